//! Calls of our operations: their orderings, whether the payload has them, and where they stand.

use rask_compiler_hooks::{Argument, Call, Diagnostic, Operation, Ordering, Site};

use super::copies;
use crate::infer::{Type, Types};
use crate::instantiate::{Instance, Piece, Plan};
use crate::problem::{Finding, Problem};
use crate::resolve::{Class, Family, Home, Role};
use crate::syntax::{Id, Kind, Mark};

/// An argument in the place of an ordering.
#[derive(Clone, Copy)]
pub struct Order {
    pub node: Id,
    /// It has none if it is known only at run time.
    pub literal: Option<Ordering>,
}

/// If `call` is one of our operations: that, and its orderings.
pub fn operation_call(types: &Types<'_>, call: Id) -> Option<(Operation, Vec<Order>)> {
    let Kind::Call { callee, arguments } = &types.tree[call].kind else {
        return None;
    };
    let Role::Operation(operation) = types.role_used(*callee)? else {
        return None;
    };
    let is_modules = |argument: &Id| {
        types
            .of(*argument)
            .and_then(Type::def)
            .is_some_and(|def| types.names[def].home == Home::Module)
    };
    if !operation.is_method()
        && types.names[types.use_of(*callee)?.def].owner.is_none()
        && arguments.iter().any(is_modules)
    {
        return None;
    }
    let order = |&node: &Id| match argument(types, node) {
        Argument::Ordering(order) => Order {
            node,
            literal: Some(order),
        },
        _ => Order {
            node,
            literal: None,
        },
    };
    Some((
        operation,
        arguments
            .iter()
            .skip(operation.operand_count())
            .map(order)
            .collect(),
    ))
}

fn argument(types: &Types<'_>, node: Id) -> Argument {
    let (names, path): (_, Id) = (types.names, types.tree.bare(node));
    let is_ordering = |def| names[def].role == Some(Role::Ordering);
    match (types.use_of(path), &types.tree[path].kind) {
        (Some(used), _) if names[used.def].owner.is_some_and(is_ordering) => {
            Argument::variant(&names[used.def].name)
        }
        (
            _,
            &Kind::Path {
                object: Some(object),
                name,
                ..
            },
        ) if names.of(object).is_some_and(is_ordering) => Argument::variant(types.tree.text(name)),
        _ => Argument::Value,
    }
}

/// The orderings of every call, in generic code that is never used too.
pub fn orderings(types: &Types<'_>) -> Vec<Finding> {
    let (tree, names) = (types.tree, types.names);
    let own = names.all().filter(|&def| {
        names.is_written(def) && matches!(names[def].class, Class::Function | Class::Field)
    });
    let own: Vec<Operation> = own
        .filter(|&def| names[def].owner.is_some())
        .filter_map(|def| Operation::from_name(&names[def].name))
        .collect();
    let check = |call: Id| {
        let Kind::Call { callee, arguments } = &tree[call].kind else {
            return None;
        };
        let Kind::Path { name, .. } = tree[*callee].kind else {
            return None;
        };
        // Whatever the type of its receiver, a method that takes an ordering is ours or the program's.
        let by_name = || {
            let has_literal: bool = arguments
                .iter()
                .any(|&node| argument(types, node) != Argument::Value);
            let is_untyped: bool =
                types.use_of(*callee).is_none() && types.receiver(*callee).is_some();
            Operation::from_name(tree.text(name)).filter(|found| {
                is_untyped && has_literal && found.is_method() && !own.contains(found)
            })
        };
        let operation: Operation = operation_call(types, call)
            .map(|(operation, _)| operation)
            .or_else(by_name)?;
        let diagnostic: Diagnostic = judge(types, operation, arguments).err()?;
        let mut span = tree[call].span;
        match diagnostic.site() {
            Site::Argument(at) if at < arguments.len() => {
                span = tree[tree.bare(arguments[at])].span
            }
            _ => span.start = tree[name].span.start,
        }
        Some(Problem::from(diagnostic).at(span))
    };
    names
        .items
        .iter()
        .flat_map(|&(_, item)| tree.within(item))
        .filter_map(check)
        .collect()
}

