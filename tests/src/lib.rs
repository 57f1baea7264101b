//! Tests that cross crates or languages.
