//! Puts Rask's messages about the generated text in terms of the user's.

mod json;
mod text;

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Component, Path};

use rask_compiler_hooks::{AtomicType, Diagnostic, Operation, check};

use crate::Translation;
use crate::catalog::Catalog;
use crate::generate::atomic::NUMBERED;
use crate::generate::comparisons::{self, INCOMPARABLE};
use crate::generate::contents::refusal_of_get;
use crate::lexer::is_word_part;
use crate::refusal::{Problem, Refusal};
use crate::types::Type;
use crate::unit::{Lines, Unit};

/// What the generated names stand for.
#[derive(Default)]
pub struct Glossary {
    /// Each name, and the program's spelling of it.
    pub names: HashMap<String, String>,
    /// The same for generic types: what goes before their argument, and after it.
    generic: HashMap<String, (&'static str, &'static str)>,
    atomics: HashMap<String, AtomicType>,
    /// An atomic inside each type that is or has one.
    holders: HashMap<String, AtomicType>,
    /// Each wrapper that has no `get`, and why.
    without_get: HashMap<String, Problem>,
    /// Whether a payload has an array.
    has_arrays: bool,
}

impl Glossary {
    pub fn add(&mut self, catalog: &Catalog<'_>) {
        for instance in &catalog.instances {
            let (name, mut failure): (String, String) =
                (instance.name.clone(), "CasFailed".to_owned());
            if !instance.is_generic {
                failure += &format!("<{}>", self.restore(&instance.payload.to_string()));
                self.names
                    .insert(name.clone(), self.restore(&instance.spelling));
            } else if let Type::Pointer(_) = instance.payload {
                self.generic.insert(name.clone(), ("AtomicPtr<", ">"));
            } else {
                self.generic.insert(name.clone(), ("Atomic<Handle<", ">?>"));
            }
            if let Some(atomic) = &instance.atomic {
                self.names.insert(instance.failure.clone(), failure);
                self.has_arrays |= atomic
                    .scalars()
                    .iter()
                    .any(|scalar| scalar.access().contains('['));
                self.atomics.insert(name.clone(), atomic.clone());
                self.holders.insert(name, atomic.clone());
            } else if let Some(problem) =
                refusal_of_get(catalog, instance.family, &instance.payload)
            {
                self.without_get.insert(name, problem);
            }
        }
        let holders = catalog.holders().into_iter();
        self.holders
            .extend(holders.map(|(name, atomic)| (name.to_owned(), atomic)));
    }

    /// `text` with the program's names in place of ours.
    fn restore(&self, mut text: &str) -> String {
        let mut restored = String::with_capacity(text.len());
        // For each `<` that is open, what its `>` becomes.
        let mut closers: Vec<&str> = Vec::new();
        while let Some(first) = text.chars().next() {
            let length: usize = text.find(|c| !is_word_part(c)).unwrap_or(text.len());
            let (word, rest): (&str, &str) = text.split_at(length.max(first.len_utf8()));
            text = rest;
            restored += match (word, self.generic.get(word), rest.strip_prefix('<')) {
                (_, Some((before, after)), Some(rest)) => {
                    closers.push(after);
                    text = rest;
                    before
                }
                (_, Some((before, _)), None) => before.split('<').next().unwrap_or(before),
                ("<", ..) if !closers.is_empty() => {
                    closers.push(">");
                    word
                }
                (">", ..) => closers.pop().unwrap_or(word),
                _ => self
                    .names
                    .get(word)
                    .map_or_else(|| plain_name(word), String::as_str),
            };
        }
        restored
    }
}

/// The name that a generated function or method stands for.
fn plain_name(word: &str) -> &str {
    let starts = [
        "rask_atomics_static_",
        "rask_atomics_keep_",
        "rask_atomics_block_",
        "rask_atomics_",
    ];
    let word: &str = word
        .strip_suffix(NUMBERED)
        .filter(|name| Operation::from_name(name).is_some())
        .unwrap_or(word);
    match word.split_once('_') {
        Some((name @ ("load" | "store"), "relaxed" | "acquire" | "release" | "seq_cst")) => name,
        _ => starts
            .iter()
            .find_map(|start| word.strip_prefix(start))
            .unwrap_or(word),
    }
}

