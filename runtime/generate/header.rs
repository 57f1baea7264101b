//! `rask_atomics.h`: prototypes, inline forms, and macros that check constant orderings.

use crate::sanitizer::{self, Replacement};
use crate::table::atomics::{self, Gate, Type};
use crate::table::objects::{self, Object};
use crate::table::{Accepts, Function, Parameter};
use crate::{fill, list};

pub fn generate() -> String {
    let types: String = atomics::TYPES.iter().map(atomic_type).collect();
    let fences: String = functions(&atomics::fences(), &[]);
    let objects: String = objects::objects().into_iter().map(object).collect();
    fill(
        include_str!("../templates/rask_atomics.h.in"),
        &[
            ("TYPES", &types),
            ("FENCES", &fences),
            ("OBJECTS", &objects),
            ("SANITIZER", &sanitizer::generate()),
        ],
    )
}

fn atomic_type(ty: &Type) -> String {
    let name: String = format!("rask_atom_{}", ty.name);
    let all: Vec<Function> = ty.functions();
    let declarations: String = functions(&all, &sanitizer::of_type(ty));
    let present: String = format!(
        "typedef RASK_ATOM_OF_({c}) {name};\nRASK_ATOM_LAYOUT_({name}, {c});\n{declarations}",
        c = ty.c,
    );
    let absent = |gate: Gate| -> String {
        let names = all.iter().map(|f| &f.name).chain([&name]);
        let refusal = |name: &String| format!("#define {name} RASK_ATOM_NO_{}_ {name}\n", gate.c);
        format!("#else\n{}", names.map(refusal).collect::<String>())
    };
    let absent: String = ty.kind.gate().map(absent).unwrap_or_default();
    format!(
        "\n/* ---- {} ---- */\n{}",
        ty.name,
        gated(ty, &present, &absent)
    )
}

/// `text` where the target has `ty`. `otherwise` is empty, or begins with `#else`.
pub fn gated(ty: &Type, text: &str, otherwise: &str) -> String {
    match ty.kind.gate() {
        Some(gate) => format!("\n#if RASK_ATOM_HAS_{}\n{text}{otherwise}#endif\n", gate.c),
        None => format!("\n{text}"),
    }
}

fn object(object: Object) -> String {
    let functions: String = functions(&object.functions, &sanitizer::of_object(&object));
    let Object {
        name,
        doc,
        size,
        align,
        ..
    } = object;
    format!(
        "\n/* ---- {name} ---- */\n\n{}\
         typedef struct rask_atom_{name} {{\n\
         \x20   RASK_ATOM_ALIGNED_({align}) unsigned char opaque_[{size}];\n\
         }} rask_atom_{name};\n{functions}",
        comment(doc),
    )
}

fn comment(doc: &str) -> String {
    format!("/* {} */\n", doc.replace('\n', "\n * "))
}

/// Declares `all`. Under ThreadSanitizer, those with `replacements` are static functions.
fn functions(all: &[Function], replacements: &[Replacement]) -> String {
    let replaced = |f: &Function| replacements.iter().any(|r| r.function.name == f.name);
    all.iter().map(|f| function(f, replaced(f))).collect()
}

/// Whether a caller that ignores the result leaks a lock or an object, or lacks a lock that it needs.
fn must_use(function: &Function) -> bool {
    let ticket: bool = (function.result.as_ref()).is_some_and(|ty| ty.c == "rask_atom_ticket");
    ticket || function.name.contains("_try_") || function.name.ends_with("_decrement")
}

fn function(function: &Function, replaced: bool) -> String {
    let name: &str = &function.name;
    let checked: &str = if must_use(function) {
        "RASK_ATOM_NODISCARD_ "
    } else {
        ""
    };
    let (linkage, label): (&str, String) = match replaced {
        true => ("RASK_ATOM_API_ ", format!("\n    RASK_ATOM_LABEL_({name})")),
        false => ("", String::new()),
    };
    let mut text: String = format!(
        "\n{}{checked}{linkage}{} RASK_ATOM_NOEXCEPT_{label};\n",
        comment(function.doc),
        signature(function, name),
    );
    if let Some(c11) = function.c11 {
        text += &inline_form("", function, c11);
    }
    if function.parameters.iter().any(|p| p.accepts.is_some()) {
        text += &checking_macro(function);
    }
    text
}

pub fn signature(function: &Function, name: &str) -> String {
    let declare = |ty: &str, name: &str| format!("{ty} {name}").replace("* ", "*");
    let parameters: String = match &function.parameters[..] {
        [] => "void".to_owned(),
        some => list(some, |p| declare(&p.ty.c, p.name)),
    };
    let result: &str = function.result.as_ref().map_or("void", |ty| &ty.c);
    format!("{}({parameters})", declare(result, name))
}

/// The same operation through the C or C++ standard library, with invalid orderings made SeqCst.
pub fn inline_form(template: &str, function: &Function, c11: &str) -> String {
    let of_pair = |which: &str| -> String {
        format!("RASK_ATOM_FOLDED_(success, failure, rask_atom_{which}_order_(success, failure))")
    };
    let arguments: String = list(&function.parameters, |p| match (p.name, p.accepts) {
        (name, None) => name.to_owned(),
        ("success" | "failure", _) => of_pair(p.name),
        (name, Some(accepts)) => format!(
            "RASK_ATOM_FOLDED_({name}, {name}, rask_atom_order_({}SET_, {name}))",
            set(accepts),
        ),
    });
    let suffix: &str = if c11.ends_with("fence") {
        ""
    } else {
        "_explicit"
    };
    let keyword: &str = if function.result.is_some() {
        "return "
    } else {
        ""
    };
    format!(
        "#if RASK_ATOM_INLINING_\n\
         {template}RASK_ATOM_INLINE_ {} RASK_ATOM_NOEXCEPT_ {{\n\
         \x20   {keyword}RASK_ATOM_STD_ atomic_{c11}{suffix}({arguments});\n\
         }}\n\
         #endif\n",
        signature(function, &format!("{}_inline_", function.name)),
    )
}

fn checking_macro(function: &Function) -> String {
    let name: &str = &function.name;
    let callee: String = match function.c11 {
        Some(_) => format!("RASK_ATOM_FASTEST_({name})"),
        None => name.to_owned(),
    };
    let check = |p: &Parameter| -> String {
        match p.accepts {
            None => p.name.to_owned(),
            Some(Accepts::Failure) => format!("RASK_ATOM_CHECK_PAIR_({name}, success, failure)"),
            Some(accepts) => format!("RASK_ATOM_CHECK_({name}, {}, {})", set(accepts), p.name),
        }
    };
    format!(
        "#define {name}({}) \\\n    {callee}({})\n",
        list(&function.parameters, |p| p.name.to_owned()),
        list(&function.parameters, check),
    )
}

/// How the template's names for a set of orderings, and for its rule, begin.
fn set(accepts: Accepts) -> &'static str {
    match accepts {
        Accepts::Load | Accepts::Failure => "RASK_ATOM_LOAD_",
        Accepts::Store => "RASK_ATOM_STORE_",
        Accepts::Any => "RASK_ATOM_ANY_",
        Accepts::Fence => "RASK_ATOM_FENCE_",
    }
}
