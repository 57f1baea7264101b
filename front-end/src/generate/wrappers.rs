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

    // A closure's changes to a `mutate` parameter of any other kind do not reach its caller.
    let changes_in_place: bool = matches!(payload.name(), "Vec" | "Map" | "Pool")
        || catalog.outline.fields_of(payload).is_some();
    let (mut clones, mut frees): (String, String) = Default::default();
    each_part(
        catalog,
        payload,
        "value",
        0,
        &mut |ty, place| match catalog.split(ty) {
            // A lock is left alone, since it may have other handles.
            Some((Family::Atomic | Family::Arc, _)) => {
                frees += &format!("\n        {place}.rask_atomics_free()")
            }
            // A plain copy of a collection would be a way to change it from outside. Rask drops a
            // clone of what is not used again, hence the `len`.
            _ if matches!(ty.name(), "Vec" | "Map") => {
                clones += &format!(
                    "\n        {{ let shared = {place}; {place} = shared.clone(); shared.len() }}"
                )
            }
            _ => {}
        },
    );
    let (take, own) = if payload::is_flat(catalog, payload) {
        ("", "")
    } else {
        ("take ", "own ")
    };
    parts.add(include_str!("blocks.rk.in").to_owned());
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
            ("CLONES", &clones),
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

/// Visits `place`, and each field in it that generated code may name.
fn each_part(
    catalog: &Catalog<'_>,
    ty: &Type,
    place: &str,
    depth: usize,
    visit: &mut impl FnMut(&Type, &str),
) {
    visit(ty, place);
    let fields = catalog.outline.fields_of(ty).into_iter().flatten();
    // A struct that contains itself is Rask's to refuse.
    for (field, inner) in
        fields.filter(|(field, inner)| depth < 6 && !field.is_private && inner.name() != ty.name())
    {
        each_part(
            catalog,
            &catalog.normal(&inner),
            &format!("{place}.{}", field.name),
            depth + 1,
            visit,
        );
    }
}
