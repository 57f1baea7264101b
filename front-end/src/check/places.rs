//! Writes that would race or be lost, and the declarations and patterns that Rask can't compile.

use std::collections::{HashMap, HashSet};

use crate::infer::{Type, Types};
use crate::instantiate::{Piece, Plan, is_c_struct};
use crate::problem::{Finding, Problem};
use crate::resolve::{Class, Def, Family, Home, Role};
use crate::syntax::{Form, Id, Kind, Mark, Operator};

pub struct Places<'p> {
    plan: &'p Plan<'p>,
    kept: HashSet<Def>,
    /// The methods that change `self` without saying so, as Rask lets them.
    mutators: HashSet<Def>,
    /// The closures that are given to a lock of ours.
    lent: HashSet<Id>,
}

/// The variable that a place is a part of. What is behind a pointer or a handle is a part of none.
fn root(types: &Types<'_>, place: Id) -> Option<Def> {
    let place: Id = types.tree.bare(place);
    match types.tree[place].kind {
        Kind::Path { .. } if types.names.of(place).is_some() => types.names.of(place),
        Kind::Path {
            object: Some(inner),
            ..
        }
        | Kind::Index { object: inner, .. }
        | Kind::Unary(Operator::Unwrap, inner) => {
            root(types, inner).filter(|_| !types.of(inner).is_some_and(|ty| types.only_refers(ty)))
        }
        _ => None,
    }
}

/// The place that a node may write to, and the method that does it.
pub(super) fn written(types: &Types<'_>, node: Id) -> Option<(Id, Option<Def>)> {
    let tree = types.tree;
    match tree[node].kind {
        Kind::Assign { target: place, .. } | Kind::Unary(Operator::Take, place) => {
            Some((place, None))
        }
        Kind::Argument { value: place, .. } | Kind::For { source: place, .. }
            if tree.has(node, Mark::Mutate) =>
        {
            Some((place, None))
        }
        Kind::Call { callee, .. } => {
            Some((types.receiver(callee)?, Some(types.use_of(callee)?.def)))
        }
        _ => None,
    }
}

pub(super) fn says_mutate(types: &Types<'_>, method: Def) -> bool {
    let kind: Option<&Kind> = types.names[method].node.map(|node| &types.tree[node].kind);
    matches!(kind, Some(Kind::Function(function)) if function.parameters.first().is_some_and(|&own| types.tree.has(own, Mark::Mutate)))
}

/// If `assignment` replaces the whole of a variable that only borrows its value: what lends it, which
/// is a closure or a `with`, and the value's type.
fn borrowed(plan: &Plan<'_>, piece: &Piece, assignment: Id) -> Option<(Id, Type)> {
    let (tree, names) = (plan.types.tree, plan.types.names);
    let Kind::Assign { target, .. } = tree[assignment].kind else {
        return None;
    };
    let declaration: Id = names[names.of(tree.bare(target))?].node?;
    let lender: Id = tree[declaration].parent;
    let is_lent: bool = match tree[lender].kind {
        Kind::Closure { .. } => tree.has(declaration, Mark::Mutate),
        ref other => matches!(other, Kind::With { .. }),
    };
    Some((lender, plan.type_in(piece, target).filter(|_| is_lent)?))
}

/// Whether an assignment goes through a function. Rask would lose it, but writes through a function's
/// `mutate` parameter.
pub fn is_redirected(plan: &Plan<'_>, piece: &Piece, assignment: Id) -> bool {
    let types = plan.types;
    let Some((lender, ty)) =
        borrowed(plan, piece, assignment).filter(|_| !types.tree.has(assignment, Mark::Compound))
    else {
        return false;
    };
    let fields: Option<usize> = types.fields(&ty).map(|fields| fields.len());
    let is_safe: bool = match types.tree[lender].kind {
        Kind::Closure { .. } => {
            fields.is_some() && (plan.holds(&ty, Family::SpinLock) || types.names.usage.module)
        }
        _ => {
            types.ours(&ty).is_some()
                || (fields == Some(1) && types.ours_within(&ty, |_| true).is_some())
        }
    };
    is_safe && !types.has_parameter(&ty)
}

