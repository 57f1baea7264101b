//! The user's files, for placing messages in them.

use std::path::PathBuf;

use rask_compiler_hooks::report::{Label, Lines, Message};

use crate::problem::{Finding, Span};

/// The path and the text of each, in the order of the tree's files. Ours, which come after, have none.
pub struct Sources(pub Vec<(PathBuf, String)>);

impl Sources {
    pub fn index(&self) -> Index<'_> {
        Index(
            self.0
                .iter()
                .map(|(path, text)| (path.display().to_string(), Lines::new(text)))
                .collect(),
        )
    }
}

pub struct Index<'s>(Vec<(String, Lines<'s>)>);

impl Index<'_> {
    /// The path of a span's file, and a label on it.
    pub fn label(&self, span: Span, text: &str) -> Option<(&str, Label)> {
        let (path, lines): &(String, Lines<'_>) = self.0.get(span.file)?;
        Some((path, lines.label(span.range(), text)))
    }

    /// Adds a label of context to a message that has its place.
    pub fn beside(&self, message: &mut Message, span: Span, text: &str) {
        if let Some((path, label)) = self.label(span, text) {
            message.labels.push(
                if path == message.file {
                    label
                } else {
                    label.in_file(path)
                }
                .secondary(),
            );
        }
    }

    /// One message for each place, in the order of the text.
    pub fn messages(&self, mut findings: Vec<Finding>) -> Vec<Message> {
        /// More in one file would only bury the first.
        const MOST: usize = 100;
        findings
            .sort_by_key(|finding| (finding.span.file, finding.span.start, !finding.is_error()));
        findings.dedup_by_key(|finding| (finding.span.file, finding.span.start));
        let placed = |Finding {
                          problem,
                          span,
                          cause,
                          ..
                      }: &Finding| {
            let (path, label): (&str, Label) = self.label(*span, &problem.label)?;
            let mut message: Message = problem.message.clone().at(path, label);
            cause
                .iter()
                .for_each(|(span, text)| self.beside(&mut message, *span, text));
            Some(message)
        };
        findings
            .chunk_by(|a, b| a.span.file == b.span.file)
            .flat_map(|same| same.iter().take(MOST))
            .filter_map(placed)
            .collect()
    }
}
