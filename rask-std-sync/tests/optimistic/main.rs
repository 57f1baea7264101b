//! `SeqLock`, `Arc` and the optimistic types, on real threads.
#![cfg(all(not(loom), feature = "std"))]

mod arc;
mod cells;
mod examples;
#[cfg(feature = "epoch")]
mod latch;
mod lock_free;
#[cfg(feature = "epoch")]
mod memory;
#[cfg(feature = "epoch")]
mod publication;
mod seqlock;
mod support;
