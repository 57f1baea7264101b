//! Our locks under parking_lot's names and signatures, as [`lock_api`]'s types.
//!
//! They add what the types at the crate's root lack: guards that own their lock through an `Arc`, a
//! reentrant mutex, and a `Condvar` that borrows its guard. The feature `lock_api` needs Rust 1.95.
//!
//! ```
//! use rask_std_sync::compat as parking_lot;
//! use std::sync::Arc;
//!
//! let total = Arc::new(parking_lot::Mutex::new(1));
//! let mut guard = total.lock_arc();
//! std::thread::spawn(move || *guard += 1);
//! assert_eq!(*total.lock(), 2);
//! ```
//!
//! The guards have no `unlock_fair` or `bump`: a lock is handed to a waiter only when that starves.

mod exclusive;
mod read_write;

pub use exclusive::RawThreadId;
pub use lock_api::{
    self, ArcMutexGuard, ArcReentrantMutexGuard, ArcRwLockReadGuard, ArcRwLockUpgradableReadGuard,
    ArcRwLockWriteGuard, WaitTimeoutResult,
};
pub use read_write::RawRwLockRecursive;

pub use crate::raw::{RawCondvar, RawMutex, RawShared as RawRwLock};

/// A condition variable for a [`Mutex`]. It never wakes without a notification.
pub type Condvar = lock_api::Condvar<RawCondvar>;

/// A lock and its guards, each as `alias = lock_api's type`.
macro_rules! aliases {
    ($(#[$doc:meta])* $lock:ident = $generic:ident $raw:tt; $($guard:ident = $of:ident;)*) => {
        aliases!($(#[$doc])* type $lock [] $generic $raw);
        $(aliases!(
            #[doc = concat!("A guard of a [`", stringify!($lock), "`].")]
            type $guard ['a] $of $raw
        );)*
    };
    ($(#[$doc:meta])* type $alias:ident [$($life:lifetime)?] $generic:ident [$($raw:ty),*]) => {
        $(#[$doc])*
        pub type $alias<$($life,)? T> = lock_api::$generic<$($life,)? $($raw,)* T>;
    };
}

aliases! {
    /// The lock of [`crate::Mutex`].
    Mutex = Mutex[RawMutex];
    MutexGuard = MutexGuard;
    MappedMutexGuard = MappedMutexGuard;
}

aliases! {
    /// A mutex that its holder may take again. Its guards give only `&T`.
    ReentrantMutex = ReentrantMutex[RawMutex, RawThreadId];
    ReentrantMutexGuard = ReentrantMutexGuard;
    MappedReentrantMutexGuard = MappedReentrantMutexGuard;
}

aliases! {
    /// The lock of [`crate::Shared`]. A read inside another read can deadlock.
    RwLock = RwLock[RawRwLock];
    RwLockReadGuard = RwLockReadGuard;
    RwLockWriteGuard = RwLockWriteGuard;
    RwLockUpgradableReadGuard = RwLockUpgradableReadGuard;
    MappedRwLockReadGuard = MappedRwLockReadGuard;
    MappedRwLockWriteGuard = MappedRwLockWriteGuard;
}

aliases! {
    /// A [`RwLock`] whose every read passes a writer that waits for readers. Reads may nest, and reads
    /// that overlap without end keep writers out.
    RecursiveRwLock = RwLock[RawRwLockRecursive];
    RecursiveRwLockReadGuard = RwLockReadGuard;
    RecursiveRwLockWriteGuard = RwLockWriteGuard;
    RecursiveRwLockUpgradableReadGuard = RwLockUpgradableReadGuard;
    MappedRecursiveRwLockReadGuard = MappedRwLockReadGuard;
    MappedRecursiveRwLockWriteGuard = MappedRwLockWriteGuard;
}

/// The state of a hold that needs none, if there is a hold. Any thread may release it.
#[inline]
fn held(taken: bool) -> Option<lock_api::GuardSend> {
    taken.then(lock_api::GuardSend::new)
}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/porting.md")]
struct PortingPage;
