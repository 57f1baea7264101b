//! What a program declares. Function bodies are not parsed: Rask is asked about those.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use crate::code::Code;
use crate::lexer::Kind;
use crate::types::Type;
use crate::usage::Parsed;

pub const KEYWORDS: [&str; 13] = [
    "benchmark",
    "const",
    "enum",
    "export",
    "extend",
    "extern",
    "func",
    "import",
    "struct",
    "test",
    "trait",
    "type",
    "union",
];

/// One declaration or statement at the top level.
pub struct Item<'a> {
    /// One of `KEYWORDS`, `static`, or nothing for a statement.
    pub keyword: &'a str,
    /// The keyword's token.
    pub at: usize,
    /// The name that it declares, if any.
    pub name: &'a str,
    /// Its tokens, with its attributes and modifiers.
    pub range: Range<usize>,
}

impl Item<'_> {
    /// Whether an attribute or modifier has this name.
    pub fn is_marked(&self, code: &Code<'_>, mark: &str) -> bool {
        (self.range.start..self.at).any(|at| code.text(at) == mark)
    }

    /// The tokens between its braces.
    pub fn body(&self, code: &Code<'_>) -> Range<usize> {
        let open = code
            .level(self.range.clone())
            .find(|&at| code.text(at) == "{");
        let body = open.and_then(|open| Some(open + 1..code.closer(open)?));
        body.unwrap_or(self.at..self.at)
    }
}

/// Whether the token starts `static NAME`. Rask has no such keyword, so it can also be a name.
pub fn is_static(code: &Code<'_>, at: usize) -> bool {
    let name: usize = at + 1 + usize::from(code.text(at + 1) == "mut");
    code.text(at) == "static"
        && code.is(name, Kind::Word)
        && matches!(code.text(name + 1), ":" | "=")
}

pub fn items<'a>(code: &Code<'a>) -> Vec<Item<'a>> {
    let mut found: Vec<Item<'a>> = Vec::new();
    let mut start: usize = code.skip_newlines(0);
    while start < code.len() {
        let mut at: usize = start;
        loop {
            at = match code.text(at) {
                "@" if code.text(at + 2) == "(" => code.skip_newlines(code.after(at + 2)),
                "@" => code.skip_newlines(at + 2),
                "public" | "comptime" | "unsafe" | "duck" | "scoped" => at + 1,
                _ => break,
            };
        }
        let is_declaration: bool = KEYWORDS.contains(&code.text(at)) || is_static(code, at);
        let keyword: &str = if is_declaration { code.text(at) } else { "" };
        let name: &str = match keyword {
            "" | "benchmark" | "export" | "extend" | "import" | "test" => "",
            "type" if code.text(at + 1) == "alias" => code.text(at + 2),
            "extern" if code.text(at + 2) == "func" => code.text(at + 3),
            _ if code.is(at + 1, Kind::Word) => code.text(at + 1),
            _ => "",
        };
        let mut end: usize = code.statement_end(at, code.len()).min(code.len());
        // A declaration that ends in a body needs no terminator.
        if matches!(
            keyword,
            "enum" | "extend" | "func" | "struct" | "test" | "trait"
        ) {
            let open = code.level(at..end).find(|&at| code.text(at) == "{");
            end = open.map_or(end, |open| code.after(open));
        }
        if end > start {
            let range: Range<usize> = start..end;
            found.push(Item {
                keyword,
                at,
                name,
                range,
            });
        }
        start = code.skip_newlines(end + usize::from(code.text(end) == ";"));
    }
    found
}

/// One name that an `import` brings in.
pub struct Import<'a> {
    /// The last part of a glob is `*`.
    pub path: Vec<&'a str>,
    pub binding: &'a str,
}

