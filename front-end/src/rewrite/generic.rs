//! Calls of templates: finds the payloads that each is called with.

use std::mem::discriminant;
use std::ops::Range;

use rask_compiler_hooks::Operation;

use super::{Rewriter, Unanswered};
use crate::outline::Item;
use crate::refusal::Problem;
use crate::templates::{Template, Wanted};
use crate::types::Type;
use crate::usage::Name;

impl Rewriter<'_, '_> {
    /// Whether the token names a template.
    pub(super) fn is_template(&self, at: usize) -> bool {
        self.pass.templates.0.contains_key(self.code.text(at)) && self.is_call(at)
    }

    /// Whether a call of a top-level function with this token's name starts here.
    pub(super) fn is_call(&self, at: usize) -> bool {
        self.code.is_free_name(at)
            && !self.scope.bound.contains(self.code.text(at))
            && self.code.before(at, 1) != "func"
            && matches!(self.code.text(at + 1), "(" | "<")
    }

    /// A template that has never been called is dropped, once its orderings are checked.
    pub(super) fn unused_template(&mut self, item: &Item<'_>) {
        self.replace(item.range.clone(), "");
        for at in item.range.clone() {
            match self.scope.name(at) {
                Some(Name::Function(operation)) => self.function(at, operation),
                _ if self.code.before(at, 1) == "."
                    && Operation::from_name(self.code.text(at)).is_some() =>
                {
                    self.method(at, item)
                }
                _ => {}
            }
        }
    }

    /// Returns the token after the function's name and type arguments.
    pub(super) fn template_call(&mut self, at: usize) -> usize {
        let (name, templates) = (self.code.text(at), self.pass.templates);
        let template: &Template = &templates.0[name];
        let Some((written, open)) = Type::parse_base(self.code, at) else {
            return at + 1;
        };
        let explicit: Vec<Type> = written
            .parts()
            .into_iter()
            .map(|ty| self.pass.catalog.normal(ty))
            .collect();
        let types: Option<Vec<Type>> = match explicit.len() == template.parameters.len() {
            true => Some(explicit),
            false => self.inferred(&template.parameters, &template.arguments, open),
        };
        let is_open =
            |ty: &Type| ty.name() == "_" || self.pass.catalog.outline.is_parameter(ty.name());
        match types.filter(|types| types.iter().all(|ty| ty.find(&is_open).is_none())) {
            Some(types) if template.is_full(&types) => {
                let why: &str =
                    "It is compiled once for each, so it probably calls itself with ever new ones.";
                self.refuse(
                    at..open,
                    Problem::new(
                        format!("`{name}` is called with too many payloads"),
                        "",
                        why,
                        "call it with fewer",
                    ),
                );
            }
            Some(types) => self.pass.wanted.push(Wanted {
                file: self.file,
                tokens: at..open,
                types,
            }),
            None if self.pass.unanswered == Unanswered::Guess => {}
            None => {
                let parameters: String = template.parameters.join(", ");
                let problem = Problem::new(
                    format!("can't tell which `{parameters}` this call of `{name}` has"),
                    "no argument gives it a known type",
                    "A function whose type parameter is a payload is compiled once for each payload.",
                    format!("name the type, as in `{name}<u64>(…)`"),
                );
                self.refuse(at..open, problem);
            }
        }
        self.replace(at..open, "true.rask_atomics_pending");
        open
    }

    /// Each type parameter, from the first argument that has it in a payload, or else has it at all.
    pub(super) fn inferred(
        &mut self,
        parameters: &[String],
        declared: &[Option<Type>],
        open: usize,
    ) -> Option<Vec<Type>> {
        let arguments: Vec<Range<usize>> = self
            .arguments(open)?
            .into_iter()
            .map(|argument| argument.0)
            .collect();
        let catalog = &self.pass.catalog;
        let declared = declared.iter().zip(arguments);
        let mut declared: Vec<(Type, Range<usize>)> = declared
            .filter_map(|(ty, tokens)| Some((catalog.normal(ty.as_ref()?), tokens)))
            .collect();
        declared.sort_by_key(|(ty, _)| ty.find(&|part| catalog.split(part).is_some()).is_none());
        let mut types: Vec<Type> = Vec::new();
        for parameter in parameters {
            let (ty, tokens) = declared
                .iter()
                .find(|(ty, _)| ty.find(&|part| part.name() == parameter).is_some())?;
            let first: usize = tokens.start
                + usize::from(matches!(self.code.text(tokens.start), "own" | "mutate"));
            // The token before the argument stands for it, since a constructor there has a question of its own.
            let given: Type = self.type_of(first - 1, first..tokens.end)?;
            types.push(bound(parameter, ty, &given)?.clone());
        }
        Some(types)
    }
}

/// The part of `given` that stands where `parameter` does in `declared`.
pub(super) fn bound<'t>(parameter: &str, declared: &Type, given: &'t Type) -> Option<&'t Type> {
    if declared.name() == parameter {
        return Some(given);
    }
    if discriminant(declared) != discriminant(given) || declared.name() != given.name() {
        return None;
    }
    let mut pairs = declared.parts().into_iter().zip(given.parts());
    pairs.find_map(|(declared, given)| bound(parameter, declared, given))
}
