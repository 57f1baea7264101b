//! The module's types and operations, and the runtime's functions as Rask declares them.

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

pub struct Type {
    /// As in `rask_atom_u8`.
    pub name: &'static str,
    pub kind: Kind,
}

#[rustfmt::skip]
pub const TYPES: [Type; 16] = [
    Type { name: "bool", kind: Bool },
    Type { name: "i8", kind: Integer },
    Type { name: "u8", kind: Integer },
    Type { name: "i16", kind: Integer },
    Type { name: "u16", kind: Integer },
    Type { name: "i32", kind: Integer },
    Type { name: "u32", kind: Integer },
    Type { name: "i64", kind: Integer },
    Type { name: "u64", kind: Integer },
    Type { name: "isize", kind: Integer },
    Type { name: "usize", kind: Integer },
    Type { name: "i128", kind: Wide },
    Type { name: "u128", kind: Wide },
    Type { name: "f32", kind: Float },
    Type { name: "f64", kind: Float },
    Type { name: "ptr", kind: Pointer },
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
    pub doc: &'static str,
}

const ALL: &[Kind] = &[Bool, Integer, Wide, Float, Pointer];
const NUMBERS: &[Kind] = &[Integer, Wide, Float];
const BITS: &[Kind] = &[Bool, Integer, Wide];

#[rustfmt::skip]
const OPERATIONS: [Operation; 17] = {
    use Shape::{CompareExchange, Load, Modify, Store, Wait, WaitTimeout, Wake};
    const fn row(name: &'static str, shape: Shape, kinds: &'static [Kind], doc: &'static str) -> Operation {
        Operation { name, shape, kinds, doc }
    }
    [
        row("load", Load, ALL, "Returns the value."),
        row("store", Store, ALL, "Sets the value."),
        row("swap", Modify, ALL, "Sets the value; returns the old one."),
        row("compare_exchange", CompareExchange, ALL, "Sets the value if it has the expected bits; otherwise reports the value seen."),
        row("compare_exchange_weak", CompareExchange, ALL, "Like compare_exchange, but may fail although the bits match. For loops."),
        row("fetch_add", Modify, NUMBERS, "Adds; returns the old value."),
        row("fetch_sub", Modify, NUMBERS, "Subtracts; returns the old value."),
        row("fetch_max", Modify, NUMBERS, "Keeps the greater; returns the old value."),
        row("fetch_min", Modify, NUMBERS, "Keeps the lesser; returns the old value."),
        row("fetch_and", Modify, BITS, "Applies AND; returns the old value."),
        row("fetch_or", Modify, BITS, "Applies OR; returns the old value."),
        row("fetch_xor", Modify, BITS, "Applies XOR; returns the old value."),
        row("fetch_nand", Modify, BITS, "Applies NAND; returns the old value."),
        row("wait", Wait, ALL, "Blocks the thread until the value's bits differ from `expected`."),
        row("wait_timeout", WaitTimeout, ALL, "Like wait, for a limited time; returns whether they differed."),
        row("wake_one", Wake, ALL, "Wakes at least one waiting thread, if there is any."),
        row("wake_all", Wake, ALL, "Wakes every waiting thread."),
    ]
};

impl Type {
    /// The payload in Rask.
    pub fn rask(&self) -> &'static str {
        match self.kind {
            Pointer => "*u8",
            _ => self.name,
        }
    }

    /// As in `AtomU8`.
    pub fn title(&self) -> String {
        self.name[..1].to_uppercase() + &self.name[1..]
    }

    /// Whether Rask must widen an argument to 64 bits itself. It leaves a narrow argument's upper
    /// bits as they were, and the C calling conventions let the callee rely on them.
    pub fn is_narrow(&self) -> bool {
        ["bool", "i8", "u8", "i16", "u16", "i32", "u32"].contains(&self.name)
    }

    pub fn operations(&self) -> impl Iterator<Item = &'static Operation> {
        OPERATIONS.iter().filter(|op| op.kinds.contains(&self.kind))
    }

    /// Declarations of the functions that this type's methods call.
    pub fn externs(&self) -> String {
        let mut operations: Vec<&Operation> = self.operations().collect();
        operations.sort_by_key(|op| self.in_halves(op));
        operations.iter().map(|op| self.declaration(op)).collect()
    }

    fn in_halves(&self, op: &Operation) -> bool {
        self.kind == Wide && op.shape != Shape::Wake
    }

    fn declaration(&self, op: &Operation) -> String {
        let value = |name: &str| match self.kind {
            Wide => "low: u64, high: u64".to_owned(),
            _ if self.is_narrow() => format!("{name}: i64"),
            _ => format!("{name}: {}", self.rask()),
        };
        let (seen, returning): (String, String) = match self.kind {
            Wide => (
                "AtomHalves".to_owned(),
                "mutate out: AtomHalves, order: i32)".to_owned(),
            ),
            _ => (
                format!("CasFailed{}", self.title()),
                format!("order: i32) -> {}", self.rask()),
            ),
        };
        let rest: String = match op.shape {
            Shape::Load => format!(", {returning}"),
            Shape::Store => format!(", {}, order: i32)", value("value")),
            Shape::Modify => format!(", {}, {returning}", value("value")),
            Shape::CompareExchange => format!(
                ", mutate expected: {seen}, {}, success: i32, failure: i32) -> bool",
                value("desired")
            ),
            Shape::Wait => format!(", {}, order: i32)", value("expected")),
            Shape::WaitTimeout => format!(
                ", {}, nanoseconds: u64, order: i32) -> bool",
                value("expected")
            ),
            Shape::Wake => ")".to_owned(),
        };
        let form: &str = if self.in_halves(op) { "_halves" } else { "" };
        let (ty, name): (&str, &str) = (self.name, op.name);
        format!("extern \"C\" func rask_atom_{ty}_{name}{form}(cell: usize{rest}\n")
    }
}
