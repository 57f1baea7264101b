//! Rask's tokens. The parser joins marks into operators, and digits around a point into a float.

use std::ops::Range;

/// What a token is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A name or a keyword.
    Word,
    /// A number, with its suffix.
    Number,
    /// A string or character literal. A string with interpolations is one of these for each stretch
    /// of text, and between them each interpolation's braces and tokens.
    Text,
    /// The end of a line, which can end a statement.
    Newline,
    /// `->`, `=>`, `..`, or any other one character.
    Mark,
}

/// One token. Comments and spaces have none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Token<'a> {
    /// What it is.
    pub kind: Kind,
    /// Its text, with any quotes.
    pub text: &'a str,
    /// Its offset in bytes.
    pub start: usize,
    /// For text that an interpolation follows: the index of the token where the string goes on.
    pub(crate) resumes: Option<usize>,
}

impl Token<'_> {
    /// The offset just after it.
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

/// The tokens of `source`. Any text has some: what Rask would refuse is left for Rask to refuse.
pub fn tokens(source: &str) -> Vec<Token<'_>> {
    let mut lexer = Lexer {
        source,
        found: Vec::with_capacity(source.len() / 4),
        rereading: source.len().saturating_mul(8) + 4096,
        depth: 0,
    };
    lexer.code(0..source.len());
    lexer.found
}

pub(crate) fn is_word_part(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

struct Lexer<'a> {
    source: &'a str,
    found: Vec<Token<'a>>,
    /// How many more bytes may be read in vain, looking for the end of an interpolation. Without a
    /// bound, a long line of unclosed ones would take quadratic time.
    rereading: usize,
    /// How many interpolations are open.
    depth: usize,
}

impl Lexer<'_> {
    fn push(&mut self, kind: Kind, range: Range<usize>) {
        let (start, text) = (range.start, &self.source[range]);
        self.found.push(Token {
            kind,
            text,
            start,
            resumes: None,
        });
    }

    fn code(&mut self, Range { mut start, end }: Range<usize>) {
        while let Some(first) = self.source[start..end].chars().next() {
            let rest: &str = &self.source[start..end];
            let word = || rest.find(|c| !is_word_part(c)).unwrap_or(rest.len());
            let (kind, length): (Option<Kind>, usize) = match rest.as_bytes() {
                [b'\n', ..] => (Some(Kind::Newline), 1),
                [b' ' | b'\t' | b'\r', ..] => (None, 1),
                [b'/', b'/', ..] => (None, rest.find('\n').unwrap_or(rest.len())),
                [b'/', b'*', ..] => (None, comment_length(rest.as_bytes())),
                [b'"', ..] | [b'r', b'"' | b'#', ..] => (None, self.string(start..end)),
                // A string inside an interpolation may have its quotes escaped.
                [b'\\', b'"', ..] => (Some(Kind::Text), through(rest, 2, "\\\"")),
                [b'\'', ..] => (Some(Kind::Text), character_length(rest)),
                [b'0'..=b'9', ..] => (Some(Kind::Number), word()),
                [b'-' | b'=', b'>', ..] | [b'.', b'.', ..] => (Some(Kind::Mark), 2),
                _ if is_word_part(first) => (Some(Kind::Word), word()),
                _ => (Some(Kind::Mark), first.len_utf8()),
            };
            if let Some(kind) = kind {
                self.push(kind, start..start + length);
            }
            start += length;
        }
    }

    /// Reads the string at the start of `range`, and returns its length. Rask interpolates in every
    /// kind of string.
    fn string(&mut self, Range { start, end }: Range<usize>) -> usize {
        let text: &str = &self.source[start..end];
        let raw: Option<(usize, usize)> = raw_extent(text);
        let (mut at, limit): (usize, usize) = raw.unwrap_or((1, text.len()));
        let bytes: &[u8] = &text.as_bytes()[..limit];
        let mut stretch: usize = 0;
        while at < limit && (raw.is_some() || bytes[at] != b'"') {
            at += match bytes[at..] {
                [b'\\', b'u', b'{', ..] if raw.is_none() => 3,
                [b'\\', ..] if raw.is_none() => 2,
                [b'{', b'{', ..] => 2,
                [b'{', ..] => match self.interpolation(&bytes[at..], raw.is_some()) {
                    Some(length) => {
                        self.push(Kind::Text, start + stretch..start + at);
                        let before: usize = self.found.len() - 1;
                        self.depth += 1;
                        self.code(start + at..start + at + length);
                        self.depth -= 1;
                        self.found[before].resumes = Some(self.found.len());
                        stretch = at + length;
                        length
                    }
                    None => 1,
                },
                _ => 1,
            };
        }
        let length: usize = limit.min(at + 1);
        self.push(Kind::Text, start + stretch..start + length);
        length
    }

    /// The length of the interpolation that `bytes` starts with, unless the brace is only text.
    fn interpolation(&mut self, bytes: &[u8], spans_lines: bool) -> Option<usize> {
        let (mut open, mut at, mut quotes): (usize, usize, usize) = (0, 0, 0);
        let json: bool = matches!(
            bytes[1..].trim_ascii_start(),
            [b'"', ..] | [b'\\', b'"', ..]
        );
        let limit: usize = if self.depth < 8 { self.rereading } else { 0 };
        while at < bytes.len().min(limit) && (spans_lines || bytes[at] != b'\n') {
            let quoted: bool = quotes % 2 == 1;
            match bytes[at] {
                b'"' => quotes += 1,
                b':' if json && quotes == 2 => break,
                b'{' if !quoted => open += 1,
                b'}' if !quoted && open == 1 => return Some(at + 1),
                b'}' if !quoted => open -= 1,
                _ => {}
            }
            at += 1;
        }
        self.rereading = self.rereading.saturating_sub(at);
        None
    }
}

/// The length of `text` up to the end of the first `end` after `from`, or all of it.
fn through(text: &str, from: usize, end: &str) -> usize {
    let found: Option<usize> = text[from..].find(end);
    found.map_or(text.len(), |at| from + at + end.len())
}

/// Block comments nest.
fn comment_length(bytes: &[u8]) -> usize {
    let (mut at, mut open): (usize, usize) = (2, 1);
    while open > 0 && at < bytes.len() {
        match bytes[at..] {
            [b'*', b'/', ..] => (at, open) = (at + 2, open - 1),
            [b'/', b'*', ..] => (at, open) = (at + 2, open + 1),
            _ => at += 1,
        }
    }
    at
}

/// Where the text of a raw or triple-quoted string starts, and where the string ends.
fn raw_extent(text: &str) -> Option<(usize, usize)> {
    if text.starts_with(r#"""""#) {
        return Some((3, through(text, 3, r#"""""#)));
    }
    let rest: &str = text.strip_prefix('r')?.trim_start_matches('#');
    let quote: usize = text.len() - rest.len();
    Some(match rest.starts_with('"') {
        true => (
            quote + 1,
            through(text, quote + 1, &format!("\"{}", &text[1..quote])),
        ),
        false => (quote, quote),
    })
}

fn character_length(text: &str) -> usize {
    let skipped: usize = if text[1..].starts_with('\\') { 3 } else { 2 };
    let mut inside = text.char_indices().skip(skipped).take(9);
    let close = inside.find(|&(_, character)| matches!(character, '\'' | '\n'));
    close.filter(|end| end.1 == '\'').map_or(1, |end| end.0 + 1)
}
