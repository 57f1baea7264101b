//! What a name after a dot stands for, and what is inside a value of each type.

use super::solver::Solver;
use super::ty::{Bindings, Head, Type};
use super::types::Use;
use crate::resolve::{Class, Def, Role};
use crate::syntax::{Form, Id, Kind, Mark, Operator};

/// Looks for a member in one type, and gives the member's.
pub(super) type Select<'a> = Box<dyn Fn(&mut Solver<'a>, &Type) -> Option<Type> + 'a>;

impl<'a> Solver<'a> {
    pub(super) fn is_number(&self, ty: &Type) -> bool {
        matches!(self.table.role(ty), Some(Role::Integer | Role::Float))
            || (self.table.variable(ty).is_some() && self.table.open(ty).is_none())
    }

    pub(super) fn library(&self, name: &str, args: Vec<Type>) -> Type {
        Type {
            args,
            ..self.types.built_in(name)
        }
    }

    /// The method `name` of `ty`, and the type that is then its `self`.
    pub(super) fn method(&self, ty: &Type, name: &'a str) -> Option<(Def, Type)> {
        let names = self.names;
        let stand_in: Type = match ty.head {
            Head::Form(Form::Pointer) => self.library("AnyPointer", ty.args.clone()),
            Head::Form(Form::Any) => self.known(&ty.args[0]),
            _ if self.table.is_sequence(ty) => self.library("Vec", ty.args[..1].to_vec()),
            _ => ty.clone(),
        };
        let general = self
            .is_number(ty)
            .then_some("AnyNumber")
            .into_iter()
            .chain(["AnyValue"]);
        let mut owners: Vec<Def> = Vec::from_iter(stand_in.def());
        for at in 0.. {
            let Some(&owner) = owners.get(at) else { break };
            let sources = self.types.attached(owner).iter().copied().chain([owner]);
            let mut traits: Vec<Def> = sources
                .flat_map(|source| names[source].bounds.clone())
                .collect();
            traits.retain(|def| !owners.contains(def));
            owners.extend(traits);
        }
        let mut owners = owners
            .into_iter()
            .chain(general.filter_map(|name| names.library(name)));
        let all: &Vec<Def> = owners.find_map(|owner| self.types.methods.get(&(owner, name)))?;
        // Several `extend`s may have it, each for other arguments.
        let fits = |def: &&Def| {
            let target: Option<&Type> = names[**def]
                .owner
                .and_then(|owner| self.types.declared(owner));
            let mut pairs = target
                .into_iter()
                .flat_map(|target| target.args.iter().zip(&stand_in.args));
            pairs.all(|(wanted, given)| {
                self.types.has_parameter(wanted) || self.table.agree(wanted, given)
            })
        };
        let def: Def = *all.iter().find(fits)?;
        Some((
            def,
            if names[def].role == Some(Role::Clones) || ty.is(Form::Any) {
                ty.clone()
            } else {
                stand_in
            },
        ))
    }

    /// The type of a field of `owner`, which is `ty` or one of its variants.
    pub(super) fn field_type(&mut self, ty: &Type, field: Def) -> Type {
        let bindings: Bindings = ty
            .def()
            .map_or_else(Vec::new, |def| self.types.bindings(def, &ty.args));
        let declared: Type = self.declared(field);
        self.substituted(&declared, &bindings)
    }

    /// The field that `path` selects from a `ty`.
    pub(super) fn field(&mut self, path: Id, ty: &Type, name: &str) -> Option<Type> {
        if ty.is(Form::Tuple) {
            return ty.args.get(name.parse::<usize>().ok()?).cloned();
        }
        let def: Def = self.names.member(ty.def()?, Class::Field, name)?;
        self.types.uses.insert(
            path,
            Use {
                def,
                args: Vec::new(),
            },
        );
        Some(self.field_type(ty, def))
    }

