//! What is behind a pointer to something with an atomic in it, and C's layout of that.

use super::plan::Plan;
use crate::infer::{Type, Types};
use crate::problem::Problem;
use crate::resolve::{Family, Role};
use crate::syntax::{Form, Kind, MAX_TYPE_DEPTH};

/// How memory that a pointer leads to is laid out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Memory {
    /// As C has it, with each atomic's value in place.
    C,
    /// As Rask has it in a variable, with handles.
    Rask,
}

impl Memory {
    /// That behind a `pointer`, unless Rask is left to deal with it.
    pub fn behind(types: &Types<'_>, pointer: &Type) -> Option<Self> {
        let pointee: &Type = pointer.args.first().filter(|_| pointer.is(Form::Pointer))?;
        if types.has_parameter(pointee) {
            return None;
        }
        match is_in_place(types, pointee) {
            true => Some(Self::C),
            false => types
                .fields(pointee)
                .and(types.ours_within(pointee, |_| true))
                .map(|_| Self::Rask),
        }
    }
}

/// Whether `ty` has another layout behind a pointer than in a variable.
pub fn is_in_place(types: &Types<'_>, ty: &Type) -> bool {
    if ty.is(Form::Array) {
        return is_in_place(types, &ty.args[0]);
    }
    types.is_family(ty, Family::Atomic)
        || (is_c_struct(types, ty)
            && types
                .ours_within(ty, |family| family == Family::Atomic)
                .is_some())
}

/// What is in the brackets after the attribute `name` of a struct, if it has that.
fn attribute<'t>(types: &Types<'t>, ty: &Type, name: &str) -> Option<&'t str> {
    let (tree, node) = (types.tree, types.names[ty.def()?].node?);
    tree[node]
        .children
        .iter()
        .find_map(|&child| match tree[child].kind {
            Kind::Attribute(word) if tree.text(word) == name => {
                let rest: &str = &tree.text(child)[tree[word].span.end - tree[child].span.start..];
                Some(rest.trim_matches(|c: char| c.is_whitespace() || "()".contains(c)))
            }
            _ => None,
        })
}

pub fn is_c_struct(types: &Types<'_>, ty: &Type) -> bool {
    attribute(types, ty, "layout") == Some("C") && types.fields(ty).is_some()
}

/// C's layout of one type.
pub struct Layout {
    pub size: u64,
    align: u64,
    /// Those of a struct's fields, in their order.
    pub offsets: Vec<u64>,
}

/// No address space has room for more.
const LARGEST: u64 = 1 << 48;

impl Layout {
    pub fn of(plan: &Plan<'_>, ty: &Type) -> Result<Self, Problem> {
        Self::nested(plan, ty, 0).map_err(|cause| {
            Problem::new(format!("`{}` has no layout in C", plan.types.show(ty)))
                .label(cause)
                .why("Behind a pointer, a `@layout(C)` struct with an atomic is memory that C can share.")
                .fix("keep to atomics, numbers, `bool`, pointers, arrays and other `@layout(C)` structs")
        })
    }

    fn scalar(size: u64) -> Self {
        Self {
            size,
            align: size,
            offsets: Vec::new(),
        }
    }

    fn nested(plan: &Plan<'_>, ty: &Type, depth: usize) -> Result<Self, String> {
        let (types, shown): (_, String) = (plan.types, plan.types.show(ty));
        let too_large = || format!("`{shown}` is too large");
        if depth > MAX_TYPE_DEPTH {
            Err(too_large())
        } else if let Some(atomic) = plan
            .instance(ty)
            .and_then(|instance| instance.atomic.as_ref())
        {
            Ok(Self::scalar(atomic.size().into()))
        } else if let Some(size) = scalar_size(plan, ty) {
            Ok(Self::scalar(size))
        } else if let Some(length) = ty.length() {
            let element: Self = Self::nested(plan, &ty.args[0], depth + 1)?;
            let size: Option<u128> = length
                .checked_mul(element.size.into())
                .filter(|&size| size < LARGEST.into());
            Ok(Self {
                size: size.ok_or_else(too_large)? as u64,
                align: element.align,
                offsets: Vec::new(),
            })
        } else if let Some(fields) = types.fields(ty).filter(|_| is_c_struct(types, ty)) {
            if attribute(types, ty, "packed").is_some() {
                return Err(format!(
                    "`{shown}` is `@packed`, which could put an atomic off its alignment"
                ));
            }
            let wanted: Option<u64> =
                attribute(types, ty, "align").map_or(Some(1), |text| text.parse().ok());
            let align: Option<u64> =
                wanted.filter(|align| align.is_power_of_two() && *align < LARGEST);
            let align: u64 =
                align.ok_or_else(|| format!("the `@align` of `{shown}` is not a power of two"))?;
            let mut whole = Self {
                size: 0,
                align,
                offsets: Vec::new(),
            };
            for (field, inner) in fields {
                let within = |cause: String| format!("in `{}`, {cause}", types.names[field].name);
                let part: Self = Self::nested(plan, &inner, depth + 1).map_err(within)?;
                let offset: u64 = whole.size.next_multiple_of(part.align);
                whole.offsets.push(offset);
                whole.size = Some(offset + part.size)
                    .filter(|&size| size < LARGEST)
                    .ok_or_else(too_large)?;
                whole.align = whole.align.max(part.align);
            }
            Ok(Self {
                size: whole.size.next_multiple_of(whole.align),
                ..whole
            })
        } else {
            Err(format!("C has no `{shown}`"))
        }
    }
}

/// The size of a plain value that is one word of C's.
fn scalar_size(plan: &Plan<'_>, ty: &Type) -> Option<u64> {
    let (types, pointer): (_, u64) = (plan.types, u64::from(plan.target.pointer_width()) / 8);
    match (types.role(ty), &*types.show(ty)) {
        _ if ty.is(Form::Pointer) => Some(pointer),
        (Some(Role::Integer), "usize" | "isize") => Some(pointer),
        (Some(Role::Integer | Role::Float), name) => name[1..]
            .parse()
            .ok()
            .filter(|&bits| bits <= 64)
            .map(|bits: u64| bits / 8),
        (Some(Role::Flat), "bool") => Some(1),
        _ => None,
    }
}
