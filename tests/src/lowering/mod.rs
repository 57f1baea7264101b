//! Compiles small functions through the compiler hooks, to run here or under an emulator.

mod body;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod jit;
mod machine;

pub use body::{Body, Unit};
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
pub use jit::{Compiled, jit};
pub use machine::{Machine, OPT_LEVELS};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/compiler.md")]
struct Manual;
