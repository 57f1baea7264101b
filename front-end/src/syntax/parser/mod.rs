//! A recursive-descent parser, with one function for each production. This file has its cursor.

mod controls;
mod expressions;
mod items;
mod patterns;
mod statements;
mod types;

use super::lexer::{self, Kind as Class, Token};
use super::source::{MAX_HEIGHT, MAX_NESTING};
use super::tree::{Id, Kind, Marks, Node, Tree};
use crate::problem::{Finding, Problem, Span};

/// The words that name nothing, except after a dot and in a few other places.
const KEYWORDS: [&str; 59] = [
    "as",
    "asm",
    "assert",
    "benchmark",
    "break",
    "catch",
    "check",
    "comptime",
    "const",
    "continue",
    "discard",
    "else",
    "ensure",
    "enum",
    "exclusive",
    "export",
    "extend",
    "extern",
    "false",
    "feature",
    "for",
    "func",
    "if",
    "import",
    "in",
    "is",
    "lazy",
    "let",
    "loop",
    "match",
    "mut",
    "mutate",
    "native",
    "none",
    "null",
    "or",
    "own",
    "package",
    "private",
    "profile",
    "public",
    "return",
    "scope",
    "select",
    "select_priority",
    "struct",
    "take",
    "test",
    "trait",
    "true",
    "try",
    "type",
    "union",
    "unsafe",
    "using",
    "void",
    "where",
    "while",
    "with",
];

/// Longest first.
const OPERATORS: [&str; 21] = [
    "..=", "<<=", ">>=", "==", "!=", "<=", ">=", "&&", "||", "??", "?.", "<<", ">>", "+=", "-=",
    "*=", "/=", "%=", "&=", "|=", "^=",
];

/// What is wrong with a file.
#[derive(Default)]
pub struct Faults {
    /// Syntax errors.
    pub errors: Vec<Finding>,
    /// The limit that it is past. Its tree is then empty.
    pub excess: Option<Finding>,
}

/// Adds a file to `tree`.
pub fn parse(tree: &mut Tree, text: &str) -> Faults {
    let tokens: Vec<Token<'_>> = lexer::tokens(text);
    // A byte-order mark stays in the text, so that offsets are the file's, and belongs to no node.
    let skipped: usize = usize::from(text.starts_with('\u{feff}'));
    let begin: usize = tokens[..skipped].iter().map(Token::end).sum();
    let mut parser = Parser {
        text,
        file: tree.texts.len(),
        limit: tokens.len(),
        tokens,
        at: skipped,
        end: begin,
        nodes: &mut tree.nodes,
        loose: Vec::new(),
        faults: Faults::default(),
        depth: 0,
        type_depth: 0,
        allows_braces: true,
        labels: Vec::new(),
    };
    let start: Start = Start {
        offset: begin,
        ..parser.start()
    };
    parser.limit_nesting();
    parser.statements("");
    if parser.faults.excess.is_some() {
        parser.rewind(start);
    }
    parser.end = text.len();
    let file: Id = parser.finish(start, Kind::File);
    let faults: Faults = parser.faults;
    tree.files.push(file);
    tree.texts.push(text.to_owned());
    faults
}

/// The token that did not fit, and what would have.
struct Unexpected(usize, &'static str);

type Parsed<T = Id> = Result<T, Unexpected>;

/// Where a node begins. All nodes that are finished after it become its children.
#[derive(Clone, Copy)]
struct Start {
    offset: usize,
    token: usize,
    end: usize,
    loose: usize,
    nodes: usize,
    errors: usize,
}

struct Parser<'a> {
    text: &'a str,
    file: usize,
    tokens: Vec<Token<'a>>,
    at: usize,
    /// The end of the tokens, or of those of the interpolation that is being read.
    limit: usize,
    /// The offset after the last token that was taken, line ends aside.
    end: usize,
    nodes: &'a mut Vec<Node>,
    /// The finished nodes that have no parent yet.
    loose: Vec<Id>,
    faults: Faults,
    depth: usize,
    type_depth: usize,
    /// Whether a `{` after a name opens a struct. In the head of an `if` it opens the body.
    allows_braces: bool,
    /// The labels of the loops around this place.
    labels: Vec<&'a str>,
}

