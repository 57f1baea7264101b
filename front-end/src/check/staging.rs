//! `with lock.staged()`, which needs a copy of the value to put back in a panic.

use super::copies::uncopied;
use crate::infer::{Type, Types};
use crate::instantiate::{Piece, Plan};
use crate::problem::{Finding, Problem};
use crate::resolve::{Class, Family, Role};
use crate::syntax::{Id, Kind};

/// The `staged` that a `with` calls, if it does. It is a path.
pub fn staging(types: &Types<'_>, with: Id) -> Option<Id> {
    let Kind::With { bindings, .. } = &types.tree[with].kind else {
        return None;
    };
    bindings.iter().find_map(
        |&(source, _)| match types.tree[types.tree.bare(source)].kind {
            Kind::Call { callee, .. } if types.role_used(callee) == Some(Role::Stages) => {
                Some(callee)
            }
            _ => None,
        },
    )
}

pub fn check(plan: &Plan<'_>, piece: &Piece, path: Id) -> Option<Finding> {
    let (types, tree) = (plan.types, plan.types.tree);
    let Kind::Path { name, .. } = tree[path].kind else {
        return None;
    };
    let is_stages: bool = types.role_used(path) == Some(Role::Stages);
    if !is_stages && (tree.text(name) != "staged" || types.use_of(path).is_some()) {
        return None;
    }
    let lock: Type = plan.type_in(piece, types.receiver(path)?)?;
    let outer: Id = tree
        .around(tree.call_of(path)?.0)
        .find(|&outer| !matches!(tree[outer].kind, Kind::Group(_)))?;
    let problem: Problem = if lock.has_unknown() || types.has_parameter(&lock) {
        let problem: Problem = Problem::new("can't tell the type of what is staged here")
            .why("The value is copied, so that a panic can put it back.")
            .fix("give the lock a type, as in `let lock: Mutex<Type> = …`");
        return Some(plan.finding(piece, name, problem).open());
    } else if !is_stages {
        return None;
    } else if staging(types, outer) != Some(path) {
        Problem::new("`staged` works only in a `with`")
            .why("The changes are kept where the block is left.")
            .fix("write `with lock.staged() as value { … }`")
    } else if matches!(&tree[outer].kind, Kind::With { bindings, .. } if bindings.len() > 1) {
        Problem::new("`staged` needs a `with` of its own")
            .why("A panic puts back this value alone.")
            .fix("bind the others in another `with`")
    } else {
        let value: Type = plan.use_in(piece, path)?.args.pop()?;
        let foreign = || {
            types
                .held(&value)
                .find(|part| types.class(part) == Some(Class::Foreign))
        };
        let part: Type = uncopied(types, &value)
            .or_else(|| types.ours_within(&value, Family::is_unique))
            .or_else(foreign)?;
        Problem::new(format!("`{}` can't be staged", types.show(&value)))
            .label(format!("its `{}` can't be copied", types.show(&part)))
            .why("A panic puts back a copy of the value, which would not undo a change to that part.")
            .fix("keep that part outside the lock, or lock without `staged`")
    };
    Some(plan.finding(piece, name, problem))
}