pub fn imports<'a>(code: &Code<'a>, item: &Item<'a>) -> Vec<Import<'a>> {
    let mut found: Vec<Import<'a>> = Vec::new();
    let (mut path, mut shared): (Vec<&str>, usize) = (Vec::new(), 0);
    for at in (item.at + 1..item.range.end).filter(|_| item.keyword == "import") {
        let text: &str = code.text(at);
        if text == "{" {
            shared = path.len();
        } else if code.before(at, 1) == "as" {
            found
                .last_mut()
                .into_iter()
                .for_each(|last| last.binding = text);
        } else if (code.is(at, Kind::Word) || text == "*") && !matches!(text, "as" | "lazy") {
            path.push(text);
            if code.text(at + 1) != "." {
                found.push(Import {
                    path: path.clone(),
                    binding: text,
                });
                path.truncate(shared);
            }
        }
    }
    found
}

/// The names that an item gives to its parameters and variables, and some field names.
pub fn bound_names<'a>(code: &Code<'a>, item: &Item<'a>) -> HashSet<&'a str> {
    let is_bound = |&at: &usize| match (code.before(at, 1), code.text(at + 1)) {
        ("let" | "mut" | "for", _) | ("|", "|" | ",") => true,
        ("as", _) => code.text(at).starts_with(char::is_lowercase),
        ("(" | "," | "|" | "take" | "mutate", ":") => true,
        _ => {
            // A part of a tuple pattern, or `for mutate name`.
            let mut around = std::iter::successors(Some(at), |&at| {
                code.parents[at].filter(|&open| code.text(open) == "(")
            });
            around.any(|at| {
                matches!(code.before(at, 1), "let" | "mut" | "for")
                    || (code.before(at, 2), code.before(at, 1)) == ("for", "mutate")
            })
        }
    };
    let names = item.range.clone().filter(|&at| code.is(at, Kind::Word));
    names.filter(is_bound).map(|at| code.text(at)).collect()
}

pub struct Field<'a> {
    pub name: &'a str,
    /// Nothing, if it has a form that no payload has.
    pub ty: Option<Type>,
    pub is_private: bool,
}

pub struct Variant<'a> {
    pub name: &'a str,
    /// The data that it carries. Those in parentheses have empty names.
    pub fields: Vec<Field<'a>>,
}

pub enum Definition<'a> {
    /// Also a nominal type, whose one field is `value`.
    Struct {
        parameters: Vec<&'a str>,
        fields: Vec<Field<'a>>,
        is_copy: bool,
    },
    Enum(Vec<Variant<'a>>),
    Alias(Vec<&'a str>, Type),
}

impl Definition<'_> {
    /// The fields of a struct, or of all the variants of an enum.
    pub fn fields(&self) -> impl Iterator<Item = &Field<'_>> {
        let (fields, variants): (&[Field<'_>], &[Variant<'_>]) = match self {
            Self::Struct { fields, .. } => (fields, &[]),
            Self::Enum(variants) => (&[], variants),
            Self::Alias(..) => (&[], &[]),
        };
        let carried = variants.iter().flat_map(|variant| &variant.fields);
        fields.iter().chain(carried)
    }

    /// The types of those fields.
    pub fn contents(&self) -> impl Iterator<Item = &Type> {
        self.fields().flat_map(|field| &field.ty)
    }
}

/// The declarations of all files. Rask gives a package one namespace.
#[derive(Default)]
pub struct Outline<'a> {
    /// Every name declared at the top level, or imported from outside the standard library.
    pub names: HashSet<&'a str>,
    pub types: HashMap<&'a str, Definition<'a>>,
    /// The constants that are whole numbers, which can be an array's length.
    pub numbers: HashMap<&'a str, &'a str>,
    /// Each method's name, and the types that declare it.
    pub methods: HashMap<&'a str, HashSet<&'a str>>,
    /// Each field's name, and the structs that declare it.
    pub fields: HashMap<&'a str, Vec<&'a str>>,
    /// Each type and method that takes `mutate self`.
    pub mutating: HashSet<(&'a str, &'a str)>,
    pub variants: HashSet<&'a str>,
    /// The type parameters of every declaration.
    pub parameters: HashSet<&'a str>,
    /// The names of the declarations that have any.
    pub generic: HashSet<&'a str>,
}

