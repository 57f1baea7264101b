//! The atomic types, their operations, and which has which.

use super::{Accepts, Function, Parameter, Spelling, boolean, ordering, parameter, spelled, word};
use Kind::{Bool, Float, Integer, Pointer, Wide};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Bool,
    Integer,
    /// A 128-bit integer.
    Wide,
    Float,
    Pointer,
}

/// How Rust and C ask whether the target has a kind of type.
pub struct Gate {
    pub rust: &'static str,
    pub c: &'static str,
}

impl Kind {
    pub fn gate(self) -> Option<Gate> {
        let (rust, c): (&str, &str) = match self {
            Wide => ("if_atomic128", "128"),
            Float => ("if_atomic_float", "FLOAT"),
            Bool | Integer | Pointer => return None,
        };
        Some(Gate { rust, c })
    }
}

pub struct Type {
    /// As in `rask_atom_u8`.
    pub name: &'static str,
    pub c: &'static str,
    pub kind: Kind,
}

const fn of(name: &'static str, c: &'static str, kind: Kind) -> Type {
    Type { name, c, kind }
}

pub static TYPES: [Type; 16] = [
    of("bool", "bool", Bool),
    of("i8", "int8_t", Integer),
    of("u8", "uint8_t", Integer),
    of("i16", "int16_t", Integer),
    of("u16", "uint16_t", Integer),
    of("i32", "int32_t", Integer),
    of("u32", "uint32_t", Integer),
    of("i64", "int64_t", Integer),
    of("u64", "uint64_t", Integer),
    of("isize", "ptrdiff_t", Integer),
    of("usize", "size_t", Integer),
    of("i128", "rask_atom_int128", Wide),
    of("u128", "rask_atom_uint128", Wide),
    of("f32", "float", Float),
    of("f64", "double", Float),
    of("ptr", "void *", Pointer),
];

/// The form of an operation's signature.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Load,
    Store,
    Modify,
    CompareExchange,
    Wait,
    WaitTimeout,
    Wake,
}

pub struct Operation {
    pub name: &'static str,
    pub shape: Shape,
    kinds: &'static [Kind],
    /// Its name in `<stdatomic.h>`, and the kinds for which that is one instruction or so.
    c11: Option<(&'static str, &'static [Kind])>,
    pub doc: &'static str,
}

const ALL: &[Kind] = &[Bool, Integer, Wide, Float, Pointer];
const WORDS: &[Kind] = &[Bool, Integer, Float, Pointer];
const NUMBERS: &[Kind] = &[Integer, Wide, Float];
const BITS: &[Kind] = &[Bool, Integer, Wide];
const INTEGERS: &[Kind] = &[Integer];

#[rustfmt::skip]
const OPERATIONS: [Operation; 17] = {
    use Shape::{CompareExchange, Load, Modify, Store, Wait, WaitTimeout, Wake};
    const fn row(
        name: &'static str, shape: Shape, kinds: &'static [Kind],
        c11: Option<(&'static str, &'static [Kind])>, doc: &'static str,
    ) -> Operation {
        Operation { name, shape, kinds, c11, doc }
    }
    [
        row("load", Load, ALL, Some(("load", WORDS)), "Returns the value."),
        row("store", Store, ALL, Some(("store", WORDS)), "Sets the value."),
        row("swap", Modify, ALL, Some(("exchange", WORDS)), "Sets the value; returns the old one."),
        row("compare_exchange", CompareExchange, ALL, Some(("compare_exchange_strong", WORDS)),
            "Sets the value if it has the expected bits; otherwise reports the value seen."),
        row("compare_exchange_weak", CompareExchange, ALL, Some(("compare_exchange_weak", WORDS)),
            "Like compare_exchange, but may fail although the bits match. For loops."),
        row("fetch_add", Modify, NUMBERS, Some(("fetch_add", INTEGERS)), "Adds; returns the old value."),
        row("fetch_sub", Modify, NUMBERS, Some(("fetch_sub", INTEGERS)), "Subtracts; returns the old value."),
        row("fetch_max", Modify, NUMBERS, None, "Keeps the greater; returns the old value."),
        row("fetch_min", Modify, NUMBERS, None, "Keeps the lesser; returns the old value."),
        row("fetch_and", Modify, BITS, Some(("fetch_and", INTEGERS)), "Applies AND; returns the old value."),
        row("fetch_or", Modify, BITS, Some(("fetch_or", INTEGERS)), "Applies OR; returns the old value."),
        row("fetch_xor", Modify, BITS, Some(("fetch_xor", INTEGERS)), "Applies XOR; returns the old value."),
        row("fetch_nand", Modify, BITS, None, "Applies NAND; returns the old value."),
        row("wait", Wait, ALL, None, "Blocks the thread until the value's bits differ from `expected`."),
        row("wait_timeout", WaitTimeout, ALL, None, "Like wait, for a limited time; returns whether they differed."),
        row("wake_one", Wake, ALL, None, "Wakes at least one waiting thread, if there is any."),
        row("wake_all", Wake, ALL, None, "Wakes every waiting thread."),
    ]
};