impl<'p> Places<'p> {
    pub fn new(plan: &'p Plan<'p>) -> Self {
        let (types, tree, names) = (plan.types, plan.types.tree, plan.types.names);
        let (mut pending, mut callers, mut lent): (Vec<Def>, HashMap<Def, Vec<Def>>, HashSet<Id>) =
            Default::default();
        for node in names.items.iter().flat_map(|&(_, item)| tree.within(item)) {
            if let Some((place, method)) = written(types, node)
                && let Some(own) = root(types, place).filter(|&def| names[def].name == "self")
                && let Some(user) = names[own].node.and_then(|slot| names.of(tree[slot].parent))
            {
                match method.filter(|&method| !says_mutate(types, method)) {
                    Some(method) => callers.entry(method).or_default().push(user),
                    None => pending.push(user),
                }
            }
            if let Some((_, &[argument])) = tree
                .call_of(node)
                .filter(|_| types.role_used(node) == Some(Role::Lends))
            {
                // The closure is the argument, or the value of the variable that is.
                let declaration: Option<Id> = names
                    .of(tree.bare(argument))
                    .and_then(|def| names[def].node);
                lent.insert(tree.bare(
                    match declaration.map(|binder| &tree[tree[binder].parent].kind) {
                        Some(&Kind::Let { value, .. }) => value,
                        _ => argument,
                    },
                ));
            }
        }
        let mut mutators: HashSet<Def> = HashSet::new();
        while let Some(def) = pending.pop() {
            mutators.insert(def);
            pending.extend(callers.remove(&def).into_iter().flatten());
        }
        Self {
            plan,
            kept: plan.kept.iter().map(|kept| kept.def).collect(),
            mutators,
            lent,
        }
    }

    pub fn check(&self, piece: &Piece, node: Id) -> Option<Finding> {
        let (place, problem): (Id, Problem) = self
            .write_to_global(node)
            .or_else(|| self.lost_write(piece, node))
            .or_else(|| self.beyond_rask(piece, node))?;
        Some(self.plan.finding(piece, place, problem))
    }

    fn write_to_global(&self, node: Id) -> Option<(Id, Problem)> {
        let (types, names) = (self.plan.types, self.plan.types.names);
        let (place, method): (Id, Option<Def>) = written(types, node)?;
        let def: Def = root(types, place)
            .filter(|def| names[*def].class == Class::Static || self.kept.contains(def))?;
        let is_certain: bool = match method {
            Some(method) if says_mutate(types, method) && names[method].home != Home::Module => {
                self.kept.contains(&def)
            }
            Some(method) if self.mutators.contains(&method) => false,
            Some(_) => return None,
            None => self.kept.contains(&def) || names.of(types.tree.bare(place)).is_some(),
        };
        let problem: Problem = Problem::new(format!("`{}` can't be changed", names[def].name))
            .label("this would change it")
            .why("Every thread can reach a `static` or a `const`, so a plain write would be a data race.")
            .fix("keep what changes in an `Atomic` and `store` to it, or in a `Mutex`");
        Some((place, problem.tolerated(!is_certain)))
    }

    fn lost_write(&self, piece: &Piece, node: Id) -> Option<(Id, Problem)> {
        let (plan, tree) = (self.plan, self.plan.types.tree);
        let (lender, ty): (Id, Type) = borrowed(plan, piece, node)?;
        let is_lost: bool = matches!(tree[lender].kind, Kind::Closure { .. })
            && plan.holds(&ty, Family::SpinLock)
            && !is_redirected(plan, piece, node);
        // A lock lends no other kind of value to a closure.
        let can_be_lent: bool = plan.types.fields(&ty).is_some()
            || matches!(
                plan.types.role(&ty),
                Some(Role::Vec | Role::Map | Role::Pool)
            );
        let target: Id = *tree[node]
            .children
            .first()
            .filter(|_| is_lost && can_be_lent)?;
        let problem: Problem = Problem::new(format!("this assignment to `{}` would be lost", tree.text(target)))
            .label("the lock would keep its old value")
            .why("Rask gives a closure no way to replace this `mutate` parameter.")
            .fix("replace it with the lock's `set` or `update`, or change a collection in place, as with `clear()`");
        Some((target, problem.tolerated(!self.lent.contains(&lender))))
    }

