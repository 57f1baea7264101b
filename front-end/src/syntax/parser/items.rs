//! Declarations.

use super::{Class, Parsed, Parser, Start};
use crate::syntax::tree::{Function, Id, Kind, Mark, Marks, Sort};

impl Parser<'_> {
    pub(super) fn is_item(&self) -> bool {
        let ahead: usize = usize::from(matches!(self.nth(0), "comptime" | "unsafe"));
        match self.nth(ahead) {
            "@" | "public" | "func" | "struct" | "enum" | "union" | "trait" | "extend"
            | "import" | "export" | "const" | "type" | "test" | "benchmark" | "extern"
            | "package" => true,
            "duck" => self.nth(ahead + 1) == "trait",
            "scoped" => self.nth(ahead + 1) == "extend",
            "static" => self.is_name(ahead + 1) || self.nth(ahead + 1) == "mut",
            _ => false,
        }
    }

    pub(super) fn item(&mut self) -> Parsed {
        let start: Start = self.start();
        let mut marks: Marks = self.modifiers()?;
        let _ = self.eat("duck") || self.eat("scoped");
        let (keyword, at): (&str, Start) = (self.nth(0), self.start());
        self.bump();
        let kind: Kind = match keyword {
            "func" => self.function()?,
            "struct" => self.declaration(Sort::Struct, Self::member)?,
            "union" => self.declaration(Sort::Union, Self::member)?,
            "enum" => self.declaration(Sort::Enum, Self::variant)?,
            "trait" => self.declaration(Sort::Trait, Self::method)?,
            "extend" => self.extension()?,
            "import" if self.nth(0) == "c" => self.headers()?,
            "import" | "export" => {
                marks = marks.with(Mark::Export, keyword == "export");
                self.import()?
            }
            "const" | "static" => {
                marks = marks
                    .with(Mark::Static, keyword == "static")
                    .with(Mark::Mutate, self.eat("mut"));
                let (name, ty): (Id, Option<Id>) = (self.name()?, self.after(":", Self::ty)?);
                self.expect("=")?;
                self.skip_newlines();
                Kind::Global {
                    name,
                    ty,
                    value: self.expression()?,
                }
            }
            "type" => {
                marks = marks.with(Mark::Transparent, self.is_name(1) && self.eat("alias"));
                self.alias()?
            }
            "test" | "benchmark" => {
                self.title()?;
                Kind::Test(self.block()?)
            }
            "extern" => {
                self.title()?;
                marks = marks.with(Mark::Extern, true);
                match self.reaches("func") && self.eat("func") {
                    true => self.function()?,
                    false => self.braced(Self::foreign).map(|_| Kind::Externs)?,
                }
            }
            "package" => {
                self.title()?;
                self.title()?;
                if self.reaches("{") {
                    self.skip_group()?;
                }
                Kind::Manifest
            }
            _ => {
                self.rewind(at);
                return self.unexpected("a declaration");
            }
        };
        Ok(self.marked(start, marks, kind))
    }

    /// A string that is not interpolated.
    pub(super) fn title(&mut self) -> Parsed<()> {
        if !self.is(0, Class::Text) {
            return self.unexpected("a string");
        }
        self.skip_token();
        Ok(())
    }

    fn modifiers(&mut self) -> Parsed<Marks> {
        while self.nth(0) == "@" {
            let start: Start = self.start();
            self.bump();
            let name: Id = self.word()?;
            if self.nth(0) == "(" {
                self.skip_group()?;
            }
            self.finish(start, Kind::Attribute(name));
            self.skip_newlines();
        }
        let words: [(&str, Mark); 4] = [
            ("private", Mark::Private),
            ("public", Mark::Public),
            ("comptime", Mark::Comptime),
            ("unsafe", Mark::Unsafe),
        ];
        let mut marks = Marks::default();
        for (word, mark) in words {
            marks = marks.with(mark, self.nth(1) != ":" && self.eat(word));
        }
        Ok(marks)
    }

    /// A function, from its name on.
    fn function(&mut self) -> Parsed<Kind> {
        let (name, generics): (Id, Option<Id>) = (self.word()?, self.generics()?);
        self.expect("(")?;
        let parameters: Vec<Id> = self.list(")", Self::parameter)?;
        let mut contexts: Vec<Id> = self.contexts()?;
        let result: Option<Id> = self.after("->", Self::ty)?;
        contexts.extend(self.contexts()?);
        let bounds: Option<Id> = self.bounds()?;
        let body: Option<Id> = self.reaches("{").then(|| self.block()).transpose()?;
        let function = Function {
            name,
            generics,
            parameters,
            contexts,
            result,
            bounds,
            body,
        };
        Ok(Kind::Function(function.into()))
    }

    pub(super) fn parameter(&mut self) -> Parsed {
        let (start, mut marks): (Start, Marks) = (self.start(), Marks::default());
        while matches!(self.nth(0), "take" | "mutate" | "deleting") && self.is(1, Class::Word) {
            marks = marks.with(
                if self.nth(0) == "take" {
                    Mark::Take
                } else {
                    Mark::Mutate
                },
                true,
            );
            self.bump();
        }
        let name: Option<Id> = Some(self.word()?);
        let ty: Option<Id> = self.after(":", Self::ty)?;
        let default: Option<Id> = self.after("=", Self::expression)?;
        Ok(self.marked(start, marks, Kind::Slot { name, ty, default }))
    }

    fn contexts(&mut self) -> Parsed<Vec<Id>> {
        if !(self.reaches("using") && self.eat("using")) {
            return Ok(Vec::new());
        }
        self.skip_newlines();
        self.separated(",", |parser| {
            parser.eat("frozen");
            parser.slot()
        })
    }

    /// A type that may have a name before it.
    fn slot(&mut self) -> Parsed {
        let start: Start = self.start();
        let name: Option<Id> = (self.nth(1) == ":").then(|| self.word()).transpose()?;
        self.eat(":");
        let ty: Option<Id> = Some(self.ty()?);
        Ok(self.finish(
            start,
            Kind::Slot {
                name,
                ty,
                default: None,
            },
        ))
    }

    fn generics(&mut self) -> Parsed<Option<Id>> {
        let start: Start = self.start();
        if !self.eat_part("<") {
            return Ok(None);
        }
        self.list(">", Self::generic)?;
        Ok(Some(self.finish(start, Kind::Generics)))
    }

    fn generic(&mut self) -> Parsed {
        let start: Start = self.start();
        let marks: Marks = Marks::default().with(Mark::Comptime, self.eat("comptime"));
        let name: Id = self.name()?;
        let bounds: Vec<Id> = match self.eat(":") {
            true => self.separated("+", Self::ty)?,
            false => Vec::new(),
        };
        self.after("=", Self::ty)?;
        Ok(self.marked(start, marks, Kind::Generic { name, bounds }))
    }

    fn bounds(&mut self) -> Parsed<Option<Id>> {
        if !self.reaches("where") {
            return Ok(None);
        }
        let start: Start = self.start();
        self.bump();
        self.skip_newlines();
        self.separated(",", Self::generic)?;
        Ok(Some(self.finish(start, Kind::Generics)))
    }

    fn declaration(&mut self, sort: Sort, member: fn(&mut Self) -> Parsed) -> Parsed<Kind> {
        let (name, generics): (Id, Option<Id>) = (self.name()?, self.generics()?);
        // An enum's backing type, or a trait's parents.
        if self.eat(":") {
            self.skip_newlines();
            self.separated(",", Self::ty)?;
        }
        Ok(Kind::Declaration {
            sort,
            name,
            generics,
            members: self.braced(member)?,
        })
    }

    fn member(&mut self) -> Parsed {
        let start: Start = self.start();
        let marks: Marks = self.modifiers()?;
        let kind: Kind = if self.eat("func") {
            self.function()?
        } else {
            let name: Option<Id> = Some(self.word()?);
            self.expect(":")?;
            let ty: Option<Id> = Some(self.ty()?);
            Kind::Slot {
                name,
                ty,
                default: self.after("=", Self::expression)?,
            }
        };
        Ok(self.marked(start, marks, kind))
    }

    fn variant(&mut self) -> Parsed {
        let start: Start = self.start();
        let marks: Marks = self.modifiers()?;
        if self.eat("func") {
            let kind: Kind = self.function()?;
            return Ok(self.marked(start, marks, kind));
        }
        let name: Id = self.name()?;
        let fields: Vec<Id> = match self.nth(0) {
            "(" => self.expect("(").and_then(|()| self.list(")", Self::slot))?,
            "{" => self.braced(Self::slot)?,
            _ => Vec::new(),
        };
        if self.eat("=") {
            self.eat("-");
            self.bump();
        }
        Ok(self.finish(start, Kind::Variant { name, fields }))
    }

    /// A trait may leave out `func`.
    fn method(&mut self) -> Parsed {
        let start: Start = self.start();
        let marks: Marks = self.modifiers()?;
        self.eat("func");
        let kind: Kind = self.function()?;
        Ok(self.marked(start, marks, kind))
    }

    fn foreign(&mut self) -> Parsed {
        let start: Start = self.start();
        self.expect("func")?;
        let kind: Kind = self.function()?;
        Ok(self.marked(start, Marks::default().with(Mark::Extern, true), kind))
    }

    fn extension(&mut self) -> Parsed<Kind> {
        let target: Id = self.ty()?;
        let mut traits: Vec<Id> = Vec::new();
        if self.eat("with") {
            self.skip_newlines();
            traits = self.separated(",", Self::ty)?;
        }
        let bounds: Option<Id> = self.bounds()?;
        Ok(Kind::Extend {
            target,
            traits,
            bounds,
            members: self.braced(Self::method)?,
        })
    }

    fn alias(&mut self) -> Parsed<Kind> {
        let (name, generics): (Id, Option<Id>) = (self.name()?, self.generics()?);
        self.expect("=")?;
        let target: Id = self.ty()?;
        if self.eat("with") {
            self.expect("(")?;
            self.list(")", Self::ty)?;
        }
        Ok(Kind::Alias {
            name,
            generics,
            target,
        })
    }

    fn import(&mut self) -> Parsed<Kind> {
        self.eat("lazy");
        let segments: usize = (0..).take_while(|at| self.nth(2 * at + 1) == ".").count();
        if self.nth(2 * segments) != "{" {
            return Ok(Kind::Import {
                prefix: Vec::new(),
                entries: self.separated(",", Self::entry)?,
            });
        }
        let mut prefix: Vec<Id> = Vec::new();
        while !self.eat("{") {
            prefix.push(self.name()?);
            self.expect(".")?;
        }
        Ok(Kind::Import {
            prefix,
            entries: self.list("}", Self::entry)?,
        })
    }

    fn entry(&mut self) -> Parsed {
        let start: Start = self.start();
        let (mut path, mut is_glob): (Vec<Id>, bool) = (vec![self.name()?], false);
        while !is_glob && self.eat(".") {
            is_glob = self.eat("*");
            path.extend((!is_glob).then(|| self.name()).transpose()?);
        }
        let alias: Option<Id> = self.after("as", Self::name)?;
        Ok(self.marked(
            start,
            Marks::default().with(Mark::Glob, is_glob),
            Kind::Entry { path, alias },
        ))
    }

    fn headers(&mut self) -> Parsed<Kind> {
        let language: Id = self.name()?;
        match self.nth(0) {
            "{" => self.skip_group()?,
            _ => self.title()?,
        }
        let alias: Option<Id> = self.after("as", Self::name)?;
        if self.eat("hiding") {
            self.skip_group()?;
        }
        Ok(Kind::Headers(alias.unwrap_or(language)))
    }
}
