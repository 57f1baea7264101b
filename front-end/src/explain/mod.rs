//! A translation, which puts Rask's messages about its text in terms of the user's.

mod glossary;
mod sources;
mod text;

pub use glossary::Glossary;
pub use sources::Sources;

use std::collections::HashSet;
use std::fmt;
use std::ops::Range;
use std::path::Path;

use rask_compiler_hooks::AtomicType;
use rask_compiler_hooks::report::{self, Label, Lines, Message, Severity};
use serde_json::json;

use crate::lower::Output;
use crate::problem::Span;
use crate::program::File;
use sources::Index;

/// A program as Rask is given it, and the way back from Rask's messages.
pub struct Translation {
    files: Vec<File>,
    /// What each of the first files was printed from. The others are empty.
    outputs: Vec<Output>,
    /// For each line of those, its file among the sources and its line there.
    origins: Vec<Vec<Option<(usize, usize)>>>,
    sources: Sources,
    glossary: Glossary,
    warnings: Vec<Message>,
}

impl Translation {
    pub(crate) fn new(
        sources: Sources,
        printed: Vec<(&Path, Output)>,
        emptied: &[&Path],
        glossary: Glossary,
        warnings: Vec<Message>,
    ) -> Self {
        let texts = printed
            .iter()
            .map(|(path, output)| (*path, &*output.text))
            .chain(emptied.iter().map(|&path| (path, "")));
        let files: Vec<File> = texts
            .map(|(path, text)| File {
                path: path.to_owned(),
                text: text.to_owned(),
            })
            .collect();
        let outputs: Vec<Output> = printed.into_iter().map(|(_, output)| output).collect();
        let lines: Vec<Lines<'_>> = sources.0.iter().map(|(_, text)| Lines::new(text)).collect();
        let origins = outputs.iter().map(|output| {
            let (given, place) = (Lines::new(&output.text), |span: Span| {
                Some((span.file, lines.get(span.file)?.position(span.start).line))
            });
            (1..=output.text.lines().count())
                .map(|line| output.origin_in(given.span(line)).and_then(place))
                .collect()
        });
        Self {
            origins: origins.collect(),
            files,
            outputs,
            sources,
            glossary,
            warnings,
        }
    }

    /// The files that are changed or added. There are none for a program without atomics.
    ///
    /// The packages of a program with atomics become one file, which is the first, and the rest are empty.
    pub fn files(&self) -> &[File] {
        &self.files
    }

    /// What should change in the program, though it runs.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// The user's file and line for a line of one of [`Self::files`]. A generated line has none.
    pub fn origin(&self, file: &Path, line: usize) -> Option<(&Path, usize)> {
        let (source, line): (usize, usize) =
            (*self.origins[self.output_at(file)?].get(line.checked_sub(1)?)?)?;
        Some((&self.sources.0[source].0, line))
    }

    /// The calls that have numbers for the explorer, in their order: the user's file and line, and the
    /// atomic unless it is a fence.
    pub fn calls(&self) -> Vec<(&Path, usize, Option<&AtomicType>)> {
        let sources = &self.sources.0;
        let lines: Vec<Lines<'_>> = sources.iter().map(|(_, text)| Lines::new(text)).collect();
        let all = self.outputs.iter().flat_map(|output| &output.calls);
        all.map(|(span, atomic)| {
            let line: usize = lines[span.file].position(span.start).line;
            (&*sources[span.file].0, line, atomic.as_ref())
        })
        .collect()
    }

    /// `text` with the program's names in place of ours.
    pub(crate) fn restore(&self, text: &str) -> String {
        self.glossary.restore(text)
    }

    /// The output that Rask means by `path`: the one that has the longest end in common with it.
    fn output_at(&self, path: &Path) -> Option<usize> {
        let common = |at: &usize| {
            self.files[*at]
                .path
                .iter()
                .rev()
                .zip(path.iter().rev())
                .take_while(|(a, b)| a == b)
                .count()
        };
        (0..self.outputs.len())
            .max_by_key(common)
            .filter(|at| common(at) > 0)
    }

    /// What Rask printed, without colours, with the user's lines, columns and names in place of the
    /// generated ones.
    pub fn explain(&self, output: &str) -> String {
        if self.files.is_empty() {
            return output.to_owned();
        }
        let given: Vec<Lines<'_>> = self
            .outputs
            .iter()
            .map(|output| Lines::new(&output.text))
            .collect();
        let lines: Vec<&str> = output
            .split_inclusive('\n')
            .filter(|line| !self.glossary.is_noise(line))
            .collect();
        let read = |rows: &[&str]| {
            text::message(
                rows,
                &given[self.output_at(text::position(rows)?.0.as_ref())?],
            )
        };
        let parts: Vec<(&[&str], Option<Message>)> =
            text::split(&lines).map(|rows| (rows, read(rows))).collect();
        let mut explained = self
            .messages(parts.iter().filter_map(|(_, message)| message.clone()))
            .into_iter();
        let (mut text, mut dropped): (String, usize) = (String::new(), 0);
        for (rows, message) in parts {
            match message.map(|message| (message, explained.next().flatten())) {
                Some((_, Some(message))) => text += &report::to_text(&[message]),
                Some((message, None)) => {
                    dropped += usize::from(message.severity == Severity::Error)
                }
                None => {
                    text += &self
                        .glossary
                        .restore(&text::recounted(&rows.concat(), dropped).unwrap_or(rows.concat()))
                }
            }
        }
        text
    }