impl<'a> Parser<'a> {
    fn token(&self, ahead: usize) -> Option<&Token<'a>> {
        self.tokens[..self.limit].get(self.at + ahead)
    }

    /// The text of a token, which is empty past the end.
    fn nth(&self, ahead: usize) -> &'a str {
        self.token(ahead).map_or("", |token| token.text)
    }

    fn is(&self, ahead: usize, class: Class) -> bool {
        self.token(ahead).is_some_and(|token| token.kind == class)
    }

    fn is_name(&self, ahead: usize) -> bool {
        let word: &str = self.nth(ahead);
        self.is(ahead, Class::Word) && KEYWORDS.binary_search(&word).is_err()
    }

    /// The token here, or the operator that it begins.
    fn peek(&self) -> &'a str {
        self.operator(0)
    }

    fn operator(&self, ahead: usize) -> &'a str {
        let mark = self.token(ahead).filter(|token| token.kind == Class::Mark);
        let joined = mark.and_then(|mark| {
            let rest: &str = &self.text[mark.start..];
            OPERATORS
                .into_iter()
                .find(|operator| rest.starts_with(operator))
        });
        joined.unwrap_or(self.nth(ahead))
    }

    fn bump(&mut self) {
        if let Some(&token) = self.token(0) {
            self.at += 1;
            if token.kind != Class::Newline {
                self.end = token.end();
            }
        }
    }

    /// Takes one token, even if it begins a longer operator.
    fn eat_part(&mut self, text: &str) -> bool {
        let found: bool = self.nth(0) == text;
        if found {
            self.bump();
        }
        found
    }

    fn eat(&mut self, text: &str) -> bool {
        let found: bool = self.peek() == text;
        let end: usize = self.offset() + text.len();
        while found && self.token(0).is_some_and(|token| token.start < end) {
            self.bump();
        }
        found
    }

    fn expect(&mut self, text: &'static str) -> Parsed<()> {
        self.eat_part(text)
            .then_some(())
            .ok_or(Unexpected(self.at, text))
    }

    fn unexpected<T>(&self, wanted: &'static str) -> Parsed<T> {
        Err(Unexpected(self.at, wanted))
    }

    /// How many line ends come next.
    fn newlines(&self) -> usize {
        (0..)
            .take_while(|&ahead| self.is(ahead, Class::Newline))
            .count()
    }

    fn skip_newlines(&mut self) {
        self.at += self.newlines();
    }

    /// Moves to `text` if only line ends come before it.
    fn reaches(&mut self, text: &str) -> bool {
        let found: bool = self.nth(self.newlines()) == text;
        if found {
            self.skip_newlines();
        }
        found
    }

    fn offset(&self) -> usize {
        self.token(0).map_or(self.end, |token| token.start)
    }

    fn start(&self) -> Start {
        Start {
            offset: self.offset(),
            token: self.at,
            end: self.end,
            loose: self.loose.len(),
            nodes: self.nodes.len(),
            errors: self.faults.errors.len(),
        }
    }

    fn rewind(&mut self, start: Start) {
        (self.at, self.end) = (start.token, start.end);
        self.loose.truncate(start.loose);
        self.nodes.truncate(start.nodes);
        self.faults.errors.truncate(start.errors);
    }

    fn finish(&mut self, start: Start, kind: Kind) -> Id {
        self.marked(start, Marks::default(), kind)
    }

    fn marked(&mut self, start: Start, marks: Marks, kind: Kind) -> Id {
        let id = Id(self.nodes.len() as u32);
        let children: Vec<Id> = self.loose.split_off(start.loose);
        let mut height: usize = 0;
        for child in &children {
            let child: &mut Node = &mut self.nodes[child.index()];
            child.parent = id;
            height = height.max(child.height + 1);
        }
        if height > MAX_HEIGHT {
            self.too_deep(start.token, "expressions", MAX_HEIGHT);
        }
        let span = Span {
            file: self.file,
            start: start.offset.min(self.end),
            end: self.end,
        };
        let first: u32 = start.nodes as u32;
        self.nodes.push(Node {
            kind,
            marks,
            span,
            children,
            parent: id,
            first,
            height,
        });
        self.loose.push(id);
        id
    }

    /// A node of one token.
    fn leaf(&mut self, kind: Kind) -> Id {
        let start: Start = self.start();
        self.bump();
        self.finish(start, kind)
    }

    fn name(&mut self) -> Parsed {
        match self.is_name(0) {
            true => Ok(self.leaf(Kind::Name)),
            false => self.unexpected("a name"),
        }
    }

    /// A name that may be a keyword, as a member's may.
    fn word(&mut self) -> Parsed {
        match self.is(0, Class::Word) {
            true => Ok(self.leaf(Kind::Name)),
            false => self.unexpected("a name"),
        }
    }

    /// `part`, if `text` comes first.
    fn after(&mut self, text: &str, part: fn(&mut Self) -> Parsed) -> Parsed<Option<Id>> {
        self.eat(text).then(|| part(self)).transpose()
    }

    /// Parts with commas between them, and then `close`.
    fn list(&mut self, close: &'static str, part: fn(&mut Self) -> Parsed) -> Parsed<Vec<Id>> {
        let mut parts: Vec<Id> = Vec::new();
        while !self.reaches(close) {
            self.skip_newlines();
            parts.push(part(self)?);
            if !(self.reaches(",") && self.eat(",")) {
                break;
            }
        }
        self.skip_newlines();
        self.expect(close).map(|()| parts)
    }

    /// One part or more, with `separator` between them.
    fn separated(&mut self, separator: &str, part: fn(&mut Self) -> Parsed) -> Parsed<Vec<Id>> {
        let mut parts: Vec<Id> = vec![part(self)?];
        while self.eat(separator) {
            self.skip_newlines();
            parts.push(part(self)?);
        }
        Ok(parts)
    }

    /// Parts in braces, which need nothing between them but may have commas.
    fn braced(&mut self, part: fn(&mut Self) -> Parsed) -> Parsed<Vec<Id>> {
        self.skip_newlines();
        self.expect("{")?;
        let mut parts: Vec<Id> = Vec::new();
        loop {
            // Rask lets `..` or `...` stand for members that are left out.
            while ["\n", ",", ";", "..", "."]
                .iter()
                .any(|gap| self.eat_part(gap))
            {}
            if self.eat_part("}") {
                return Ok(parts);
            }
            parts.push(part(self)?);
        }
    }

    /// Skips a bracket and all up to its partner.
    fn skip_group(&mut self) -> Parsed<()> {
        let mut open: usize = 0;
        loop {
            match self.nth(0) {
                "" => return self.unexpected("a closing bracket"),
                "(" | "[" | "{" => open += 1,
                ")" | "]" | "}" => open = open.saturating_sub(1),
                _ => {}
            }
            self.skip_token();
            if open == 0 {
                return Ok(());
            }
        }
    }

    /// Skips a token, or a whole string.
    fn skip_token(&mut self) {
        while let Some(next) = self.token(0).and_then(|token| token.resumes) {
            self.at = next;
        }
        self.bump();
    }

    /// Runs `part` where a `{` after a name does, or does not, open a struct.
    fn with_braces<T>(&mut self, allowed: bool, part: impl FnOnce(&mut Self) -> T) -> T {
        let outer: bool = std::mem::replace(&mut self.allows_braces, allowed);
        let result: T = part(self);
        self.allows_braces = outer;
        result
    }

    /// Runs `part` one level further in. Every cycle of productions passes through here.
    fn deeper(&mut self, part: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.depth > MAX_HEIGHT {
            self.too_deep(self.at, "expressions", MAX_HEIGHT);
        }
        if self.faults.excess.is_some() {
            return self.unexpected("less");
        }
        self.depth += 1;
        let result: Parsed = part(self);
        self.depth -= 1;
        result
    }

    fn limit_nesting(&mut self) {
        let mut open: usize = 0;
        let past = self.tokens.iter().position(|token| {
            match token.text {
                "(" | "[" | "{" => open += 1,
                ")" | "]" | "}" => open = open.saturating_sub(1),
                _ => {}
            }
            open > MAX_NESTING
        });
        if let Some(at) = past {
            self.too_deep(at, "brackets", MAX_NESTING);
        }
    }

    fn too_deep(&mut self, token: usize, what: &str, most: usize) {
        let problem: Problem = Problem::new(format!("{what} are nested more than {most} deep"))
            .why("Rask's compiler would run out of stack.")
            .fix("give the inner part a name of its own");
        let finding: Finding = problem.at(self.span_of(token));
        self.faults.excess.get_or_insert(finding);
    }

    fn span_of(&self, token: usize) -> Span {
        let last: usize = self.text.trim_end().len();
        let (start, end): (usize, usize) = self
            .tokens
            .get(token)
            .map_or((last, last), |token| (token.start, token.end()));
        Span {
            file: self.file,
            start,
            end,
        }
    }

    fn report(&mut self, Unexpected(token, wanted): Unexpected) {
        let found: String = match self.tokens.get(token) {
            None => "the end of the file".to_owned(),
            Some(token) if token.kind == Class::Newline => "the end of the line".to_owned(),
            Some(token) if token.kind == Class::Text => "a string".to_owned(),
            Some(token) => format!("`{}`", token.text),
        };
        let quote: &str = if wanted.contains(' ') { "" } else { "`" };
        let problem = Problem::new(format!("expected {quote}{wanted}{quote}, found {found}"));
        let finding: Finding = problem.at(self.span_of(token));
        if self
            .faults
            .errors
            .last()
            .is_none_or(|last| last.span != finding.span)
        {
            self.faults.errors.push(finding);
        }
    }
}
