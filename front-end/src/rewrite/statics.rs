//! `static`, and the constants that Rask would corrupt.
//!
//! A `static` becomes a `const`, which Rask initialises once, ahead of `main`. But it fills a
//! constant struct with copies of its first word, and in a file with no `main` it makes each
//! constant a local. Those are *repaired*: the value goes into a block of ours, and each use reads
//! it from there.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::order::early_uses;
use super::{Rewriter, Unanswered};
use crate::catalog::Family;
use crate::dialect;
use crate::generate::stored;
use crate::lexer::Kind;
use crate::outline::{Definition, Item};
use crate::payload::require_storable;
use crate::refusal::Problem;
use crate::types::Type;
use crate::usage::{Name, Parsed};

/// How many statics the runtime has room for in a file with no `main`.
const SCRIPT_STATICS: usize = 1024;

pub struct Repaired<'p> {
    /// Whether the program's statements are at the top level.
    pub is_script: bool,
    /// Statics that a method may use too early. Once repaired, such a use panics.
    doubtful: HashSet<&'p str>,
    statics: HashSet<&'p str>,
    /// Each name that is repaired, and its type.
    types: HashMap<&'p str, Type>,
    /// The statics of a script whose types are not known yet.
    pending: HashSet<&'p str>,
}

impl<'p> Repaired<'p> {
    pub fn new(files: &[Parsed<'p>]) -> Self {
        let items = || files.iter().flat_map(|file| &file.items);
        let has_main: bool = items().any(|item| (item.keyword, item.name) == ("func", "main"));
        let is_script: bool = !has_main && items().any(|item| item.keyword.is_empty());
        Self {
            is_script,
            statics: items()
                .filter(|item| item.keyword == "static")
                .map(|item| item.name)
                .collect(),
            types: HashMap::new(),
            doubtful: early_uses(files, true)
                .iter()
                .map(|found| found.needed)
                .collect(),
            pending: HashSet::new(),
        }
    }
}

impl<'p> Rewriter<'_, 'p> {
    pub(super) fn static_keyword(&mut self, at: usize, item: &Item<'_>) {
        let why: &str = "A `static` is one value that every thread can reach for the whole run.";
        if self.code.text(at + 1) == "mut" {
            let fix: &str = "drop `mut`, and keep the value in an `Atomic` or a `Mutex`";
            self.refuse(
                at..at + 2,
                Problem::new(
                    "a `static` can't be `mut`",
                    "threads would race on it",
                    why,
                    fix,
                ),
            );
        } else if at != item.at {
            let fix: &str = "move it out, to the top level or into a `comptime if target.…` there";
            self.refuse(
                at..at + 2,
                Problem::new(
                    "a `static` must be at the top level",
                    "this is inside a block",
                    why,
                    fix,
                ),
            );
        } else {
            self.replace(at..at + 1, "const");
        }
    }

