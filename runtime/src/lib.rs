//! The static library, C header and Rask module of rask-atomics.
//!
//! This crate defines the symbols. The `rask-atomics-cli` package builds them into
//! `librask_atomics.a` and carries that inside the `rask-atomics` command.

#![no_std]

/// Where this crate's source is, so that the static library can be built from it.
#[doc(hidden)]
pub const __SOURCE: &str = env!("CARGO_MANIFEST_DIR");
