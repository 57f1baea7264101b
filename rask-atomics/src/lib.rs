//! Atomic types whose memory orderings are checked at compile time.
//!
//! ```
//! use rask_atomics::{AcqRel, Acquire, AtomicU64, Relaxed};
//!
//! static HITS: AtomicU64 = AtomicU64::new(0);
//!
//! HITS.fetch_add(1, Relaxed);
//! assert_eq!(HITS.compare_exchange(1, 2, AcqRel, Acquire), Ok(1));
//! ```
//!
//! Each ordering is its own type, so one that an operation cannot take is a type error:
//!
//! ```compile_fail,E0277
//! use rask_atomics::{AtomicU64, Release};
//!
//! AtomicU64::new(0).load(Release);
//! ```
//!
//! There is one implementation, [`Atomic<T>`]; [`AtomicU64`] and the like are aliases. It has the
//! size and alignment of C11's `_Atomic(T)`, and follows the C11 memory model.
//!
//! # Features
//!
//! Without the default `std` feature the crate is `no_std`, and [`Atomic::wait`] exists on Linux
//! only.
//!
//! # Model checking
//!
//! Build with `RUSTFLAGS="--cfg loom"`, and every type here runs on [loom] 0.7. Constructors are
//! then not `const`, and `get_mut`, `as_ptr` and `from_ptr` are absent: loom keeps the value.
//!
//! [loom]: https://docs.rs/loom

#![no_std]

#[cfg(any(feature = "std", test, loom))]
extern crate std;

#[cfg(not(target_has_atomic = "ptr"))]
compile_error!("rask-atomics needs a processor with compare-exchange, and this target has none");

mod aliases;
#[cfg(all(
    any(target_arch = "x86_64", target_arch = "aarch64"),
    target_pointer_width = "64"
))]
mod arch;
mod arithmetic;
mod atomic;
mod backoff;
mod cell;
mod fence;
#[cfg(any(feature = "std", target_os = "linux", loom))]
mod futex;
mod ordering;
mod payload;
mod pointer;
#[cfg(any(feature = "std", target_os = "linux", loom))]
mod queue;
pub mod target;
#[cfg(any(feature = "std", target_os = "linux", loom))]
mod wait;

pub use aliases::*;
pub use arithmetic::{Arithmetic, Bitwise};
pub use atomic::Atomic;
pub use fence::{compiler_fence, fence, spin_hint};
pub use ordering::{
    AcqRel, Acquire, FailureOrdering, FenceOrdering, LoadOrdering, Ordering, Relaxed, Release,
    SeqCst, StoreOrdering,
};
pub use payload::Payload;
pub use pointer::AddressBits;

/// For this crate's macros and for `rask-std-sync`. Not part of the API.
#[doc(hidden)]
pub mod __private {
    #[cfg(any(feature = "std", target_os = "linux", loom))]
    pub use crate::futex::{
        clock::{Deadline, now},
        slot_of, wait as futex_wait,
    };
    pub use crate::payload::{Bytes, NativeSize, padding_free};

    #[cfg(any(feature = "std", target_os = "linux", loom))]
    pub mod queue {
        pub use crate::queue::*;
    }
}

#[doc(hidden)]
#[cfg(all(
    any(target_arch = "x86_64", target_arch = "aarch64"),
    target_pointer_width = "64"
))]
pub use __keep_first as __by_atomic128;
#[doc(hidden)]
#[cfg(not(all(
    any(target_arch = "x86_64", target_arch = "aarch64"),
    target_pointer_width = "64"
)))]
pub use __keep_second as __by_atomic128;

#[doc(hidden)]
#[cfg(target_has_atomic = "64")]
pub use __keep_first as __by_atomic_float;
#[doc(hidden)]
#[cfg(not(target_has_atomic = "64"))]
pub use __keep_second as __by_atomic_float;

/// Where this crate's source is, so that the runtime's static library can be built from it.
#[doc(hidden)]
pub const __SOURCE: &str = env!("CARGO_MANIFEST_DIR");