    /// Repairs the declaration of a `static` or `const`, if it needs that.
    pub(super) fn declare(&mut self, item: &Item<'p>, repaired: &mut Repaired<'p>) {
        let code = self.code;
        let is_static: bool = item.keyword == "static";
        let equals = code
            .level(item.range.clone())
            .find(|&at| code.text(at) == "=");
        let Some(equals) = equals.filter(|_| is_static || item.keyword == "const") else {
            return;
        };
        let is_local: bool = repaired.is_script && !is_static;
        let value: Range<usize> = code.skip_newlines(equals + 1)..item.range.end;
        let is_literal: bool = value.len() == 1 && !code.is(value.start, Kind::Word);
        let in_script: bool = repaired.is_script && is_static;
        let must: bool = in_script || (!is_literal && repaired.doubtful.contains(item.name));
        if is_local
            || value.is_empty()
            || (!must && (is_literal || code.text(value.start) == "comptime"))
        {
            return;
        }
        let Some(ty) = self.declared_type(item, equals, value.clone(), must) else {
            return repaired.pending.extend(
                Some(item.name).filter(|_| must && self.pass.unanswered == Unanswered::Probe),
            );
        };
        if !must && !self.is_corrupted(&ty, is_static) {
            return;
        }
        // A payload that is refused has been already, where it is written.
        let Ok(plain) = self.pass.catalog.lower(&ty) else {
            return;
        };
        let (name, number): (&str, usize) = (item.name, repaired.types.len());
        if in_script && number == SCRIPT_STATICS {
            let message: String =
                format!("a file with no `main` can have at most {SCRIPT_STATICS} statics");
            let problem = Problem::new(
                message,
                "",
                "Rask gives such a file no globals.",
                "add a `main`",
            );
            self.refuse(item.at..item.at + 2, problem);
        }
        if let Err(problem) = require_storable(&self.pass.catalog, &ty, item.keyword) {
            self.refuse(item.at..item.at + 2, problem);
        }
        repaired.types.insert(name, ty);
        let (owner, catalog): (String, _) = (format!("Static{number}"), &self.pass.catalog);
        let stored: String = stored::add(catalog, &owner, &plain, "take ", &mut self.pass.parts);
        const RUNTIME: &str = "rask_atomics_runtime()";
        let word: String = format!("{RUNTIME}.rask_atom_word({number})");
        let (publish, block): (String, String) = match in_script {
            true => (
                format!("\n    {RUNTIME}.rask_atom_write({word}, block)"),
                format!("{RUNTIME}.rask_atom_read({word})"),
            ),
            false => (String::new(), format!("rask_atomics_block_{name}")),
        };
        self.pass.parts.add(format!(
            "func rask_atomics_keep_{name}(take value: {plain}) -> usize {{\n    \
             let block = rask_atomics_allocate({stored}.rask_atomics_size())\n    \
             {stored}.rask_atomics_put(block, own value){publish}\n    return block\n}}\n\n\
             func rask_atomics_static_{name}() -> {plain} {{\n    let block: usize = {block}\n    \
             if block == 0 {{ rask_atomics_fail(\"`{name}` is used before it is initialised\") }}\n    \
             return {stored}.rask_atomics_get(block)\n}}\n"
        ));
        self.replace(
            item.at + 1..equals + 1,
            format!("rask_atomics_block_{name}: usize = rask_atomics_keep_{name}("),
        );
        self.edits.append(code, value.end - 1, ")");
    }

    /// The normal type of a constant. Unless it `must` be known, nothing if it can't matter.
    fn declared_type(
        &mut self,
        item: &Item<'_>,
        equals: usize,
        value: Range<usize>,
        must: bool,
    ) -> Option<Type> {
        let code = self.code;
        let (first, outline) = (value.start, self.pass.catalog.outline);
        let head: Option<(Type, usize)> = Type::parse_base(code, first);
        let is_call = |end: usize| code.text(end) == "." && code.after(end + 2) == value.end;
        let written: Option<Type> = match (self.scope.name(first), head) {
            _ if code.text(item.at + 2) == ":" => Some(
                Type::parse(code, item.at + 3)
                    .filter(|ty| ty.1 == equals)?
                    .0,
            ),
            (Some(Name::Type), Some((ty, end))) if is_call(end) => Some(ty),
            (Some(Name::Constructor(_) | Name::Module), Some((_, end)))
                if is_call(end) && !must =>
            {
                return None;
            }
            (None, Some((ty, end))) if code.text(end) == "{" && code.after(end) == value.end => {
                let fields = outline.fields_of(&ty).into_iter().flatten();
                let is_generic: bool = { fields }
                    .any(|(_, ty)| ty.find(&|ty| outline.is_parameter(ty.name())).is_some());
                (outline.types.contains_key(ty.name()) && !is_generic).then_some(ty)
            }
            // Only a call, a tuple or an array can make a struct.
            _ if !must && !value.clone().any(|at| matches!(code.text(at), "(" | "[")) => {
                return None;
            }
            _ => None,
        };
        if let Some(ty) = written {
            return Some(self.pass.catalog.normal(&ty));
        }
        self.type_of(item.at, value)
    }

    /// Whether a constant of this type would be corrupted, and is our concern.
    fn is_corrupted(&self, ty: &Type, is_static: bool) -> bool {
        let catalog = &self.pass.catalog;
        let is_ours =
            |ty: &Type| catalog.split(ty).is_some() || dialect::only_module_declares(ty.name());
        let is_aggregate: bool = ty.is_tuple()
            || matches!(ty.name(), "i128" | "u128")
            || matches!(ty, Type::Array(..) | Type::Optional(_))
            || matches!(
                catalog.outline.types.get(ty.name()),
                Some(Definition::Struct { .. })
            )
            || matches!(catalog.outline.types.get(ty.name()), Some(variants @ Definition::Enum(_)) if variants.fields().next().is_some());
        let families = [
            Family::Atomic,
            Family::SpinLock,
            Family::SeqLock,
            Family::Arc,
        ];
        let is_payload: bool = families
            .iter()
            .any(|&family| catalog.find(family, ty).is_some());
        is_aggregate && (is_static || is_payload || catalog.within(ty, &is_ours).is_some())
    }

