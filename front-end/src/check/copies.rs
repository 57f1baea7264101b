//! What would copy or compare one of our types. Rask does either field by field, so it would take a
//! handle for the value.

use rask_compiler_hooks::check;

use crate::infer::{Type, Types};
use crate::instantiate::{Instance, Piece, Plan};
use crate::problem::{Finding, Problem};
use crate::resolve::{Class, Family, Role};
use crate::syntax::{Form, Id, Kind, Literal, Operator, Sort};

/// The name that Rask is given for a `clone` that must run. It compiles a call of one with the usual
/// name as a copy of the fields, and drops a call of any whose name ends so.
pub const CLONE: &str = "rask_atomics_shared";

const MAX_REPEATS: usize = 8;

fn is_uncopyable(family: Family) -> bool {
    family.is_unique() || family == Family::Arc
}

/// Whether the `clone` of `ty` must run.
pub fn is_counted(types: &Types<'_>, ty: &Type) -> bool {
    types.is_family(ty, Family::Arc)
        || (types.own_method(ty, "clone").is_some()
            && types.ours_within(ty, is_uncopyable).is_some())
}

/// Whether `[value; count]` evaluates its value once for each element, so that none shares a cell.
pub fn is_repeated(plan: &Plan<'_>, piece: &Piece, value: Id) -> bool {
    let types = plan.types;
    let is_place: bool = matches!(
        types.tree[types.tree.bare(value)].kind,
        Kind::Path { .. } | Kind::Index { .. } | Kind::Literal(_)
    );
    !is_place
        && plan
            .type_in(piece, value)
            .is_some_and(|ty| types.ours_within(&ty, |_| true).is_some())
}

pub fn check(plan: &Plan<'_>, piece: &Piece, node: Id) -> Option<Finding> {
    let (types, tree) = (plan.types, plan.types.tree);
    let is_literal = |node: Id| {
        matches!(
            tree[tree.bare(node)].kind,
            Kind::Literal(Literal::None | Literal::Null)
        )
    };
    match tree[node].kind {
        Kind::Path { name, .. } if tree.call_of(node).is_some() => {
            let receiver: Option<Type> = types
                .receiver(node)
                .and_then(|object| plan.type_in(piece, object));
            let subject: Option<Type> = plan
                .use_in(piece, node)
                .and_then(|used| used.args.last().cloned());
            match types.role_used(node) {
                Some(Role::Clones) => {
                    cloning(plan, piece, name, &subject?, tree.text(name) == "clone")
                }
                None if tree.text(name) == "clone" => {
                    cloning(plan, piece, name, &receiver.filter(Type::is_unknown)?, true)
                }
                Some(Role::Compares | Role::Searches) => comparing(plan, piece, name, &subject?),
                Some(Role::Encodes) => encoding(plan, piece, name, &subject?),
                _ => None,
            }
        }
        Kind::Binary(Operator::Equal | Operator::Unequal | Operator::Order, left, right)
            if !is_literal(left) && !is_literal(right) =>
        {
            let sides = [left, right]
                .into_iter()
                .filter_map(|side| plan.type_in(piece, side));
            comparing(plan, piece, node, &sides.min_by_key(Type::is_unknown)?)
        }
        Kind::Repeat { value, .. } if !is_literal(value) => repeating(plan, piece, node, value),
        _ => None,
    }
}

fn is_risky(types: &Types<'_>, ty: &Type) -> bool {
    ty.has_unknown()
        && types
            .held(ty)
            .any(|part| part.is_unknown() && types.leads_to_ours(&part))
}

fn unknown(what: &str) -> Problem {
    Problem::new(format!("can't tell the type of what is {what} here"))
        .label("it may hold an atomic or an `Arc`")
        .why("Rask would treat the handle to one as if it were the value.")
        .fix("give the value a name and a type first, as in `let value: Type = …`")
}

/// `is_call` says that the type's own `clone` is called.
fn cloning(plan: &Plan<'_>, piece: &Piece, node: Id, ty: &Type, is_call: bool) -> Option<Finding> {
    let types = plan.types;
    if is_call && is_counted(types, ty) {
        return None;
    }
    if is_risky(types, ty) {
        return Some(plan.finding(piece, node, unknown("cloned")).open());
    }
    let atomic: Option<Type> = types.ours_within(ty, |family| family == Family::Atomic);
    let container: Option<Type> = types.ours_within(ty, Family::is_container);
    let problem: Problem = match (atomic, container) {
        (None, Some(container)) => Problem::new(format!("a `{}` can't be cloned", types.show(&container)))
            .why("The copy would be the same container, and either could free it.")
            .fix("share it through a `static` or an `Arc`"),
        (Some(atomic), _) => {
            let instance: &Instance = plan.instance(&atomic)?;
            let is_indirect: bool = piece.copy.is_some() || matches!(types.role(ty), Some(Role::Vec | Role::Map | Role::Pool));
            Problem::from(check::copy(instance.atomic.as_ref()?)).tolerated(instance.is_built_in && is_indirect)
        }
        (None, None) => Problem::new(format!("`{}` can't be cloned here", types.show(ty)))
            .label(format!("the copy of its `{}` would not be counted", types.show(&types.ours_within(ty, is_uncopyable)?)))
            .why("Rask clones a value by copying its fields, and runs no `clone` of theirs.")
            .fix("give the type a `clone` of its own, or build the copy, and `clone()` each `Arc` there"),
    };
    Some(plan.finding(piece, node, problem))
}

