//! Finds an eligible payload that holds the same data as a refused one.

use std::cmp::Reverse;

use crate::density::dense_size;
use crate::packing::{align, size};
use crate::{Field, Fix, HandleLayout, Payload, StructLayout, Support, Target};

/// The advice for a payload that breaks GA2, in words and as data.
pub(crate) fn advice(payload: &Payload, target: &Target) -> (String, Fix) {
    let mut changed: Vec<String> = Vec::new();
    let repaired: Option<Payload> = match payload {
        Payload::Handle(..) => Some(Payload::Optional(Box::new(payload.clone()))),
        Payload::Struct(layout) => fill(layout, true, target, &mut changed).map(Payload::Struct),
        _ => None,
    };
    let Some(repaired) = repaired.filter(|payload| fits(payload, target)) else {
        return ("keep the value in a `Mutex`".to_owned(), Fix::Mutex);
    };
    let help: String = match &repaired {
        Payload::Struct(_) if changed.is_empty() => format!(
            "the fields of `{payload}` fill a word, but the compiler has spread them out: \
             it must describe the struct with `StructLayout::packed`"
        ),
        Payload::Struct(_) => format!("give every byte a field: {}", changed.join(" and ")),
        other => format!("use `Atomic<{other}>`"),
    };
    (help, Fix::Payload(repaired))
}

/// Whether the target has a word for `payload`, which is a dense struct or an optional handle.
fn fits(payload: &Payload, target: &Target) -> bool {
    let word: Option<u32> = match payload {
        Payload::Struct(_) => Some(size(payload, target)),
        _ => payload.optional_handle().and_then(HandleLayout::word_size),
    };
    word.is_some_and(|word| target.support(word) != Support::Absent)
}

/// `payload` without padding. The declaration of each struct that must change goes into `changed`.
fn dense(payload: &Payload, target: &Target, changed: &mut Vec<String>) -> Option<Payload> {
    match payload {
        _ if dense_size(payload, target).is_ok() => Some(payload.clone()),
        Payload::Struct(layout) => fill(layout, false, target, changed).map(Payload::Struct),
        Payload::Array(element, length) => {
            let element: Payload = dense(element, target, changed)?;
            Some(Payload::Array(Box::new(element), *length))
        }
        _ => None,
    }
}

/// The same fields with no gaps between them, and one more for any bytes that are left over: up to
/// the size of a word if it is `outermost`, and otherwise up to its alignment.
fn fill(
    layout: &StructLayout,
    outermost: bool,
    target: &Target,
    changed: &mut Vec<String>,
) -> Option<StructLayout> {
    if !layout.is_copy {
        return None;
    }
    let mut fields: Vec<(String, Payload)> = Vec::new();
    let mut used: u32 = 0;
    for field in &layout.fields {
        let payload: Payload = dense(&field.payload, target, changed)?;
        used = used.checked_add(size(&payload, target))?;
        fields.push((field.name.clone(), payload));
    }
    fields.sort_by_key(|(_, payload)| Reverse(align(payload, target)));
    let total: u32 = match fields.first() {
        Some((_, first)) if !outermost => used.checked_next_multiple_of(align(first, target))?,
        _ => used.checked_next_power_of_two()?,
    };
    if used < total {
        let mut name: String = "_pad".to_owned();
        while fields.iter().any(|field| field.0 == name) {
            name.push('_');
        }
        fields.push((name, Payload::Array(Box::new(Payload::U8), total - used)));
    }

    let filled = StructLayout::packed(layout.name.clone(), fields, target);
    let name = |field: &Field| field.name.clone();
    let declaration = |field: &Field| format!("{}: {}", field.name, field.payload);
    if !(filled.fields.iter().map(name)).eq(layout.fields.iter().map(name)) {
        let fields: Vec<String> = filled.fields.iter().map(declaration).collect();
        let text: String = format!("`struct {} {{ {} }}`", filled.name, fields.join(", "));
        if !changed.contains(&text) {
            changed.push(text);
        }
    }
    Some(filled)
}
