//! Whether the copy that `arc.get()` stands for is only read, so that the stored value can stand in for it.
//!
//! Rask lets code change a collection that it has borrowed, so a signature proves nothing. The value is
//! followed through fields, variables and calls, and any use that is not known to read it means a copy.

use std::collections::{HashMap, HashSet};

use super::copies::needs_copying;
use crate::infer::{Bindings, Type, Use};
use crate::instantiate::{Piece, Plan};
use crate::resolve::{Class, Def, Family, Role};
use crate::syntax::{Form, Function, Id, Kind, Mark, Operator, Sort};

/// How many variables one value is followed into.
const MOST_VARIABLES: usize = 1000;

pub struct Borrows<'p> {
    plan: &'p Plan<'p>,
    /// The paths that name each variable.
    uses: HashMap<Def, Vec<Id>>,
    /// The `Arc`s whose own value the program takes out or borrows, and so might change.
    opened: HashSet<Type>,
}

/// The variables that one value has reached, and those whose uses have yet to be looked at.
struct Search {
    may_be_named: bool,
    seen: HashSet<(Def, Bindings)>,
    pending: Vec<(Def, Bindings)>,
}

impl Search {
    fn follow(&mut self, variable: Def, bindings: &Bindings) -> bool {
        if self.seen.insert((variable, bindings.clone())) {
            self.pending.push((variable, bindings.clone()));
        }
        self.seen.len() <= MOST_VARIABLES && !bindings.iter().any(|(_, ty)| ty.is_too_large())
    }
}

impl<'p> Borrows<'p> {
    pub fn new(plan: &'p Plan<'p>) -> Self {
        let (types, tree, names) = (plan.types, plan.types.tree, plan.types.names);
        let (mut uses, mut opened): (HashMap<Def, Vec<Id>>, HashSet<Type>) = Default::default();
        for node in names.items.iter().flat_map(|&(_, item)| tree.within(item)) {
            if let (Kind::Path { object: None, .. }, Some(def)) = (&tree[node].kind, names.of(node))
            {
                uses.entry(def).or_default().push(node);
            }
        }
        for piece in &plan.pieces {
            let opens = plan
                .nodes(piece)
                .filter(|&node| matches!(types.role_used(node), Some(Role::Lends | Role::Unwraps)));
            opened.extend(opens.filter_map(|path| plan.type_in(piece, types.receiver(path)?)));
        }
        Self { plan, uses, opened }
    }

    /// Whether `callee` is the `get` of an `Arc`, and its call needs no copy.
    pub fn is_borrowed(&self, piece: &Piece, callee: Id) -> bool {
        let types = self.plan.types;
        let arc = types
            .receiver(callee)
            .filter(|_| types.role_used(callee) == Some(Role::HandsOut));
        let arc: Option<Type> = arc
            .and_then(|arc| self.plan.type_in(piece, arc))
            .filter(|ty| types.is_family(ty, Family::Arc));
        let Some((arc, (call, _))) = arc.zip(types.tree.call_of(callee)) else {
            return false;
        };
        let mut search = Search {
            may_be_named: !self.opened.contains(&arc),
            seen: HashSet::new(),
            pending: Vec::new(),
        };
        let mut is_read: bool =
            needs_copying(types, &arc.args[0]) && self.is_read(call, &piece.bindings, &mut search);
        while is_read && let Some((variable, bindings)) = search.pending.pop() {
            is_read = self
                .uses
                .get(&variable)
                .into_iter()
                .flatten()
                .all(|&node| self.is_read(node, &bindings, &mut search));
        }
        is_read
    }

    /// `node` is the stored value, or a part of it.
    fn is_read(&self, node: Id, bindings: &Bindings, search: &mut Search) -> bool {
        let (types, tree) = (self.plan.types, self.plan.types.tree);
        let (parent, ty): (Id, Option<Type>) = (
            tree[node].parent,
            types.of(node).map(|ty| ty.with(bindings)),
        );
        let Some(ty) = ty.filter(|ty| !ty.has_unknown() && !types.has_parameter(ty)) else {
            return false;
        };
        let is_plain: bool = !needs_copying(types, &ty);
        match &tree[parent].kind {
            Kind::Path { .. } if tree.call_of(parent).is_some() => self.only_reads_self(parent, &ty, bindings, search),
            Kind::Group(_) | Kind::Path { .. } | Kind::Unary(Operator::Unwrap, _) => self.is_read(parent, bindings, search),
            Kind::Index { object, .. } if *object == node => self.is_read(parent, bindings, search),
            Kind::Assign { target, .. } if *target == node => false,
            Kind::Argument { .. } | Kind::For { .. } if tree.has(parent, Mark::Mutate) => false,
            Kind::With { .. } => types.only_refers(&ty),
            Kind::Cast { .. } => types.fields(&ty).is_none() && is_plain,
            Kind::Argument { .. } if !is_plain || types.fields(&ty).is_some() => self.only_reads_argument(parent, bindings, search).unwrap_or(is_plain),
            _ if is_plain => true,
            Kind::Let { pattern, otherwise: None, .. } if search.may_be_named => self.binds(*pattern, bindings, search),
            Kind::For { pattern, source, .. } if *source == node => self.binds(*pattern, bindings, search),
            Kind::Present { binder: Some(binder), .. } => self.binds(*binder, bindings, search),
            Kind::Match { value, arms } if *value == node => arms.iter().all(|&arm| matches!(tree[arm].kind, Kind::Arm { pattern, .. } if self.binds(pattern, bindings, search))),
            _ => false,
        }
    }

