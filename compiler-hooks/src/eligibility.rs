//! Decides whether a target can hold a payload atomically, and in how many bytes.

use crate::density::{Flaw, dense_size};
use crate::diagnostic::Parts;
use crate::{Diagnostic, Fix, HandleLayout, Payload, Rule, Site, Support, Target, repair};

/// The size of the atomic word for `payload`.
pub(crate) fn word_size(payload: &Payload, target: &Target) -> Result<u32, Diagnostic> {
    if target.support(1) == Support::Absent {
        return unavailable(
            payload,
            target,
            "the target has no compare-exchange instruction",
            None,
        );
    }
    if let Payload::Optional(inner) = payload {
        return optional(inner, target);
    }
    let size: u64 = match dense_size(payload, target) {
        Ok(size) => size,
        Err(flaw) => return flawed(payload, target, flaw),
    };
    let Some(size) = Target::WIDTHS.into_iter().find(|&w| u64::from(w) == size) else {
        return ineligible(
            format!("`{payload}` has {size} bytes, which is not the size of an atomic word"),
            "needs 1, 2, 4, 8 or 16 bytes".to_owned(),
            "A processor reads and writes only these sizes in one step.",
            repair::advice(payload, target),
        );
    };
    if payload.is_float() && !target.has_atomic_float() {
        unavailable(
            payload,
            target,
            "the target has no float atomics",
            Some("has_atomic_float"),
        )
    } else if target.support(size) == Support::Absent {
        unavailable(
            payload,
            target,
            "the target has no 16-byte atomics",
            Some("has_atomic128"),
        )
    } else {
        Ok(size)
    }
}

fn flawed(payload: &Payload, target: &Target, flaw: Flaw) -> Result<u32, Diagnostic> {
    let (problem, label, why): (&str, String, &'static str) = match flaw {
        Flaw::NotCopy(label) => (
            "is not plain `Copy` data",
            label,
            "A load duplicates the bytes and a store discards them, and neither runs any code.",
        ),
        Flaw::Padding(label) => (
            "has padding",
            label,
            "Compare-exchange compares bytes (GA4). Padding holds anything, so equal values could differ.",
        ),
        Flaw::Overlap(label) => (
            "has an impossible layout",
            label,
            "Each byte of a payload belongs to exactly one field.",
        ),
    };
    let message: String = format!("`{payload}` {problem}, so it can't be an atomic payload");
    ineligible(message, label, why, repair::advice(payload, target))
}

fn ineligible(
    message: String,
    label: String,
    why: &'static str,
    (help, fix): (String, Fix),
) -> Result<u32, Diagnostic> {
    Parts {
        rule: Rule::GA2,
        site: Site::Type,
        message,
        label,
        why,
        help,
        fix,
    }
    .fail()
}

fn optional(inner: &Payload, target: &Target) -> Result<u32, Diagnostic> {
    let Payload::Handle(element, layout) = inner else {
        let eligible: bool = word_size(inner, target).is_ok();
        return Parts {
            rule: Rule::GA5,
            site: Site::Type,
            message: format!("`{inner}?` can't be an atomic payload"),
            label: "only a `Handle` may be optional here".to_owned(),
            why: "`none` needs a bit pattern that no value has, and only a handle reserves one.",
            help: match eligible {
                true => format!("use `Atomic<{inner}>`, and set one value aside to mean empty"),
                false => "keep the value in a `Mutex`".to_owned(),
            },
            fix: if eligible {
                Fix::Payload(inner.clone())
            } else {
                Fix::Mutex
            },
        }
        .fail();
    };
    if let Some(size) = layout
        .word_size()
        .filter(|&w| target.support(w) != Support::Absent)
    {
        return Ok(size);
    }
    let widest: u32 = if target.has_atomic128() { 16 } else { 8 };
    let compact = Payload::Handle(element.clone(), HandleLayout::COMPACT);
    Parts {
        rule: Rule::AH1,
        site: Site::Type,
        message: format!(
            "`{inner}` has {} bytes and does not fit an atomic word",
            layout.size()
        ),
        label: format!("the widest word on {} has {widest} bytes", target.name()),
        why: "The pool id, the index and the generation must change in one step.",
        help: format!(
            "use `Pool<{element}, PoolId=u16, Index=u16, Gen=u32>`, whose handles have 8 bytes"
        ),
        fix: Fix::Payload(Payload::Optional(Box::new(compact))),
    }
    .fail()
}

fn unavailable(
    payload: &Payload,
    target: &Target,
    label: &str,
    constant: Option<&str>,
) -> Result<u32, Diagnostic> {
    Parts {
        rule: Rule::AT7,
        site: Site::Type,
        message: format!("`Atomic<{payload}>` is not available on {}", target.name()),
        label: label.to_owned(),
        why: "Only a lock could stand in for the missing instructions, and an atomic never hides a lock.",
        help: match constant {
            Some(constant) => format!(
                "put it under `comptime if target.{constant}`, with a `Mutex<{payload}>` in the `else`"
            ),
            None => "keep the value in a `Mutex`".to_owned(),
        },
        fix: Fix::Mutex,
    }
    .fail()
}