fn comparing(plan: &Plan<'_>, piece: &Piece, node: Id, ty: &Type) -> Option<Finding> {
    let types = plan.types;
    let is_order: bool = matches!(types.tree[node].kind, Kind::Binary(Operator::Order, ..))
        || matches!(types.tree.text(node), "compare" | "sort");
    if types
        .own_method(ty, if is_order { "compare" } else { "eq" })
        .is_some()
    {
        return None;
    }
    if is_risky(types, ty) {
        return Some(
            plan.finding(piece, node, unknown("compared").tolerated(true))
                .open(),
        );
    }
    let instance: &Instance =
        plan.instance(&types.ours_within(ty, |family| family == Family::Atomic)?)?;
    let problem: Problem = Problem::new("atomics can't be compared")
        .label("this would compare them")
        .why("Reading an atomic takes an ordering, and two can't be read in one step.")
        .fix("compare what `load` returns, or test for an enum's variant with `is`");
    Some(plan.finding(piece, node, problem.tolerated(instance.is_built_in)))
}

fn encoding(plan: &Plan<'_>, piece: &Piece, node: Id, ty: &Type) -> Option<Finding> {
    let ours: String = plan.types.show(&plan.types.ours_within(ty, |_| true)?);
    let problem: Problem = Problem::new(format!("`{ours}` can't be encoded or decoded"))
        .label(format!(
            "this would take the handle in `{}` for a value",
            plan.types.show(ty)
        ))
        .why("Its value is in a cell of its own, and reading that takes an ordering or a lock.")
        .fix("copy the values into a struct of plain fields, and use that");
    Some(plan.finding(piece, node, problem))
}

fn repeating(plan: &Plan<'_>, piece: &Piece, node: Id, value: Id) -> Option<Finding> {
    let (types, ty): (_, Type) = (plan.types, plan.type_in(piece, value)?);
    if is_risky(types, &ty) {
        return Some(
            plan.finding(piece, value, unknown("repeated").tolerated(true))
                .open(),
        );
    }
    let makes_ours = |path: Id| {
        types.spells_type(path)
            && plan
                .type_in(piece, path)
                .is_some_and(|ty| types.ours(&ty).is_some())
    };
    let held: Type = types
        .ours_within(&ty, is_uncopyable)
        .or_else(|| types.ours_within(&ty, |_| true))?;
    let (instance, is_repeated): (&Instance, bool) =
        (plan.instance(&held)?, is_repeated(plan, piece, value));
    let problem: Problem = match &instance.atomic {
        _ if types.variants(&ty).is_some()
            && types
                .use_of(types.tree.bare(value))
                .is_some_and(|used| types.names[used.def].class == Class::Variant) =>
        {
            return None;
        }
        Some(atomic) if !(is_repeated && types.tree.within(value).any(makes_ours)) => {
            check::copy(atomic).into()
        }
        // The value is printed twice, so each level doubles the text.
        _ if types
            .tree
            .around(node)
            .filter(|&outer| matches!(types.tree[outer].kind, Kind::Repeat { .. }))
            .count()
            >= MAX_REPEATS =>
        {
            Problem::new(format!(
                "repetitions of `{}` are nested more than {MAX_REPEATS} deep",
                types.show(&held)
            ))
            .fix("use a `Vec`")
        }
        _ if is_repeated && plan.type_in(piece, node)?.length().is_some() => return None,
        _ if is_repeated => Problem::new("can't tell the length of this array")
            .why("Each element gets a cell of its own, so the value is computed that many times.")
            .fix("write the length as a number or a constant, or use a `Vec`"),
        _ => Problem::new(format!(
            "each element would be the same `{}`",
            types.show(&held)
        ))
        .why("Rask fills an array with copies of a value's fields, and this one is a handle.")
        .fix("make the value in the brackets, so that each element gets its own")
        .tolerated(true),
    };
    Some(plan.finding(piece, node, problem))
}

/// Whether a copy of its bytes would share a collection, or an `Arc`'s count.
pub(super) fn needs_copying(types: &Types<'_>, ty: &Type) -> bool {
    types.held(ty).any(|part| {
        matches!(
            types.role(&part),
            Some(Role::Ours(Family::Arc) | Role::Vec | Role::Map)
        )
    })
}

/// A part of `ty` whose contents we have no way to copy.
pub(super) fn uncopied(types: &Types<'_>, ty: &Type) -> Option<Type> {
    let is_shared = |ty: &Type| match types.role(ty) {
        Some(Role::Map) => needs_copying(types, &ty.args[0]),
        Some(role) => matches!(
            role,
            Role::Uncopyable | Role::Cell | Role::Owned | Role::Pool
        ),
        None => {
            (ty.is(Form::Array)
                || ty.is(Form::Result)
                || types.class(ty) == Some(Class::Type(Sort::Union)))
                && needs_copying(types, ty)
        }
    };
    types.held(ty).find(is_shared)
}

/// Why a wrapper has no `get`: its copy would share something with the stored value, and so let
/// threads race on it.
pub fn refusal_of_get(types: &Types<'_>, instance: &Instance) -> Option<Problem> {
    let part: Type = uncopied(types, &instance.payload)?;
    let method: &str = if instance.family == Family::Arc {
        "with_value"
    } else {
        "with_lock"
    };
    let problem: Problem = Problem::new(format!(
        "`get` can't copy the value of this `{:?}`",
        instance.family
    ))
    .label(format!(
        "the copy would share the contents of its `{}`",
        types.show(&part)
    ))
    .why("A copy is used without a lock, so two threads could change what it shares at once.");
    Some(problem.fix(format!("use `{method}`, and return only what you need")))
}
