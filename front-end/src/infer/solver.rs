//! The state of inference, and the jobs that wait for a type.
//!
//! The whole program is one problem, so an unannotated static or result gets its type from any use.

use std::collections::{HashMap, HashSet};

use super::table::Table;
use super::ty::{Head, Type};
use super::types::Types;
use crate::resolve::{Class, Def, Names};
use crate::syntax::{Form, Id, Tree};

/// The types that Rask gave for expressions.
pub type Answers = HashMap<Id, Type>;

/// What the place of an expression asks of it.
#[derive(Clone)]
pub(super) enum Want {
    /// Its value is dropped.
    Nothing,
    Any,
    Like(Type),
}

impl Want {
    pub fn like(&self) -> Option<&Type> {
        match self {
            Self::Like(ty) if ty.head != Head::Never => Some(ty),
            _ => None,
        }
    }
}

impl From<Option<&Type>> for Want {
    fn from(ty: Option<&Type>) -> Self {
        ty.cloned().map_or(Self::Any, Self::Like)
    }
}

type Job<'a> = Box<dyn FnOnce(&mut Solver<'a>) + 'a>;

pub(super) struct Solver<'a> {
    pub tree: &'a Tree,
    pub names: &'a Names,
    pub types: Types<'a>,
    pub table: Table<'a>,
    pub answers: Option<&'a Answers>,
    /// What each function, closure or loop gives.
    pub results: HashMap<Id, Type>,
    /// For each parameter without a type, those of its arguments.
    pub arguments: Vec<(Def, Type)>,
    /// The `try`s that apply inside their operand.
    pub slid: HashSet<Id>,
    /// Variables, each with the type that it has if nothing says otherwise.
    pub presumed: Vec<(Type, Type)>,
    /// The same, for those that may wait until all else is known.
    pub last_resorts: Vec<(Type, Type)>,
    jobs: Vec<Option<Job<'a>>>,
    is_settling: bool,
}

impl<'a> Solver<'a> {
    pub fn new(tree: &'a Tree, names: &'a Names, answers: Option<&'a Answers>) -> Self {
        let (uses, declared, attached, methods, holders) = Default::default();
        let nodes: Vec<Option<Type>> = vec![None; tree.size()];
        Self {
            tree,
            names,
            types: Types {
                tree,
                names,
                nodes,
                uses,
                declared,
                attached,
                methods,
                holders,
            },
            table: Table::new(names, answers.is_some()),
            answers,
            results: HashMap::new(),
            arguments: Vec::new(),
            slid: HashSet::new(),
            presumed: Vec::new(),
            last_resorts: Vec::new(),
            jobs: Vec::new(),
            is_settling: false,
        }
    }

    pub fn record(&mut self, node: Id, ty: Type) -> Type {
        self.types.nodes[node.index()] = Some(ty.clone());
        ty
    }

    pub fn known(&self, ty: &Type) -> Type {
        self.table.shallow(ty).clone()
    }

    /// The type that `then` makes of `ty`, now or once it is known what kind of type that is.
    pub fn derive(&mut self, ty: &Type, then: impl FnOnce(&mut Self, Type) -> Type + 'a) -> Type {
        self.settle();
        let Some(variable) = self.table.open(ty) else {
            return then(self, self.known(ty));
        };
        let (awaited, result): (Type, Type) = (ty.clone(), self.table.fresh());
        let promised: Type = result.clone();
        self.table.variables[variable].waiting.push(self.jobs.len());
        self.jobs.push(Some(Box::new(move |this: &mut Self| {
            let found: Type = this.derive(&awaited, then);
            this.table.unify(&promised, &found);
        })));
        result
    }

    pub fn when(&mut self, ty: &Type, then: impl FnOnce(&mut Self, Type) + 'a) {
        self.derive(ty, |this, ty| {
            then(this, ty);
            Head::Never.into()
        });
    }

    /// Runs the jobs that are ready.
    pub fn settle(&mut self) {
        if !std::mem::replace(&mut self.is_settling, true) {
            while let Some(job) = self.table.ready.pop_front() {
                self.jobs[job].take().into_iter().for_each(|job| job(self));
            }
            self.is_settling = false;
        }
    }

    /// A value of the type `from` is given where a `to` is expected. Rask wraps it if need be.
    pub fn flow(&mut self, from: &Type, to: &Type) {
        let to: Type = self.known(to);
        if self.table.widens(from, &to) {
            return;
        }
        if !to.is_fallible() && !to.is(Form::Union) {
            return self.table.unify(from, &to);
        }
        self.when(from, move |this, from| {
            let errors: Vec<Type> = this.branches(to.args.last().unwrap_or(&to));
            if from.is(Form::Result) && to.is(Form::Result) {
                this.table.unify(&from.args[0], &to.args[0]);
                this.flow(&from.args[1], &to.args[1]);
            } else if from.head == to.head || from.is_unknown() {
                this.table.unify(&from, &to);
            } else if to.is(Form::Union) {
                to.args
                    .iter()
                    .for_each(|error| this.unify_alike(&from, error));
            } else if to.is(Form::Result) && errors.iter().any(|error| error.head == from.head) {
                errors
                    .iter()
                    .for_each(|error| this.unify_alike(&from, error));
            } else {
                this.flow(&from, &to.args[0]);
            }
        });
    }