    pub(super) fn use_repaired(&mut self, item: &Item<'_>, repaired: &Repaired<'_>) {
        let code = self.code;
        for at in item.range.clone().filter(|&at| code.is_free_name(at)) {
            let name: &str = code.text(at);
            if repaired.pending.contains(name) && at != item.at + 1 && code.text(at + 1) != ":" {
                // An error, so that the checker goes on and says nothing of what depends on it.
                self.replace(at..at + 1, "true.rask_atomics_pending()");
            }
            let is_declaration: bool = at == item.at + 1 && item.name == name;
            if is_declaration || code.text(at + 1) == ":" || self.scope.bound.contains(name) {
                continue;
            }
            let Some(ty) = repaired.types.get(name) else {
                // Rask would lose the assignment, or fail without a position.
                let is_changed: bool =
                    self.is_assigned(at + 1) && code.before(at, 1) != "*" && item.keyword != "enum";
                if repaired.statics.contains(name) && (is_changed || code.before(at, 1) == "mutate")
                {
                    self.refuse(at..at + 1, unchangeable(name));
                }
                continue;
            };
            let (mut end, mut reached): (usize, Option<Type>) = (at + 1, Some(ty.clone()));
            while code.text(end) == "[" || (code.text(end) == "." && code.text(end + 2) != "(") {
                reached = reached.and_then(|ty| self.part(&ty, end));
                end = if code.text(end) == "[" {
                    code.after(end)
                } else {
                    end + 2
                };
            }

            if self.is_assigned(end)
                || code.before(at, 1) == "mutate"
                || reached.is_some_and(|ty| {
                    code.text(end) == "." && self.mutates(&ty, code.text(end + 1))
                })
            {
                self.refuse(at..end, unchangeable(name));
            }
            self.replace(at..at + 1, format!("rask_atomics_static_{name}()"));
        }
    }

    /// The type of the element or field of a `ty` that the `[` or `.` at `at` selects.
    fn part(&self, ty: &Type, at: usize) -> Option<Type> {
        let catalog = &self.pass.catalog;
        match (self.code.text(at), self.code.text(at + 1)) {
            ("[", _) => ty.parts().last().copied().cloned(),
            (_, place) if ty.is_tuple() => ty
                .parts()
                .get(place.parse::<usize>().ok()?)
                .copied()
                .cloned(),
            (_, name) => {
                let fields = catalog.outline.fields_of(ty)?;
                fields
                    .iter()
                    .find(|(field, _)| field.name == name)
                    .map(|(_, ty)| catalog.normal(ty))
            }
        }
    }

    /// Whether a method changes its receiver. Rask would let it, as a repaired value is a temporary.
    fn mutates(&self, ty: &Type, method: &str) -> bool {
        const VERBS: [&str; 20] = [
            "append", "clear", "dedup", "drain", "ensure", "extend", "insert", "modify", "pop",
            "push", "remove", "reserve", "retain", "reverse", "set", "shrink", "sort", "swap",
            "take", "truncate",
        ];
        let verb: &str = method
            .trim_start_matches("try_")
            .split('_')
            .next()
            .unwrap_or("");
        (matches!(ty.name(), "Vec" | "Map" | "Pool" | "string") && VERBS.contains(&verb))
            || self
                .pass
                .catalog
                .outline
                .mutating
                .contains(&(ty.name(), method))
    }

    /// Whether `=`, `+=` or the like starts at this token.
    pub(super) fn is_assigned(&self, at: usize) -> bool {
        match [0, 1, 2].map(|further| self.code.text(at + further)) {
            ["=", next, _] => next != "=",
            [operator, "=", _] => operator.len() == 1 && "+-*/%&|^".contains(operator),
            marks => marks == ["<", "<", "="] || marks == [">", ">", "="],
        }
    }
}

fn unchangeable(name: &str) -> Problem {
    Problem::new(
        format!("`{name}` can't be changed"),
        "this would change it",
        "Every thread can reach a `static` or a `const`, so a plain write would be a data race.",
        "keep what changes in an `Atomic` and `store` to it, or in a `Mutex`",
    )
}
