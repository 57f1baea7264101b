//! The memory orderings, as values that a compiler has read from source.

use std::fmt;

/// A memory ordering.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ordering {
    /// Atomicity only.
    Relaxed,
    /// Later accesses stay after this read.
    Acquire,
    /// Earlier accesses stay before this write.
    Release,
    /// Both `Acquire` and `Release`.
    AcqRel,
    /// `AcqRel`, and part of one order that all threads agree on.
    SeqCst,
}

impl Ordering {
    /// All five, in the order of Rask's tags.
    pub const ALL: [Self; 5] = [
        Self::Relaxed,
        Self::Acquire,
        Self::Release,
        Self::AcqRel,
        Self::SeqCst,
    ];

    /// The ordering spelled `name`, such as `"Acquire"`.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|order| order.name() == name)
    }

    /// The ordering with this tag in Rask's `Ordering` enum, where 0 to 2 are comparison results.
    pub fn from_rask_tag(tag: i64) -> Option<Self> {
        let index: usize = usize::try_from(tag).ok()?.checked_sub(3)?;
        Self::ALL.get(index).copied()
    }

    /// Its spelling in source.
    pub fn name(self) -> &'static str {
        match self {
            Self::Relaxed => "Relaxed",
            Self::Acquire => "Acquire",
            Self::Release => "Release",
            Self::AcqRel => "AcqRel",
            Self::SeqCst => "SeqCst",
        }
    }

    /// Its value as a C11 `memory_order`, which the `rask_atom_*` functions take.
    pub fn memory_order(self) -> i32 {
        match self {
            Self::Relaxed => 0,
            Self::Acquire => 2,
            Self::Release => 3,
            Self::AcqRel => 4,
            Self::SeqCst => 5,
        }
    }

    /// `Acquire` and `Release` rank equal.
    pub(crate) fn strength(self) -> u8 {
        match self {
            Self::Relaxed => 0,
            Self::Acquire | Self::Release => 1,
            Self::AcqRel => 2,
            Self::SeqCst => 3,
        }
    }
}

impl fmt::Display for Ordering {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
