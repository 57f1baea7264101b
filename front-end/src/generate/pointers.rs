//! The methods that read, write and measure what is behind a pointer. Each takes an address, and is one
//! of `RaskAtomicsRuntime`'s.

use super::parts::Parts;
use crate::infer::Type;
use crate::instantiate::{Layout, Memory, Plan};
use crate::resolve::Def;
use crate::syntax::Form;

/// Adds a method unless it is there, and returns the start of a call. `rest` gives what follows its `self`.
fn method(
    what: &str,
    key: &str,
    parts: &mut Parts,
    rest: impl FnOnce(&mut Parts) -> String,
) -> String {
    let (number, is_new): (usize, bool) = parts.number(format!("{what} {key}"));
    if is_new {
        let rest: String = rest(parts);
        parts.add(format!("extend RaskAtomicsRuntime {{\n    public func rask_atomics_{what}{number}(self{rest}\n}}\n"));
    }
    format!("rask_atomics_runtime().rask_atomics_{what}{number}(")
}

/// C's layout, which the checks have found to exist. For a struct, it is noted in the output.
fn layout(plan: &Plan<'_>, ty: &Type, parts: &mut Parts) -> (u64, Vec<(Def, Type, u64)>) {
    let Ok(Layout { size, offsets, .. }) = Layout::of(plan, ty) else {
        return (0, Vec::new());
    };
    let fields = plan.types.fields(ty).into_iter().flatten().zip(offsets);
    let fields: Vec<(Def, Type, u64)> = fields
        .map(|((def, ty), offset)| (def, ty, offset))
        .collect();
    let shown = fields
        .iter()
        .map(|(def, _, offset)| format!(", {} at {offset}", plan.types.names[*def].name));
    if !fields.is_empty() {
        parts.add(format!(
            "// {} in C: {size} bytes{}.\n",
            plan.types.show(ty),
            shown.collect::<String>()
        ));
    }
    (size, fields)
}

/// An expression that goes through Rask's own account of a struct's fields.
fn reflected(what: &str, plain: &str, key: &str, statement: &str, parts: &mut Parts) -> String {
    parts.add(include_str!("pointers.rk.in").to_owned());
    let body = |_: &mut Parts| {
        format!(
            ") -> usize {{\n        mut bytes: usize = 0\n        \
             comptime for field in reflect.fields<{plain}>() {{ {statement} }}\n        return bytes\n    }}"
        )
    };
    method(what, &format!("{plain}.{key}"), parts, body) + ")"
}

/// An expression for the distance between two values of `ty`.
pub fn stride(plan: &Plan<'_>, memory: Memory, ty: &Type, parts: &mut Parts) -> String {
    parts.add(include_str!("pointers.rk.in").to_owned());
    match memory {
        Memory::C => layout(plan, ty, parts).0.to_string(),
        Memory::Rask => reflected(
            "size",
            &plan.plain(ty),
            "",
            "bytes = rask_atomics_end(bytes, field.offset + field.size)",
            parts,
        ),
    }
}

/// An expression for the offset of a field of `ty`.
pub fn offset(plan: &Plan<'_>, memory: Memory, ty: &Type, field: Def, parts: &mut Parts) -> String {
    let name: &str = &plan.types.names[field].name;
    match memory {
        Memory::C => layout(plan, ty, parts)
            .1
            .iter()
            .find(|it| it.0 == field)
            .map_or(0, |it| it.2)
            .to_string(),
        Memory::Rask => reflected(
            "offset",
            &plan.plain(ty),
            name,
            &format!("if field.name == \"{name}\" {{ bytes = field.offset }}"),
            parts,
        ),
    }
}

