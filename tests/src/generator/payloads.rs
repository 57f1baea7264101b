//! The types that atomics and wrappers hold, and their values.

use super::dice::Dice;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Payload {
    U8,
    I16,
    U32,
    I64,
    Bool,
    F64,
    /// `struct Reach { low: u32, high: u32 }`
    Reach,
}

pub const REACH: &str = "public struct Reach {\n    public low: u32\n    public high: u32\n}\n";

impl Payload {
    pub const ALL: [Self; 7] = [
        Self::U8,
        Self::I16,
        Self::U32,
        Self::I64,
        Self::Bool,
        Self::F64,
        Self::Reach,
    ];

    /// `prefix` goes before the name of a declared type.
    pub fn name(self, prefix: &str) -> String {
        match self {
            Self::Reach => format!("{prefix}Reach"),
            _ => format!("{self:?}").to_lowercase(),
        }
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Self::U8 | Self::I16 | Self::U32 | Self::I64)
    }

    /// A value that would not survive being kept as a smaller type, or as one of another sign.
    pub fn value(self, dice: &mut Dice) -> i64 {
        let small = dice.below(100) as i64;
        match self {
            Self::U8 => 150 + small,
            Self::I16 => -32_000 + small,
            Self::U32 | Self::Reach => 4_000_000_000 + small,
            Self::I64 => 5_000_000_000 + small,
            Self::Bool => small % 2,
            Self::F64 => small,
        }
    }

    /// What an integer of this type makes of `value`.
    pub fn wrapped(self, value: i64) -> i64 {
        match self {
            Self::U8 => (value as u8).into(),
            Self::I16 => (value as i16).into(),
            Self::U32 => (value as u32).into(),
            _ => value,
        }
    }

    pub fn literal(self, value: i64) -> String {
        match self {
            Self::Reach => format!("Reach {{ ¦low: 1, ¦high: {value} ¦}}"),
            _ => self.printed(value),
        }
    }

    /// What follows a value to give something that Rask can print.
    pub fn selector(self) -> &'static str {
        if self == Self::Reach { ".high" } else { "" }
    }

    pub fn printed(self, value: i64) -> String {
        match self {
            Self::Bool => (value == 1).to_string(),
            Self::F64 => format!("{value}.5"),
            _ => value.to_string(),
        }
    }
}
