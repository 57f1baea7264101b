//! parking_lot 0.12's names on the locks of `rask-std-sync`, for `[patch.crates-io]`.
//!
//! `docs/porting.md` has the recipe, and what differs. No locking policy lives here.

mod condvar;
mod mutex;
mod once;
mod rwlock;

use std::time::{Duration, Instant};

pub use condvar::{Condvar, WaitTimeoutResult};
pub use lock_api;
#[cfg(feature = "arc_lock")]
pub use lock_api::{
    ArcMutexGuard, ArcReentrantMutexGuard, ArcRwLockReadGuard, ArcRwLockUpgradableReadGuard,
    ArcRwLockWriteGuard,
};
pub use mutex::*;
pub use once::{Once, OnceState};
pub use rwlock::*;

#[cfg(feature = "send_guard")]
type GuardMarker = lock_api::GuardSend;
#[cfg(not(feature = "send_guard"))]
type GuardMarker = lock_api::GuardNoSend;

#[inline]
fn time_until(deadline: Instant) -> Duration {
    deadline.saturating_duration_since(Instant::now())
}
