//! Patterns, which take their types from the value that they match.

use super::solver::{Solver, Want};
use super::ty::Type;
use super::types::Use;
use crate::resolve::{Class, Def};
use crate::syntax::{Form, Id, Kind};

impl<'a> Solver<'a> {
    /// Returns the type of what the pattern takes out of the value.
    pub(super) fn pattern(&mut self, node: Id, value: &Type) -> Type {
        let (tree, value): (_, Type) = (self.tree, self.table.shared(value.clone()));
        self.record(node, value.clone());
        match &tree[node].kind {
            Kind::Binder => self.bind(node, &value),
            &Kind::Pattern { path, .. } if self.names.class_of(path) == Some(Class::Local) => {
                self.bind(path, &value)
            }
            Kind::Pattern {
                path,
                fields,
                binder,
            } => {
                let (path, binder): (Id, Option<Id>) = (*path, *binder);
                return self.derive(&value, move |this, value| {
                    let taken: Type = this.named_pattern(path, fields, &value);
                    binder
                        .into_iter()
                        .for_each(|binder| _ = this.pattern(binder, &taken));
                    taken
                });
            }
            Kind::Tuple if tree[node].children.len() > 1 => {
                for (at, &part) in tree[node].children.iter().enumerate() {
                    let ty: Type = self.tuple_part(&value, at);
                    self.pattern(part, &ty);
                }
            }
            &Kind::Argument { value: part, .. } => _ = self.pattern(part, &value),
            Kind::Literal(_) | Kind::Unary(..) | Kind::Text => {
                _ = self.expression(node, &Want::Any)
            }
            _ => tree[node]
                .children
                .iter()
                .for_each(|&part| _ = self.pattern(part, &value)),
        }
        value
    }

    fn bind(&mut self, node: Id, value: &Type) {
        let variable: Type = self.variable(node);
        self.table.unify(&variable, value);
    }

    fn named_pattern(&mut self, path: Id, fields: &[Id], value: &Type) -> Type {
        let (tree, names, branches): (_, _, Vec<Type>) =
            (self.tree, self.names, self.branches(value));
        let (object, name): (Option<Id>, &str) = match tree[path].kind {
            Kind::Path { object, name, .. } => (object, tree.text(name)),
            _ => (None, ""),
        };
        let qualifier: Option<Id> =
            object.filter(|&object| names.of(object).is_some_and(|def| names.is_type(def)));
        let candidates: Vec<Type> = match qualifier {
            Some(object) => vec![self.matched_type(object, &branches)],
            None if object.is_some() => Vec::new(),
            // Among alternatives, a type comes ahead of a variant with its name.
            None if branches.len() > 1
                && branches
                    .iter()
                    .any(|ty| ty.def().is_some() && ty.def() == names.of(path)) =>
            {
                Vec::new()
            }
            None => branches.clone(),
        };
        let variant = |ty: Type| Some((names.member(ty.def()?, Class::Variant, name)?, ty));
        let (owner, ty): (Option<Def>, Type) =
            match (candidates.into_iter().find_map(variant), name) {
                (Some((def, ty)), _) => {
                    self.types.uses.insert(
                        path,
                        Use {
                            def,
                            args: ty.args.clone(),
                        },
                    );
                    (Some(def), ty)
                }
                (_, "Some" | "Ok") if value.is_fallible() => (None, value.args[0].clone()),
                (_, "Err") if value.is(Form::Result) => (None, value.args[1].clone()),
                _ if name.is_empty() || names.of(path).is_some_and(|def| names.is_type(def)) => {
                    let ty: Type = self.matched_type(path, &branches);
                    (ty.def(), ty)
                }
                _ => (None, self.table.opaque(vec![value.clone()])),
            };
        for (at, &part) in fields.iter().enumerate() {
            let inner: Type = match owner.map(|owner| self.field_for(owner, part, at)) {
                Some(Some(field)) => self.field_type(&ty, field),
                None if fields.len() == 1 && tree.label(part).is_none() => ty.clone(),
                _ => self.table.opaque(vec![value.clone()]),
            };
            self.pattern(part, &inner);
        }
        let only = owner
            .filter(|&def| names[def].class == Class::Variant && names[def].members.len() == 1);
        only.map_or(ty.clone(), |def| {
            self.field_type(&ty, names[def].members[0])
        })
    }

    /// The type that a pattern names, with the arguments that it has in the value.
    fn matched_type(&mut self, node: Id, branches: &[Type]) -> Type {
        let written: Type = self.written(node);
        // The specification writes `Handle<T>?` for the plain handle of a compare-exchange.
        let ty: Type = if written.is(Form::Optional) {
            self.known(&written.args[0])
        } else {
            written
        };
        let same = branches
            .iter()
            .find(|branch| branch.head == ty.head && self.table.agree(branch, &ty));
        if let Some(branch) = same.or(branches.iter().find(|branch| branch.is_unknown())) {
            self.table.unify(&ty, branch);
        }
        ty
    }
}
