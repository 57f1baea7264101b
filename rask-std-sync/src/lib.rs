//! Locks, `Arc` and optimistic reads on [`rask_atomics`].

#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test, loom))]
extern crate std;

#[macro_use]
mod model;

mod cell;
pub mod raw;
mod relax;

/// Ends the process without unwinding, for a state that no caller could be left to handle.
#[cold]
fn abort(why: &'static str) -> ! {
    // A panic cannot leave an `extern "C"` function: the process aborts once it has printed.
    #[expect(improper_ctypes_definitions, reason = "only Rust calls it")]
    extern "C" fn fail(why: &'static str) -> ! {
        panic!("{why}")
    }
    fail(why)
}

/// Where this crate's source is, so that the runtime's static library can be built from it.
#[doc(hidden)]
pub const __SOURCE: &str = env!("CARGO_MANIFEST_DIR");
