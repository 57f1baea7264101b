//! `SeqLock`, `Arc` and the optimistic types, on real threads.
#![cfg(all(not(loom), feature = "std"))]

mod arc;
mod seqlock;
mod support;
