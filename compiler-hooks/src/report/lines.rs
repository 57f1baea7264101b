//! From byte offsets to lines and columns.

use std::ops::Range;

use super::{Label, Position};

/// An index of a text's lines. A byte-order mark counts in offsets, and is in no line.
///
/// An offset that leaves the text or splits a character is moved back to the nearest that does not.
#[derive(Clone, Debug)]
pub struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    /// Indexes `text`.
    pub fn new(text: &'a str) -> Self {
        let first: usize = text.len() - text.strip_prefix('\u{feff}').unwrap_or(text).len();
        let others = text.match_indices('\n').map(|(at, _)| at + 1);
        let starts: Vec<usize> = [first].into_iter().chain(others).collect();
        Self { text, starts }
    }

    /// Where `offset` is.
    pub fn position(&self, offset: usize) -> Position {
        let byte_offset: usize = boundary(self.text, offset).max(self.starts[0]);
        let line: usize = self.starts.partition_point(|&start| start <= byte_offset);
        Position {
            line,
            column: byte_offset - self.starts[line - 1] + 1,
            byte_offset,
        }
    }

    /// The bytes of line `number`, from 1, without its end. Past the last line there are none.
    pub fn span(&self, number: usize) -> Range<usize> {
        let start: Option<&usize> = self.starts.get(number.wrapping_sub(1));
        let start: usize = start.copied().unwrap_or(self.text.len());
        start..start + self.text[start..].lines().next().map_or(0, str::len)
    }

    /// The text of line `number`, from 1, without its end.
    pub fn line(&self, number: usize) -> &'a str {
        &self.text[self.span(number)]
    }

    /// A primary label on `span`. The message may be empty.
    pub fn label(&self, span: Range<usize>, message: impl Into<String>) -> Label {
        let start: Position = self.position(span.start);
        Label {
            message: Some(message.into()).filter(|message| !message.is_empty()),
            start,
            end: self.position(span.end.max(start.byte_offset)),
            source_line: self.line(start.line).to_owned(),
            ..Label::default()
        }
    }
}

/// The last character boundary at or before `at`.
pub(super) fn boundary(text: &str, at: usize) -> usize {
    let mut candidates = (0..=at.min(text.len())).rev();
    candidates.find(|&i| text.is_char_boundary(i)).unwrap_or(0)
}
