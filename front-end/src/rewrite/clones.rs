//! Generic functions that clone a type parameter. Rask clones anything there, so each call is checked.

use std::collections::{BTreeSet, HashMap};

use rask_compiler_hooks::check;

use super::Rewriter;
use crate::outline::Item;
use crate::refusal::Problem;
use crate::templates::{argument_types, parameter_list};
use crate::types::Type;

#[derive(Clone, PartialEq)]
pub struct Cloner {
    /// The type parameters that it clones, itself or through another function.
    parameters: BTreeSet<String>,
    /// The types of its own parameters.
    arguments: Vec<Option<Type>>,
}

/// By the function's name.
pub type Cloners = HashMap<String, Cloner>;

impl Rewriter<'_, '_> {
    /// Notes that `item` clones a value of the normal type `ty`.
    pub(super) fn note_clone(&mut self, item: &Item<'_>, ty: &Type) {
        let catalog = &self.pass.catalog;
        let outline = catalog.outline;
        // The fields of a declared type have parameters of their own, perhaps with the same names.
        let is_declared = |ty: &Type| outline.types.contains_key(ty.name());
        if item.keyword == "func"
            && ty.find(&is_declared).is_none()
            && let Some(parameter) = catalog.within(ty, &|ty| outline.is_parameter(ty.name()))
            && let Some(open) = parameter_list(self.code, item)
            && let Some(arguments) = argument_types(self.code, open)
        {
            let cloner = self.pass.cloners.entry(item.name.to_owned());
            let cloner: &mut Cloner = cloner.or_insert(Cloner {
                parameters: BTreeSet::new(),
                arguments,
            });
            cloner.parameters.insert(parameter.name().to_owned());
        }
    }

    /// Refuses each call in `item` that hands an atomic to a function that clones it.
    pub(super) fn check_cloners(&mut self, item: &Item<'_>) {
        for at in item.range.clone() {
            let name: &str = self.code.text(at);
            let cloner = self.pass.cloners.get(name).filter(|_| self.is_call(at));
            let (Some(cloner), Some((_, open))) =
                (cloner.cloned(), Type::parse_base(self.code, at))
            else {
                continue;
            };
            let parameters: Vec<String> = cloner.parameters.into_iter().collect();
            let types: Option<Vec<Type>> = self.inferred(&parameters, &cloner.arguments, open);
            for ty in types.into_iter().flatten() {
                self.note_clone(item, &ty);
                if let Some(atomic) = self.pass.catalog.atomic_within(&ty) {
                    let label: String = format!("`{name}` would clone the atomic");
                    self.refuse(
                        at..open,
                        Problem::from(check::copy(&atomic)).labelled(label),
                    );
                }
            }
        }
    }
}
