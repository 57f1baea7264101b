//! Types, constructors, patterns, orderings and imports.

use std::ops::Range;

use rask_compiler_hooks::{Operation, Ordering};

use super::{Rewriter, Unanswered};
use crate::catalog::{Family, Instance, named_payload};
use crate::dialect;
use crate::lexer::Kind;
use crate::outline::{self, Definition, Import, Item};
use crate::questions::{Question, is_partial};
use crate::refusal::Problem;
use crate::types::{MAX_DEPTH, Type};

impl Rewriter<'_, '_> {
    /// The type that Rask is given for `ty`, unless it is refused at `tokens`.
    pub(super) fn lower(&mut self, ty: &Type, tokens: Range<usize>) -> Option<Type> {
        let lowered: Result<Type, Problem> = self.pass.catalog.lower(ty);
        self.pass.has_refused_type |= lowered.is_err();
        lowered.map_err(|problem| self.refuse(tokens, problem)).ok()
    }

    /// Puts `name` in place of a type, and checks the call of a constructor after it: Rask does not.
    fn name_type(&mut self, tokens: Range<usize>, name: String) {
        let (code, end) = (self.code, tokens.end);
        if (code.text(end), code.text(end + 2)) == (".", "(") {
            self.refuse_at_comptime(tokens.start..end + 2);
        }
        let instance = self
            .pass
            .catalog
            .named(name.split('<').next().unwrap_or(""))
            .filter(|i| i.failure != name);
        if let Some(atomic) = instance.and_then(|instance| instance.atomic.as_ref())
            && (code.text(end), code.text(end + 2)) == (".", "(")
            && !self
                .pass
                .catalog
                .outline
                .methods
                .get(code.text(end + 1))
                .is_some_and(|types| types.iter().any(|ty| ty.starts_with("Atomic")))
            && let Err(diagnostic) = atomic.method(code.text(end + 1))
        {
            self.refuse(end + 1..end + 2, diagnostic);
        } else if let Some(Instance {
            spelling,
            atomic: None,
            ..
        }) = instance
            && (code.text(end), code.text(end + 1)) == (".", "default")
        {
            let problem = Problem::new(
                format!("no `default` on `{spelling}`"),
                "",
                "It holds whatever it is given.",
                "use `new(value)`",
            );
            self.refuse(end + 1..end + 2, problem);
        }
        self.replace(tokens, name);
    }

    /// Whether the token is an alias of one of our types, ahead of a constructor. Rask can't call one so.
    pub(super) fn is_alias(&self, at: usize) -> bool {
        let (catalog, name) = (&self.pass.catalog, self.code.text(at));
        self.code.text(at + 1) == "."
            && self.code.is_free_name(at)
            && matches!(catalog.outline.types.get(name), Some(Definition::Alias(..)))
            && catalog.split(&catalog.normal(&Type::named(name))).is_some()
    }

    /// Whether the token is the element type of an array field of the struct `item`.
    pub(super) fn is_array_field(&self, at: usize, item: &Item<'_>) -> bool {
        let code = self.code;
        (code.before(at, 2), code.before(at, 1)) == (":", "[")
            && code.parents[at - 1]
                .is_some_and(|open| code.parents[open].is_none() && open > item.at)
    }

    pub(super) fn refuse_array_field(&mut self, at: usize) {
        let problem = Problem::new(
            "Rask can't hold this array in a field",
            "",
            "The compiler gives every array field one word.",
            "use a `Vec`, or make the array a `static` of its own",
        );
        self.refuse(at - 1..self.code.after(at - 1), problem);
    }

    /// Returns the token after the type.
    pub(super) fn written_type(&mut self, at: usize) -> usize {
        let Some((ty, end)) = Type::parse_base(self.code, at) else {
            let opening = |&at: &usize| {
                self.code.is(at, Kind::Word) || matches!(self.code.text(at), "<" | "*")
            };
            let end: usize = at + (at..).take_while(opening).count();
            if end - at >= MAX_DEPTH {
                let message: String = format!("types are nested more than {MAX_DEPTH} deep");
                self.refuse(
                    at..at + 1,
                    Problem::new(message, "", "No real type is.", "use a simpler type"),
                );
            }
            return end;
        };
        if let Some(lowered) = self.lower(&ty, at..end) {
            self.name_type(at..end, lowered.to_string());
        }
        if ty.name() == "CasFailed" {
            self.complete_pattern(at..end);
        }
        if self.code.before(at, 1) == ":" && self.code.text(end) == "=" {
            self.annotation = Some((ty, self.code.skip_newlines(end + 1)));
        }
        end
    }

