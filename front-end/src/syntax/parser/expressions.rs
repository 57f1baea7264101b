//! Operators, by how tightly they bind, and their operands.

use super::{Class, Parsed, Parser, Start, Unexpected};
use crate::syntax::tree::{Id, Kind, Literal, Mark, Marks, Operator};

const RANGE: u8 = 3;
const EQUALITY: u8 = 5;
pub(super) const FALLBACK: u8 = 9;
const CAST: u8 = 22;
pub(super) const PREFIX: u8 = 23;

/// An operator that begins a line continues the line before, if no expression could begin so.
const CONTINUING: [&str; 21] = [
    ".", "?.", "?", "[", "&&", "||", "==", "!=", "<=", ">=", "??", "catch", "|", "^", "&", "<<",
    ">>", "/", "%", "..", "..=",
];

const SUFFIXES: [&str; 14] = [
    "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128", "usize", "f32",
    "f64",
];

fn binary(text: &str) -> Option<(u8, Operator)> {
    Some(match text {
        "||" => (1, Operator::Or),
        "&&" => (3, Operator::And),
        "==" => (EQUALITY, Operator::Equal),
        "!=" => (EQUALITY, Operator::Unequal),
        "<" | ">" | "<=" | ">=" => (7, Operator::Order),
        "|" => (11, Operator::Arithmetic("bit_or")),
        "^" => (13, Operator::Arithmetic("bit_xor")),
        "&" => (15, Operator::Arithmetic("bit_and")),
        "<<" => (17, Operator::Shift("shl")),
        ">>" => (17, Operator::Shift("shr")),
        "+" => (19, Operator::Arithmetic("add")),
        "-" => (19, Operator::Arithmetic("sub")),
        "*" => (21, Operator::Arithmetic("mul")),
        "/" => (21, Operator::Arithmetic("div")),
        "%" => (21, Operator::Arithmetic("rem")),
        _ => return None,
    })
}