    fn beyond_rask(&self, piece: &Piece, node: Id) -> Option<(Id, Problem)> {
        let (plan, types, tree) = (self.plan, self.plan.types, self.plan.types.tree);
        Some(match tree[node].kind {
            Kind::Global { name, .. } if tree.has(node, Mark::Static) && tree.has(node, Mark::Mutate) => (
                name,
                Problem::new("a `static` can't be `mut`")
                    .label("threads would race on it")
                    .why("A `static` is one value that every thread can reach for the whole run.")
                    .fix("drop `mut`, and keep the value in an `Atomic` or a `Mutex`"),
            ),
            Kind::Slot { ty: Some(written), .. } if piece.copy.is_some() && matches!(tree[tree[node].parent].kind, Kind::Variant { .. }) => {
                let tuple: Type = plan.type_in(piece, written).filter(|ty| ty.is(Form::Tuple) && !ty.args.is_empty())?;
                let problem: Problem = Problem::new(format!("Rask can't hold `{}` in this variant", types.show(&tuple)))
                    .why("The compiler gives one word to a tuple in an enum that is not generic, as this copy is not.");
                (written, problem.fix("use a struct").tolerated(!types.of(written).is_some_and(|ty| types.has_parameter(ty))))
            }
            Kind::Slot { ty: Some(written), .. } if types.names.class_of(node) == Some(Class::Field) => {
                let array: Type = plan.type_in(piece, written).filter(|ty| ty.is(Form::Array))?;
                // Behind a pointer it has C's layout, and no value of it need be made.
                let owner: Option<Def> = types.names.of(node).and_then(|field| types.names[field].owner);
                owner.filter(|&owner| !is_c_struct(types, &types.own_type(owner)))?;
                let is_direct: bool = types.ours(&array.args[0]).is_some();
                types.ours_within(&array, |_| true)?;
                let problem: Problem = Problem::new("Rask can't hold this array in a field")
                    .why("The compiler gives every array field one word.")
                    .fix("use a `Vec`, or make the array a `static` of its own");
                (written, problem.tolerated(!is_direct))
            }
            Kind::Struct { path, .. } => {
                let made: Type = plan.type_in(piece, node).filter(|ty| is_c_struct(types, ty))?;
                let is_lost = |part: &Type| part.is(Form::Array) && types.ours_within(part, |_| true).is_some();
                let array: Type = types.contents(&made).into_iter().find(is_lost)?;
                let problem: Problem = Problem::new(format!("Rask can't hold `{}` in a struct's value", types.show(&array)))
                    .why("The compiler gives every array field one word.")
                    .fix(format!("take zeroed memory from `calloc`, and cast it `as *{}`", types.show(&made)));
                (path, problem)
            }
            Kind::Assign { target, .. } => {
                let field: &str = &types.names[plan.packed_element(piece, target)?.1].name;
                let problem: Problem = Problem::new(format!("Rask can't assign to an element of the array field `{field}`"))
                    .label("this would crash")
                    .why("The compiler takes the bytes of an array field for its address.");
                (target, problem.fix(format!("assign the whole array: `{field} = […]`")))
            }
            Kind::Pattern { path, binder: Some(binder), .. } if tree.text(binder) != "_" => {
                plan.type_in(piece, path).filter(|ty| ty.is(Form::Pointer))?;
                let problem: Problem = Problem::new("a pattern can't bind a pointer")
                    .label("Rask has no pattern for this type")
                    .why("When a compare-exchange stores, the old value is the `current` that it was given.");
                (node, problem.fix("write `_`, and use that argument"))
            }
            _ => return None,
        })
    }
}
