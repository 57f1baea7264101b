//! The types whose readers take no lock, and check afterwards that no write overlapped them.

pub(crate) mod raw_seqlock;
pub(crate) mod seqlock;
pub(crate) mod version;
mod words;

#[cfg(feature = "alloc")]
pub mod cells;
#[cfg(feature = "epoch")]
pub mod latch;
#[cfg(feature = "epoch")]
pub mod publication;
#[cfg(feature = "epoch")]
mod reclaim;
