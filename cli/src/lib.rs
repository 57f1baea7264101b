//! The `rask-atomics` command, which runs Rask, C and C++ programs on the rask-atomics runtime.
//!
//! This library exists for the command and its tests. It has no stable interface.

use std::process::ExitCode;

/// The static library, built for the same target as this crate.
#[doc(hidden)]
pub static ARCHIVE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/librask_atomics.a"));

/// Where the build left [`ARCHIVE`]. It is valid only while the build folder exists.
#[doc(hidden)]
pub const ARCHIVE_PATH: &str = concat!(env!("OUT_DIR"), "/librask_atomics.a");

/// Runs the command on the process's arguments.
#[doc(hidden)]
pub fn main() -> ExitCode {
    ExitCode::FAILURE
}