/// The start of a call that gives the `ty` at an address in C's layout. Its atomics stay there.
pub fn reader(plan: &Plan<'_>, ty: &Type, parts: &mut Parts) -> String {
    let plain: String = plan.plain(ty);
    method("read", &plain, parts, |parts| {
        let (size, fields) = layout(plan, ty, parts);
        let bits: String = format!("(unsafe rask_atom_rk_load_{}_relaxed(address))", 8 * size);
        // These may set private fields.
        let own = |parts: &mut Parts, fields: String| {
            let made: String = format!("return {plain} {{ {fields} }}");
            parts.add(format!("extend {plain} {{\n    public func rask_atomics_in_place(address: usize) -> {plain} {{ {made} }}\n}}\n"));
            format!("{plain}.rask_atomics_in_place(address)")
        };
        let value: String = match &*plain {
            _ if plan.types.ours(ty).is_some() => {
                own(parts, "rask_atomics_cell: address".to_owned())
            }
            _ if plan.types.fields(ty).is_some() => {
                let read = |(def, ty, offset): &(Def, Type, u64)| {
                    format!(
                        "{}: {}address + {offset})",
                        plan.types.names[*def].name,
                        reader(plan, ty, parts)
                    )
                };
                let all: String = fields.iter().map(read).collect::<Vec<String>>().join(", ");
                own(parts, all)
            }
            _ if ty.is(Form::Pointer) => format!("unsafe {bits} as {plain}"),
            "bool" => format!("{bits} != 0"),
            "f32" | "f64" => format!("unsafe rask_atom_rk_{plain}_from_bits({bits})"),
            _ => format!("{bits}.wrap<{plain}>()"),
        };
        format!(", address: usize) -> {plain} {{\n        return {value}\n    }}")
    })
}

/// The start of a call that moves a `ty` to an address. It takes the address and the value.
pub fn writer(plan: &Plan<'_>, memory: Memory, ty: &Type, parts: &mut Parts) -> String {
    let plain: String = plan.plain(ty);
    method("write", &format!("{memory:?} {plain}"), parts, |parts| {
        let (size, fields) = if memory == Memory::C {
            layout(plan, ty, parts)
        } else {
            (0, Vec::new())
        };
        let store = |bits: &str| {
            format!(
                "unsafe rask_atom_rk_store_{}_relaxed(address, {bits})",
                8 * size
            )
        };
        let statement: String = match &*plain {
            _ if memory == Memory::Rask => {
                format!(
                    "unsafe {}(mutate ((address as *u8) as {plain}), own value)",
                    super::helpers::assigner(plan, ty, parts)
                )
            }
            _ if plan.types.ours(ty).is_some() => format!(
                "{}address).store_relaxed(value.into_value())",
                reader(plan, ty, parts)
            ),
            _ if plan.types.fields(ty).is_some() => {
                let write = |(def, ty, offset): &(Def, Type, u64)| {
                    format!(
                        "        {}address + {offset}, self.{})\n",
                        writer(plan, memory, ty, parts),
                        plan.types.names[*def].name
                    )
                };
                let all: String = fields.iter().map(write).collect();
                parts.add(format!("extend {plain} {{\n    public func rask_atomics_move(self, address: usize) {{\n{all}    }}\n}}\n"));
                "value.rask_atomics_move(address)".to_owned()
            }
            _ if ty.is(Form::Pointer) => store("value as u64"),
            "bool" => store("rask_atomics_flag(value)"),
            "f32" | "f64" => store(&format!("rask_atom_rk_{plain}_to_bits(value)")),
            _ => store("value.wrap<u64>()"),
        };
        format!(", address: usize, take value: {plain}) {{\n        {statement}\n    }}")
    })
}

/// Gives an atomic its `from_ptr`.
pub fn adopter(plan: &Plan<'_>, atomic: &Type, parts: &mut Parts) {
    let (plain, size, read) = (
        plan.plain(atomic),
        layout(plan, atomic, parts).0,
        reader(plan, atomic, parts),
    );
    let pointer: String = plan.plain(&Type::form(Form::Pointer, atomic.args.clone()));
    parts.add(include_str!("pointers.rk.in").to_owned());
    parts.add(format!(
        "extend {plain} {{\n    @no_io\n    public func from_ptr(pointer: {pointer}) -> {plain} {{\n        \
         return {read}rask_atomics_aligned(unsafe pointer as usize, {size}))\n    }}\n}}\n"
    ));
}
