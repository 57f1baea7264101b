//! Tests that cross crates or languages.

#[cfg(all(feature = "lowering", not(loom)))]
pub mod lowering;
