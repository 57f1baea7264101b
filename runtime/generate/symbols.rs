//! The exported symbols: each passes its arguments on to a function in `src/c_abi`.

use crate::list;
use crate::table::{self, Function, atomics, objects};

pub fn generate() -> String {
    let functions = table::functions()
        .into_iter()
        .map(|(gate, f)| gated(gate, definition(&f)));
    let layouts = objects::objects().into_iter().map(|object| {
        let (rust, size, align) = (object.rust, object.size, object.align);
        format!(
            "const _: () = assert!(size_of::<{rust}>() <= {size} && align_of::<{rust}>() <= {align}, \
             \"{rust} outgrew its storage in the header\");\n"
        )
    });
    let alignments = atomics::TYPES.iter().map(|ty| {
        let rust: &str = ty.rust();
        let check: String = format!(
            "const _: () = assert!(align_of::<Atomic<{rust}>>() == size_of::<{rust}>());\n"
        );
        gated(ty.kind.gate().map(|gate| gate.rust), check)
    });
    functions.chain(layouts).chain(alignments).collect()
}

fn gated(gate: Option<&str>, item: String) -> String {
    match gate {
        Some(gate) => format!("rask_atomics::{gate}! {{{{\n{item}}}}}\n"),
        None => item,
    }
}

fn definition(function: &Function) -> String {
    let Function { name, body, .. } = function;
    let parameters: String = list(&function.parameters, |p| {
        format!("{}: {}", p.name, p.ty.rust)
    });
    let result: &str = function.result.as_ref().map_or("()", |ty| &ty.rust);
    format!(
        "#[unsafe(no_mangle)]\n\
         unsafe extern \"C\" fn {name}({parameters}) -> {result} {{\n\
         \x20   // SAFETY: the caller keeps the contract that the header states.\n\
         \x20   unsafe {{ {body} }}\n\
         }}\n"
    )
}
