//! The struct through which the value of a wrapper or a static moves to and from memory of ours.

use super::parts::Parts;
use crate::infer::Type;
use crate::instantiate::Plan;
use crate::module::fill;
use crate::syntax::Form;

/// Adds the struct that keeps a `ty` for `owner`, and returns its name. `take` is that keyword and a
/// space, or nothing for a value that is only copied.
pub fn add(plan: &Plan<'_>, owner: &str, ty: &Type, take: &str, parts: &mut Parts) -> String {
    let (name, plain): (String, String) = (format!("RaskAtomicsStored{owner}"), plan.plain(ty));
    let (mut container, mut count): (&str, String) = (&name, "1".to_owned());
    let (mut fields, mut boxed, mut content): (String, String, String) = (
        format!("    value: {plain}\n"),
        "@STORED@ { value: value }".to_owned(),
        "stored.value".to_owned(),
    );
    if matches!(&*plain, "i128" | "u128") {
        // Rask has no 128-bit fields.
        fields = "    low: u64\n    high: u64\n".to_owned();
        boxed = "@STORED@ { low: value.wrap<u64>(), high: (value >> 64).wrap<u64>() }".to_owned();
        content = "(((stored.high as u128) << 64) | (stored.low as u128)).wrap<@T@>()".to_owned();
    } else if ty.is(Form::Tuple) || ty.is(Form::Array) {
        // Nor any of these. The struct only measures the value, which is copied from its own address.
        let parts = plan.types.contents(ty).into_iter().enumerate();
        fields = parts
            .map(|(at, part)| format!("    part{at}: {}\n", plan.plain(&part)))
            .collect();
        (container, boxed, content) = (&plain, "value".to_owned(), "stored".to_owned());
        if ty.is(Form::Array) {
            count = plan.plain(&ty.args[1]);
        }
    }
    let holes = [
        ("BOXED", &*boxed),
        ("BOX", container),
        ("CONTENT", &content),
        ("COUNT", &count),
        ("FIELDS", &fields),
        ("TAKE", take),
        ("STORED", &name),
        ("T", &plain),
    ];
    parts.add(fill(include_str!("stored.rk.in"), &holes));
    name
}
