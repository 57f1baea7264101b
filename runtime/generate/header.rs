//! `rask_atomics.h`: prototypes, inline forms, and macros that check constant orderings.

use crate::table::atomics::{self, Type};
use crate::table::objects::{self, Object};
use crate::table::{Accepts, Function, Parameter};
use crate::{fill, list};

pub fn generate() -> String {
    let types: String = atomics::TYPES.iter().map(atomic_type).collect();
    let fences: String = atomics::fences().iter().map(function).collect();
    let objects: String = objects::objects().iter().map(object).collect();
    fill(
        include_str!("../templates/rask_atomics.h.in"),
        &[
            ("TYPES", &types),
            ("FENCES", &fences),
            ("OBJECTS", &objects),
        ],
    )
}

fn atomic_type(ty: &Type) -> String {
    let name: String = format!("rask_atom_{}", ty.name);
    let functions: Vec<Function> = ty.functions();
    let declarations: String = functions.iter().map(function).collect();
    let present: String = format!(
        "typedef RASK_ATOM_OF_({c}) {name};\nRASK_ATOM_LAYOUT_({name}, {c});\n{declarations}",
        c = ty.c,
    );
    let title: String = format!("\n/* ---- {} ---- */\n\n", ty.name);
    let Some(gate) = ty.kind.gate() else {
        return title + &present;
    };
    let absent: String = functions
        .iter()
        .map(|f| &f.name)
        .chain([&name])
        .map(|name| format!("#define {name} RASK_ATOM_NO_{}_ {name}\n", gate.c))
        .collect();
    format!(
        "{title}#if RASK_ATOM_HAS_{}\n{present}#else\n{absent}#endif\n",
        gate.c
    )
}

fn object(object: &Object) -> String {
    let Object {
        name,
        doc,
        size,
        align,
        ..
    } = object;
    let functions: String = object.functions.iter().map(function).collect();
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

fn function(function: &Function) -> String {
    let mut text: String = format!(
        "\n{}{} RASK_ATOM_NOEXCEPT_;\n",
        comment(function.doc),
        signature(function, &function.name),
    );
    if let Some(c11) = function.c11 {
        text += &inline_form(function, c11);
    }
    if function.parameters.iter().any(|p| p.accepts.is_some()) {
        text += &checking_macro(function);
    }
    text
}

fn signature(function: &Function, name: &str) -> String {
    let declare = |ty: &str, name: &str| format!("{ty} {name}").replace("* ", "*");
    let parameters: String = match &function.parameters[..] {
        [] => "void".to_owned(),
        some => list(some, |p| declare(&p.ty.c, p.name)),
    };
    let result: &str = function.result.as_ref().map_or("void", |ty| &ty.c);
    format!("{}({parameters})", declare(result, name))
}

/// The same operation through the C or C++ standard library, with invalid orderings made SeqCst.
fn inline_form(function: &Function, c11: &str) -> String {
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
         RASK_ATOM_INLINE_ {} RASK_ATOM_NOEXCEPT_ {{\n\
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
