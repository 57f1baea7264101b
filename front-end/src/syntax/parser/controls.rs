//! The expressions that branch, loop or open a scope.

use super::expressions::{FALLBACK, PREFIX};
use super::{Parsed, Parser, Start};
use crate::syntax::tree::{Id, Kind, Mark, Marks};

impl Parser<'_> {
    pub(super) fn is_loop(&self) -> bool {
        let ahead: usize = if self.is_name(0) && self.nth(1) == ":" {
            2
        } else {
            0
        };
        matches!(self.nth(ahead), "loop" | "while" | "for")
    }

    pub(super) fn control(&mut self) -> Parsed {
        if self.is_loop() {
            return self.repetition();
        }
        let (start, keyword): (Start, &str) = (self.start(), self.nth(0));
        self.bump();
        let kind: Kind = match keyword {
            "if" => self.conditional()?,
            "match" => {
                let value: Id = self.head()?;
                Kind::Match {
                    value,
                    arms: self.with_braces(true, |parser| parser.braced(Self::arm))?,
                }
            }
            "using" => Kind::Using {
                contexts: self.separated(",", Self::head)?,
                body: self.block()?,
            },
            "with" => self.access()?,
            _ => self
                .with_braces(true, |parser| parser.braced(Self::case))
                .map(|_| Kind::Select)?,
        };
        Ok(self.finish(start, kind))
    }

    /// An expression that a body follows.
    fn head(&mut self) -> Parsed {
        self.with_braces(false, Self::expression)
    }

    fn conditional(&mut self) -> Parsed<Kind> {
        let (condition, then): (Id, Id) = (self.head()?, self.body()?);
        let (mut binder, mut otherwise): (Option<Id>, Option<Id>) = (None, None);
        if self.reaches("else") && self.eat("else") {
            binder = self.renaming()?;
            let is_chained: bool = self.reaches("if") || self.reaches("comptime");
            otherwise = Some(if is_chained {
                self.statement()?
            } else {
                self.body()?
            });
        }
        Ok(Kind::If {
            condition,
            then,
            binder,
            otherwise,
        })
    }

    fn repetition(&mut self) -> Parsed {
        let (start, outer): (Start, usize) = (self.start(), self.labels.len());
        self.labels.extend(self.is_name(0).then(|| self.nth(0)));
        let label: Option<Id> = self.is_name(0).then(|| self.name()).transpose()?;
        self.eat(":");
        let parts: Parsed<(Marks, Kind)> = self.loop_parts(label);
        self.labels.truncate(outer);
        parts.map(|(marks, kind)| self.marked(start, marks, kind))
    }

    fn loop_parts(&mut self, label: Option<Id>) -> Parsed<(Marks, Kind)> {
        if self.eat("for") {
            let marks: Marks = Marks::default().with(Mark::Mutate, self.eat("mutate"));
            let pattern: Id = self.binding()?;
            self.expect("in")?;
            return Ok((
                marks,
                Kind::For {
                    pattern,
                    source: self.head()?,
                    body: self.body()?,
                },
            ));
        }
        self.eat("loop");
        let condition: Option<Id> = self.after("while", Self::head)?;
        Ok((
            Marks::default(),
            Kind::Loop {
                label,
                condition,
                body: self.body()?,
            },
        ))
    }

    fn arm(&mut self) -> Parsed {
        let start: Start = self.start();
        let (pattern, guard): (Id, Option<Id>) =
            (self.pattern()?, self.after("if", Self::expression)?);
        self.expect("=>")?;
        self.skip_newlines();
        let body: Id = if self.nth(0) == "{" {
            self.block()?
        } else {
            self.statement()?
        };
        Ok(self.finish(
            start,
            Kind::Arm {
                pattern,
                guard,
                body,
            },
        ))
    }

    /// An arm of a `select`.
    fn case(&mut self) -> Parsed {
        let start: Start = self.start();
        let (mut channel, mut binder, mut sent): (Option<Id>, Option<Id>, Option<Id>) =
            (None, None, None);
        if !self.eat("_") {
            channel = Some(self.with_braces(false, |parser| parser.binding_at_least(FALLBACK))?);
            binder = self.after("->", Self::binder)?;
            if binder.is_none() {
                self.expect("<")?;
                self.expect("-")?;
                sent = Some(self.head()?);
            }
        }
        self.expect(":")?;
        self.skip_newlines();
        let body: Id = self.expression()?;
        Ok(self.finish(
            start,
            Kind::Case {
                channel,
                binder,
                sent,
                body,
            },
        ))
    }

    /// A `with`, after its keyword.
    fn access(&mut self) -> Parsed<Kind> {
        let mut bindings: Vec<(Id, Id)> = Vec::new();
        while bindings.is_empty() || self.eat(",") {
            let source: Id = self.with_braces(false, |parser| parser.binding_at_least(PREFIX))?;
            self.expect("as")?;
            bindings.push((source, self.binder()?));
        }
        Ok(Kind::With {
            bindings,
            body: self.body()?,
        })
    }

    pub(super) fn closure(&mut self) -> Parsed {
        let start: Start = self.start();
        let marks: Marks = Marks::default().with(Mark::Take, self.eat("own"));
        self.expect("|")?;
        let parameters: Vec<Id> = self.list("|", Self::parameter)?;
        let result: Option<Id> = self.after("->", Self::ty)?;
        let outer: Vec<&str> = std::mem::take(&mut self.labels);
        let body: Parsed = self.assignment();
        self.labels = outer;
        Ok(self.marked(
            start,
            marks,
            Kind::Closure {
                parameters,
                result,
                body: body?,
            },
        ))
    }
}
