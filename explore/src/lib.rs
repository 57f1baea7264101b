//! The memory model and the seeded scheduler behind `rask-atomics run --explore`.
//!
//! This library exists for the command and its tests. It has no stable interface.
//!
//! Each module uses only those above it:
//!
//! | Module | Its job |
//! |---|---|
//! | [`model`] | Says what C++20 lets an access do. It makes no choice |
//! | [`protocol`] | What the command asks of a run, and what it hears back |
//! | [`run`] | Makes one seed's choices: the next thread, and the store that a load reads |
//! | `abi` | Is linked into the program, and turns Rask's calls into steps of a run |
//! | `sweep` | Is linked into the command: runs many seeds, and explains the first failure |

#![no_std]

extern crate alloc;
#[cfg(feature = "sweep")]
extern crate std;

pub mod model;
pub mod protocol;
pub mod run;

#[cfg(all(
    feature = "abi",
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]
pub mod abi;
#[cfg(all(feature = "sweep", target_os = "linux"))]
pub mod sweep;

/// Where this crate's source is, so that the explorer's object can be built from it.
pub const SOURCE: &str = env!("CARGO_MANIFEST_DIR");
