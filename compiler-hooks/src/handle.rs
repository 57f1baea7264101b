//! Packs an optional pool handle into one atomic word.

use std::{error, fmt};

/// The widths of a pool's `PoolId`, `Index` and `Gen`.
///
/// In the word, the pool id takes the lowest bits, then come the index and the generation, and any
/// bits left over are zero. `none` is the word with every bit set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct HandleLayout([u32; 3]);

/// The fields of a handle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Handle {
    /// Which pool.
    pub pool_id: u64,
    /// Which slot.
    pub index: u64,
    /// How often the slot has been reused.
    pub generation: u64,
}

const FIELDS: [&str; 3] = ["pool id", "index", "generation"];

impl HandleLayout {
    /// `Pool<T>`: three `u32`, so 12 bytes in a 16-byte word.
    pub const DEFAULT: Self = Self([4, 4, 4]);
    /// `Pool<T, PoolId=u16, Index=u16, Gen=u32>`: 8 bytes.
    pub const COMPACT: Self = Self([2, 2, 4]);

    /// A layout from the fields' sizes in bytes: 1, 2, 4 or 8, or 0 for a pool id that is not kept.
    pub fn new(pool_id: u32, index: u32, generation: u32) -> Result<Self, HandleError> {
        let sizes: [u32; 3] = [pool_id, index, generation];
        for (field, size) in sizes.into_iter().enumerate() {
            if !matches!((field, size), (_, 1 | 2 | 4 | 8) | (0, 0)) {
                return Err(HandleError::FieldSize(FIELDS[field], size));
            }
        }
        Ok(Self(sizes))
    }

    /// The sum of the fields' sizes, in bytes.
    pub fn size(self) -> u32 {
        self.0.iter().sum()
    }

    /// The size of the atomic word: 8 or 16 bytes, or `None` if the handle fits neither.
    pub fn word_size(self) -> Option<u32> {
        [8, 16].into_iter().find(|&word| self.size() <= word)
    }

    /// The word that stands for `handle`.
    pub fn pack(self, handle: Option<Handle>) -> Result<u128, HandleError> {
        let none: u128 = self.none()?;
        let Some(handle) = handle else {
            return Ok(none);
        };
        let values: [u64; 3] = [handle.pool_id, handle.index, handle.generation];
        let mut word: u128 = 0;
        for ((name, value), (shift, bits)) in FIELDS.into_iter().zip(values).zip(self.fields()) {
            if u128::from(value) >> bits != 0 {
                return Err(HandleError::FieldValue(name, value));
            }
            word |= u128::from(value) << shift;
        }
        if word == none {
            Err(HandleError::Reserved)
        } else {
            Ok(word)
        }
    }

    /// The handle that `word` stands for.
    pub fn unpack(self, word: u128) -> Result<Option<Handle>, HandleError> {
        if word == self.none()? {
            return Ok(None);
        }
        if word.checked_shr(self.size() * 8).unwrap_or(0) != 0 {
            return Err(HandleError::NotAHandle(word));
        }
        let field = |(shift, bits): (u32, u32)| ((word >> shift) & ((1 << bits) - 1)) as u64;
        let [pool_id, index, generation] = self.fields().map(field);
        Ok(Some(Handle {
            pool_id,
            index,
            generation,
        }))
    }

    fn none(self) -> Result<u128, HandleError> {
        let size: u32 = self.word_size().ok_or(HandleError::TooLarge(self.size()))?;
        Ok(u128::MAX >> (128 - size * 8))
    }

    /// The shift and the width of each field, in bits.
    pub(crate) fn fields(self) -> [(u32, u32); 3] {
        let [pool_id, index, generation] = self.0.map(|size| size * 8);
        [
            (0, pool_id),
            (pool_id, index),
            (pool_id + index, generation),
        ]
    }
}

/// Why a handle can't be described, packed or unpacked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HandleError {
    /// This field can't have this size.
    FieldSize(&'static str, u32),
    /// This field is too narrow for this value.
    FieldValue(&'static str, u64),
    /// A handle of this size fits no atomic word.
    TooLarge(u32),
    /// The handle fills its word and every field is at its maximum. A pool must not issue that one.
    Reserved,
    /// This word has bits set outside the fields, and is not `none`.
    NotAHandle(u128),
}

impl fmt::Display for HandleError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::FieldSize(field, size) => {
                write!(f, "a handle's {field} has 1, 2, 4 or 8 bytes, not {size}")
            }
            Self::FieldValue(field, value) => {
                write!(f, "{value} does not fit the handle's {field}")
            }
            Self::TooLarge(size) => write!(f, "a handle of {size} bytes fits no atomic word"),
            Self::Reserved => f.write_str("the handle with every bit set is reserved for `none`"),
            Self::NotAHandle(word) => write!(f, "{word:#x} has bits outside the handle's fields"),
        }
    }
}

impl error::Error for HandleError {}
