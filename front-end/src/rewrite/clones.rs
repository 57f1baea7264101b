//! Clones. Rask lets any struct be cloned, and copies its fields even if it has a `clone` of its own.
//! Generic code clones whatever it is given, so each call of such code is checked too.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use rask_compiler_hooks::check;

use super::Rewriter;
use super::generic::bound;
use crate::catalog::Catalog;
use crate::lexer::Kind;
use crate::outline::{Item, parameter_names};
use crate::refusal::Problem;
use crate::templates::argument_types;
use crate::types::Type;

/// A function or method that clones a value of a type parameter.
#[derive(Clone, PartialEq)]
pub struct Cloner {
    /// The type parameters that it clones, itself or through another function.
    parameters: BTreeSet<String>,
    /// For a method, its type with the type parameters.
    owner: Option<Type>,
    /// The types of its own parameters.
    arguments: Vec<Option<Type>>,
}

/// By the function's name, and then by the name of its type, which only a method has.
pub type Cloners = HashMap<String, BTreeMap<String, Cloner>>;

impl Rewriter<'_, '_> {
    /// The `clone` of `value.clone()`.
    pub(super) fn clone_call(&mut self, at: usize, item: &Item<'_>) {
        let Some(mut ty) = self.receiver(at) else {
            return;
        };
        let start: usize = self.code.chain_start(at.saturating_sub(2));
        let is_whole_chain: bool = (self.code.is(start, Kind::Word)
            || self.code.text(start) == "(")
            && self
                .code
                .level(start..at)
                .all(|at| self.code.text(at) != "{");
        let is_collection: bool = matches!(ty.name(), "Vec" | "Map" | "Pool");
        if is_collection && is_whole_chain && start > 0 && self.pass.usage.unknown_to_rask {
            ty = self.type_of(at - 1, start..at - 1).unwrap_or(ty);
        }
        if self.pass.catalog.is_arc(&ty) {
            self.replace(at..at + 1, "rask_atomics_clone");
        } else if let Some(problem) = self.cloning(at, item, &ty) {
            self.refuse(at..at + 3, problem);
        }
    }

    /// Refuses each call in `item` that hands an atomic or an `Arc` to code that clones it.
    pub(super) fn check_cloners(&mut self, item: &Item<'_>) {
        for at in item.range.clone() {
            let name: &str = self.code.text(at);
            if self.pass.cloners.contains_key(name)
                && let Some((_, open)) = Type::parse_base(self.code, at)
            {
                for ty in self.cloned_types(at..open).into_iter().flatten() {
                    if let Some(problem) = self.cloning(at, item, &ty) {
                        let label: String = format!("`{name}` would clone the `{ty}`");
                        self.refuse(at..open, problem.labelled(label));
                    }
                }
            }
        }
    }

    /// What the call of the cloner that these tokens name would clone.
    fn cloned_types(&mut self, name: Range<usize>) -> Option<Vec<Type>> {
        let (code, at) = (self.code, name.start);
        let known: BTreeMap<String, Cloner> = self.pass.cloners[code.text(at)].clone();
        let is_method: bool = (code.before(at, 1), code.text(name.end)) == (".", "(")
            && known.values().any(|cloner| cloner.owner.is_some());
        let receiver: Type = match is_method {
            true if known.contains_key(code.before(at, 2)) => Type::named(code.before(at, 2)),
            true => self.receiver(at).filter(|ty| !ty.name().is_empty())?,
            false => self.is_call(at).then(|| Type::named(""))?,
        };
        let cloner: &Cloner = known.get(receiver.name())?;
        let (mut types, mut others): (Vec<Type>, Vec<String>) = (Vec::new(), Vec::new());
        for parameter in &cloner.parameters {
            let owner: Option<&Type> = cloner.owner.as_ref();
            match owner.and_then(|owner| bound(parameter, owner, &receiver)) {
                Some(ty) => types.push(ty.clone()),
                None => others.push(parameter.clone()),
            }
        }
        let given: Option<Vec<Type>> = self.inferred(&others, &cloner.arguments, name.end);
        types.extend(given.into_iter().flatten());
        Some(types)
    }

    /// The token `at` of `item` clones a value of the normal type `ty`. Says what is wrong with that.
    fn cloning(&mut self, at: usize, item: &Item<'_>, ty: &Type) -> Option<Problem> {
        self.note_cloner(at, item, ty);
        let catalog: &Catalog<'_> = &self.pass.catalog;
        if let Some(atomic) = catalog.atomic_within(ty) {
            return Some(check::copy(&atomic).into());
        }
        let arc: Type = catalog.within(ty, &|ty| catalog.is_arc(ty))?;
        Some(Problem::new(
            format!("`{ty}` can't be cloned here"),
            &format!("the copy of its `{arc}` would not be counted"),
            "Rask clones a value by copying its fields, and runs no `clone` of theirs.",
            "build the copy in a function that is not generic and has another name, and `clone()` each `Arc` there",
        ))
    }

    /// If `ty` holds values of type parameters, notes that the function around `at` clones them.
    fn note_cloner(&mut self, at: usize, item: &Item<'_>, ty: &Type) -> Option<()> {
        let (code, catalog) = (self.code, &self.pass.catalog);
        let names = catalog.held(ty).into_iter().map(Type::name);
        let names = names.filter(|name| catalog.outline.is_parameter(name));
        let parameters: Vec<String> = names.map(str::to_owned).collect();
        let (function, owner): (usize, Option<Type>) = match item.keyword {
            _ if parameters.is_empty() => return None,
            "func" => (item.at, None),
            _ => {
                let before = code.level(item.body(code).start..at);
                let is_method = |&at: &usize| code.text(at) == "func" && code.text(at + 1) != "(";
                let own = parameter_names(code, item.at + 2).into_iter();
                let name: String = code.text(item.at + 1).to_owned();
                let owner = Type::Named(name, own.map(Type::named).collect());
                (before.filter(is_method).last()?, Some(owner))
            }
        };
        let open: usize = code.level(function..at).find(|&at| code.text(at) == "(")?;
        let arguments: Vec<Option<Type>> = argument_types(code, open)?;
        let named = self.pass.cloners.entry(code.text(function + 1).to_owned());
        let key: String = owner.as_ref().map_or("", Type::name).to_owned();
        let cloner: &mut Cloner = named.or_default().entry(key).or_insert(Cloner {
            parameters: BTreeSet::new(),
            owner,
            arguments,
        });
        cloner.parameters.extend(parameters);
        Some(())
    }
}
