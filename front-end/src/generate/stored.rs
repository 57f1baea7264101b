//! The struct through which the value of a wrapper or a static moves to and from memory of ours.

use super::Parts;
use crate::catalog::Catalog;
use crate::module::fill;
use crate::types::Type;

/// Adds the struct that keeps the plain type `ty` for `owner`, and returns its name. `take` is that
/// keyword and a space, or nothing for a value that is only copied.
pub fn add(catalog: &Catalog<'_>, owner: &str, ty: &Type, take: &str, parts: &mut Parts) -> String {
    let (name, plain): (String, String) = (format!("RaskAtomicsStored{owner}"), ty.to_string());
    let (mut container, mut count): (&str, &str) = (&name, "1");
    let (mut fields, mut boxed, mut content): (String, String, String) = (
        format!("    value: {ty}\n"),
        "@STORED@ { value: value }".to_owned(),
        "stored.value".to_owned(),
    );
    if matches!(ty.name(), "i128" | "u128") {
        // Rask has no 128-bit fields.
        fields = "    low: u64\n    high: u64\n".to_owned();
        boxed = "@STORED@ { low: value.wrap<u64>(), high: (value >> 64).wrap<u64>() }".to_owned();
        content = "(((stored.high as u128) << 64) | (stored.low as u128)).wrap<@T@>()".to_owned();
    } else if ty.is_tuple() || matches!(ty, Type::Array(..)) {
        // Nor any of these. The struct only measures the value, which is copied from its own address.
        let parts = ty.parts().into_iter().enumerate();
        fields = parts
            .map(|(at, part)| format!("    part{at}: {part}\n"))
            .collect();
        (container, boxed, content) = (&plain, "value".to_owned(), "stored".to_owned());
        if let Type::Array(_, length) = ty {
            count = length;
        }
    } else if let Some(own) = catalog
        .outline
        .fields_of(ty)
        .filter(|_| !ty.parts().is_empty())
    {
        // Rask gives one word to a field that is a generic struct, so this has that struct's fields.
        let declared = own
            .iter()
            .map(|(field, ty)| format!("    {}: {}\n", field.name, catalog.plain(ty)));
        let copied = |from: &str| {
            let all = own
                .iter()
                .map(|(field, _)| format!("{0}: {from}.{0}", field.name));
            all.collect::<Vec<String>>().join(", ")
        };
        fields = declared.collect();
        boxed = format!("@STORED@ {{ {} }}", copied("value"));
        content = format!("{} {{ {} }}", ty.name(), copied("stored"));
    }
    let holes = [
        ("BOXED", &*boxed),
        ("BOX", container),
        ("CONTENT", &content),
        ("COUNT", count),
        ("FIELDS", &fields),
        ("TAKE", take),
        ("STORED", &name),
        ("T", &plain),
    ];
    parts.add(fill(include_str!("stored.rk.in"), &holes));
    name
}