    /// Follows the value into each variable of a pattern.
    fn binds(&self, pattern: Id, bindings: &Bindings, search: &mut Search) -> bool {
        let names = self.plan.types.names;
        let mut bound = self
            .plan
            .types
            .tree
            .within(pattern)
            .filter_map(|node| names.of(node));
        bound.all(|def| match names[def].class {
            Class::Local => search.follow(def, bindings),
            class => !matches!(class, Class::Const | Class::Static),
        })
    }

    /// The function that `path` calls, and what its type parameters stand for.
    fn callee(&self, path: Id, bindings: &Bindings) -> Option<(Def, &'p Function, Bindings)> {
        let (types, names) = (self.plan.types, self.plan.types.names);
        let Use { def, args } = types.use_of(path)?;
        let Kind::Function(function) = &types.tree[names[*def].node?].kind else {
            return None;
        };
        let args: Vec<Type> = args.iter().map(|arg| arg.with(bindings)).collect();
        Some((*def, function, types.bindings(*def, &args)))
    }

    /// Follows the value into a parameter of a function of the program's.
    fn enters(
        &self,
        (def, function, bindings): &(Def, &Function, Bindings),
        slot: Id,
        search: &mut Search,
    ) -> bool {
        let (tree, names) = (self.plan.types.tree, self.plan.types.names);
        let is_of_trait: bool = names[*def]
            .owner
            .is_some_and(|owner| names[owner].class == Class::Type(Sort::Trait));
        let is_borrowed: bool = !tree.has(slot, Mark::Mutate) && !tree.has(slot, Mark::Take);
        is_borrowed
            && !is_of_trait
            && function.body.is_some()
            && names
                .of(slot)
                .is_some_and(|def| search.follow(def, bindings))
    }

    fn only_reads_self(
        &self,
        path: Id,
        ty: &Type,
        bindings: &Bindings,
        search: &mut Search,
    ) -> bool {
        let (types, tree) = (self.plan.types, self.plan.types.tree);
        let (Some(callee), Some((call, arguments))) =
            (self.callee(path, bindings), tree.call_of(path))
        else {
            // A method that only Rask knows, of a number or a string.
            return ty.args.is_empty() && !types.is_own(ty) && types.role(ty).is_some();
        };
        let Some(&own) = callee.1.parameters.first() else {
            return false;
        };
        if types.names.is_written(callee.0) {
            return self.enters(&callee, own, search);
        }
        let is_function = |&argument: &Id| {
            types
                .of(argument)
                .is_none_or(|ty| ty.is(Form::Function) || ty.is_unknown())
        };
        let lends_parts = || {
            arguments.iter().any(is_function)
                && types
                    .contents(ty)
                    .iter()
                    .any(|part| needs_copying(types, part))
        };
        let gives_parts = || !types.only_refers(ty) && needs_copying(types, ty);
        !(tree.has(own, Mark::Mutate)
            || tree.has(own, Mark::Take)
            || types.role_used(path) == Some(Role::Exposes)
            || lends_parts())
            && (!gives_parts() || self.is_read(call, bindings, search))
    }

    /// Nothing, unless the argument goes to a function of the program's that borrows it.
    fn only_reads_argument(
        &self,
        argument: Id,
        bindings: &Bindings,
        search: &mut Search,
    ) -> Option<bool> {
        let (types, tree, names) = (self.plan.types, self.plan.types.tree, self.plan.types.names);
        let Kind::Call {
            callee: path,
            arguments,
        } = &tree[tree[argument].parent].kind
        else {
            return None;
        };
        let callee = self
            .callee(*path, bindings)
            .filter(|callee| names.is_written(callee.0))?;
        let slots: &[Id] = callee
            .1
            .parameters
            .get(usize::from(types.receiver(*path).is_some())..)?;
        let slot: Id = *match tree.label(argument) {
            Some(label) => slots
                .iter()
                .find(|&&slot| names.of(slot).is_some_and(|def| names[def].name == label))?,
            None => slots.get(arguments.iter().position(|&other| other == argument)?)?,
        };
        (!tree.has(slot, Mark::Take)).then(|| self.enters(&callee, slot, search))
    }
}
