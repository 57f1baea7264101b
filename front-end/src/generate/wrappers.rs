//! The plain types for `SpinLock<T>`, `SeqLock<T>`, `Arc<T>` and the containers.

use super::contents::Action;
use super::parts::Parts;
use super::stored;
use crate::check::refusal_of_get;
use crate::infer::Type;
use crate::instantiate::{Instance, Plan, is_flat};
use crate::module::fill;
use crate::resolve::{Family, Role};
use crate::syntax::Form;

pub fn generate(plan: &Plan<'_>, instance: &Instance, kind: usize, parts: &mut Parts) {
    let template: &str = match instance.family {
        Family::SpinLock => include_str!("spin_lock.rk.in"),
        Family::SeqLock => include_str!("seq_lock.rk.in"),
        Family::LockFreeQueue | Family::LockFreeStack => include_str!("container.rk.in"),
        Family::Arc | Family::Atomic => include_str!("arc.rk.in"),
    };
    let payload: &Type = &instance.payload;

    // A closure's changes to a `mutate` parameter of any other kind do not reach its caller.
    let is_struct: bool = plan.types.fields(payload).is_some();
    let changes_in_place: bool = is_struct
        || matches!(
            plan.types.role(payload),
            Some(Role::Vec | Role::Map | Role::Pool)
        );
    let mut walk = |action: Action| match action.statements(plan, payload, parts) {
        text if text.is_empty() => text,
        text => format!("\n        {text}"),
    };
    let is_arc: bool = instance.family == Family::Arc;
    let has_arc: bool = (plan.types.ours_within(payload, |it| it == Family::Arc)).is_some();
    let get: String = match refusal_of_get(plan.types, instance) {
        Some(_) => String::new(),
        None if !template.contains("@GET@") => String::new(),
        None if is_arc => format!(
            "    public func get(self) -> @T@ {{\n        mut value: @T@ = self.rask_atomics_value(){}\n        return value\n    }}\n",
            walk(Action::Lend)
        ),
        // Sharing an `Arc` that has been freed panics.
        None if has_arc => format!(
            "    public func get(self) -> @T@ {{\n        let held = RaskAtomicsHeld {{ block: self.rask_atomics_lock() }}\n        \
             ensure rask_atomics_unlock_held(held)\n        \
             mut value: @T@ = @STORED@.rask_atomics_get(held.block + 16){}\n        return value\n    }}\n",
            walk(Action::Share)
        ),
        None => format!(
            "    public func get(self) -> @T@ {{\n        let block = self.rask_atomics_lock()\n        \
             mut value: @T@ = @STORED@.rask_atomics_get(block + 16){}\n        rask_atomics_unlock(block)\n        return value\n    }}\n",
            walk(Action::Share)
        ),
    };
    let (before_frees, frees): (&str, String) = match template
        .contains("@FREES@")
        .then(|| walk(Action::Free))
    {
        Some(frees) if frees.is_empty() => ("", frees),
        Some(frees) if is_arc => (
            "\n        let value: @T@ = self.rask_atomics_value()",
            frees,
        ),
        Some(frees) => {
            let start: &str = "\n        mut stored = @STORED@.rask_atomics_blank()\n        \
                while (unsafe rask_atom_rk_@CONTAINER@_pop(self.rask_atomics_block, stored as *u8)) == 1 {\n        \
                let value: @T@ = @STORED@.rask_atomics_unbox(stored)";
            ("", format!("{start}{frees}\n        }}"))
        }
        None => ("", String::new()),
    };
    // The name in the runtime's entry points, and the number of the panic for a stale handle.
    let (container, what): (&str, &str) = match instance.family {
        Family::LockFreeQueue => ("queue", "4"),
        _ => ("stack", "5"),
    };
    // A struct's changes are put back even in a panic. A collection is changed through its handle.
    let finish: &str = match is_struct {
        true => "rask_atomics_put_back_@NAME@(held, value)",
        false => "rask_atomics_unlock_held(held)",
    };
    let (take, own) = if is_flat(plan.types, payload) {
        ("", "")
    } else {
        ("take ", "own ")
    };
    // Rask would take `func(T?) -> T?` for an optional function.
    let result: String = match payload.is(Form::Optional) {
        true => format!("Option<{}>", plan.plain(&payload.args[0])),
        false => plan.plain(payload),
    };
    if !instance.family.is_container() {
        parts.add(include_str!("blocks.rk.in").to_owned());
    }
    let stored: String = stored::add_item(plan, &instance.name, payload, take, parts);
    parts.add(fill(
        template,
        &[
            (
                "IN_PLACE",
                if changes_in_place {
                    include_str!("in_place.rk.in")
                } else {
                    ""
                },
            ),
            ("NEW", include_str!("new.rk.in")),
            ("BEFORE_FREES", before_frees),
            ("FREES", &frees),
            ("CONTAINER", container),
            ("WHAT", what),
            ("KIND", &kind.to_string()),
            ("GET", &get),
            ("FINISH", finish),
            ("RESULT", &result),
            ("TAKE", take),
            ("OWN", own),
            ("SPELLING", &plan.types.show(&instance.ty)),
            ("NAME", &instance.name),
            ("STORED", &stored),
            ("T", &plan.plain(payload)),
        ],
    ));
}
