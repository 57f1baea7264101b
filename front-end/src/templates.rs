//! Generic functions whose type parameter is a payload, as in `func peek<T>(a: Atomic<T>) -> T`.
//!
//! Each payload has a plain type of its own, so such a function is a *template*, and gets a copy for
//! each payload that it is called with. The first takes the function's place. Each other one goes on
//! the function's first line, as one line, so that no line of the program moves.

use std::collections::HashMap;
use std::ops::Range;

use crate::catalog::{camel_case, target_of};
use crate::code::Code;
use crate::lexer::Kind;
use crate::outline::{Item, Outline};
use crate::types::Type;
use crate::unit::Edits;
use crate::usage::{Name, Parsed, Scope};

pub struct Template {
    /// The type parameters that are in payloads.
    pub parameters: Vec<String>,
    /// The types of the function's own parameters.
    pub arguments: Vec<Option<Type>>,
    /// The other type parameters, in their brackets.
    kept: String,
    /// The function from its `(` on, as one line. A name that stands alone is marked.
    pieces: Vec<(String, bool)>,
    /// The name of each copy, in the order in which they were made.
    copies: Vec<(Vec<Type>, String)>,
}

#[derive(Default)]
pub struct Templates(pub HashMap<String, Template>);

/// A call that needs a copy.
pub struct Wanted {
    pub file: usize,
    /// The function's name, and any type arguments.
    pub tokens: Range<usize>,
    pub types: Vec<Type>,
}

