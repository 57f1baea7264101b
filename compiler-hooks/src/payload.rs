//! How a compiler describes the `T` of `Atomic<T>`.

use std::fmt;

use crate::HandleLayout;

/// A type that a program wants in an atomic. [`AtomicType::new`](crate::AtomicType::new) judges it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the primitives are the types of the same name")]
pub enum Payload {
    Bool,
    I8,
    I16,
    I32,
    I64,
    I128,
    Isize,
    U8,
    U16,
    U32,
    U64,
    U128,
    Usize,
    F32,
    F64,
    /// `*T`, with the name of `T`.
    Pointer(String),
    /// A struct or tuple, [packed](StructLayout::packed) or as the compiler has laid it out.
    Struct(StructLayout),
    /// `[T; length]`, with no gaps between its elements.
    Array(Box<Payload>, u32),
    /// `Handle<T>`, with the name of `T`.
    Handle(String, HandleLayout),
    /// `T?`.
    Optional(Box<Payload>),
    /// Another `Copy` type in which every value sets every byte, such as `char` or an enum without
    /// data: its name and its size in bytes.
    Plain(String, u32),
    /// Any other type, by name: one that owns something, or an enum with data. Never eligible.
    Other(String),
}

/// Each primitive, its name, and the name of its atomic in the older spelling.
const PRIMITIVES: [(Payload, &str, &str); 15] = [
    (Payload::Bool, "bool", "AtomicBool"),
    (Payload::I8, "i8", "AtomicI8"),
    (Payload::I16, "i16", "AtomicI16"),
    (Payload::I32, "i32", "AtomicI32"),
    (Payload::I64, "i64", "AtomicI64"),
    (Payload::I128, "i128", "AtomicI128"),
    (Payload::Isize, "isize", "AtomicIsize"),
    (Payload::U8, "u8", "AtomicU8"),
    (Payload::U16, "u16", "AtomicU16"),
    (Payload::U32, "u32", "AtomicU32"),
    (Payload::U64, "u64", "AtomicU64"),
    (Payload::U128, "u128", "AtomicU128"),
    (Payload::Usize, "usize", "AtomicUsize"),
    (Payload::F32, "f32", "AtomicF32"),
    (Payload::F64, "f64", "AtomicF64"),
];

impl Payload {
    /// `bool`, the integers and the floats.
    pub fn primitives() -> impl Iterator<Item = Self> {
        PRIMITIVES.into_iter().map(|row| row.0)
    }

    /// The primitive spelled `name`, such as `"u8"`.
    pub fn primitive(name: &str) -> Option<Self> {
        let row = PRIMITIVES.into_iter().find(|row| row.1 == name);
        row.map(|row| row.0)
    }

    /// The payload of a named type such as `AtomicU8` or `AtomicPtr<Node>`.
    pub(crate) fn of_named_type(name: &str) -> Option<Self> {
        if let Some(pointee) = type_argument(name, "AtomicPtr") {
            return Some(Self::Pointer(pointee.to_owned()));
        }
        let row = PRIMITIVES.into_iter().find(|row| row.2 == name.trim());
        row.map(|row| row.0)
    }

    /// Reads a type's spelling. `describe` is asked for what only the compiler knows.
    pub(crate) fn parse(spelling: &str, describe: impl FnOnce(&str) -> Self) -> Self {
        let inner: &str = spelling.trim_end_matches(['?', ' ']);
        let mut payload: Self = match inner.strip_prefix('*') {
            Some(pointee) => Self::Pointer(pointee.trim().to_owned()),
            None => Self::primitive(inner).unwrap_or_else(|| describe(inner)),
        };
        // Two levels are as ineligible as any more.
        for _ in spelling[inner.len()..].matches('?').take(2) {
            payload = Self::Optional(Box::new(payload));
        }
        payload
    }

    /// Whether it is one of the signed integers.
    pub fn is_signed(&self) -> bool {
        use Payload::{I8, I16, I32, I64, I128, Isize};
        matches!(self, I8 | I16 | I32 | I64 | I128 | Isize)
    }

    /// Whether it is an integer, signed or not.
    pub fn is_integer(&self) -> bool {
        use Payload::{U8, U16, U32, U64, U128, Usize};
        self.is_signed() || matches!(self, U8 | U16 | U32 | U64 | U128 | Usize)
    }

    /// Whether it is `f32` or `f64`.
    pub fn is_float(&self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// The layout of the handle, if this is `Handle<T>?`.
    pub fn optional_handle(&self) -> Option<HandleLayout> {
        match self {
            Self::Optional(inner) => match **inner {
                Self::Handle(_, layout) => Some(layout),
                _ => None,
            },
            _ => None,
        }
    }
}

/// The `T` of `generic<T>`.
pub(crate) fn type_argument<'a>(spelling: &'a str, generic: &str) -> Option<&'a str> {
    let rest: &str = spelling.trim().strip_prefix(generic)?.trim_start();
    let argument: &str = rest.strip_prefix('<')?.strip_suffix('>')?.trim();
    (!argument.is_empty()).then_some(argument)
}

impl fmt::Display for Payload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pointer(pointee) => write!(f, "*{pointee}"),
            Self::Struct(layout) => f.write_str(&layout.name),
            Self::Array(element, length) => write!(f, "[{element}; {length}]"),
            Self::Handle(element, _) => write!(f, "Handle<{element}>"),
            Self::Optional(inner) => write!(f, "{inner}?"),
            Self::Plain(name, _) | Self::Other(name) => f.write_str(name),
            primitive => {
                let row = PRIMITIVES.into_iter().find(|row| row.0 == *primitive);
                f.write_str(row.ok_or(fmt::Error)?.1)
            }
        }
    }
}

/// Where the fields of a struct lie in the atomic word.
///
/// [`packed`](Self::packed) places them by their types. [`new`](Self::new) and
/// [`field`](Self::field) are for a compiler whose structs already have their fields side by side.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StructLayout {
    /// The struct's name.
    pub name: String,
    /// Its size in bytes, with any padding at the end.
    pub size: u32,
    /// Whether it is `Copy`.
    pub is_copy: bool,
    /// Its fields, in any order.
    pub fields: Vec<Field>,
}

/// One field of a [`StructLayout`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// The field's name.
    pub name: String,
    /// Its distance from the start of the struct, in bytes.
    pub offset: u32,
    /// Its type.
    pub payload: Payload,
}

impl StructLayout {
    /// A `Copy` struct of `size` bytes, with no fields yet.
    pub fn new(name: impl Into<String>, size: u32) -> Self {
        Self {
            name: name.into(),
            size,
            is_copy: true,
            fields: Vec::new(),
        }
    }

    /// Says whether it is `Copy`.
    #[must_use]
    pub fn copy(self, is_copy: bool) -> Self {
        Self { is_copy, ..self }
    }

    /// Adds a field.
    #[must_use]
    pub fn field(mut self, name: impl Into<String>, offset: u32, payload: Payload) -> Self {
        let name: String = name.into();
        self.fields.push(Field {
            name,
            offset,
            payload,
        });
        self
    }
}

impl From<StructLayout> for Payload {
    fn from(layout: StructLayout) -> Self {
        Self::Struct(layout)
    }
}