    /// Unifies two types if they are known to be of one kind.
    pub fn unify_alike(&mut self, one: &Type, other: &Type) {
        if self.table.shallow(one).head == self.table.shallow(other).head {
            self.table.unify(one, other);
        }
    }

    /// The types that a value of `ty` may turn out to have: its own, and those of its alternatives.
    pub fn branches(&self, ty: &Type) -> Vec<Type> {
        let ty: Type = self.known(ty);
        let inner: &[Type] = if ty.is_fallible() || ty.is(Form::Union) {
            &ty.args
        } else {
            &[]
        };
        let inner: Vec<Type> = inner
            .iter()
            .flat_map(|branch| self.branches(branch))
            .collect();
        [vec![ty], inner].concat()
    }

    /// Settles all that is open, from the surest step to the least.
    pub fn finish(mut self) -> Types<'a> {
        loop {
            self.settle();
            let has_moved: bool = self.type_parameters()
                || self.presume(|this| &mut this.presumed)
                || self.bind_each(|this, at| {
                    Some(this.unknown_from(this.table.variables[at].inputs.as_ref()?))
                })
                || self.give_up_parameters()
                || self.bind_each(|this, at| {
                    Some(
                        this.types
                            .built_in(this.table.variables[at].number?.default()),
                    )
                })
                || self.presume(|this| &mut this.last_resorts)
                || self.bind_each(|this, at| {
                    (!this.table.variables[at].waiting.is_empty()).then(|| Type::unknown(false))
                });
            if !has_moved {
                break;
            }
        }
        let (table, types) = (&self.table, &mut self.types);
        let arguments = types.uses.values_mut().flat_map(|used| &mut used.args);
        for ty in types
            .nodes
            .iter_mut()
            .flatten()
            .chain(types.declared.values_mut())
            .chain(arguments)
        {
            *ty = table.deep(ty, |_| Type::unknown(false));
        }
        self.types
    }

    fn bind_each(&mut self, value: impl Fn(&Self, usize) -> Option<Type>) -> bool {
        let mut has_moved: bool = false;
        for at in 0..self.table.variables.len() {
            if !self.table.is_bound(at)
                && let Some(ty) = value(self, at)
            {
                self.table.bind(at, ty);
                self.settle();
                has_moved = true;
            }
        }
        has_moved
    }

    /// Code that we can't see makes one of our types only from another, or from a type parameter.
    fn unknown_from(&self, inputs: &[Type]) -> Type {
        let inputs: Vec<Type> = inputs
            .iter()
            .map(|input| self.table.deep(input, Type::clone))
            .collect();
        let mut unknown = Type::unknown(inputs.iter().any(|input| self.types.leads_to_ours(input)));
        for part in inputs.iter().flat_map(Type::parts) {
            if self.types.class(part) == Some(Class::Generic) && !unknown.args.contains(part) {
                unknown.args.push(part.clone());
            }
        }
        unknown
    }

    fn presume(&mut self, list: fn(&mut Self) -> &mut Vec<(Type, Type)>) -> bool {
        let presumed: Vec<(Type, Type)> = std::mem::take(list(self));
        for (variable, ty) in &presumed {
            if self.table.variable(variable).is_some() {
                self.table.unify(variable, ty);
                self.settle();
            }
        }
        !presumed.is_empty()
    }

    /// Gives an unannotated parameter the type of its arguments, if they all have the same.
    fn type_parameters(&mut self) -> bool {
        let mut all: Vec<(Def, Type)> = std::mem::take(&mut self.arguments);
        all.sort_by_key(|(def, _)| *def);
        for same in all.chunk_by(|a, b| a.0 == b.0) {
            let first: &Type = same
                .iter()
                .map(|(_, ty)| ty)
                .find(|ty| self.table.variable(ty).is_none())
                .unwrap_or(&same[0].1);
            let fits = |ty: &Type| {
                let is_number = |ty: &Type| self.is_number(ty);
                self.table.open(ty).is_none()
                    && self.table.agree(first, ty)
                    && is_number(ty) == is_number(first)
            };
            if same.iter().all(|(_, ty)| fits(ty)) {
                let parameter: Type = self.declared(same[0].0);
                same.iter()
                    .for_each(|(_, ty)| self.table.unify(&parameter, ty));
            } else {
                self.arguments.extend_from_slice(same);
            }
        }
        self.arguments.len() < all.len()
    }

    fn give_up_parameters(&mut self) -> bool {
        let mut all: Vec<(Def, Type)> = std::mem::take(&mut self.arguments);
        all.sort_by_key(|(def, _)| *def);
        for same in all.chunk_by(|a, b| a.0 == b.0) {
            let inputs: Vec<Type> = same.iter().map(|(_, ty)| ty.clone()).collect();
            let (parameter, unknown): (Type, Type) =
                (self.declared(same[0].0), self.unknown_from(&inputs));
            self.table
                .variable(&parameter)
                .into_iter()
                .for_each(|at| self.table.bind(at, unknown.clone()));
        }
        !all.is_empty()
    }
}
