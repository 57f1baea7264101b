//! Locks, `Arc` and optimistic reads on [`rask_atomics`].
//!
//! ```
//! use rask_std_sync::Mutex;
//!
//! static TOTAL: Mutex<u64> = Mutex::new(0);
//!
//! std::thread::scope(|threads| {
//!     for _ in 0..4 {
//!         threads.spawn(|| TOTAL.with(|total| *total += 1));
//!     }
//! });
//! assert_eq!(*TOTAL.lock(), 4);
//! ```
//!
//! No lock is ever poisoned: a panic releases it, and what was written stays. `staged` is there for
//! a change that must be whole or absent.
//!
//! # Features
//!
//! | Feature | Gives |
//! |---|---|
//! | `std` (default) | `alloc`, and the sleeping locks on systems other than Linux |
//! | `alloc` | `Arc` and `Weak` |
//! | `epoch` | The types that free memory behind readers' backs, on crossbeam-epoch |
//!
//! With `RUSTFLAGS="--cfg loom"` everything here runs on loom, as [`rask_atomics`] does.

#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test, loom))]
extern crate std;

#[macro_use]
mod model;

#[cfg(feature = "alloc")]
mod arc;
mod cell;
mod lock;
pub mod raw;
mod relax;
mod seqlock;
mod spin_lock;
mod version;
mod words;

#[cfg(feature = "alloc")]
pub use arc::{Arc, Weak};
pub use lock::{Guard, Lock};
pub use seqlock::SeqLock;
pub use spin_lock::{SpinLock, SpinLockGuard};

cfg_if::cfg_if! {
    if #[cfg(any(feature = "std", target_os = "linux", loom))] {
        mod condvar;
        mod mutex;
        mod park;
        mod shared;

        pub use condvar::{Condvar, WaitTimeoutResult};
        pub use mutex::{Mutex, MutexGuard};
        pub use shared::{ReadGuard, RwLock, Shared, WriteGuard};
    }
}

#[cfg(feature = "alloc")]
pub mod cells;
#[cfg(feature = "epoch")]
pub mod latch;
#[cfg(feature = "epoch")]
pub mod publication;
#[cfg(feature = "epoch")]
mod reclaim;

#[cfg(loom)]
#[doc(hidden)]
pub use park::model::with_late_releases as __with_late_releases;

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
