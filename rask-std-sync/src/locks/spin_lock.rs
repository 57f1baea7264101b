//! [`SpinLock`].

use core::fmt;

use crate::MappedGuard;
use crate::locks::data::UnsafeCell;
use crate::locks::lock::{self, Exclusive, Guard, Lock};
use crate::raw::RawSpinLock;

/// A lock whose release wakes nobody: for very short sections, and where there is no system.
///
/// It adds one byte to `T`. A waiter spins, and where there is a scheduler a long wait goes on in
/// short sleeps. It is not fair, not reentrant and never poisoned.
///
/// ```
/// use rask_std_sync::SpinLock;
///
/// static TICKS: SpinLock<u64> = SpinLock::new(0);
///
/// TICKS.with(|ticks| *ticks += 1);
/// assert_eq!(*TICKS.lock(), 1);
/// ```
pub type SpinLock<T> = Lock<RawSpinLock, T>;

/// Holds a [`SpinLock`] until it is dropped.
pub type SpinLockGuard<'a, T> = Guard<'a, RawSpinLock, T>;

/// A [`SpinLockGuard`] that [`map`](Guard::map) has narrowed to a part of the data.
pub type MappedSpinLockGuard<'a, T> = MappedGuard<'a, RawSpinLock, T>;

// SAFETY: the data goes from thread to thread, but is never with two at once.
unsafe impl<T: Send + ?Sized> Sync for SpinLock<T> {}

impl Exclusive for RawSpinLock {
    #[inline]
    unsafe fn release(this: *const Self) {
        // SAFETY: the caller holds the lock.
        unsafe { Self::unlock(this) }
    }
}

impl<T> SpinLock<T> {
    const_unless_loom! {
        /// An unlocked spin lock.
        #[inline]
        pub fn new(data: T) -> Self {
            Self { raw: RawSpinLock::new(), data: UnsafeCell::new(data) }
        }
    }
}

impl<T: ?Sized> SpinLock<T> {
    /// Spins until the caller holds the lock.
    #[inline]
    pub fn lock(&self) -> SpinLockGuard<'_, T> {
        self.raw.lock();
        // SAFETY: just locked.
        unsafe { self.guard() }
    }

    /// Takes the lock unless it is held.
    #[inline]
    pub fn try_lock(&self) -> Option<SpinLockGuard<'_, T>> {
        // SAFETY: just locked.
        self.raw.try_lock().then(|| unsafe { self.guard() })
    }

    /// Whether some thread holds the lock. The answer may be out of date at once.
    #[inline]
    pub fn is_locked(&self) -> bool {
        self.raw.is_locked()
    }

    /// Runs `f` under the lock. If `f` panics the lock is released, and what `f` wrote stays.
    #[inline]
    pub fn with<U>(&self, f: impl FnOnce(&mut T) -> U) -> U {
        f(&mut self.lock())
    }
}

impl<T: fmt::Debug + ?Sized> fmt::Debug for SpinLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        lock::debug(f, "SpinLock", self.try_lock().as_deref())
    }
}
