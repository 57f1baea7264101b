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
//! | `lock_api` | lock_api's traits for the raw locks, and parking_lot's names in `compat`. Needs Rust 1.95 |
//!
//! With `RUSTFLAGS="--cfg loom"` everything here runs on loom, as [`rask_atomics`] does.

#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test, loom))]
extern crate std;

/// A constructor that is `const`, except under loom, whose objects belong to one run of a model.
macro_rules! const_unless_loom {
    ($(#[$attribute:meta])* $visibility:vis fn $($rest:tt)*) => {
        #[cfg(not(loom))]
        $(#[$attribute])* $visibility const fn $($rest)*
        #[cfg(loom)]
        $(#[$attribute])* $visibility fn $($rest)*
    };
}

// lock_api's traits need a constant lock, which loom cannot make.
#[cfg(all(feature = "lock_api", not(loom)))]
pub mod compat;
mod counted;
#[doc(hidden)]
pub mod lock_free;
mod locks;
mod optimistic;
pub mod raw;
mod waiting;

#[cfg(feature = "alloc")]
pub use counted::arc::{Arc, Weak};
pub use locks::lock::{Guard, Lock};
pub use locks::mapped::MappedGuard;
pub use locks::spin_lock::{MappedSpinLockGuard, SpinLock, SpinLockGuard};
#[cfg(feature = "alloc")]
pub use optimistic::cells;
pub use optimistic::seqlock::SeqLock;
#[cfg(feature = "epoch")]
pub use optimistic::{latch, publication};

cfg_if::cfg_if! {
    if #[cfg(any(feature = "std", target_os = "linux", loom))] {
        pub use locks::condvar::{Condvar, WaitTimeoutResult};
        pub use locks::mutex::{MappedMutexGuard, Mutex, MutexGuard};
        pub use locks::read_guard::{MappedReadGuard, ReadGuard, RwLockReadGuard};
        pub use locks::shared::{MappedWriteGuard, RwLock, RwLockWriteGuard, Shared, WriteGuard};
        pub use locks::upgradable::UpgradableGuard;
    }
}

#[cfg(loom)]
#[doc(hidden)]
pub use waiting::system::start as __start_model;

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
