//! The plain, the fair and the reentrant mutex.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use rask_std_sync::raw;

use crate::{GuardMarker, time_until};

macro_rules! raw_mutex {
    ($(#[$doc:meta])* $name:ident, $unlock:ident) => {
        $(#[$doc])*
        pub struct $name(pub(crate) raw::RawMutex);

        // SAFETY: the lock has one holder at a time, and any thread may release it.
        unsafe impl lock_api::RawMutex for $name {
            const INIT: Self = Self(raw::RawMutex::new());

            type GuardMarker = GuardMarker;

            #[inline]
            fn lock(&self) {
                self.0.lock();
            }

            #[inline]
            fn try_lock(&self) -> bool {
                self.0.try_lock()
            }

            #[inline]
            unsafe fn unlock(&self) {
                // SAFETY: the caller holds the lock.
                unsafe { raw::RawMutex::$unlock(&self.0) }
            }

            #[inline]
            fn is_locked(&self) -> bool {
                self.0.is_locked()
            }
        }

        // SAFETY: it releases the lock as `unlock` does.
        unsafe impl lock_api::RawMutexFair for $name {
            #[inline]
            unsafe fn unlock_fair(&self) {
                // SAFETY: the caller holds the lock.
                unsafe { raw::RawMutex::unlock_fair(&self.0) }
            }
        }

        // SAFETY: a success holds the lock as `lock` does.
        unsafe impl lock_api::RawMutexTimed for $name {
            type Duration = Duration;
            type Instant = Instant;

            #[inline]
            fn try_lock_for(&self, timeout: Duration) -> bool {
                self.0.try_lock_for(timeout)
            }

            #[inline]
            fn try_lock_until(&self, deadline: Instant) -> bool {
                self.0.try_lock() || self.0.try_lock_for(time_until(deadline))
            }
        }
    };
}

raw_mutex! {
    /// A [`Mutex`] without data or guard.
    RawMutex, unlock
}
raw_mutex! {
    /// A [`FairMutex`] without data or guard.
    RawFairMutex, unlock_fair
}

/// Tells a [`ReentrantMutex`] which thread is asking.
pub struct RawThreadId;

// SAFETY: no two living threads have the same variable.
unsafe impl lock_api::GetThreadId for RawThreadId {
    const INIT: Self = Self;

    #[inline]
    fn nonzero_thread_id(&self) -> NonZeroUsize {
        thread_local!(static MARK: u8 = const { 0 });
        MARK.with(|mark| std::ptr::NonNull::from(mark).addr())
    }
}

/// A lock whose waiters sleep.
pub type Mutex<T> = lock_api::Mutex<RawMutex, T>;
/// A hold of a [`Mutex`].
pub type MutexGuard<'a, T> = lock_api::MutexGuard<'a, RawMutex, T>;
/// A hold of a [`Mutex`], for a part of its data.
pub type MappedMutexGuard<'a, T> = lock_api::MappedMutexGuard<'a, RawMutex, T>;

/// A mutex whose every unlock hands it to the oldest sleeper.
pub type FairMutex<T> = lock_api::Mutex<RawFairMutex, T>;
/// A hold of a [`FairMutex`].
pub type FairMutexGuard<'a, T> = lock_api::MutexGuard<'a, RawFairMutex, T>;
/// A hold of a [`FairMutex`], for a part of its data.
pub type MappedFairMutexGuard<'a, T> = lock_api::MappedMutexGuard<'a, RawFairMutex, T>;

/// A mutex that its holder may take again.
pub type ReentrantMutex<T> = lock_api::ReentrantMutex<RawMutex, RawThreadId, T>;
/// A hold of a [`ReentrantMutex`].
pub type ReentrantMutexGuard<'a, T> = lock_api::ReentrantMutexGuard<'a, RawMutex, RawThreadId, T>;
/// A hold of a [`ReentrantMutex`], for a part of its data.
pub type MappedReentrantMutexGuard<'a, T> =
    lock_api::MappedReentrantMutexGuard<'a, RawMutex, RawThreadId, T>;

/// `Mutex::new`.
pub const fn const_mutex<T>(value: T) -> Mutex<T> {
    Mutex::new(value)
}

/// `FairMutex::new`.
pub const fn const_fair_mutex<T>(value: T) -> FairMutex<T> {
    FairMutex::new(value)
}

/// `ReentrantMutex::new`.
pub const fn const_reentrant_mutex<T>(value: T) -> ReentrantMutex<T> {
    ReentrantMutex::new(value)
}
