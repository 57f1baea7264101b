//! A file's tokens, with each bracket paired.

use std::ops::Range;

use crate::lexer::{self, Kind, Token};

pub struct Code<'a> {
    pub source: &'a str,
    pub tokens: Vec<Token<'a>>,
    /// For a bracket, the index of its other half. For any other token, its own.
    partners: Vec<usize>,
    /// For each token, the innermost bracket that is open before it.
    pub parents: Vec<Option<usize>>,
    /// Whether every bracket has its other half. If not, Rask will refuse the file.
    pub is_balanced: bool,
    /// How many brackets are open at most, and the token where they first are.
    pub deepest: (usize, usize),
}

impl<'a> Code<'a> {
    pub fn new(source: &'a str) -> Self {
        let tokens: Vec<Token<'a>> = lexer::tokens(source);
        let mut partners: Vec<usize> = (0..tokens.len()).collect();
        let mut open: Vec<usize> = Vec::new();
        let mut parents: Vec<Option<usize>> = Vec::with_capacity(tokens.len());
        let (mut is_balanced, mut deepest): (bool, (usize, usize)) = (true, (0, 0));
        for (at, token) in tokens.iter().enumerate() {
            parents.push(open.last().copied());
            match (open.last().map(|&start| tokens[start].text), token.text) {
                (_, "(" | "[" | "{") => open.push(at),
                (Some("("), ")") | (Some("["), "]") | (Some("{"), "}") => {
                    partners.swap(open.pop().unwrap_or(at), at);
                }
                (_, ")" | "]" | "}") => is_balanced = false,
                _ => {}
            }
            if open.len() > deepest.0 {
                deepest = (open.len(), at);
            }
        }
        Self {
            source,
            is_balanced: is_balanced && open.is_empty(),
            tokens,
            partners,
            parents,
            deepest,
        }
    }

    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    /// The text of a token, which is empty past either end of the file.
    pub fn text(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |token| token.text)
    }

    /// The text of the token `distance` before `at`.
    pub fn before(&self, at: usize, distance: usize) -> &'a str {
        self.text(at.wrapping_sub(distance))
    }

    pub fn is(&self, at: usize, kind: Kind) -> bool {
        self.tokens.get(at).is_some_and(|token| token.kind == kind)
    }

    /// Whether the token is a name that stands alone: not a field, method or qualified variant.
    pub fn is_free_name(&self, at: usize) -> bool {
        self.is(at, Kind::Word) && self.before(at, 1) != "."
    }

    /// The bracket that closes the one at `at`.
    pub fn closer(&self, at: usize) -> Option<usize> {
        self.partners.get(at).copied().filter(|&end| end > at)
    }

    /// The first token of the chain of names, fields, calls and indices that ends at `last`.
    /// It looks back no further than any real chain goes, so that the time stays linear.
    pub fn chain_start(&self, mut last: usize) -> usize {
        for _ in 0..256 {
            while (self.is(last, Kind::Newline) || self.text(last) == "!") && last > 0 {
                last -= 1;
            }
            let first: usize = self.partners[last].min(last);
            let before: &str = self.before(first, 1);
            let is_applied: bool = first < last
                && (matches!(before, ")" | "]")
                    || (before, self.text(first)) == ("!", "[")
                    || self.is(first.wrapping_sub(1), Kind::Word))
                && !matches!(
                    before,
                    "return"
                        | "break"
                        | "if"
                        | "in"
                        | "match"
                        | "while"
                        | "try"
                        | "assert"
                        | "check"
                );
            last = match before {
                "." if first > 1 => first - 2,
                _ if is_applied => first - 1,
                _ => return first,
            };
        }
        last
    }

    /// The token after `at`, or after its closer if it has one.
    pub fn after(&self, at: usize) -> usize {
        self.closer(at).unwrap_or(at) + 1
    }

    /// The tokens of `range` that are in no bracket of it. A group appears as its opener.
    pub fn level(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(range.start), |&at| Some(self.after(at)))
            .take_while(move |&at| at < range.end)
    }

    /// The first token from `at` on that is not the end of a line.
    pub fn skip_newlines(&self, mut at: usize) -> usize {
        while self.is(at, Kind::Newline) {
            at += 1;
        }
        at
    }

    /// The bytes of some tokens.
    pub fn bytes(&self, range: Range<usize>) -> Range<usize> {
        let offset = |at: usize| self.tokens.get(at).map_or(self.source.len(), |t| t.start);
        let start: usize = offset(range.start);
        let last: Option<&Token<'_>> = self.tokens.get(range).and_then(<[_]>::last);
        start..last.map_or(start, Token::end)
    }

    /// The end of the statement or declaration that starts at `start`, without its terminator.
    /// It is not sought past `limit`.
    pub fn statement_end(&self, start: usize, limit: usize) -> usize {
        let mut at: usize = start;
        while at < limit && self.text(at) != ";" {
            if !self.is(at, Kind::Newline) {
                at = self.after(at);
                continue;
            }
            let next: usize = self.skip_newlines(at);
            let trails: bool = matches!(
                self.before(at, 1),
                "=" | "," | "+" | "-" | "/" | "&" | "|" | "=>" | "->"
            );
            let leads: bool = matches!(
                self.text(next),
                "." | "?" | "&" | "|" | "else" | "catch" | "where"
            ) || (self.text(next) == "{" && self.before(at, 1) != "}");
            if !trails && !leads {
                break;
            }
            at = next;
        }
        at
    }
}