/// The literal that begins with a digit.
pub(super) fn number(text: &str) -> Literal {
    let (radix, rest): (u32, &str) = match text.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest),
        Some(("0o", rest)) => (8, rest),
        Some(("0b", rest)) => (2, rest),
        _ => (10, text),
    };
    let fits = |suffix: &&str| rest.ends_with(suffix) && (radix == 10 || !suffix.starts_with('f'));
    let suffix: Option<&'static str> = SUFFIXES.into_iter().find(fits);
    let digits: String = rest[..rest.len() - suffix.map_or(0, str::len)].replace('_', "");
    match u128::from_str_radix(&digits, radix) {
        Ok(value) => Literal::Integer(value, suffix),
        Err(_) => Literal::Float(suffix),
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed {
        self.binding_at_least(0)
    }

    /// An expression whose operators bind at least as tightly as `least`.
    pub(super) fn binding_at_least(&mut self, least: u8) -> Parsed {
        let start: Start = self.start();
        let mut left: Id = self.operand()?;
        while self.faults.excess.is_none() {
            let before: usize = self.at;
            if CONTINUING.contains(&self.operator(self.newlines())) {
                self.skip_newlines();
            }
            match self.postfix(start, left)? {
                Some(whole) => left = whole,
                None => match self.infix(left, least)? {
                    Some(kind) => left = self.finish(start, kind),
                    None => {
                        self.at = before;
                        break;
                    }
                },
            }
        }
        Ok(left)
    }

    fn infix(&mut self, value: Id, least: u8) -> Parsed<Option<Kind>> {
        let text: &str = self.peek();
        let power: u8 = match text {
            "as" => CAST,
            "is" => EQUALITY,
            "??" | "catch" => FALLBACK,
            ".." | "..=" => RANGE,
            _ => binary(text).map_or(0, |(power, _)| power),
        };
        if power < least.max(1) {
            return Ok(None);
        }
        self.eat(text);
        Ok(Some(match (text, binary(text)) {
            (_, Some((_, operator))) => {
                self.skip_newlines();
                Kind::Binary(operator, value, self.binding_at_least(power + 1)?)
            }
            ("as", _) => Kind::Cast {
                value,
                ty: self.ty()?,
            },
            ("is", _) => Kind::Is {
                value,
                pattern: self.pattern()?,
            },
            ("??", _) => Kind::Fallback {
                value,
                binder: None,
                body: self.fallback(power + 1)?,
            },
            ("catch", _) => {
                let binder: Option<Id> = Some(self.binder()?);
                self.expect("=>")?;
                Kind::Fallback {
                    value,
                    binder,
                    body: self.fallback(0)?,
                }
            }
            _ => self.range_end()?,
        }))
    }

    fn fallback(&mut self, least: u8) -> Parsed {
        self.deeper(|parser| match parser.nth(0) {
            "return" | "break" | "continue" => parser.exit(),
            _ => parser.binding_at_least(least),
        })
    }

    fn range_end(&mut self) -> Parsed<Kind> {
        if !matches!(
            self.nth(0),
            "]" | ")" | "}" | "{" | "," | ":" | ";" | "\n" | ""
        ) {
            self.binding_at_least(RANGE + 1)?;
        }
        Ok(Kind::Range)
    }

    fn postfix(&mut self, start: Start, value: Id) -> Parsed<Option<Id>> {
        let text: &str = self.peek();
        if !matches!(text, "(" | "[" | "." | "?." | "?" | "!") {
            return Ok(None);
        }
        self.eat(text);
        let kind: Kind = match text {
            "(" => {
                let arguments: Vec<Id> =
                    self.with_braces(true, |parser| parser.list(")", Self::argument))?;
                Kind::Call {
                    callee: value,
                    arguments,
                }
            }
            "[" => Kind::Index {
                object: value,
                index: self.enclosed("]")?,
            },
            "?" => Kind::Present {
                value,
                binder: self.renaming()?,
            },
            "!" => {
                // Its message, if it has one.
                let _ = self.title();
                Kind::Unary(Operator::Unwrap, value)
            }
            _ if self.eat("(") => Kind::Reflected {
                object: value,
                name: self.enclosed(")")?,
            },
            _ => {
                let marks: Marks = Marks::default().with(Mark::Chained, text == "?.");
                return self.selection(start, marks, Some(value)).map(Some);
            }
        };
        Ok(Some(self.finish(start, kind)))
    }

    fn enclosed(&mut self, close: &'static str) -> Parsed {
        let inner: Id = self.with_braces(true, Self::expression)?;
        self.skip_newlines();
        self.expect(close).map(|()| inner)
    }

    /// A name, any type arguments, and the braces of a struct if it names one.
    fn selection(&mut self, start: Start, marks: Marks, object: Option<Id>) -> Parsed {
        let is_type: bool = self.nth(0).starts_with(char::is_uppercase);
        let name: Id = if self.is(0, Class::Word) || self.is(0, Class::Number) {
            self.leaf(Kind::Name)
        } else {
            // An editor asks for the members of what stands before a lone dot, so that is kept.
            self.report(Unexpected(self.at, "a name"));
            self.finish(self.start(), Kind::Name)
        };
        let types: Vec<Id> = self.type_arguments(is_type);
        let path: Id = self.marked(
            start,
            marks,
            Kind::Path {
                object,
                name,
                types,
            },
        );
        if !(is_type && self.allows_braces && self.eat("{")) {
            return Ok(path);
        }
        let mut fields: Vec<Id> = self.list("}", Self::field)?;
        let spread: Option<Id> =
            fields.pop_if(|last| !matches!(self.nodes[last.index()].kind, Kind::Argument { .. }));
        Ok(self.finish(
            start,
            Kind::Struct {
                path,
                fields,
                spread,
            },
        ))
    }

    /// A `<` opens type arguments only if they parse, and what follows could not follow a `>`.
    fn type_arguments(&mut self, is_type: bool) -> Vec<Id> {
        let start: Start = self.start();
        if self.eat("<")
            && let Ok(types) = self.separated(",", Self::ty)
            && self.eat_part(">")
            && (self.nth(0) == "(" || (is_type && matches!(self.nth(0), "." | "{")))
        {
            return types;
        }
        self.rewind(start);
        Vec::new()
    }

    fn field(&mut self) -> Parsed {
        if self.eat("..") {
            return self.expression();
        }
        let (start, is_shorthand): (Start, bool) = (self.start(), self.nth(1) != ":");
        let name: Id = self.word()?;
        let (label, value): (Option<Id>, Id) = match self.eat(":") {
            true => (Some(name), self.expression()?),
            false => (
                None,
                self.finish(
                    start,
                    Kind::Path {
                        object: None,
                        name,
                        types: Vec::new(),
                    },
                ),
            ),
        };
        let marks: Marks = Marks::default().with(Mark::Shorthand, is_shorthand);
        Ok(self.marked(start, marks, Kind::Argument { label, value }))
    }

    fn argument(&mut self) -> Parsed {
        let start: Start = self.start();
        let label: Option<Id> =
            (self.is_name(0) && self.nth(1) == ":").then(|| self.leaf(Kind::Name));
        self.eat(":");
        let is_mutated: bool = self.eat("mutate") || (self.is_name(1) && self.eat("deleting"));
        let marks: Marks = Marks::default()
            .with(Mark::Mutate, is_mutated)
            .with(Mark::Take, self.nth(1) != "|" && self.eat("own"));
        let value: Id = self.expression()?;
        Ok(self.marked(start, marks, Kind::Argument { label, value }))
    }

    pub(super) fn operand(&mut self) -> Parsed {
        self.deeper(Self::prefix)
    }

    fn prefix(&mut self) -> Parsed {
        let start: Start = self.start();
        let literal = |parser: &mut Self, literal: Literal| Ok(parser.leaf(Kind::Literal(literal)));
        let operator: Operator = match self.nth(0) {
            "|" => return self.closure(),
            "own" if self.nth(1) == "|" => return self.closure(),
            "-" | "~" => Operator::Negate,
            "!" => Operator::Not,
            "*" => Operator::Dereference,
            "own" => Operator::Own,
            "take" => Operator::Take,
            "try" => Operator::Try,
            word @ ("true" | "false") => return literal(self, Literal::Bool(word == "true")),
            "none" => return literal(self, Literal::None),
            "null" => return literal(self, Literal::Null),
            "(" => return self.tuple(),
            "[" => return self.with_braces(true, Self::array),
            "{" => return self.block(),
            "if" | "match" | "using" | "with" | "select" | "select_priority" | "loop" => {
                return self.control();
            }
            "assert" | "check" => return self.effect(),
            "comptime" => return self.comptime(),
            "unsafe" => {
                self.bump();
                self.skip_newlines();
                let body: Id = self.block_or_expression()?;
                return Ok(self.finish(start, Kind::Unsafe(body)));
            }
            ".." => {
                let _ = self.eat("..=") || self.eat("..");
                return self.range_end().map(|kind| self.finish(start, kind));
            }
            _ if self.is(0, Class::Number) => return Ok(self.numeral()),
            text if text.starts_with('\'') => return literal(self, Literal::Char),
            _ if self.is(0, Class::Text) => return Ok(self.string()),
            _ if self.is_loop() && self.nth(2) == "loop" => return self.control(),
            _ if self.is_name(0) => return self.selection(start, Marks::default(), None),
            _ => return self.unexpected("an expression"),
        };
        self.bump();
        let operand: Id = self.binding_at_least(PREFIX)?;
        Ok(self.finish(start, Kind::Unary(operator, operand)))
    }

    fn numeral(&mut self) -> Id {
        let start: Start = self.start();
        self.bump();
        for joints in [&["."][..], &["+", "-"]] {
            let so_far: &str = &self.text[start.offset..self.end];
            let fits: bool =
                joints == ["."] || (so_far.ends_with(['e', 'E']) && !so_far.starts_with("0x"));
            let is_joined: bool = self.token(1).is_some_and(|next| next.start == self.end + 1);
            if fits && is_joined && joints.contains(&self.nth(0)) && self.is(1, Class::Number) {
                self.bump();
                self.bump();
            }
        }
        self.finish(
            start,
            Kind::Literal(number(&self.text[start.offset..self.end])),
        )
    }

    /// Braces that hold no expression are text here. If they must hold one, Rask says so.
    fn string(&mut self) -> Id {
        let (start, limit): (Start, usize) = (self.start(), self.limit);
        while let Some(next) = self.token(0).and_then(|token| token.resumes) {
            self.at += 2;
            self.limit = next;
            let hole: Start = self.start();
            let is_read: bool = self.with_braces(true, Self::expression).is_ok();
            self.skip_newlines();
            if !(is_read && matches!(self.nth(0), "}" | ":")) {
                self.rewind(hole);
            }
            (self.at, self.limit) = (next, limit);
        }
        self.bump();
        self.finish(start, Kind::Text)
    }

    fn tuple(&mut self) -> Parsed {
        let start: Start = self.start();
        self.bump();
        let kind: Kind =
            match self.with_braces(true, |parser| parser.list(")", Self::expression))?[..] {
                [inner] => Kind::Group(inner),
                _ => Kind::Tuple,
            };
        Ok(self.finish(start, kind))
    }

    fn array(&mut self) -> Parsed {
        let start: Start = self.start();
        self.bump();
        if !self.reaches("]") {
            self.skip_newlines();
            let value: Id = self.expression()?;
            self.skip_newlines();
            if self.eat(";") {
                let count: Id = self.enclosed("]")?;
                return Ok(self.finish(start, Kind::Repeat { value, count }));
            }
            if !self.eat(",") && self.nth(0) != "]" {
                return self.unexpected("]");
            }
        }
        self.list("]", Self::expression)?;
        Ok(self.finish(start, Kind::Array))
    }
}
