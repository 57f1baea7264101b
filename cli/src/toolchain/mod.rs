//! The C compiler and our library, for each target.

pub mod c;
pub mod compiler;
mod cross;
pub mod headers;
#[path = "../../build/library/mod.rs"]
pub mod library;
pub mod platform;
