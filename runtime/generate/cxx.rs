//! `rask_atomics.hpp`: the classes of its template, and overloads for C++'s other atomic types.

use crate::header::{inline_form, signature};
use crate::table::atomics::{self, Kind, Type};
use crate::table::{Function, Parameter, Spelling};
use crate::{fill, list};

pub fn generate() -> String {
    // Two of `int`, `long` and `long long` always have one width, and a typedef names only one.
    let ambiguous = |ty: &&Type| match ty.kind {
        Kind::Integer => !ty.name.ends_with('8') && !ty.name.ends_with("16"),
        kind => kind == Kind::Pointer,
    };
    let of_type = |ty: &'static Type| ty.functions().into_iter().map(move |f| overloads(ty, f));
    let overloads: String = atomics::TYPES
        .iter()
        .filter(ambiguous)
        .flat_map(of_type)
        .collect();
    fill(
        include_str!("../templates/rask_atomics.hpp.in"),
        &[("OVERLOADS", &overloads)],
    )
}

/// `function` and its inline form, for each `std::atomic<T>` whose `T` can stand for `ty`.
fn overloads(ty: &Type, mut function: Function) -> String {
    let c: &str = ty.c;
    let arguments: String = list(&function.parameters, |p| match p.accepts {
        None if p.name != "nanoseconds" => format!("::rask::detail::as<{}>({})", p.ty.c, p.name),
        _ => p.name.to_owned(),
    });
    let mut call: String = format!("({})({arguments})", function.name);

    let pointer: String = format!("{c} *").replace("* *", "**");
    for Parameter {
        name,
        ty: Spelling { c: spelled, .. },
        ..
    } in &mut function.parameters
    {
        match *name {
            "cell" => {
                *spelled = spelled.replace(&format!("rask_atom_{}", ty.name), "::std::atomic<T>")
            }
            "expected" if *spelled == pointer => *spelled = "T *".to_owned(),
            "expected" | "desired" | "value" => *spelled = "::rask::detail::same<T>".to_owned(),
            _ => {}
        }
    }
    if let Some(result) = function.result.as_mut().filter(|result| result.c == c) {
        result.c = "T".to_owned();
        call = format!("::rask::detail::as<T>({call})");
    }

    let template: String =
        format!("template <class T, ::rask::detail::stands_for<T, {c}> = true>\n");
    let signature: String = signature(&function, &format!("({})", function.name));
    let inline: Option<String> = function
        .c11
        .map(|c11| inline_form(&template, &function, c11));
    format!(
        "\n{template}inline {signature} noexcept {{\n    return {call};\n}}\n{}",
        inline.unwrap_or_default()
    )
}
