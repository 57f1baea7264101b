//! The static library, C header and Rask module of rask-atomics.
//!
//! This crate defines the symbols. The `rask-atomics-cli` package builds them into
//! `librask_atomics.a` and carries that inside the `rask-atomics` command.

#![no_std]

#[cfg(all(feature = "c-abi", target_os = "linux", not(loom)))]
mod c_abi;

/// The text of `rask_atomics.h`, the header for C and C++.
pub const HEADER: &str = include_str!(concat!(env!("OUT_DIR"), "/rask_atomics.h"));

/// The text of `rask_atomics.hpp`, the classes for C++. It includes `rask_atomics.h`.
pub const CXX_HEADER: &str = include_str!(concat!(env!("OUT_DIR"), "/rask_atomics.hpp"));

/// The text of `atomic.rk`, the Rask module.
pub const RASK_MODULE: &str = include_str!(concat!(env!("OUT_DIR"), "/atomic.rk"));

/// Where this crate's source is, so that the static library can be built from it.
#[doc(hidden)]
pub const __SOURCE: &str = env!("CARGO_MANIFEST_DIR");

#[cfg(all(feature = "stock", target_os = "linux", not(loom)))]
mod stock;
#[cfg(all(feature = "stock", target_os = "linux", not(loom)))]
mod waits;

/// C declarations of the stock functions that the library defines.
#[doc(hidden)]
pub const STOCK_HEADER: &str = include_str!("stock/abi.h");

/// C source that a program which uses the stock locks must be linked with.
#[doc(hidden)]
pub const STOCK_POP: &str = include_str!("stock/pop.c");

/// C source that goes before each of Rask's files that runs tasks, and prints deadlock reports.
#[doc(hidden)]
pub const STOCK_REPORTS: &str = include_str!("stock/reports.c");

/// C source that wraps Rask's scheduler, to give it spare workers.
#[doc(hidden)]
pub const STOCK_GREEN: &str = include_str!("stock/green.c");

/// C source that follows Rask's `panic.c`, and tells the library what that keeps to itself.
#[doc(hidden)]
pub const STOCK_PANIC: &str = include_str!("stock/panic.c");

/// C source that gives a panic in a translated program the user's file and line.
#[doc(hidden)]
pub const STOCK_LINES: &str = include_str!("stock/lines.c");