/// An ordering that is known only at run time is allowed, so it is judged as the best case.
fn judge(types: &Types<'_>, operation: Operation, arguments: &[Id]) -> Result<Call, Diagnostic> {
    let given: Vec<Argument> = arguments
        .iter()
        .map(|&node| argument(types, node))
        .collect();
    let first: usize = operation.operand_count();
    let is_swapped: bool = given
        .iter()
        .take(first)
        .any(|argument| matches!(argument, Argument::Ordering(_)));
    let judged = given
        .into_iter()
        .zip(arguments)
        .enumerate()
        .map(|(at, (argument, &node))| {
            let is_constant: bool = matches!(
                types.tree[types.tree.bare(node)].kind,
                Kind::Literal(_) | Kind::Text
            );
            match (argument, at.checked_sub(first)) {
                (Argument::Value, Some(0)) if !is_swapped && !is_constant => {
                    Argument::Ordering(Ordering::SeqCst)
                }
                (Argument::Value, Some(1)) if !is_swapped && !is_constant => {
                    Argument::Ordering(Ordering::Relaxed)
                }
                (argument, _) => argument,
            }
        });
    Call::check(operation, &judged.collect::<Vec<Argument>>())
}

pub fn check(plan: &Plan<'_>, piece: &Piece, call: Id) -> Option<Finding> {
    let (types, tree) = (plan.types, plan.types.tree);
    let Kind::Call { callee, .. } = tree[call].kind else {
        return None;
    };
    let Kind::Path { object, name, .. } = tree[callee].kind else {
        return None;
    };
    let owner: Option<Type> = object.and_then(|object| plan.type_in(piece, object));
    let instance: Option<&Instance> = owner
        .as_ref()
        .and_then(|ty| plan.instance(ty).filter(|instance| instance.ty == *ty));
    let is_library: bool = types
        .use_of(callee)
        .is_none_or(|used| !types.names.is_written(used.def));
    let is_operation: bool = operation_call(types, call).is_some();
    let problem: Problem = match instance.filter(|_| is_library) {
        _ if (is_operation || (instance.is_some() && is_library)) && is_at_compile_time(types, call) => {
            Problem::new("atomics don't exist at compile time")
                .label("this is in `comptime` code")
                .why("An atomic is memory that threads share, and there are neither until the program runs.")
                .fix("compute a plain value in `comptime`, and use the atomic outside it")
                .tolerated(instance.is_none_or(|instance| instance.is_built_in))
        }
        Some(Instance { atomic: Some(atomic), .. }) if is_operation || types.use_of(callee).is_none() => atomic.method(tree.text(name)).err()?.into(),
        Some(Instance { ty, family, .. }) if *family != Family::Atomic && tree.text(name) == "default" => {
            Problem::new(format!("no `default` on `{}`", types.show(ty))).why("It holds whatever it is given.").fix("use `new(value)`")
        }
        Some(instance) if types.role_used(callee) == Some(Role::HandsOut) => copies::refusal_of_get(types, instance)?,
        _ => return None,
    };
    Some(plan.finding(piece, name, problem))
}

/// Rask would silently run such a call at run time instead.
fn is_at_compile_time(types: &Types<'_>, node: Id) -> bool {
    let tree = types.tree;
    tree.around(node).any(|outer| match tree[outer].kind {
        // An `if` or a `for` there only chooses or repeats code for run time.
        Kind::Comptime(body) => {
            let first: Id = *tree[body]
                .children
                .first()
                .filter(|_| matches!(tree[body].kind, Kind::Block))
                .unwrap_or(&body);
            !matches!(tree[first].kind, Kind::If { .. })
                && !matches!(tree[body].kind, Kind::For { .. })
        }
        _ => tree.has(outer, Mark::Comptime),
    })
}
