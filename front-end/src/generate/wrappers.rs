//! The plain types for `SpinLock<T>`, `SeqLock<T>` and `Arc<T>`.

use super::Parts;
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
    let is_collection = |ty: &Type| matches!(ty.name(), "Vec" | "Map" | "Pool");
    // A closure's changes to a `mutate` parameter of any other kind do not reach its caller.
    let changes_in_place: bool =
        is_collection(payload) || catalog.outline.fields_of(payload).is_some();
    // A plain copy of a collection would be a way to change it from outside.
    let needs_clone: bool = catalog.within(payload, &is_collection).is_some();
    let mut contents = String::new();
    free(catalog, payload, "value", 0, &mut contents);
    parts.add(include_str!("blocks.rk.in").to_owned());
    let (take, own) = if payload::is_flat(catalog, payload) {
        ("", "")
    } else {
        ("take ", "own ")
    };
    let stored: String = parts.stored(&instance.name, &instance.plain, take);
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
            ("COPY", if needs_clone { ".clone()" } else { "" }),
            ("TAKE", take),
            ("OWN", own),
            ("CONTENTS", &contents),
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

/// Adds a line for each atomic and `Arc` in `place` and its fields, which an `Arc`'s last release
/// frees or releases in turn. A lock is left alone, since it may have other handles.
fn free(catalog: &Catalog<'_>, ty: &Type, place: &str, depth: usize, lines: &mut String) {
    if let Some((Family::Atomic | Family::Arc, _)) = catalog.split(ty) {
        *lines += &format!("\n        {place}.rask_atomics_free()");
    } else if depth < 4 {
        let fields = catalog.outline.fields_of(ty).into_iter().flatten();
        for (field, ty) in fields.filter(|(field, _)| !field.is_private) {
            let place: String = format!("{place}.{}", field.name);
            free(catalog, &catalog.normal(&ty), &place, depth + 1, lines);
        }
    }
}
