//! One source file on its way to the compiler, and the way back from a position in it.

use std::ops::Range;
use std::path::PathBuf;

use crate::code::Code;
use crate::refusal::{Problem, Refusal};
use crate::{MAX_NESTING, MAX_SOURCE_BYTES, Source};

const BYTE_ORDER_MARK: &str = "\u{feff}";

/// Replaces some bytes. It keeps their line ends, and pads what is shorter with spaces. So no
/// line ever moves, and a column moves only after a replacement that is longer.
#[derive(Clone, Debug)]
pub struct Edit {
    pub range: Range<usize>,
    pub text: String,
    /// Whether it belongs to the token before it, and so comes first of those at its place.
    is_appended: bool,
}

/// Edits to one file, by its tokens.
#[derive(Default)]
pub struct Edits(Vec<Edit>);

impl Edits {
    pub fn replace(&mut self, code: &Code<'_>, tokens: Range<usize>, text: impl Into<String>) {
        let (range, text): (Range<usize>, String) = (code.bytes(tokens), text.into());
        self.0.push(Edit {
            range,
            text,
            is_appended: false,
        });
    }

    pub fn blank(&mut self, code: &Code<'_>, tokens: Range<usize>) {
        self.replace(code, tokens, "");
    }

    /// Adds `text` just before the token `at`.
    pub fn prepend(&mut self, code: &Code<'_>, at: usize, text: impl Into<String>) {
        self.replace(code, at..at, text);
    }

    /// Adds `text` just after the token `at`.
    pub fn append(&mut self, code: &Code<'_>, at: usize, text: impl Into<String>) {
        let end: usize = code.bytes(at..at + 1).end;
        let (range, text): (Range<usize>, String) = (end..end, text.into());
        self.0.push(Edit {
            range,
            text,
            is_appended: true,
        });
    }
}

#[derive(Clone)]
pub struct Unit {
    /// Where the user has it.
    pub path: PathBuf,
    /// Where Rask finds it.
    pub output: PathBuf,
    /// The user's text, without any byte-order mark.
    pub original: String,
    /// The length of that mark.
    pub skipped: usize,
    pub text: String,
    /// For each round of edits, each replacement's bytes after it and before it.
    rounds: Vec<Vec<(Range<usize>, Range<usize>)>>,
}

impl Unit {
    pub fn new(source: &Source) -> Result<Self, Box<Refusal>> {
        let refuse = |text: &str, at: usize, message: String, why: &str, fix: &str| {
            let problem = Problem::new(message, "", why, fix);
            let lines = Lines::new(text);
            Err(Refusal::new(&source.path, &lines, at..at, problem).into())
        };
        let bytes: &[u8] = &source.bytes;
        if bytes.len() > MAX_SOURCE_BYTES {
            let message = format!("this file is larger than {} MiB", MAX_SOURCE_BYTES >> 20);
            let why: &str = "No source file is near that size, so it is probably something else.";
            return refuse("", 0, message, why, "split it into several files");
        }
        let encoding = |text: &str, message: &str| {
            let (why, fix) = ("Rask source is UTF-8.", "save the file as UTF-8");
            refuse(text, text.len(), message.to_owned(), why, fix)
        };
        if let [0xff, 0xfe, ..]
        | [0xfe, 0xff, ..]
        | [1..=255, 0, _, 0, ..]
        | [0, 1..=255, 0, _, ..] = bytes
        {
            return encoding("", "this file is UTF-16");
        }
        let text: &str = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        if text.len() < bytes.len() {
            return encoding(text, "this file has a byte that is not UTF-8");
        }
        let text: &str = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
        if text.matches('\r').count() > 2 * text.matches('\n').count() {
            let (why, fix) = (
                "Rask would read it as one line.",
                "save the file with LF or CRLF line ends",
            );
            return refuse(
                "",
                0,
                "this file's lines end in CR alone".to_owned(),
                why,
                fix,
            );
        }
        let code = Code::new(text);
        if code.deepest.0 > MAX_NESTING {
            let message = format!("brackets are nested more than {MAX_NESTING} deep");
            let why: &str = "Rask's compiler would run out of stack.";
            let fix: &str = "close the brackets, or move the inner code into a function";
            return refuse(text, code.tokens[code.deepest.1].start, message, why, fix);
        }
        Ok(Self {
            path: source.path.clone(),
            output: source.path.clone(),
            original: text.to_owned(),
            skipped: bytes.len() - text.len(),
            text: text.to_owned(),
            rounds: Vec::new(),
        })
    }

    /// Whether Rask can't be given the user's own file.
    pub fn is_changed(&self) -> bool {
        self.skipped > 0 || self.output != self.path || self.text != self.original
    }

    /// Of two edits that overlap, the one that starts first holds.
    pub fn apply(&mut self, Edits(mut edits): Edits) {
        edits.sort_by_key(|edit| (edit.range.start, !edit.is_appended, !edit.range.is_empty()));
        let mut text = String::with_capacity(self.text.len());
        let mut round: Vec<(Range<usize>, Range<usize>)> = Vec::new();
        let mut done: usize = 0;
        for Edit {
            range, text: new, ..
        } in edits
        {
            if range.start < done {
                continue;
            }
            text += &self.text[done..range.start];
            let start: usize = text.len();
            text += &new;
            let old: &str = &self.text[range.clone()];
            let covered: usize = new.len().min(old.find('\n').unwrap_or(old.len()));
            let rest = old.bytes().skip(covered);
            text.extend(rest.map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
            done = range.end;
            round.push((start..text.len(), range));
        }
        self.text = text + &self.text[done..];
        self.rounds.push(round);
    }

    /// The bytes of the user's text that some bytes of the present text came from.
    pub fn origin(&self, range: Range<usize>) -> Range<usize> {
        let back = |at: usize, is_end: bool| {
            let at: usize = self.rounds.iter().rev().fold(at, |at, round| {
                let passed = |(new, _): &(Range<usize>, _)| new.start + usize::from(is_end) <= at;
                match round[..round.partition_point(passed)].last() {
                    None => at,
                    Some((new, old)) if at >= new.end => at - new.end + old.end,
                    Some((_, old)) if is_end => old.end,
                    Some((_, old)) => old.start,
                }
            });
            let mut places = (0..=at.min(self.original.len())).rev();
            places
                .find(|&at| self.original.is_char_boundary(at))
                .unwrap_or(0)
        };
        let start: usize = back(range.start, false);
        start..back(range.end, true).max(start)
    }
}

/// A text, with the start of each line.
pub struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        let later = text.match_indices('\n').map(|(at, _)| at + 1);
        let starts: Vec<usize> = std::iter::once(0).chain(later).collect();
        Self { text, starts }
    }

    pub fn count(&self) -> usize {
        self.starts.len()
    }

    /// A line's text. Lines count from 1, and so do columns, which are in bytes as Rask's are.
    pub fn line(&self, number: usize) -> &'a str {
        let start: usize = self.offset(number, 1);
        self.text[start..].lines().next().unwrap_or("")
    }

    pub fn offset(&self, line: usize, column: usize) -> usize {
        let start: Option<&usize> = self.starts.get(line.saturating_sub(1));
        start.map_or(self.text.len(), |start| {
            start.saturating_add(column.saturating_sub(1))
        })
    }

    /// The line and column of an offset.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let line: usize = self.starts.partition_point(|&start| start <= offset);
        (line, offset - self.starts[line - 1] + 1)
    }
}
