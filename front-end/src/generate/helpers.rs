//! The functions that lowered code calls where Rask would get the program's own spelling wrong.

use rask_compiler_hooks::Ordering;

use super::parts::Parts;
use super::stored;
use crate::infer::Type;
use crate::instantiate::{Kept, Plan, camel_case};

/// For the kept value at this place in the plan: adds the function that reads it, and returns the
/// declaration of its block, up to the bracket before its value.
pub fn keeper(plan: &Plan<'_>, at: usize, parts: &mut Parts) -> String {
    const RUNTIME: &str = "rask_atomics_runtime()";
    let Kept {
        def,
        ty,
        name,
        number,
    } = &plan.kept[at];
    let (plain, shown): (String, &str) = (plan.plain(ty), &plan.types.names[*def].name);
    let stored: String = stored::add(plan, &format!("Static{at}"), ty, "take ", parts);
    let (publish, block): (String, String) =
        match number.map(|number| format!("{RUNTIME}.rask_atom_word({number})")) {
            Some(word) => (
                format!("\n    {RUNTIME}.rask_atom_write({word}, block)"),
                format!("{RUNTIME}.rask_atom_read({word})"),
            ),
            None => (String::new(), format!("rask_atomics_block{at}")),
        };
    parts.add(format!(
        "func rask_atomics_keep{at}(take value: {plain}) -> usize {{\n    \
         let block = rask_atomics_allocate({stored}.rask_atomics_size())\n    \
         {stored}.rask_atomics_put(block, own value){publish}\n    return block\n}}\n\n\
         func rask_atomics_kept{at}() -> usize {{\n    let block: usize = {block}\n    \
         if block == 0 {{ rask_atomics_fail(\"`{shown}` is used before it is initialised\") }}\n    \
         return block\n}}\n\n\
         func {name}() -> {plain} {{\n    return {stored}.rask_atomics_get(rask_atomics_kept{at}())\n}}\n"
    ));
    format!("const rask_atomics_block{at}: usize = rask_atomics_keep{at}(")
}

/// If the kept value at this place in the plan is an array: the function that gives one element.
pub fn kept_element_reader(plan: &Plan<'_>, at: usize, parts: &mut Parts) -> Option<String> {
    let ty: &Type = &plan.kept[at].ty;
    let (length, array): (u128, String) = (ty.length()?, plan.plain(ty));
    parts.add(include_str!("pointers.rk.in").to_owned());
    parts.add(format!(
        "@no_io\nfunc rask_atomics_element{at}(index: i64) -> {} {{\n    \
         let all = unsafe (rask_atomics_kept{at}() as *u8) as {array}\n    \
         return all[rask_atomics_index(index, {length})]\n}}\n",
        plan.plain(&ty.args[0])
    ));
    Some(format!("rask_atomics_element{at}"))
}

/// The name of the function that assigns to a `mutate` parameter of this type.
pub fn assigner(plan: &Plan<'_>, ty: &Type, parts: &mut Parts) -> String {
    let plain: String = plan.plain(ty);
    let name: String = format!("rask_atomics_assign_{}", camel_case(&plain));
    parts.add(format!(
        "func {name}(mutate place: {plain}, take value: {plain}) {{ place = value }}\n"
    ));
    name
}

/// The name of the method that takes an element out of the word of the field `owner.field`.
pub fn element_reader(
    plan: &Plan<'_>,
    owner: &Type,
    field: &str,
    array: &Type,
    parts: &mut Parts,
) -> String {
    let [plain, element, length]: [String; 3] =
        [owner, &array.args[0], &array.args[1]].map(|ty| plan.plain(ty));
    let (shown, bits): (String, u32) = (plan.types.show(owner), element[1..].parse().unwrap_or(8));
    let value: String = if element == "bool" {
        "(bits & 255) != 0".to_owned()
    } else {
        format!("bits.wrap<{element}>()")
    };
    parts.add(format!(
        "extend {plain} {{\n    func rask_atomics_{field}_at(self, index: i64) -> {element} {{\n        \
         if index < 0 || index >= {length} {{ rask_atomics_fail(\"index out of bounds for `{shown}.{field}`\") }}\n        \
         let bits = (unsafe self.{field} as u64) >> (index * {bits}).wrap<u64>()\n        \
         return {value}\n    }}\n}}\n"
    ));
    format!("rask_atomics_{field}_at")
}

/// An expression for the module's constant of this ordering, whose type is `ty`. In a single file the
/// constant itself would not be ready when the program's, which come before it, are initialised.
pub fn module_ordering(plan: &Plan<'_>, order: Ordering, ty: &Type, parts: &mut Parts) -> String {
    let (plain, mark): (String, i32) = (plan.plain(ty), 1000 + order.memory_order());
    parts.add(format!(
        "func rask_atomics_{order}() -> {plain} {{ return {plain} {{ atom_mark: {mark} }} }}\n"
    ));
    format!("rask_atomics_{order}()")
}
