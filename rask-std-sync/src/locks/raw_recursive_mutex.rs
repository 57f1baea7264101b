//! A mutex that its holder may take again.

use core::fmt;
use core::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};
use core::time::Duration;

use super::raw_mutex::RawMutex;
use crate::waiting::system::thread_id;

/// A [`RawMutex`] that its holder may take again, and must release as often. 16 bytes.
///
/// Unlike the other locks, it must be released by the thread that took it.
#[derive(Default)]
#[repr(C, align(8))]
pub struct RawRecursiveMutex {
    mutex: RawMutex,
    /// How many times the holder has taken it again. Only the holder uses it.
    nested: AtomicU32,
    /// The holder, or 0. A thread looks only for its own id, which no other thread writes.
    owner: AtomicUsize,
}

impl RawRecursiveMutex {
    const_unless_loom! {
        /// An unlocked mutex.
        #[inline]
        pub fn new() -> Self {
            Self { mutex: RawMutex::new(), nested: AtomicU32::new(0), owner: AtomicUsize::new(0) }
        }
    }

    /// Blocks until the caller holds the lock.
    ///
    /// # Panics
    ///
    /// If the caller holds it 2³² times already.
    #[inline]
    pub fn lock(&self) {
        let taken: bool = self.take(|mutex| {
            mutex.lock();
            true
        });
        assert!(
            taken,
            "a recursive mutex is held too many times: it is not being unlocked"
        );
    }

    /// Takes the lock if the caller holds it, or [`RawMutex::try_lock`] would.
    #[inline]
    #[must_use]
    pub fn try_lock(&self) -> bool {
        self.take(RawMutex::try_lock)
    }

    /// Like [`lock`](Self::lock), for at most `timeout`. Returns whether the caller holds it.
    #[inline]
    #[must_use]
    pub fn try_lock_for(&self, timeout: Duration) -> bool {
        self.take(|mutex| mutex.try_lock_for(timeout))
    }

    /// Whether the calling thread holds the lock.
    #[inline]
    pub fn is_held(&self) -> bool {
        self.owner.load(Relaxed) == thread_id()
    }

    /// Gives up one hold. After the last, the next holder may free the lock before this returns.
    ///
    /// # Panics
    ///
    /// If the calling thread does not hold it.
    ///
    /// # Safety
    ///
    /// `this` points to a mutex, and the hold is one that the caller may give up.
    #[inline]
    pub unsafe fn unlock(this: *const Self) {
        // SAFETY: it is alive until it is released, and the reference is not used after that.
        let lock: &Self = unsafe { &*this };
        assert!(
            lock.is_held(),
            "unlock of a recursive mutex that this thread does not hold"
        );
        match lock.nested.load(Relaxed) {
            0 => {
                lock.owner.store(0, Relaxed);
                // SAFETY: this thread holds it.
                unsafe { RawMutex::unlock(&raw const (*this).mutex) };
            }
            nested => lock.nested.store(nested - 1, Relaxed),
        }
    }

    #[inline]
    fn take(&self, first: impl FnOnce(&RawMutex) -> bool) -> bool {
        if self.is_held() {
            let more: Option<u32> = self.nested.load(Relaxed).checked_add(1);
            return more.map(|more| self.nested.store(more, Relaxed)).is_some();
        }
        let taken: bool = first(&self.mutex);
        if taken {
            self.owner.store(thread_id(), Relaxed);
        }
        taken
    }
}

impl fmt::Debug for RawRecursiveMutex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawRecursiveMutex").finish_non_exhaustive()
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    #[test]
    fn leaked_holds_fill_the_count_and_never_wrap_it() {
        let lock = RawRecursiveMutex::new();
        lock.lock();
        lock.nested.store(u32::MAX - 1, Relaxed);
        assert!(lock.try_lock());
        assert!(!lock.try_lock() && !lock.try_lock_for(Duration::MAX));
        assert!(std::panic::catch_unwind(|| lock.lock()).is_err());
        assert_eq!(lock.nested.load(Relaxed), u32::MAX);
    }
}
