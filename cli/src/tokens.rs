//! Tokens with their depth in braces, for finding names in Rask's C runtime and in a `build.rk`.

use rask_atomics_front_end::lexer::{self, Kind};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Token<'a> {
    /// A word, a literal or a mark.
    pub text: &'a str,
    pub start: usize,
    /// How many braces are open around it. A brace counts as outside itself.
    pub depth: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

fn is_word_part(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

pub fn of_c(source: &str) -> Vec<Token<'_>> {
    let mut found: Vec<(&str, usize)> = Vec::new();
    let mut start: usize = 0;
    while let Some(first) = source[start..].chars().next() {
        let rest: &str = &source[start..];
        let length: usize = if first.is_whitespace() {
            first.len_utf8()
        } else if rest.starts_with("//") {
            through(rest, 2, "\n")
        } else if rest.starts_with("/*") {
            through(rest, 2, "*/")
        } else {
            let text: &str = &rest[..token_length(rest, first)];
            found.push((text, start));
            text.len()
        };
        start += length;
    }
    with_depths(found.into_iter())
}

pub fn of_rask(source: &str) -> Vec<Token<'_>> {
    let all = lexer::tokens(source).into_iter();
    with_depths(
        all.filter(|t| t.kind != Kind::Newline)
            .map(|t| (t.text, t.start)),
    )
}

fn with_depths<'a>(all: impl Iterator<Item = (&'a str, usize)>) -> Vec<Token<'a>> {
    let mut open: usize = 0;
    let token = |(text, start): (&'a str, usize)| {
        let depth: usize = open.saturating_sub(usize::from(text == "}"));
        open = depth + usize::from(text == "{");
        Token { text, start, depth }
    };
    all.map(token).collect()
}

/// The length of `text` up to the end of the first `end` after `from`, or all of it.
fn through(text: &str, from: usize, end: &str) -> usize {
    text[from..]
        .find(end)
        .map_or(text.len(), |at| from + at + end.len())
}

fn token_length(text: &str, first: char) -> usize {
    match first {
        '"' | '\'' => quoted_length(text, first),
        _ if is_word_part(first) => text.find(|c| !is_word_part(c)).unwrap_or(text.len()),
        _ => first.len_utf8(),
    }
}

fn quoted_length(text: &str, quote: char) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' => drop(characters.next()),
            '\n' if quote == '\'' => return 1,
            _ if character == quote => return at + 1,
            _ => {}
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_prefix_of_awkward_c_is_split_without_a_panic() {
        let source = "\u{feff}é/*é*/ 'é' '\\é \"\\é\" }} // é\n/*é";
        for (end, _) in source.char_indices() {
            for token in of_c(&source[..end]) {
                assert_eq!(&source[token.start..token.end()], token.text);
            }
        }
    }
}
