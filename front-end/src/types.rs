//! Types, as a program or one of Rask's messages spells them.

use std::fmt;

use crate::code::Code;
use crate::lexer::Kind;

/// How deep one type may be inside another. A deeper one is not read as a type.
pub const MAX_DEPTH: usize = 64;

/// Stands for the rest of a type that never ends.
pub const ENDLESS: &str = "EndlesslyRecursive";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Named(String, Vec<Type>),
    Pointer(Box<Type>),
    Optional(Box<Type>),
    Array(Box<Type>, String),
    /// Any other form: the text before each part, and after the last. A tuple starts with `(`.
    Compound(Vec<(&'static str, Type)>, &'static str),
}

impl Type {
    pub fn named(name: &str) -> Self {
        Self::Named(name.to_owned(), Vec::new())
    }

    /// The type that starts at the token `at`, and the token after it.
    pub fn parse(code: &Code<'_>, at: usize) -> Option<(Self, usize)> {
        let mut parser = Parser { code, at, depth: 0 };
        Some((parser.whole()?, parser.at))
    }

    /// The same, without a `?` after it.
    pub fn parse_base(code: &Code<'_>, at: usize) -> Option<(Self, usize)> {
        let mut parser = Parser { code, at, depth: 1 };
        Some((parser.base()?, parser.at))
    }

    /// The type that is all of `text`.
    pub fn of_text(text: &str) -> Option<Self> {
        let code = Code::new(text);
        let (ty, end): (Self, usize) = Self::parse(&code, 0)?;
        (end == code.len()).then_some(ty)
    }

    /// The name of a named type, or else nothing.
    pub fn name(&self) -> &str {
        match self {
            Self::Named(name, _) => name,
            _ => "",
        }
    }

    /// The types directly inside it.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Named(_, arguments) => arguments.iter().collect(),
            Self::Pointer(inner) | Self::Optional(inner) | Self::Array(inner, _) => vec![inner],
            Self::Compound(parts, _) => parts.iter().map(|part| &part.1).collect(),
        }
    }

    pub fn is_tuple(&self) -> bool {
        matches!(self, Self::Compound(parts, _) if parts[0].0 == "(")
    }

    /// The first type in it, itself included, that passes `test`.
    pub fn find(&self, test: &impl Fn(&Self) -> bool) -> Option<&Self> {
        match test(self) {
            true => Some(self),
            false => self.parts().into_iter().find_map(|part| part.find(test)),
        }
    }

    /// The same form, with `change` applied to each of its parts.
    pub fn map(&self, mut change: impl FnMut(&Self) -> Self) -> Self {
        match self {
            Self::Named(name, parts) => {
                Self::Named(name.clone(), parts.iter().map(change).collect())
            }
            Self::Pointer(inner) => Self::Pointer(change(inner).into()),
            Self::Optional(inner) => Self::Optional(change(inner).into()),
            Self::Array(inner, length) => Self::Array(change(inner).into(), length.clone()),
            Self::Compound(parts, end) => {
                let parts = parts.iter().map(|(before, part)| (*before, change(part)));
                Self::Compound(parts.collect(), end)
            }
        }
    }

    /// With each of `parameters` replaced by the argument in its place.
    pub fn with(&self, parameters: &[&str], arguments: &[Self]) -> Self {
        // A declaration that names itself with a larger argument would double it at each step.
        match arguments.iter().map(Self::size).sum::<usize>() > 4 * MAX_DEPTH {
            true => Self::named(ENDLESS),
            false => self.substituted(parameters, arguments),
        }
    }

    /// How many types it is made of.
    pub fn size(&self) -> usize {
        1 + self.parts().into_iter().map(Self::size).sum::<usize>()
    }

    fn substituted(&self, parameters: &[&str], arguments: &[Self]) -> Self {
        let place: Option<usize> = parameters.iter().position(|name| *name == self.name());
        match place.and_then(|place| arguments.get(place)) {
            Some(argument) => argument.clone(),
            None => self.map(|part| part.substituted(parameters, arguments)),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name, arguments) if arguments.is_empty() => f.write_str(name),
            Self::Named(name, arguments) => {
                let arguments: Vec<String> = arguments.iter().map(Self::to_string).collect();
                write!(f, "{name}<{}>", arguments.join(", "))
            }
            Self::Pointer(inner) => write!(f, "*{inner}"),
            Self::Optional(inner) => write!(f, "{inner}?"),
            Self::Array(inner, length) => write!(f, "[{inner}; {length}]"),
            Self::Compound(parts, end) => {
                let mut parts = parts.iter();
                parts.try_for_each(|(before, part)| write!(f, "{before}{part}"))?;
                f.write_str(end)
            }
        }
    }
}