    /// The member at `path` of a value of `ty`. Where a type has none, Rask looks inside it.
    /// `missing` gives its type if it is nowhere.
    pub(super) fn member(
        &mut self,
        path: Id,
        ty: &Type,
        select: Select<'a>,
        missing: fn(&mut Self, Id, Type) -> Type,
    ) -> Type {
        self.derive(ty, move |this, ty| {
            let is_chained: bool = this.tree.has(path, Mark::Chained) && ty.is_fallible();
            let is_box: bool = this.table.role(&ty) == Some(Role::Owned);
            if !(is_chained || is_box || ty.is_unknown())
                && let Some(found) = select(this, &ty)
            {
                return found;
            }
            let is_pointer: bool = matches!(this.table.role(&ty), Some(Role::Handle | Role::Link))
                || ty.is(Form::Pointer);
            if !(is_box || is_pointer || ty.is_fallible()) {
                return missing(this, path, ty);
            }
            let attempt: Option<Id> = this
                .try_around(path)
                .filter(|_| ty.is_fallible() && !is_chained);
            this.slid.extend(attempt);
            let found: Type = this.member(path, &ty.args[0], select, missing);
            match ty.is_fallible() && attempt.is_none() {
                true => this.derive(&found, |_, found| {
                    if found.is(Form::Optional) {
                        found
                    } else {
                        found.optional()
                    }
                }),
                false => found,
            }
        })
    }

    /// The `try` ahead of the chain that `node` is a link of.
    fn try_around(&self, node: Id) -> Option<Id> {
        let tree = self.tree;
        let is_link = |outer: &Id| {
            matches!(
                tree[*outer].kind,
                Kind::Path { .. } | Kind::Call { .. } | Kind::Index { .. }
            ) && tree[*outer].span.start == tree[node].span.start
        };
        tree.around(node)
            .find(|outer| !is_link(outer))
            .filter(|&outer| matches!(tree[outer].kind, Kind::Unary(Operator::Try, _)))
    }

    /// What `then` finds in `ty`. Where it finds nothing, only Rask knows.
    fn part(
        &mut self,
        ty: &Type,
        then: impl FnOnce(&mut Self, &Type) -> Option<Type> + 'a,
    ) -> Type {
        self.derive(ty, |this, ty| {
            then(this, &ty).unwrap_or_else(|| this.table.opaque(vec![ty]))
        })
    }

    /// The value of an optional or a result.
    pub(super) fn success(&mut self, ty: &Type) -> Type {
        self.part(ty, |_, ty| ty.is_fallible().then(|| ty.args[0].clone()))
    }

    pub(super) fn failure(&mut self, ty: &Type) -> Type {
        self.part(ty, |_, ty| ty.is(Form::Result).then(|| ty.args[1].clone()))
    }

    /// The first argument of a pointer, a box or an end of a channel.
    pub(super) fn target(&mut self, ty: &Type) -> Type {
        self.part(ty, |_, ty| {
            ty.args.first().filter(|_| !ty.is_unknown()).cloned()
        })
    }

    pub(super) fn tuple_part(&mut self, ty: &Type, at: usize) -> Type {
        self.part(ty, move |_, ty| {
            ty.args.get(at).filter(|_| ty.is(Form::Tuple)).cloned()
        })
    }

    /// What a `for` gets from a `ty`.
    pub(super) fn element(&mut self, ty: &Type) -> Type {
        self.part(ty, |this, ty| match this.table.role(ty) {
            _ if this.table.is_sequence(ty) => Some(ty.args[0].clone()),
            Some(Role::Map) => Some(Type::form(Form::Tuple, ty.args.clone())),
            Some(Role::Pool) => Some(this.library("Handle", ty.args.clone())),
            _ => None,
        })
    }

    pub(super) fn indexed(&mut self, ty: &Type, index: Type, is_range: bool) -> Type {
        self.part(ty, move |this, ty| match this.table.role(ty) {
            _ if this.table.is_sequence(ty) && is_range => {
                Some(Type::form(Form::Slice, ty.args[..1].to_vec()))
            }
            Some(Role::Map) => {
                this.flow(&index, &ty.args[0]);
                Some(ty.args[1].clone())
            }
            Some(Role::Pool) => {
                this.unify_alike(&index, &this.library("Handle", ty.args.clone()));
                Some(ty.args[0].clone())
            }
            _ if this.table.is_sequence(ty) || ty.is(Form::Pointer) => Some(ty.args[0].clone()),
            _ => None,
        })
    }

    /// What a `with` binds.
    pub(super) fn opened(&mut self, source: Id, ty: &Type) -> Type {
        let source: Id = self.tree.bare(source);
        self.derive(ty, move |this, ty| {
            let is_open: bool = match this.tree[source].kind {
                Kind::Call { callee, .. } => matches!(
                    this.types.role_used(callee),
                    Some(Role::Opens | Role::Stages)
                ),
                _ => false,
            };
            match this.table.role(&ty) {
                Some(Role::Guard | Role::Cell) if !is_open => ty.args[0].clone(),
                _ => ty,
            }
        })
    }
}
