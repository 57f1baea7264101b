//! The table: every `rask_atom_*` function, with its signature in Rust and C.

pub mod atomics;
pub mod objects;

/// One type, as each language spells it at the boundary.
#[derive(Clone)]
pub struct Spelling {
    pub rust: String,
    pub c: String,
}

pub fn spelled(rust: &str, c: &str) -> Spelling {
    Spelling {
        rust: rust.to_owned(),
        c: c.to_owned(),
    }
}

pub fn boolean() -> Spelling {
    spelled("bool", "bool")
}

pub fn word() -> Spelling {
    spelled("u64", "uint64_t")
}

pub fn size() -> Spelling {
    spelled("usize", "size_t")
}

/// Which orderings a parameter accepts.
#[derive(Clone, Copy, PartialEq)]
pub enum Accepts {
    Load,
    Store,
    Any,
    Fence,
    /// Those of a load that are no stronger than the parameter `success`.
    Failure,
}

#[derive(Clone)]
pub struct Parameter {
    pub name: &'static str,
    pub ty: Spelling,
    /// Set if this is an ordering.
    pub accepts: Option<Accepts>,
}

pub fn parameter(name: &'static str, ty: Spelling) -> Parameter {
    let accepts: Option<Accepts> = None;
    Parameter { name, ty, accepts }
}

pub fn ordering(name: &'static str, accepts: Accepts) -> Parameter {
    Parameter {
        name,
        ty: spelled("c_int", "rask_atom_order"),
        accepts: Some(accepts),
    }
}

/// One exported function.
#[derive(Clone)]
pub struct Function {
    pub name: String,
    pub doc: &'static str,
    pub parameters: Vec<Parameter>,
    pub result: Option<Spelling>,
    /// The Rust expression that implements it, in the scope of `src/c_abi/mod.rs`.
    pub body: String,
    /// The function of `<stdatomic.h>` that does the same, if the header may inline that instead.
    pub c11: Option<&'static str>,
}

impl Function {
    /// `rask_atom_{name}`, which passes its parameters on to the Rust function `target`.
    pub fn forwarding(
        name: &str,
        target: &str,
        parameters: Vec<Parameter>,
        result: Option<Spelling>,
    ) -> Self {
        let arguments: String = crate::list(&parameters, |p| p.name.to_owned());
        Self {
            name: format!("rask_atom_{name}"),
            doc: "",
            body: format!("{target}({arguments})"),
            parameters,
            result,
            c11: None,
        }
    }
}

/// Every function, with the macro of `rask_atomics` that keeps it where the target has its type.
pub fn functions() -> Vec<(Option<&'static str>, Function)> {
    let typed = atomics::TYPES.iter().flat_map(|ty| {
        let gate: Option<&str> = ty.kind.gate().map(|gate| gate.rust);
        ty.functions().into_iter().map(move |f| (gate, f))
    });
    let everywhere = atomics::fences()
        .into_iter()
        .chain(objects::objects().into_iter().flat_map(|o| o.functions))
        .chain(objects::module_storage());
    typed.chain(everywhere.map(|f| (None, f))).collect()
}