    /// Like [`explain`](Self::explain), for what `rask check --json` printed. Each report's `file`
    /// must be the one that its positions are in.
    pub fn explain_json(&self, printed: &str) -> String {
        let messages: Vec<Message> = read_json(printed);
        let Some(first) = messages.first().filter(|_| !self.files.is_empty()) else {
            return printed.to_owned();
        };
        let success = json!({
            "version": 2, "file": first.file, "success": true, "phase": first.phase,
            "diagnostics": [], "error_count": 0, "warning_count": 0,
        });
        let explained: Vec<Message> = self.messages(messages).into_iter().flatten().collect();
        if explained.is_empty() {
            format!("{success:#}\n")
        } else {
            report::to_json(&explained)
        }
    }

    /// Each of Rask's messages in the user's terms, unless it would tell the user nothing.
    pub(crate) fn messages(
        &self,
        messages: impl IntoIterator<Item = Message>,
    ) -> Vec<Option<Message>> {
        let index: Index<'_> = self.sources.index();
        let all: Vec<(Message, bool)> = messages
            .into_iter()
            .map(|message| self.message(message, &index))
            .collect();
        // An error in generated code follows from one of the user's, if there is any.
        let has_own: bool = all
            .iter()
            .any(|(message, is_own)| *is_own && message.severity == Severity::Error);
        // The copies of generic code may all have the same fault.
        let mut seen: HashSet<String> = HashSet::new();
        let mut is_new = |message: &Message| {
            seen.insert(format!(
                "{} {} {:?}",
                message.file,
                message.message,
                message.primary()
            ))
        };
        let is_useful = |message: &Message, is_own: bool| {
            is_own || (!has_own && message.severity == Severity::Error)
        };
        all.into_iter()
            .map(|(message, is_own)| {
                (is_useful(&message, is_own) && is_new(&message)).then_some(message)
            })
            .collect()
    }

    /// One message, and whether it is about the user's code.
    fn message(&self, mut message: Message, index: &Index<'_>) -> (Message, bool) {
        self.glossary.reword(&mut message);
        let (Some(at), Some(primary)) = (
            self.output_at(message.file.as_ref()),
            message.primary().cloned(),
        ) else {
            return (message, true);
        };
        let output: &Output = &self.outputs[at];
        let place = |bytes: Range<usize>, words: &Option<String>| {
            index.label(output.origin(bytes)?, words.as_deref().unwrap_or(""))
        };
        let (others, suggestion) = (
            std::mem::take(&mut message.labels),
            message.suggestion.take(),
        );
        let Some((path, label)) = place(primary.span(), &primary.message) else {
            let note: Option<String> = primary
                .message
                .map(|words| format!("in generated code: {words}"));
            message.notes.extend(note);
            return (message, false);
        };
        // Rask may have been given another spelling of a single file's path.
        if self
            .sources
            .0
            .iter()
            .all(|(source, _)| *source != self.files[at].path)
        {
            message.file = path.to_owned();
        }
        message.labels.push(label);
        for other in others.iter().filter(|&other| *other != primary) {
            let placed = |(file, label): (&str, Label)| {
                if file == path {
                    label
                } else {
                    label.in_file(file)
                }
                .secondary()
            };
            message
                .labels
                .extend(place(other.span(), &other.message).map(placed));
        }
        output
            .cause(primary.start.byte_offset)
            .into_iter()
            .for_each(|(span, text)| index.beside(&mut message, *span, text));
        message.suggestion = suggestion.and_then(|mut suggestion| {
            let (_, label): (&str, Label) = place(suggestion.span.clone(), &None)?;
            suggestion.replacement = self.glossary.restore(&suggestion.replacement);
            suggestion.span = label.start.byte_offset..if suggestion.span.is_empty() {
                label.start
            } else {
                label.end
            }
            .byte_offset;
            let column: usize = label.start.column - 1;
            let (before, after) = (
                label.source_line.get(..column)?,
                label.source_line.get(column + suggestion.span.len()..)?,
            );
            suggestion.result_line = [before, &suggestion.replacement, after].concat();
            Some(suggestion)
        });
        (message, true)
    }
}

/// The messages in what `rask check --json` printed.
pub fn read_json(printed: &str) -> Vec<Message> {
    report::from_json(&printed[printed.find('{').unwrap_or(printed.len())..])
}

impl fmt::Debug for Translation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Translation")
            .field("files", &self.files)
            .finish_non_exhaustive()
    }
}
