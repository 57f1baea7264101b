//! Places behind a pointer to something with an atomic in it, and what would give C a handle.

use super::places::{says_mutate, written};
use crate::infer::{Type, Types};
use crate::instantiate::{Layout, Memory, Piece, Plan, is_c_struct, is_in_place};
use crate::problem::{Finding, Problem};
use crate::resolve::{Class, Def, Family, Role};
use crate::syntax::{Form, Id, Kind, Mark, Operator};

/// The way from a pointer or another place to a place.
#[derive(Clone, Copy)]
pub enum Step {
    Whole,
    Field(Def),
    /// With the index.
    Element(Id),
}

/// An expression whose address we work out. Rask crashes on `(*p).field`, and steps every pointer by 8.
pub struct Place {
    pub memory: Memory,
    /// The pointer or the place that it is reached from.
    pub from: Id,
    /// The type of that place, or the one that the pointer leads to.
    pub outer: Type,
    pub is_from_pointer: bool,
    pub step: Step,
}

impl Place {
    pub fn at(plan: &Plan<'_>, piece: &Piece, node: Id) -> Option<Self> {
        let (types, tree) = (plan.types, plan.types.tree);
        let (from, step): (Id, Step) = match tree[node].kind {
            Kind::Unary(Operator::Dereference, pointer) => (pointer, Step::Whole),
            Kind::Call { callee, .. } if types.role_used(callee) == Some(Role::Reads) => {
                (types.receiver(callee)?, Step::Whole)
            }
            Kind::Index { object, index } => (object, Step::Element(index)),
            Kind::Path { .. } => {
                let field: Def = types
                    .use_of(node)
                    .filter(|used| types.names[used.def].class == Class::Field)?
                    .def;
                (types.receiver(node)?, Step::Field(field))
            }
            _ => return None,
        };
        let ty: Type = plan.type_in(piece, from)?;
        if ty.is(Form::Pointer) {
            let memory: Memory = Memory::behind(types, &ty)?;
            return Some(Self {
                memory,
                from,
                outer: ty.args[0].clone(),
                is_from_pointer: true,
                step,
            });
        }
        let memory: Memory = Self::at(plan, piece, tree.bare(from))?.memory;
        let is_inside: bool = match step {
            Step::Whole => false,
            Step::Field(_) => is_laid_out(plan, &ty),
            Step::Element(_) => memory == Memory::C && ty.is(Form::Array),
        };
        is_inside.then_some(Self {
            memory,
            from: tree.bare(from),
            outer: ty,
            is_from_pointer: false,
            step,
        })
    }
}

/// Whether it is a struct whose fields are inside it. Rask gives one word to a struct that stays generic.
pub fn is_laid_out(plan: &Plan<'_>, ty: &Type) -> bool {
    plan.types.fields(ty).is_some() && (ty.args.is_empty() || plan.is_replaced(ty))
}

/// If `call` is of a pointer's method with this role, and the pointer is ours to deal with: the pointer,
/// its memory, and what it leads to.
pub fn pointer_call(
    plan: &Plan<'_>,
    piece: &Piece,
    call: Id,
    role: Role,
) -> Option<(Id, Memory, Type)> {
    let Kind::Call { callee, .. } = plan.types.tree[call].kind else {
        return None;
    };
    let pointer: Id = plan
        .types
        .receiver(callee)
        .filter(|_| plan.types.role_used(callee) == Some(role))?;
    let mut ty: Type = plan.type_in(piece, pointer)?;
    Some((pointer, Memory::behind(plan.types, &ty)?, ty.args.pop()?))
}

pub fn check(plan: &Plan<'_>, piece: &Piece, node: Id) -> Option<Finding> {
    let (at, problem): (Id, Problem) = access(plan, piece, node)
        .map(|problem| (node, problem))
        .or_else(|| lost_write(plan, piece, node))
        .or_else(|| exposure(plan, piece, node))?;
    Some(plan.finding(piece, at, problem))
}

fn access(plan: &Plan<'_>, piece: &Piece, node: Id) -> Option<Problem> {
    let (types, tree) = (plan.types, plan.types.tree);
    let is_unsafe = || {
        tree.around(node).any(|outer| {
            matches!(tree[outer].kind, Kind::Unsafe(_)) || tree.has(outer, Mark::Unsafe)
        })
    };
    let needs_unsafe = || {
        Problem::new("this needs `unsafe`")
            .label("it trusts a raw pointer")
            .why("Nothing checks that the memory is there, or what it holds.")
            .fix("put it in an `unsafe` block")
    };
    if types.role_used(node) == Some(Role::Adopts) {
        return (!is_unsafe()).then(needs_unsafe);
    }
    let place: Option<Place> = Place::at(plan, piece, node);
    let called =
        |role: Role| pointer_call(plan, piece, node, role).map(|(_, memory, ty)| (memory, ty));
    let written: Option<(Memory, Type)> = called(Role::Writes);
    let followed = place
        .as_ref()
        .filter(|place| place.is_from_pointer)
        .map(|place| (place.memory, place.outer.clone()));
    if let Some((memory, pointee)) = followed.or(written.clone()).or_else(|| called(Role::Steps)) {
        if !is_unsafe() {
            return Some(needs_unsafe());
        } else if let (Memory::C, Err(problem)) = (memory, Layout::of(plan, &pointee)) {
            return Some(problem);
        }
    }
    let outer: Id = tree
        .around(node)
        .find(|&outer| !matches!(tree[outer].kind, Kind::Group(_)))?;
    let is_whole = || Place::at(plan, piece, outer).is_none_or(|place| place.from != node);
    let moved = place
        .filter(|_| is_whole())
        .and_then(|place| Some((place.memory, plan.type_in(piece, node)?)));
    let (_, ty): (Memory, Type) = moved
        .or(written)
        .filter(|(memory, _)| *memory == Memory::C)?;
    let array: Type = types.held(&ty).find(|part| part.is(Form::Array))?;
    let problem: Problem = Problem::new(format!(
        "`{}` can't be moved as a whole through a pointer",
        types.show(&array)
    ))
    .why("Rask can't hold such an array in a struct's value.");
    Some(problem.fix("use one field, and one element, at a time"))
}

