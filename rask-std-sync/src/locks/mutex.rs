//! [`Mutex`].

use core::fmt;
use core::time::Duration;

use crate::MappedGuard;
use crate::locks::data::UnsafeCell;
use crate::locks::lock::{self, Exclusive, Guard, Lock};
use crate::raw::RawMutex;

/// A lock that one thread holds at a time, while the others spin briefly and then sleep.
///
/// It adds four bytes to `T`, is never poisoned, and on Linux never allocates.
/// A newcomer may go before a sleeping thread, but no waiter starves. It is not reentrant.
///
/// ```
/// use rask_std_sync::Mutex;
///
/// static LOG: Mutex<Vec<&str>> = Mutex::new(Vec::new());
///
/// LOG.with(|log| log.push("closure"));
/// LOG.lock().push("guard");
/// assert_eq!(*LOG.lock(), ["closure", "guard"]);
/// ```
pub type Mutex<T> = Lock<RawMutex, T>;

/// Holds a [`Mutex`] until it is dropped.
pub type MutexGuard<'a, T> = Guard<'a, RawMutex, T>;

/// A [`MutexGuard`] that [`map`](Guard::map) has narrowed to a part of the data.
pub type MappedMutexGuard<'a, T> = MappedGuard<'a, RawMutex, T>;

// SAFETY: the data goes from thread to thread, but is never with two at once.
unsafe impl<T: Send + ?Sized> Sync for Mutex<T> {}

impl Exclusive for RawMutex {
    #[inline]
    unsafe fn release(this: *const Self) {
        // SAFETY: the caller holds the lock.
        unsafe { Self::unlock(this) }
    }
}

impl<T> Mutex<T> {
    const_unless_loom! {
        /// An unlocked mutex.
        #[inline]
        pub fn new(data: T) -> Self {
            Self { raw: RawMutex::new(), data: UnsafeCell::new(data) }
        }
    }

    /// Like [`with`](Self::with), but `f` works on a clone, which is committed unless `f` panics.
    pub fn staged<U>(&self, f: impl FnOnce(&mut T) -> U) -> U
    where
        T: Clone,
    {
        self.lock().staged(f, |_| true)
    }

    /// Like [`staged`](Self::staged), but an error discards the clone too.
    ///
    /// # Errors
    ///
    /// The error of `f`.
    pub fn try_staged<U, E>(&self, f: impl FnOnce(&mut T) -> Result<U, E>) -> Result<U, E>
    where
        T: Clone,
    {
        self.lock().staged(f, Result::is_ok)
    }
}

impl<T: ?Sized> Mutex<T> {
    /// Blocks until the caller holds the lock.
    #[inline]
    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.raw.lock();
        // SAFETY: just locked.
        unsafe { self.guard() }
    }

    /// Takes the lock unless it is held, or being handed to a starving waiter.
    #[inline]
    pub fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        // SAFETY: just locked.
        self.raw.try_lock().then(|| unsafe { self.guard() })
    }

    /// Like [`lock`](Self::lock), for at most `timeout`.
    #[inline]
    pub fn try_lock_for(&self, timeout: Duration) -> Option<MutexGuard<'_, T>> {
        // SAFETY: just locked.
        self.raw
            .try_lock_for(timeout)
            .then(|| unsafe { self.guard() })
    }

    /// Like [`try_lock_for`](Self::try_lock_for), until `deadline`. It tries once even if that
    /// has passed.
    #[cfg(feature = "std")]
    #[inline]
    pub fn try_lock_until(&self, deadline: std::time::Instant) -> Option<MutexGuard<'_, T>> {
        self.try_lock_for(lock::time_until(deadline))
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

impl<T: fmt::Debug + ?Sized> fmt::Debug for Mutex<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        lock::debug(f, "Mutex", self.try_lock().as_deref())
    }
}