    /// `Atomic.new(…)` and the like, with no payload named.
    pub(super) fn constructor(&mut self, at: usize, family: Family) {
        let Some(close) = self.code.closer(at + 3) else {
            return;
        };
        let annotated = self
            .annotation
            .take()
            .filter(|(_, value)| *value == at && self.code.text(close + 1) != ".");
        let annotated: Option<Type> = annotated
            .map(|(ty, _)| ty)
            .or_else(|| self.field_type(at, close));
        let annotated: Option<Type> = annotated.map(|ty| self.pass.catalog.normal(&ty));
        if let Some(ty) = annotated.filter(|ty| Family::of(ty.name()) == Some(family)) {
            // If the annotation is refused, once is enough.
            let lowered: Option<Type> = self.pass.catalog.lower(&ty).ok();
            return lowered
                .into_iter()
                .for_each(|lowered| self.name_type(at..at + 1, lowered.name().to_owned()));
        }
        let is_empty: bool = self.code.skip_newlines(at + 4) == close;
        let payload: Type = match self.answer(at, Question::Constructor(family)) {
            Ok(handle) if family == Family::Atomic && handle.name() == "Handle" => {
                Type::Optional(handle.into())
            }
            Ok(payload) if is_partial(&payload) => {
                return self.refuse(at..close + 1, self.untold(at, family, &payload.to_string()));
            }
            Ok(payload) => payload,
            Err(Some(probe)) => {
                let (function, comma) = if is_empty {
                    ("empty", "")
                } else {
                    ("holding", ", ")
                };
                let start: String =
                    format!("({{ let probe_ = rask_atomics_{function}({probe}.new(){comma}");
                self.replace(at..at + 4, start);
                let end: &str = "; let nothing_: RaskAtomicsNothing = probe_; probe_ })";
                return self.edits.append(self.code, close, end);
            }
            Err(None) if is_empty && self.pass.unanswered == Unanswered::Refuse => {
                return self.refuse(at..close + 1, self.untold(at, family, "_"));
            }
            // The argument has an error of its own, or is a call that the checker gives no type.
            Err(None) => {
                let (bytes, problem) =
                    (self.code.bytes(at..close + 1), self.untold(at, family, "_"));
                self.pass.guessed.push((self.file, bytes, problem));
                Type::named("i64")
            }
        };
        if let Some(lowered) = self.lower(&family.around(payload), at..close + 1) {
            self.name_type(at..at + 1, lowered.name().to_owned());
        }
    }

    /// The refusal of the constructor at `at`. `known` is its payload, with `_` for what is not.
    fn untold(&self, at: usize, family: Family, known: &str) -> Problem {
        let (name, method): (&str, &str) = (self.code.text(at), self.code.text(at + 2));
        let example: String = match method {
            "none" => "Handle<Item>?".to_owned(),
            _ => known.replace('_', "u64"),
        };
        let argument: &str = if method == "new" { "…" } else { "" };
        Problem::new(
            format!("can't tell what this `{name}` holds"),
            "nothing here names its payload",
            "The payload decides the size and the operations.",
            format!("name it, as in `{family:?}<{example}>.{method}({argument})`"),
        )
    }

    /// The declared type of the field of a struct literal whose value is these tokens.
    fn field_type(&self, first: usize, last: usize) -> Option<Type> {
        let code = self.code;
        let open: usize = code.parents[first].filter(|&open| code.text(open) == "{")?;
        let is_whole: bool = code.before(first, 1) == ":" && code.text(last + 1) != ".";
        let Definition::Struct { fields, .. } =
            self.pass.catalog.outline.types.get(code.before(open, 1))?
        else {
            return None;
        };
        fields
            .iter()
            .find(|field| is_whole && field.name == code.before(first, 2))?
            .ty
            .clone()
    }

    /// The payload of the compare-exchange that the pattern or type at `at` is about.
    fn outcome(&mut self, at: usize) -> Option<Type> {
        let answer: Result<Type, Option<String>> = self.answer(at, Question::Outcome);
        answer
            .map_err(|probe| probe.map(|probe| self.replace(at..at + 1, probe)))
            .ok()
    }

    /// Adds `as _` to a pattern that is only a type. Without it, Rask does not check that the value
    /// can have the type, and a test for the wrong one would silently be a test for success.
    fn complete_pattern(&mut self, tokens: Range<usize>) {
        let next: &str = self.code.text(tokens.end);
        if next == "=>" || (self.code.before(tokens.start, 1) == "is" && next != "as") {
            self.edits.append(self.code, tokens.end - 1, " as _");
        }
    }

