//! Types.

use super::expressions::number;
use super::{Class, Parsed, Parser, Start};
use crate::syntax::source::MAX_TYPE_DEPTH;
use crate::syntax::tree::{Form, Id, Kind, Literal};

impl Parser<'_> {
    pub(super) fn ty(&mut self) -> Parsed {
        let start: Start = self.start();
        let success: Id = self.optional_type()?;
        if !self.eat("or") {
            return Ok(success);
        }
        self.error_type()?;
        Ok(self.finish(start, Kind::Type(Form::Result)))
    }

    fn error_type(&mut self) -> Parsed {
        let start: Start = self.start();
        let first: Id = self.optional_type()?;
        let mut is_union: bool = false;
        // The last bar of a closure's parameters has no type after it.
        while self.peek() == "|" && self.is_name(1) && self.eat("|") {
            self.optional_type()?;
            is_union = true;
        }
        Ok(if is_union {
            self.finish(start, Kind::Type(Form::Union))
        } else {
            first
        })
    }

    pub(super) fn optional_type(&mut self) -> Parsed {
        if self.type_depth > MAX_TYPE_DEPTH {
            self.too_deep(self.at, "types", MAX_TYPE_DEPTH);
        }
        let start: Start = self.start();
        self.type_depth += 1;
        let base: Parsed = self.deeper(Self::base_type);
        self.type_depth -= 1;
        let mut ty: Id = base?;
        while self.eat_part("?") {
            ty = self.finish(start, Kind::Type(Form::Optional));
        }
        Ok(ty)
    }

    fn base_type(&mut self) -> Parsed {
        let start: Start = self.start();
        if self.is(0, Class::Number)
            && let Literal::Integer(value, _) = number(self.nth(0))
        {
            return Ok(self.leaf(Kind::Type(Form::Number(value))));
        }
        let form: Form = if self.eat_part("*") {
            self.ty().map(|_| Form::Pointer)?
        } else if self.eat("(") {
            match self.list(")", Self::grouped_type)?[..] {
                [inner] => return Ok(self.finish(start, Kind::Group(inner))),
                _ => Form::Tuple,
            }
        } else if self.eat("void") {
            Form::Tuple
        } else if self.eat("none") {
            Form::None
        } else if self.eat("[") {
            self.sequence_type()?
        } else if self.eat_part("|") {
            self.function_type("|")?
        } else if self.eat("func") {
            self.expect("(")?;
            self.function_type(")")?
        } else if self.is_name(1) && self.eat("any") {
            self.path().map(|_| Form::Any)?
        } else if self.is_name(0) {
            return self.path();
        } else {
            return self.unexpected("a type");
        };
        Ok(self.finish(start, Kind::Type(form)))
    }

    /// In parentheses, errors may be joined by bars.
    fn grouped_type(&mut self) -> Parsed {
        let start: Start = self.start();
        Ok(match self.separated("|", Self::ty)?[..] {
            [only] => only,
            _ => self.finish(start, Kind::Type(Form::Union)),
        })
    }

    /// `[T; 4]`, `[]T` or `[4]T`, after the first bracket.
    fn sequence_type(&mut self) -> Parsed<Form> {
        if self.is(0, Class::Number) && self.nth(1) == "]" {
            self.bump();
        }
        if self.eat("]") {
            return self.optional_type().map(|_| Form::Slice);
        }
        self.ty()?;
        self.expect(";")?;
        self.optional_type()?;
        self.expect("]").map(|()| Form::Array)
    }

    fn function_type(&mut self, close: &'static str) -> Parsed<Form> {
        self.list(close, |parser| {
            let start: Start = parser.start();
            let is_mutated: bool = parser.eat("mutate");
            if parser.nth(1) == ":" {
                parser.at += 2;
            }
            let ty: Id = parser.ty()?;
            Ok(if is_mutated {
                parser.finish(start, Kind::Type(Form::Mutate))
            } else {
                ty
            })
        })?;
        if self.after("->", Self::ty)?.is_none() {
            self.finish(self.start(), Kind::Type(Form::Tuple));
        }
        Ok(Form::Function)
    }

    /// Names with dots between them, each of which may have type arguments.
    pub(super) fn path(&mut self) -> Parsed {
        let (start, mut object): (Start, Option<Id>) = (self.start(), None);
        loop {
            let name: Id = self.name()?;
            let types: Vec<Id> = match self.peek() == "<" && self.eat("<") {
                true => self.list(">", Self::ty)?,
                false => Vec::new(),
            };
            let path: Id = self.finish(
                start,
                Kind::Path {
                    object,
                    name,
                    types,
                },
            );
            if !(self.is_name(1) && self.eat(".")) {
                return Ok(path);
            }
            object = Some(path);
        }
    }
}