impl Type {
    /// The payload in Rust.
    pub fn rust(&self) -> &'static str {
        match self.kind {
            Pointer => "*mut c_void",
            _ => self.name,
        }
    }

    pub fn operations(&self) -> impl Iterator<Item = &'static Operation> {
        OPERATIONS.iter().filter(|op| op.kinds.contains(&self.kind))
    }

    pub fn functions(&self) -> Vec<Function> {
        let whole = self.operations().map(|op| self.function(op));
        let halved = self
            .operations()
            .filter(|op| self.kind == Wide && op.shape != Shape::Wake)
            .map(|op| self.in_halves(op));
        whole.chain(halved).collect()
    }

    pub fn function(&self, op: &Operation) -> Function {
        let (name, rust): (&str, &str) = (self.name, self.rust());
        let cell = |pointer: &str, qualifier: &str| -> Parameter {
            let c: String = format!("{qualifier}volatile rask_atom_{name} *");
            let rust: String = format!("{pointer}Atomic<{rust}>");
            parameter("cell", spelled(&rust, &c))
        };
        let value = |name: &'static str| parameter(name, spelled(rust, self.c));
        let payload: Option<Spelling> = Some(spelled(rust, self.c));
        let (reader, writer): (Parameter, Parameter) = (cell("&", "const "), cell("&", ""));
        let load: Parameter = ordering("order", Accepts::Load);

        let (parameters, result): (Vec<Parameter>, Option<Spelling>) = match op.shape {
            Shape::Load => (vec![reader, load], payload),
            Shape::Store => {
                let order: Parameter = ordering("order", Accepts::Store);
                (vec![writer, value("value"), order], None)
            }
            Shape::Modify => {
                let order: Parameter = ordering("order", Accepts::Any);
                (vec![writer, value("value"), order], payload)
            }
            Shape::CompareExchange => {
                let expected: Spelling = spelled(
                    &format!("*mut {rust}"),
                    &format!("{} *", self.c).replace("* *", "**"),
                );
                let parameters: Vec<Parameter> = vec![
                    writer,
                    parameter("expected", expected),
                    value("desired"),
                    ordering("success", Accepts::Any),
                    ordering("failure", Accepts::Failure),
                ];
                (parameters, Some(boolean()))
            }
            Shape::Wait => (vec![reader, value("expected"), load], None),
            Shape::WaitTimeout => {
                let time: Parameter = parameter("nanoseconds", word());
                (vec![reader, value("expected"), time, load], Some(boolean()))
            }
            // A pointer, because a woken thread may have freed the atomic already.
            Shape::Wake => (vec![cell("*const ", "const ")], None),
        };
        let target: String = match op.shape {
            Shape::Wake => format!("Atomic::{}_at", op.name),
            _ => format!("atomics::{}", op.name),
        };
        let inlined = op.c11.filter(|(_, kinds)| kinds.contains(&self.kind));
        Function {
            doc: op.doc,
            c11: inlined.map(|(c11, _)| c11),
            ..Function::forwarding(&format!("{name}_{}", op.name), &target, parameters, result)
        }
    }

    /// A 128-bit operation for a caller that has only 64-bit integers and pointers.
    pub fn in_halves(&self, op: &Operation) -> Function {
        let whole: Function = self.function(op);
        let pair: Spelling = spelled("*mut [u64; 2]", "uint64_t *");
        let mut parameters: Vec<Parameter> = Vec::new();
        let arguments: String = crate::list(&whole.parameters, |p| {
            if p.ty.rust == self.rust() {
                parameters.extend([parameter("low", word()), parameter("high", word())]);
                "halves::join(low, high) as _".to_owned()
            } else if p.ty.rust.starts_with("*mut") {
                parameters.push(parameter(p.name, pair.clone()));
                "seen.cast()".to_owned()
            } else {
                parameters.push(p.clone());
                p.name.to_owned()
            }
        });
        let call: String = format!("{}({arguments})", whole.name);
        let (body, result): (String, Option<Spelling>) = match op.shape {
            Shape::Load | Shape::Modify => {
                parameters.insert(parameters.len() - 1, parameter("out", pair));
                (format!("out.write(halves::split({call} as _))"), None)
            }
            Shape::CompareExchange => {
                let body: String = format!("halves::compare_exchange(expected, |seen| {call})");
                (body, whole.result)
            }
            _ => (call, whole.result),
        };
        Function {
            name: format!("{}_halves", whole.name),
            doc: "The same, with each 128-bit value as two 64-bit halves, the low one first.",
            parameters,
            result,
            body,
            c11: None,
        }
    }
}

pub fn fences() -> Vec<Function> {
    let fence = |name: &str, c11: &'static str, doc: &'static str| -> Function {
        let order: Vec<Parameter> = vec![ordering("order", Accepts::Fence)];
        Function {
            doc,
            c11: Some(c11),
            ..Function::forwarding(name, &format!("atomics::{name}"), order, None)
        }
    };
    vec![
        fence(
            "fence",
            "thread_fence",
            "Orders this thread's accesses, for other threads.",
        ),
        fence(
            "compiler_fence",
            "signal_fence",
            "Orders this thread's accesses, for its own signal handlers only.",
        ),
        Function {
            doc: "Tells the processor that this thread is in a spin loop.",
            ..Function::forwarding("spin_hint", "rask_atomics::spin_hint", vec![], None)
        },
    ]
}