/// A change that would be made to a copy of what is behind the pointer.
fn lost_write(plan: &Plan<'_>, piece: &Piece, node: Id) -> Option<(Id, Problem)> {
    let (types, tree) = (plan.types, plan.types.tree);
    let (target, _): (Id, _) = written(types, node)
        .filter(|(_, method)| method.is_none_or(|def| says_mutate(types, def)))?;
    let (target, ty): (Id, Type) = (tree.bare(target), plan.type_in(piece, target)?);
    let is_assignment: bool = matches!(tree[node].kind, Kind::Assign { .. });
    let outer = |&part: &Id| types.receiver(part).map(|object| tree.bare(object));
    let (depth, place): (usize, Place) = std::iter::successors(Some(target), outer)
        .enumerate()
        .find_map(|(depth, part)| Some((depth, Place::at(plan, piece, part)?)))?;
    let is_kept: bool = match types.role(&ty) {
        _ if is_assignment => depth == 0,
        Some(Role::Vec | Role::Map | Role::Pool) => true,
        _ => {
            types.only_refers(&ty) && !ty.is(Form::Pointer)
                || (depth == 0 && place.memory == Memory::Rask && is_laid_out(plan, &ty))
        }
    };
    let problem: Problem = Problem::new("this change would be lost")
        .label("through a pointer, this is a copy")
        .why("Rask can't lend a place that is behind a raw pointer.")
        .fix("change a local, and assign it to the field");
    (!is_kept).then_some((target, problem))
}

/// What takes a handle for the value that C would have there, or the value for a handle.
fn exposure(plan: &Plan<'_>, piece: &Piece, node: Id) -> Option<(Id, Problem)> {
    let (types, tree) = (plan.types, plan.types.tree);
    // An ordinary struct may be cast, since only Rask can read it through the pointer.
    let laid_bare = |ty: &Type| {
        types
            .held(ty)
            .take_while(|part| !types.is_own(part) || is_c_struct(types, part))
            .find(|part| is_in_place(types, part))
    };
    let is_address = |ty: &Type| ty.is(Form::Pointer) || types.role(ty) == Some(Role::Integer);
    let (at, ty): (Id, Type) = match &tree[node].kind {
        Kind::Function(function) if tree.has(node, Mark::Extern) => {
            let slots = function
                .parameters
                .iter()
                .filter_map(|&slot| match tree[slot].kind {
                    Kind::Slot { ty, .. } => ty,
                    _ => None,
                });
            slots.chain(function.result).find_map(|written| {
                let ty: Type = plan.type_in(piece, written)?;
                Some((
                    written,
                    laid_bare(&ty)
                        .or_else(|| types.ours_within(&ty, |family| family == Family::Atomic))?,
                ))
            })?
        }
        &Kind::Cast { value, .. } => {
            let (from, to): (Type, Type) =
                (plan.type_in(piece, value)?, plan.type_in(piece, node)?);
            (
                node,
                [(&from, &to), (&to, &from)]
                    .into_iter()
                    .find_map(|(one, other)| laid_bare(one).filter(|_| is_address(other)))?,
            )
        }
        Kind::Path { .. } if types.role_used(node) == Some(Role::Exposes) => {
            (node, laid_bare(plan.use_in(piece, node)?.args.first()?)?)
        }
        _ => return None,
    };
    Some((at, handle_for_value(types, &ty)))
}

fn handle_for_value(types: &Types<'_>, ty: &Type) -> Problem {
    let shown: String = types.show(ty);
    let fix: String = match is_c_struct(types, ty) {
        true => format!(
            "take the memory from C or `calloc`, cast it `as *{shown}`, pass that, and reach a field with `(*p).field`"
        ),
        false => {
            "give C the address from `get_mut()`, and take one of C's with `from_ptr`".to_owned()
        }
    };
    Problem::new(format!(
        "C would get a handle here, and not the value of a `{shown}`"
    ))
    .label("this is not laid out as in C")
    .why("In a Rask value an atomic is a handle to a cell. Only behind a pointer is it in place.")
    .fix(fix)
}