impl<'a> Outline<'a> {
    pub fn of<'f>(files: impl IntoIterator<Item = &'f Parsed<'a>>) -> Self
    where
        'a: 'f,
    {
        let mut outline = Self::default();
        for Parsed { code, items } in files {
            items.iter().for_each(|item| outline.add(code, item));
        }
        outline
    }

    /// Takes in the types and methods of other packages, but not their names.
    pub fn borrow_from(&mut self, others: Self) {
        for (name, definition) in others.types {
            self.types.entry(name).or_insert(definition);
        }
        // A call of another package's function looks like one of a method.
        for name in others.methods.into_keys().chain(others.names) {
            self.methods.entry(name).or_default();
        }
    }

    fn add(&mut self, code: &Code<'a>, item: &Item<'a>) {
        self.names
            .extend(Some(item.name).filter(|name| !name.is_empty()));
        let imported = imports(code, item).into_iter().filter(|i| !is_standard(i));
        self.names.extend(imported.map(|import| import.binding));
        let name: usize = item.at + 1 + usize::from(code.text(item.at + 1) == "alias");
        let parameters: Vec<&str> = self.add_parameters(code, name + 1, item.keyword != "extend");
        self.generic
            .extend((!parameters.is_empty()).then_some(item.name));
        let body: Range<usize> = item.body(code);
        if matches!(
            item.keyword,
            "struct" | "enum" | "extend" | "trait" | "extern"
        ) {
            for at in code
                .level(body.clone())
                .filter(|&at| code.text(at) == "func")
            {
                self.add_parameters(code, at + 2, true);
                if item.keyword == "extern" {
                    self.names.insert(code.text(at + 1));
                } else {
                    let owners = self.methods.entry(code.text(at + 1)).or_default();
                    owners.insert(code.text(name));
                    if (code.text(at + 3), code.text(at + 4)) == ("mutate", "self") {
                        self.mutating.insert((code.text(name), code.text(at + 1)));
                    }
                }
            }
        }
        let equals = || {
            code.level(item.range.clone())
                .find(|&at| code.text(at) == "=")
        };
        let definition: Definition<'a> = match item.keyword {
            "struct" => Definition::Struct {
                parameters,
                fields: fields(code, body),
                is_copy: !item.is_marked(code, "unique") && !item.is_marked(code, "resource"),
            },
            "enum" => Definition::Enum(variants(code, body)),
            "type" => match equals().and_then(|at| Type::parse(code, at + 1)) {
                Some((ty, _)) if name > item.at + 1 => Definition::Alias(parameters, ty),
                Some((ty, _)) => Definition::Struct {
                    parameters,
                    fields: vec![Field {
                        name: "value",
                        ty: Some(ty),
                        is_private: false,
                    }],
                    is_copy: true,
                },
                None => return,
            },
            "const" if equals() == item.range.end.checked_sub(2) => {
                self.numbers
                    .insert(item.name, code.text(item.range.end - 1));
                return;
            }
            _ => return,
        };
        match &definition {
            Definition::Struct { fields, .. } => {
                for field in fields {
                    self.fields.entry(field.name).or_default().push(item.name);
                }
            }
            Definition::Enum(all) => self.variants.extend(all.iter().map(|variant| variant.name)),
            Definition::Alias(..) => {}
        }
        self.types.insert(item.name, definition);
    }

    fn add_parameters(&mut self, code: &Code<'a>, open: usize, declares: bool) -> Vec<&'a str> {
        let names: Vec<&str> = parameter_names(code, open);
        self.parameters.extend(names.iter().filter(|_| declares));
        names
    }

    /// Whether a name is a type parameter's. To Rask, every single capital is one.
    pub fn is_parameter(&self, name: &str) -> bool {
        let is_capital: bool = name.len() == 1 && name.starts_with(char::is_uppercase);
        (is_capital || self.parameters.contains(name)) && !self.names.contains(name)
    }

    /// The fields of the struct `ty`, with its type arguments in place.
    pub fn fields_of(&self, ty: &Type) -> Option<Vec<(&Field<'a>, Type)>> {
        let (
            Type::Named(_, arguments),
            Definition::Struct {
                parameters, fields, ..
            },
        ) = (ty, self.types.get(ty.name())?)
        else {
            return None;
        };
        let declared = |field: &Field<'a>| match &field.ty {
            Some(ty) => ty.with(parameters, arguments),
            None => Type::named(field.name),
        };
        Some(
            fields
                .iter()
                .map(|field| (field, declared(field)))
                .collect(),
        )
    }
}

