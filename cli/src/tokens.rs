//! Just enough of C's and Rask's syntax to find names: what is a comment, a string or a word.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Token<'a> {
    /// A word, a whole string or character literal, or one other character.
    pub text: &'a str,
    pub start: usize,
    /// How many braces are open around it. A brace counts as outside itself.
    pub depth: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn is_word(&self) -> bool {
        self.text.chars().all(is_word_part)
    }
}

pub fn is_word_part(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    C,
    Rask,
}

pub fn tokens(source: &str, syntax: Syntax) -> Vec<Token<'_>> {
    let mut found: Vec<Token<'_>> = Vec::new();
    let (mut start, mut depth): (usize, usize) = (0, 0);
    while let Some(first) = source[start..].chars().next() {
        let rest: &str = &source[start..];
        let length: usize = if first.is_whitespace() {
            first.len_utf8()
        } else if rest.starts_with("//") {
            through(rest, 2, "\n")
        } else if rest.starts_with("/*") {
            comment_length(rest, syntax)
        } else {
            let text: &str = &rest[..token_length(rest, first, syntax)];
            depth = depth.saturating_sub(usize::from(text == "}"));
            found.push(Token { text, start, depth });
            depth += usize::from(text == "{");
            text.len()
        };
        start += length;
    }
    found
}

/// The length of `text` up to the end of the first `end` after `from`, or all of it.
fn through(text: &str, from: usize, end: &str) -> usize {
    text[from..]
        .find(end)
        .map_or(text.len(), |at| from + at + end.len())
}

/// Rask's block comments nest; C's do not.
fn comment_length(text: &str, syntax: Syntax) -> usize {
    let (mut at, mut open): (usize, usize) = (2, 1);
    while open > 0 && at < text.len() {
        match &text.as_bytes()[at..] {
            [b'*', b'/', ..] => (at, open) = (at + 2, open - 1),
            [b'/', b'*', ..] if syntax == Syntax::Rask => (at, open) = (at + 2, open + 1),
            _ => at += 1,
        }
    }
    at
}

fn token_length(text: &str, first: char, syntax: Syntax) -> usize {
    if syntax == Syntax::Rask {
        if text.starts_with(r#"""""#) {
            return through(text, 3, r#"""""#);
        }
        if let Some(raw) = text.strip_prefix('r') {
            let hashes: &str = &raw[..raw.len() - raw.trim_start_matches('#').len()];
            if raw[hashes.len()..].starts_with('"') {
                return through(text, hashes.len() + 2, &format!("\"{hashes}"));
            }
        }
    }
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

/// The names that Rask source declares at its top level.
pub fn declared<'a>(tokens: &[Token<'a>]) -> Vec<&'a str> {
    const KEYWORDS: [&str; 7] = ["const", "enum", "func", "struct", "trait", "type", "union"];
    let is_declaration = |pair: &&[Token<'_>]| {
        pair[0].depth == 0 && KEYWORDS.contains(&pair[0].text) && pair[1].is_word()
    };
    let declarations = tokens.windows(2).filter(is_declaration);
    declarations.map(|pair| pair[1].text).collect()
}

/// The names of the methods that Rask source declares.
pub fn methods<'a>(tokens: &[Token<'a>]) -> Vec<&'a str> {
    let pairs = tokens.windows(2);
    let methods = pairs.filter(|pair| pair[0].text == "func" && pair[0].depth > 0);
    methods.map(|pair| pair[1].text).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_and_literals_declare_nothing() {
        let source = r##"
            // func a() {
            /* func b() { /* nested */ func c() { */
            const D = "func e() { \" }"
            const F = r#"func "g" {"#
            const H = """func "i" {"""
            const J = '{'
            extend K { func l() {} }
            public func é() {}
            struct M {}
        "##;
        let found = declared(&tokens(source, Syntax::Rask));
        assert_eq!(found, ["D", "F", "H", "J", "M"]);
    }

    #[test]
    fn every_prefix_of_awkward_text_is_split_without_a_panic() {
        let source = "\u{feff}é/*é*/ r#\"é\"# 'é' '\\é \"\\é\" \"\"\"é\"\"\" }} /* /*é";
        for (end, _) in source.char_indices() {
            for syntax in [Syntax::C, Syntax::Rask] {
                for token in tokens(&source[..end], syntax) {
                    assert_eq!(&source[token.start..token.end()], token.text);
                }
            }
        }
    }
}