    pub(super) fn failure(&mut self, at: usize) {
        self.complete_pattern(at..at + 1);
        let written: Option<Type> = match (self.code.before(at, 2), self.code.before(at, 1)) {
            // `-> u64 or CasFailed` is in a signature, which may have no caller to tell by.
            (success, "or") if self.code.before(at, 3) == "->" => Some(Type::named(success)),
            _ => None,
        };
        let payload: Type = match self.outcome(at) {
            Some(payload) => payload,
            None if self.pass.unanswered == Unanswered::Probe => return,
            None => {
                let mut instances = self.pass.catalog.instances.iter();
                let first = instances.find(|instance| instance.family == Family::Atomic);
                let guess: Option<Type> = first.map(|instance| instance.payload.clone());
                let usable = |ty: &Type| {
                    self.pass
                        .catalog
                        .find(Family::Atomic, &self.pass.catalog.normal(ty))
                        .is_some()
                };
                written
                    .filter(usable)
                    .or(guess)
                    .unwrap_or_else(|| Type::named("i64"))
            }
        };
        if let Some(lowered) = self.lower(
            &Type::Named("CasFailed".to_owned(), vec![payload]),
            at..at + 1,
        ) {
            self.replace(at..at + 1, lowered.to_string());
        }
    }

    /// The arms for a compare-exchange that stored, where Rask does not know the type's name.
    pub(super) fn success_pattern(&mut self, at: usize) {
        let code = self.code;
        if !matches!(code.before(at, 1), "{" | "," | "\n" | "}") {
            return;
        }
        let end: usize = match code.text(at) {
            "*" | "Handle" | "usize" | "isize" => Type::parse(code, at).map_or(at, |(_, end)| end),
            _ => return,
        };
        if code.text(end) != "as" || code.text(end + 2) != "=>" {
            return;
        }
        match (code.text(at), code.text(end + 1)) {
            (name @ ("usize" | "isize"), _) if self.pass.catalog.target.pointer_width() == 64 => {
                self.replace(at..at + 1, name.replace("size", "64"));
            }
            ("Handle", _) if code.text(end - 1) == "?" => self.replace(end - 1..end, ""),
            ("Handle", _) if end == at + 1 && !self.pass.catalog.outline.names.contains("Handle") => {
                if let Some(Type::Optional(handle)) = self.outcome(at) {
                    let lowered: Option<Type> = self.lower(&handle, at..end);
                    self.replace(at..end, lowered.unwrap_or(*handle).to_string());
                }
            }
            ("*", "_") => self.replace(at..end + 2, "_"),
            ("*", _) => self.refuse(
                at..end + 2,
                Problem::new(
                    "a pattern can't bind a pointer",
                    "Rask has no pattern for this type",
                    "When a compare-exchange stores, the old value is the `current` that it was given.",
                    "write `_`, and use that argument",
                ),
            ),
            _ => {}
        }
    }

    /// A bare ordering that no call has dealt with. Rask checks one, but can't compile it.
    pub(super) fn ordering(&mut self, at: usize, order: Ordering) {
        let is_variant: bool = self.pass.catalog.outline.variants.contains(order.name());
        let is_pattern: bool = self.code.before(at, 1) == "is" || self.code.text(at + 1) == "=>";
        let is_argument: bool = matches!(self.code.before(at, 1), "(" | ",")
            && matches!(self.code.text(at + 1), ")" | ",");
        if self.settled.contains(&at) || self.pass.has_module_file || (is_variant && is_pattern) {
            return;
        }
        if self.pass.usage.module && !is_pattern && (is_argument || !is_variant) {
            self.replace(at..at + 1, dialect::ordering(order));
        } else if !is_variant {
            self.replace(at..at + 1, format!("Ordering.{order}"));
        }
    }

    /// The module's `has_atomic128` and `has_atomic_float`.
    pub(super) fn module_constant(&mut self, at: usize) {
        let value: Option<bool> = self.pass.catalog.target.constant(self.code.text(at));
        if let Some(value) = value.filter(|_| !self.pass.has_module_file) {
            self.replace(at..at + 1, value.to_string());
        }
    }

    /// Drops our names from `import sync.…`. They need no import, and Rask has only some of them.
    pub(super) fn import(&mut self, item: &Item<'_>) {
        let is_ours = |import: &Import<'_>| {
            let name: &str = import.binding;
            outline::is_standard(import)
                && import.path.last() == Some(&name)
                && (Family::of(name).is_some()
                    || named_payload(name).is_some()
                    || Ordering::from_name(name).is_some()
                    || matches!(name, "CasFailed" | "Ordering")
                    || Operation::from_name(name).is_some_and(|function| !function.is_method()))
        };
        let (ours, others): (Vec<_>, Vec<_>) = outline::imports(self.code, item)
            .into_iter()
            .partition(is_ours);
        if others.is_empty() && !ours.is_empty() {
            return self.replace(item.range.clone(), "");
        }
        for at in item.range.clone() {
            if ours
                .iter()
                .any(|import| import.binding == self.code.text(at))
            {
                self.replace(at..at + 1 + usize::from(self.code.text(at + 1) == ","), "");
            }
        }
    }
}