struct Parser<'c, 'a> {
    code: &'c Code<'a>,
    at: usize,
    depth: usize,
}

impl<'a> Parser<'_, 'a> {
    fn eat(&mut self, text: &str) -> bool {
        let found: bool = self.code.text(self.at) == text;
        self.at += usize::from(found);
        found
    }

    fn atom(&mut self) -> Option<&'a str> {
        let fits: bool = self.code.is(self.at, Kind::Word) || self.code.is(self.at, Kind::Number);
        self.at += 1;
        fits.then(|| self.code.before(self.at, 1))
    }

    fn deeper(&mut self) -> Option<()> {
        self.depth += 1;
        (self.depth <= MAX_DEPTH).then_some(())
    }

    fn whole(&mut self) -> Option<Type> {
        let outer: usize = self.depth;
        self.deeper()?;
        let mut ty: Type = self.base()?;
        while self.eat("?") {
            self.deeper()?;
            ty = Type::Optional(ty.into());
        }
        if self.depth > 1 && self.eat("or") {
            ty = Type::Compound(vec![("", ty), (" or ", self.whole()?)], "");
        }
        self.depth = outer;
        Some(ty)
    }

    /// Types with commas between them, and then `end`.
    fn list(&mut self, end: &str) -> Option<Vec<Type>> {
        let mut types: Vec<Type> = Vec::new();
        while !self.eat(end) {
            types.push(self.whole()?);
            (self.eat(",") || self.code.text(self.at) == end).then_some(())?;
        }
        Some(types)
    }

    fn base(&mut self) -> Option<Type> {
        let joined = |first: &'static str, types: Vec<Type>| -> Vec<(&'static str, Type)> {
            let separators = std::iter::once(first).chain(std::iter::repeat(", "));
            separators.zip(types).collect()
        };
        if self.eat("*") {
            return Some(Type::Pointer(self.whole()?.into()));
        }
        if self.eat("(") {
            let mut types: Vec<Type> = self.list(")")?;
            return match types.len() {
                0 | 1 => types.pop(),
                _ => Some(Type::Compound(joined("(", types), ")")),
            };
        }
        if self.eat("[") {
            let element: Type = self.whole()?;
            let length: &str = self.eat(";").then(|| self.atom())??;
            return self
                .eat("]")
                .then(|| Type::Array(element.into(), length.to_owned()));
        }
        if self.eat("func") {
            let parameters: Vec<Type> = self.eat("(").then(|| self.list(")"))??;
            let result: Type = match self.eat("->") {
                true => self.whole()?,
                false => Type::named("void"),
            };
            let arrow: &'static str = if parameters.is_empty() {
                "func() -> "
            } else {
                ") -> "
            };
            let mut parts: Vec<(&'static str, Type)> = joined("func(", parameters);
            parts.push((arrow, result));
            return Some(Type::Compound(parts, ""));
        }
        let mut name: String = self.atom()?.to_owned();
        if name == "any" {
            return Some(Type::Compound(vec![("any ", self.whole()?)], ""));
        }
        // A type of a module, such as `time.Duration`.
        if name.starts_with(char::is_lowercase)
            && self.code.text(self.at + 1).starts_with(char::is_uppercase)
            && self.eat(".")
        {
            name = format!("{name}.{}", self.atom()?);
        }
        let arguments: Vec<Type> = if self.eat("<") {
            self.list(">")?
        } else {
            Vec::new()
        };
        Some(Type::Named(name, arguments))
    }
}