/// One file that Rask was given, beside the user's.
struct Place<'a> {
    unit: &'a Unit,
    given: Lines<'a>,
    original: Lines<'a>,
}

impl Place<'_> {
    /// Whether the line is one of the generated ones after the user's last.
    fn is_generated(&self, line: usize) -> bool {
        line > self.given.count()
    }

    /// The user's bytes for some columns of a line.
    fn origin(&self, line: usize, columns: Range<usize>) -> Range<usize> {
        self.unit
            .origin(self.given.offset(line, columns.start)..self.given.offset(line, columns.end))
    }
}

struct Explainer<'a> {
    glossary: &'a Glossary,
    places: Vec<Place<'a>>,
}

impl<'a> Explainer<'a> {
    fn new(translation: &'a Translation) -> Self {
        let place = |unit: &'a Unit| Place {
            unit,
            given: Lines::new(&unit.text),
            original: Lines::new(&unit.original),
        };
        Self {
            glossary: &translation.glossary,
            places: translation.units.iter().map(place).collect(),
        }
    }

    /// The file that Rask means by `path`: the one that has the longest end in common with it.
    fn place(&self, path: &str) -> Option<&Place<'a>> {
        let names = |path: &'_ Path| -> Vec<std::ffi::OsString> {
            let parts = path
                .components()
                .rev()
                .filter(|part| matches!(part, Component::Normal(_)));
            parts
                .map(|part| part.as_os_str().to_ascii_lowercase())
                .collect()
        };
        let shown = names(Path::new(path));
        let common = |place: &Place<'_>| {
            let own = names(&place.unit.output);
            let shared: usize = own.iter().zip(&shown).take_while(|(a, b)| a == b).count();
            (shared, shared == own.len())
        };
        self.places
            .iter()
            .max_by_key(|place| common(place))
            .filter(|place| common(place).0 > 0)
    }

    /// Our refusal, in place of Rask's error that one of our types has no such method or operator.
    fn missing_method(
        &self,
        message: &str,
        label: &str,
        place: &Place<'_>,
        call: Range<usize>,
    ) -> Option<Refusal> {
        let refusal = |range: Range<usize>, problem: Problem| {
            Refusal::new(&place.unit.path, &place.original, range, problem)
                .after(place.unit.skipped)
        };
        let comparison = || refusal(call.clone(), comparisons::refusal());
        if label.contains(INCOMPARABLE) {
            return Some(comparison());
        }
        let quoted: Vec<&str> = message.split('`').collect();
        let (["no method ", method, _, ty, ..], text) = (&quoted[..], &place.unit.original) else {
            return None;
        };
        let (ty, method): (&str, &str) = (ty.split('<').next()?, plain_name(method));
        if matches!(method, "lt" | "le" | "gt" | "ge") {
            return self.glossary.holders.contains_key(ty).then(comparison);
        }
        let problem: Problem = match self.glossary.without_get.get(ty) {
            Some(problem) if method == "get" => problem.clone(),
            _ => self.glossary.atomics.get(ty)?.method(method).err()?.into(),
        };
        let at: usize = text[call.clone()]
            .rfind(&format!(".{method}"))
            .map_or(call.start, |at| call.start + at + 1);
        Some(refusal(at..at + method.len(), problem))
    }

    /// The rule behind a note of Rask's that a type can't be copied, if an atomic is the cause.
    fn copy_rule(&self, note: &str) -> Option<Diagnostic> {
        let ty: &str = note.split_once("` is @unique")?.0.rsplit('`').next()?;
        Some(check::copy(
            self.glossary.holders.get(ty.split('<').next()?)?,
        ))
    }
}

/// Rask's note that an atomic is `@unique`, which the program never said.
fn reworded(note: &str) -> String {
    note.replace(
        "is @unique — implicit copy is disabled",
        "moves, and is never copied",
    )
}

/// Whether a path is that of a package's generated declarations.
fn is_generated_file(path: &str) -> bool {
    path.ends_with(crate::translate::GENERATED)
}