/// The names in the `<…>` at `open`.
pub fn parameter_names<'a>(code: &Code<'a>, open: usize) -> Vec<&'a str> {
    let within = |&at: &usize| !matches!(code.text(at), ">" | "(" | "{" | "\n" | "");
    let list = (open..).take_while(|at| code.text(open) == "<" && within(at));
    let starts = list.filter(|&at| at == open || code.text(at) == ",");
    starts.map(|at| code.text(at + 1)).collect()
}

/// Whether an import is from the modules where a Rask programmer would look for atomics.
pub fn is_standard(import: &Import<'_>) -> bool {
    import.path.len() > 1 && matches!(import.path[0], "std" | "sync" | "atomic" | "atomics")
}

fn fields<'a>(code: &Code<'a>, body: Range<usize>) -> Vec<Field<'a>> {
    let mut found: Vec<Field<'a>> = Vec::new();
    let mut in_method: bool = false;
    for at in code.level(body) {
        in_method |= code.text(at) == "func" && code.is(at + 1, Kind::Word);
        in_method &= code.text(at) != "{";
        if !in_method && code.is(at, Kind::Word) && code.text(at + 1) == ":" {
            found.push(Field {
                name: code.text(at),
                ty: field_type(code, at + 2).0,
                is_private: code.before(at, 1) == "private",
            });
        }
    }
    found
}

fn variants<'a>(code: &Code<'a>, body: Range<usize>) -> Vec<Variant<'a>> {
    let starts = |&at: &usize| {
        matches!(code.before(at, 1), "{" | "," | "\n" | ")")
            && code.text(at).starts_with(char::is_uppercase)
    };
    let variant = |at: usize| {
        let data: Range<usize> = at + 2..code.closer(at + 1).unwrap_or(at);
        Variant {
            name: code.text(at),
            fields: match code.text(at + 1) {
                "{" => fields(code, data),
                _ => unnamed_fields(code, data),
            },
        }
    };
    let listed = code.level(body).take_while(|&at| code.text(at) != "func");
    listed.filter(starts).map(variant).collect()
}

/// The data of `Variant(A, B)`. A label, as in `Variant(path: string)`, is no name.
fn unnamed_fields<'a>(code: &Code<'a>, data: Range<usize>) -> Vec<Field<'a>> {
    let mut found: Vec<Field<'a>> = Vec::new();
    let mut at: usize = code.skip_newlines(data.start);
    while at < data.end {
        let start: usize = at + 2 * usize::from(code.text(at + 1) == ":");
        let (ty, end): (Option<Type>, usize) = field_type(code, start);
        found.push(Field {
            name: "",
            ty,
            is_private: false,
        });
        let comma = code.level(end..data.end).find(|&at| code.text(at) == ",");
        at = comma.map_or(data.end, |comma| code.skip_newlines(comma + 1));
    }
    found
}

/// A field's type, and the token after what was read of it.
fn field_type(code: &Code<'_>, at: usize) -> (Option<Type>, usize) {
    Type::parse(code, at).map_or((None, at), |(ty, end)| {
        ((code.text(end) != "or").then_some(ty), end)
    })
}