impl Templates {
    pub fn of<'a>(files: &[Parsed<'a>], outline: &Outline<'a>) -> Self {
        let items = files
            .iter()
            .flat_map(|file| file.items.iter().map(move |item| (&file.code, item)));
        let generic =
            items.filter(|(code, item)| item.keyword == "func" && code.text(item.at + 2) == "<");
        Self(
            generic
                .filter_map(|(code, item)| {
                    Some((item.name.to_owned(), Template::of(code, item, outline)?))
                })
                .collect(),
        )
    }

    /// Edits that make the copies and call them. `names` learns what each copy is a copy of.
    pub fn copy(
        &mut self,
        files: &[Parsed<'_>],
        wanted: Vec<Wanted>,
        names: &mut HashMap<String, String>,
    ) -> Vec<Edits> {
        let mut edits: Vec<Edits> = files.iter().map(|_| Edits::default()).collect();
        let functions = files.iter().enumerate().flat_map(|(file, parsed)| {
            parsed
                .items
                .iter()
                .map(move |item| (item.name, (file, item)))
        });
        let functions: HashMap<&str, (usize, &Item<'_>)> = functions.collect();
        for Wanted {
            file,
            tokens,
            types,
        } in wanted
        {
            let name: &str = files[file].code.text(tokens.start);
            let Some(template) = self.0.get_mut(name) else {
                continue;
            };
            let made: Option<&String> = template
                .copies
                .iter()
                .find(|copy| copy.0 == types)
                .map(|copy| &copy.1);
            let title: String = types.iter().map(|ty| camel_case(&ty.to_string())).collect();
            let copy: String = made.cloned().unwrap_or_else(|| {
                format!("rask_atomics_{name}_{title}_{}", template.copies.len())
            });
            edits[file].replace(&files[file].code, tokens, &copy);
            let first: Option<&str> = template.copies.first().map(|first| &*first.1);
            let place = functions.get(name).or_else(|| functions.get(first?));
            let Some(&(file, item)) = place.filter(|_| made.is_none()) else {
                continue;
            };
            let (code, heading): (&Code<'_>, String) =
                (&files[file].code, format!("{copy}{}", template.kept));
            let argument = |word: &str| {
                Some(types[template.parameters.iter().position(|name| name == word)?].to_string())
            };
            if first.is_none() {
                let open: usize = parameter_list(code, item).unwrap_or(item.range.end);
                edits[file].replace(code, item.at + 1..open, heading);
                for at in (open..item.range.end).filter(|&at| code.is_free_name(at)) {
                    argument(code.text(at))
                        .into_iter()
                        .for_each(|ty| edits[file].replace(code, at..at + 1, ty));
                }
            } else {
                let pieces = template.pieces.iter().map(|(text, is_name)| {
                    argument(text)
                        .filter(|_| *is_name)
                        .unwrap_or_else(|| text.clone())
                });
                let modifier: &str = if item.is_marked(code, "unsafe") {
                    "unsafe "
                } else {
                    ""
                };
                edits[file].prepend(
                    code,
                    item.range.start,
                    format!("{modifier}func {heading}{} ", pieces.collect::<String>()),
                );
            }
            names.insert(copy.clone(), name.to_owned());
            template.copies.push((types, copy));
        }
        edits
    }
}

/// The types in the parameter list that starts at `open`.
pub fn argument_types(code: &Code<'_>, open: usize) -> Option<Vec<Option<Type>>> {
    let colons = code
        .level(open + 1..code.closer(open)?)
        .filter(|&at| code.text(at) == ":");
    Some(
        colons
            .map(|at| Some(Type::parse(code, at + 1)?.0))
            .collect(),
    )
}

pub fn parameter_list(code: &Code<'_>, item: &Item<'_>) -> Option<usize> {
    code.level(item.at..item.range.end)
        .find(|&at| code.text(at) == "(")
}

impl Template {
    /// Whether a copy for `types` would be one too many.
    pub fn is_full(&self, types: &[Type]) -> bool {
        let is_huge: bool = types.iter().any(|ty| ty.size() > 16);
        (is_huge || self.copies.len() >= 64) && self.copies.iter().all(|copy| copy.0 != types)
    }

    fn of<'a>(code: &Code<'a>, item: &Item<'a>, outline: &Outline<'a>) -> Option<Self> {
        let (open, scope): (usize, Scope<'_, '_>) =
            (parameter_list(code, item)?, Scope::new(code, outline, item));
        let ours = item
            .range
            .clone()
            .filter(|&at| scope.name(at) == Some(Name::Type));
        let is_word = |ty: &Type| match (ty.name(), &ty.parts()[..]) {
            ("Atomic" | "CasFailed", [payload]) => target_of(payload).is_some(),
            (name, _) => name == "AtomicPtr",
        };
        let sized: Vec<Type> = ours
            .filter_map(|at| Some(Type::parse_base(code, at)?.0))
            .filter(|ty| !is_word(ty))
            .collect();
        let name_of = |entry: &str| entry.split(':').next().unwrap_or("").trim().to_owned();
        let is_needed = |entry: &&str| {
            sized
                .iter()
                .any(|ty| ty.find(&|part| part.name() == name_of(entry)).is_some())
        };
        let list: &str = &code.source[code.bytes(item.at + 3..open - 1)];
        let (needed, kept): (Vec<&str>, Vec<&str>) = list
            .split(',')
            .map(str::trim)
            .filter(|entry| !entry.is_empty())
            .partition(is_needed);
        let arguments: Vec<Option<Type>> = argument_types(code, open)?;
        let pieces: Vec<(String, bool)> = one_line(code, open..item.range.end);
        let fits: bool = !needed.is_empty()
            && !list.contains('\n')
            && pieces.iter().all(|piece| !piece.0.contains('\n'));
        fits.then(|| Self {
            parameters: needed.into_iter().map(name_of).collect(),
            arguments,
            kept: if kept.is_empty() {
                String::new()
            } else {
                format!("<{}>", kept.join(", "))
            },
            pieces,
            copies: Vec::new(),
        })
    }
}

/// Some tokens, with the mark that each end of a line stood for in its place.
fn one_line(code: &Code<'_>, tokens: Range<usize>) -> Vec<(String, bool)> {
    let mut separators: HashMap<usize, &str> = HashMap::new();
    for open in tokens.clone().filter(|&at| code.text(at) == "{") {
        let (mut at, close): (usize, usize) = (code.skip_newlines(open + 1), code.after(open) - 1);
        let is_literal: bool = code.before(open, 1).starts_with(char::is_uppercase)
            && code.text(at + 1) == ":"
            && !matches!(code.text(at + 2), "loop" | "for" | "while");
        let is_arm = |at: usize| code.text(at) == "=>" && code.before(at, 2) != "catch";
        let separator: &str = if is_literal || code.level(at..close).any(is_arm) {
            ", "
        } else {
            "; "
        };
        while at < close {
            let end: usize = code.statement_end(at, close);
            // Rask takes no `;` after a loop.
            let first: usize = at
                + if code.text(at + 1) == ":" {
                    2
                } else {
                    usize::from(code.text(at) == "comptime")
                };
            let is_loop: bool =
                separator == "; " && matches!(code.text(first), "for" | "while" | "loop");
            at = code.skip_newlines(end + 1);
            separators.extend(
                (!is_loop && at < close && code.is(end, Kind::Newline)).then_some((end, separator)),
            );
        }
    }
    let mut pieces: Vec<(String, bool)> = Vec::new();
    for at in tokens {
        let is_apart: bool = code.tokens[at - 1].end() < code.tokens[at].start;
        pieces.extend(is_apart.then(|| (" ".to_owned(), false)));
        let text: &str = if code.is(at, Kind::Newline) {
            separators.get(&at).unwrap_or(&" ")
        } else {
            code.text(at)
        };
        pieces.push((text.to_owned(), code.is_free_name(at)));
    }
    pieces
}
