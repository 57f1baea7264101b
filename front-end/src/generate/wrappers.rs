//! The plain types for `SpinLock<T>`, `SeqLock<T>` and `Arc<T>`.

use super::contents::{self, Action};
use super::{Parts, stored};
use crate::catalog::{Catalog, Family, Instance};
use crate::module::fill;
use crate::payload;
use crate::types::Type;

pub fn generate(catalog: &Catalog<'_>, instance: &Instance, parts: &mut Parts) {
    let template: &str = match instance.family {
        Family::SpinLock => include_str!("spin_lock.rk.in"),
        Family::SeqLock => include_str!("seq_lock.rk.in"),
        Family::Arc | Family::Atomic => include_str!("arc.rk.in"),
    };
    let payload: &Type = &instance.payload;

    // A closure's changes to a `mutate` parameter of any other kind do not reach its caller.
    let changes_in_place: bool = matches!(payload.name(), "Vec" | "Map" | "Pool")
        || catalog.outline.fields_of(payload).is_some();
    let mut walk = |action: Action| match action.statements(catalog, payload, parts) {
        text if text.is_empty() => text,
        text => format!("\n        {text}"),
    };
    let is_arc: bool = instance.family == Family::Arc;
    let get: String = match contents::refusal_of_get(catalog, instance.family, payload) {
        Some(_) => String::new(),
        None if is_arc => format!(
            "    public func get(self) -> @T@ {{\n        mut value: @T@ = self.rask_atomics_value(){}\n        return value\n    }}\n",
            walk(Action::Lend)
        ),
        None => format!(
            "    public func get(self) -> @T@ {{\n        let block = self.rask_atomics_lock()\n        \
             mut value: @T@ = @STORED@.rask_atomics_get(block + 16){}\n        rask_atomics_unlock(block)\n        return value\n    }}\n",
            walk(Action::Share)
        ),
    };
    let frees: String = if is_arc {
        walk(Action::Free)
    } else {
        String::new()
    };
    // A struct's changes are put back even in a panic. A collection is changed through its handle.
    let finish: &str = match catalog.outline.fields_of(payload) {
        Some(_) => "rask_atomics_put_back_@NAME@(held, value)",
        None => "rask_atomics_unlock_held(held)",
    };
    let (take, own) = if payload::is_flat(catalog, payload) {
        ("", "")
    } else {
        ("take ", "own ")
    };
    // Rask would take `func(T?) -> T?` for an optional function.
    let result: String = match &instance.plain {
        Type::Optional(inner) => format!("Option<{inner}>"),
        plain => plain.to_string(),
    };
    parts.add(include_str!("blocks.rk.in").to_owned());
    let stored: String = stored::add(catalog, &instance.name, &instance.plain, take, parts);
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
            ("GET", &get),
            ("FINISH", finish),
            ("RESULT", &result),
            ("TAKE", take),
            ("OWN", own),
            ("FREES", &frees),
            (
                "SPELLING",
                &instance.family.around(payload.clone()).to_string(),
            ),
            ("NAME", &instance.name),
            ("STORED", &stored),
            ("T", &instance.plain.to_string()),
        ],
    ));
}
