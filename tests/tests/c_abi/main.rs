//! The C ABI, as C and C++ programs see it.

#![cfg(not(loom))]

mod classes;
mod compiler;
mod layout;
mod linking;
mod manual;
mod misuse;
mod orderings;
mod programs;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod sanitizer;
