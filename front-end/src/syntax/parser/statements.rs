//! Blocks and statements, and the recovery from an error.

use super::{Parsed, Parser, Start};
use crate::syntax::tree::{Id, Kind, Mark, Marks};

const ASSIGNMENTS: [&str; 11] = [
    "=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=",
];

impl Parser<'_> {
    /// The statements up to `close`. One that can't be read becomes an error node.
    pub(super) fn statements(&mut self, close: &str) {
        loop {
            while self.eat_part("\n") || self.eat_part(";") {}
            if [close, ""].contains(&self.nth(0)) || self.faults.excess.is_some() {
                return;
            }
            let start: Start = self.start();
            if let Err(unexpected) = self.statement().and_then(|_| self.terminator()) {
                let (at, end): (usize, usize) = (self.at, self.end);
                self.rewind(start);
                (self.at, self.end) = (at, end);
                self.report(unexpected);
                self.recover(start);
                self.finish(start, Kind::Error);
            }
        }
    }

    fn terminator(&self) -> Parsed<()> {
        match self.text[..self.end].ends_with('}') || matches!(self.nth(0), "\n" | ";" | "}" | "") {
            true => Ok(()),
            false => self.unexpected("the end of the statement"),
        }
    }

    /// Moves to the end of a line on which the braces that the statement opened are closed.
    fn recover(&mut self, start: Start) {
        let taken = self.tokens[start.token..self.at].iter();
        let mut open: usize = taken.fold(0, |open, token| match token.text {
            "{" => open + 1,
            "}" => open.saturating_sub(1),
            _ => open,
        });
        loop {
            match self.nth(0) {
                "" => return,
                "\n" | "}" if open == 0 && self.at > start.token => return,
                "{" => open += 1,
                "}" => open = open.saturating_sub(1),
                _ => {}
            }
            self.skip_token();
        }
    }

    pub(super) fn block(&mut self) -> Parsed {
        self.skip_newlines();
        let start: Start = self.start();
        self.expect("{")?;
        self.with_braces(true, |parser| parser.statements("}"));
        if let Err(unexpected) = self.expect("}") {
            self.report(unexpected);
        }
        Ok(self.finish(start, Kind::Block))
    }

    /// A block, or a colon and one statement.
    pub(super) fn body(&mut self) -> Parsed {
        if self.eat(":") {
            self.statement()
        } else {
            self.block()
        }
    }

    pub(super) fn statement(&mut self) -> Parsed {
        self.deeper(|parser| match parser.nth(0) {
            _ if parser.is_item() => parser.item(),
            "let" | "mut" => parser.variable(),
            "return" | "break" | "continue" => parser.exit(),
            "ensure" => parser.ensure(),
            "discard" => parser.effect(),
            "comptime" => parser.comptime(),
            // As statements these end at their brace, whatever the next line begins with.
            "if" | "match" | "using" | "with" => parser.control(),
            _ if parser.is_loop() => parser.control(),
            _ => parser.assignment(),
        })
    }

    /// An expression, which may be assigned to.
    pub(super) fn assignment(&mut self) -> Parsed {
        let (start, target): (Start, Id) = (self.start(), self.expression()?);
        let Some(operator) = ASSIGNMENTS.into_iter().find(|operator| self.eat(operator)) else {
            return Ok(target);
        };
        let (marks, value): (Marks, Id) = (
            Marks::default().with(Mark::Compound, operator != "="),
            self.expression()?,
        );
        Ok(self.marked(start, marks, Kind::Assign { target, value }))
    }

    fn variable(&mut self) -> Parsed {
        let start: Start = self.start();
        let marks: Marks = Marks::default().with(Mark::Mutate, self.nth(0) == "mut");
        self.bump();
        let (pattern, ty): (Id, Option<Id>) = (self.binding()?, self.after(":", Self::ty)?);
        self.expect("=")?;
        let value: Id = self.expression()?;
        let otherwise: Option<Id> = self.after("else", Self::body)?;
        Ok(self.marked(
            start,
            marks,
            Kind::Let {
                pattern,
                ty,
                value,
                otherwise,
            },
        ))
    }

    /// `return`, `break` or `continue`.
    pub(super) fn exit(&mut self) -> Parsed {
        let (start, keyword): (Start, &str) = (self.start(), self.nth(0));
        self.bump();
        let is_label: bool = keyword != "return" && self.labels.contains(&self.nth(0));
        let label: Option<Id> = is_label.then(|| self.name()).transpose()?;
        let is_last: bool = matches!(self.nth(0), "\n" | ";" | "}" | "," | ")" | "else" | "");
        let value: Option<Id> = (!is_last).then(|| self.expression()).transpose()?;
        let kind: Kind = match keyword {
            "return" => Kind::Return(value),
            "break" => Kind::Break { label, value },
            _ => Kind::Continue,
        };
        Ok(self.finish(start, kind))
    }

    fn ensure(&mut self) -> Parsed {
        let start: Start = self.start();
        self.bump();
        let (body, mut handler): (Id, Option<(Id, Id)>) = (self.block_or_expression()?, None);
        if self.eat("else") {
            self.expect("|")?;
            let binder: Id = self.binder()?;
            self.expect("|")?;
            handler = Some((binder, self.block_or_expression()?));
        }
        Ok(self.finish(start, Kind::Ensure { body, handler }))
    }

    pub(super) fn block_or_expression(&mut self) -> Parsed {
        if self.nth(0) == "{" {
            self.block()
        } else {
            self.expression()
        }
    }

    /// `assert`, `check` or `discard`, with any message.
    pub(super) fn effect(&mut self) -> Parsed {
        let start: Start = self.start();
        self.bump();
        self.expression()?;
        if self.nth(1) != "\n" {
            self.after(",", Self::expression)?;
        }
        Ok(self.finish(start, Kind::Effect))
    }

    pub(super) fn comptime(&mut self) -> Parsed {
        let start: Start = self.start();
        self.bump();
        self.skip_newlines();
        let body: Id = if self.nth(0) == "{" {
            self.block()?
        } else {
            self.statement()?
        };
        Ok(self.finish(start, Kind::Comptime(body)))
    }
}
