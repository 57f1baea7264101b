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
            // The struct gives an element a word, but in an array the narrow ones share theirs.
            let in_word: u128 = match &*plan.plain(&ty.args[0]) {
                "bool" | "i8" | "u8" => 8,
                "i16" | "u16" => 4,
                "i32" | "u32" | "f32" | "char" => 2,
                _ => 1,
            };
            let words: Option<u128> = ty.length().map(|length| length.div_ceil(in_word));
            count = words.map_or_else(|| plan.plain(&ty.args[1]), |words| words.to_string());
        }
    }
    let shape: [&str; 5] = [&boxed, container, &content, &count, &fields];
    declare(&name, &plain, shape, take, parts);
    name
}

/// [`add`] for the items of a container, which `pop` writes over a local. Rask packs a tuple, so one
/// may be smaller than the struct that measures it. Here each of its parts is a field.
pub fn add_item(plan: &Plan<'_>, owner: &str, ty: &Type, take: &str, parts: &mut Parts) -> String {
    if !ty.is(Form::Tuple) || ty.args.is_empty() {
        return add(plan, owner, ty, take, parts);
    }
    let (name, mut all) = (format!("RaskAtomicsStored{owner}"), Fields::default());
    let content: String = all.keep(plan, ty, "value");
    let boxed: String = format!("{name} {{ {} }}", all.given.join(", "));
    let shape: [&str; 5] = [&boxed, &name, &content, "1", &all.declared];
    declare(&name, &plan.plain(ty), shape, take, parts);
    name
}

fn declare(name: &str, plain: &str, shape: [&str; 5], take: &str, parts: &mut Parts) {
    let [boxed, container, content, count, fields] = shape;
    let holes = [
        ("BOXED", boxed),
        ("BOX", container),
        ("CONTENT", content),
        ("COUNT", count),
        ("FIELDS", fields),
        ("TAKE", take),
        ("STORED", name),
        ("T", plain),
    ];
    parts.add(fill(include_str!("stored.rk.in"), &holes));
}

/// The fields of a struct, and the value that each is given.
#[derive(Default)]
struct Fields {
    declared: String,
    given: Vec<String>,
}

impl Fields {
    /// Adds fields for the `ty` in `place`, and returns the expression that takes it out of `stored`.
    fn keep(&mut self, plan: &Plan<'_>, ty: &Type, place: &str) -> String {
        if ty.is(Form::Tuple) && !ty.args.is_empty() {
            // Without the brackets, `.0.1` would be read as a float.
            let part = |(at, part)| self.keep(plan, part, &format!("({place}).{at}"));
            let all: Vec<String> = ty.args.iter().enumerate().map(part).collect();
            return format!("({})", all.join(", "));
        }
        let name: String = format!("part{}", self.given.len());
        self.declared += &format!("    {name}: {}\n", plan.plain(ty));
        self.given.push(format!("{name}: {place}"));
        format!("stored.{name}")
    }
}
