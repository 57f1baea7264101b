//! Rask's diagnostics for a package, put in the right files.
//!
//! `rask check` has each span's byte offsets right, but shows them in the wrong file: always the
//! first in JSON, and one of the root package in text. So the files are moved along by white space,
//! in one of two ways.
//!
//! - [`Apart`]: so far that no two share an offset, which then tells its file. That takes one check,
//!   and room that grows with the square of the number of files.
//! - [`shifted`]: the nth by n spaces, for a second check. How far a span moves tells its file.

use std::borrow::Cow;
use std::collections::{HashMap, VecDeque};
use std::mem;
use std::ops::Range;

use rask_compiler_hooks::report::{Label, Lines, Message, Suggestion};

use crate::project::Texts;

pub fn shifted(texts: &Texts) -> Texts {
    let shift = |((path, text), n): ((&_, &Vec<u8>), usize)| {
        (Clone::clone(path), [&vec![b' '; n], &text[..]].concat())
    };
    texts.iter().zip(1..).map(shift).collect()
}

/// Where each file's text starts.
pub struct Apart(Vec<usize>);

impl Apart {
    /// The offsets below this are left to the files of Rask's standard library.
    const FIRST: usize = 1 << 16;
    const MOST_SPACE: usize = 64 << 20;

    pub fn new(texts: &Texts) -> Option<Self> {
        let starts = texts.values().scan(Self::FIRST, |next, text| {
            Some(mem::replace(next, *next + text.len() + 1))
        });
        let starts: Vec<usize> = starts.collect();
        (starts.iter().sum::<usize>() <= Self::MOST_SPACE).then_some(Self(starts))
    }

    pub fn texts(&self, texts: &Texts) -> Texts {
        let moved = texts.iter().zip(&self.0).map(|((path, text), &start)| {
            // Rask quotes a line for each label, so none is long.
            let mut space: Vec<u8> = vec![b' '; start];
            (0..start)
                .rev()
                .step_by(4096)
                .for_each(|at| space[at] = b'\n');
            space.extend(text);
            (path.clone(), space)
        });
        moved.collect()
    }

    /// Turns `messages` about [`Self::texts`] into messages about `texts`.
    pub fn relocate(&self, messages: &mut [Message], texts: &Texts) {
        let find = |span: Range<usize>| {
            let file: usize = self.0.partition_point(|&start| start <= span.start);
            let start: usize = self.0[file.checked_sub(1)?];
            Some((file - 1, span.start - start..span.end.saturating_sub(start)))
        };
        relocate(messages, texts, |message| {
            message.suggestion = message.suggestion.take().and_then(|suggestion| {
                let (_, span) = find(suggestion.span.clone())?;
                Some(Suggestion { span, ..suggestion })
            });
            message.labels.iter().map(|l| find(l.span())).collect()
        });
    }
}

/// Corrects `messages` about `texts`, given the `moved` messages about [`shifted`] texts.
pub fn by_twins(messages: &mut [Message], moved: &[Message], texts: &Texts) {
    let mut twins: HashMap<String, VecDeque<&Message>> = HashMap::new();
    for message in moved {
        twins
            .entry(likeness(message))
            .or_default()
            .push_back(message);
    }
    relocate(messages, texts, |message| {
        let twin = twins
            .get_mut(&likeness(message))
            .and_then(VecDeque::pop_front);
        let pairs = message
            .labels
            .iter()
            .zip(twin.iter().flat_map(|t| &t.labels));
        let place = |(before, after): (&Label, &Label)| {
            let file: usize = after.span().start.checked_sub(before.span().start + 1)?;
            Some((file, before.span()))
        };
        pairs.map(place).collect()
    });
}

/// A label's file, by its number, and its span there. One in Rask's standard library has none.
type Place = Option<(usize, Range<usize>)>;

fn relocate(
    messages: &mut [Message],
    texts: &Texts,
    mut places: impl FnMut(&mut Message) -> Vec<Place>,
) {
    let texts: Vec<(Cow<'_, str>, Cow<'_, str>)> = (texts.iter())
        .map(|(path, text)| (path.to_string_lossy(), String::from_utf8_lossy(text)))
        .collect();
    let lines: Vec<Lines<'_>> = texts.iter().map(|(_, text)| Lines::new(text)).collect();
    for message in messages {
        let places: Vec<Place> = places(message);
        let placed = message
            .labels
            .iter()
            .zip(places)
            .filter_map(|(before, place)| {
                let (file, span) = place?;
                let words: &str = before.message.as_deref().unwrap_or("");
                let mut label: Label = lines.get(file)?.label(span, words);
                label.role = before.role;
                Some(label.in_file(&*texts[file].0))
            });
        message.labels = placed.collect();
        let own: Option<String> = message.primary().and_then(|label| label.file.clone());
        let Some(file) = texts
            .iter()
            .position(|(path, _)| own.as_deref() == Some(path))
        else {
            message.suggestion = None;
            continue;
        };
        message.file = texts[file].0.to_string();
        for label in &mut message.labels {
            label.file.take_if(|file| *file == message.file);
        }
        if let Some(suggestion) = &mut message.suggestion {
            suggestion.result_line = suggested_line(suggestion, &lines[file]);
        }
    }
}

/// What a message keeps when its file is moved along.
fn likeness(message: &Message) -> String {
    let lengths: Vec<usize> = message.labels.iter().map(|l| l.span().len()).collect();
    format!("{} {lengths:?}", message.message)
}

fn suggested_line(suggestion: &Suggestion, lines: &Lines<'_>) -> String {
    let Label { start, end, .. } = lines.label(suggestion.span.clone(), "");
    let before: &str = lines.line(start.line).get(..start.column - 1).unwrap_or("");
    let after: &str = lines.line(end.line).get(end.column - 1..).unwrap_or("");
    [before, &suggestion.replacement, after].concat()
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use rask_compiler_hooks::report::to_text;

    use super::*;

    /// As Rask gives it: only the offsets are right.
    fn reported(message: &str, start: usize) -> Message {
        let label = Lines::new(&"\n".repeat(1 << 17)).label(start..start + 3, "here");
        Message::error(message)
            .code("E1")
            .at("/a.rk", label)
            .fix("mend it")
    }

    #[test]
    fn a_span_is_put_in_the_file_that_moved_it() {
        let texts: Texts = [
            ("/a.rk", "func a() {}\n"),
            ("/sub/b.rk", "//\r\n\"é\" + bad\r\n"),
        ]
        .map(|(path, text)| (path.into(), text.into()))
        .into();
        assert!(shifted(&texts)[Path::new("/sub/b.rk")].starts_with(b"  //"));
        let mut reports = [reported("one", 11), reported("library", 500)];
        by_twins(
            &mut reports,
            &[reported("library", 500), reported("one", 13)],
            &texts,
        );
        let expected = [
            "error[E1]: one",
            "  --> /sub/b.rk:2:8",
            "    |",
            "  2 | \"é\" + bad",
            "    |       ^^^ here",
            "    = fix: mend it",
            "",
            "error[E1]: library",
            "    = fix: mend it",
            "",
        ];
        assert_eq!(to_text(&reports).lines().collect::<Vec<_>>(), expected);

        let apart = Apart::new(&texts).unwrap();
        let moved = String::from_utf8(apart.texts(&texts)[Path::new("/sub/b.rk")].clone());
        let at = moved.unwrap().find("bad").unwrap();
        let mut reports = [reported("one", at), reported("library", 500)];
        apart.relocate(&mut reports, &texts);
        assert_eq!(to_text(&reports).lines().collect::<Vec<_>>(), expected);
    }
}
