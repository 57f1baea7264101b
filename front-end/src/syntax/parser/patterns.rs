//! Patterns.

use super::{Class, Parsed, Parser, Start};
use crate::syntax::tree::{Form, Id, Kind, Mark, Marks};

impl Parser<'_> {
    pub(super) fn binder(&mut self) -> Parsed {
        match self.is_name(0) {
            true => Ok(self.leaf(Kind::Binder)),
            false => self.unexpected("a name"),
        }
    }

    /// `as name`, if that comes next.
    pub(super) fn renaming(&mut self) -> Parsed<Option<Id>> {
        (self.is_name(1) && self.eat("as"))
            .then(|| self.binder())
            .transpose()
    }

    /// What `let` or `for` binds. It can't fail to match, so each name is a variable.
    pub(super) fn binding(&mut self) -> Parsed {
        let start: Start = self.start();
        if self.eat("(") {
            self.list(")", Self::binding)?;
            return Ok(self.finish(start, Kind::Tuple));
        }
        match self.nth(1) == "{" {
            true => self.with_braces(true, Self::pattern),
            false => self.binder(),
        }
    }

    pub(super) fn pattern(&mut self) -> Parsed {
        let start: Start = self.start();
        Ok(
            match self.separated("|", |parser| parser.deeper(Self::single_pattern))?[..] {
                [only] => only,
                _ => self.finish(start, Kind::Either),
            },
        )
    }

    fn single_pattern(&mut self) -> Parsed {
        let start: Start = self.start();
        if self.eat("(") {
            self.list(")", Self::pattern)?;
            return Ok(self.finish(start, Kind::Tuple));
        }
        let path: Id = match self.nth(0) {
            "_" => return self.binder(),
            "none" => self.leaf(Kind::Type(Form::None)),
            "*" => self.optional_type()?,
            _ if self.is_name(0) => self.pattern_path()?,
            _ => return self.literal_pattern(),
        };
        let is_type: bool = self.text[start.offset..self.end]
            .split('.')
            .any(|name| name.starts_with(char::is_uppercase));
        let fields: Vec<Id> = if self.eat("(") {
            self.list(")", Self::pattern)?
        } else if self.nth(0) == "{" && self.allows_braces && is_type {
            self.braced(Self::field_pattern)?
        } else {
            Vec::new()
        };
        let binder: Option<Id> = self.renaming()?;
        Ok(self.finish(
            start,
            Kind::Pattern {
                path,
                fields,
                binder,
            },
        ))
    }

    /// The specification writes `Handle<T>? as old` for a compare-exchange that stored.
    fn pattern_path(&mut self) -> Parsed {
        let (start, path): (Start, Id) = (self.start(), self.path()?);
        let is_optional: bool = self.nth(1) == "as" && self.nth(3) == "=>" && self.eat("?");
        Ok(if is_optional {
            self.finish(start, Kind::Type(Form::Optional))
        } else {
            path
        })
    }

    fn literal_pattern(&mut self) -> Parsed {
        let start: Start = self.start();
        let bound = |parser: &mut Self| match parser.nth(0) {
            "true" | "false" | "-" => parser.operand(),
            _ if parser.is(0, Class::Number) || parser.is(0, Class::Text) => parser.operand(),
            _ => parser.unexpected("a pattern"),
        };
        let first: Id = bound(self)?;
        if !self.eat("..=") {
            return Ok(first);
        }
        bound(self)?;
        Ok(self.finish(start, Kind::Range))
    }

    fn field_pattern(&mut self) -> Parsed {
        let (start, is_shorthand): (Start, bool) = (self.start(), self.nth(1) != ":");
        let label: Option<Id> = (!is_shorthand).then(|| self.word()).transpose()?;
        let value: Id = if self.eat(":") {
            self.pattern()?
        } else {
            self.binder()?
        };
        let marks: Marks = Marks::default().with(Mark::Shorthand, is_shorthand);
        Ok(self.marked(start, marks, Kind::Argument { label, value }))
    }
}
