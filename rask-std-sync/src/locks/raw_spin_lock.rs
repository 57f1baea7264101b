//! The lock whose release wakes nobody.

use core::fmt;

use rask_atomics::{Acquire, AtomicBool, Relaxed, Release};

use crate::waiting::backoff::Backoff;

/// [`SpinLock`](crate::SpinLock) without data or guard. One byte.
#[derive(Default)]
#[repr(C)]
pub struct RawSpinLock {
    locked: AtomicBool,
}

impl RawSpinLock {
    const_unless_loom! {
        /// An unlocked spin lock.
        #[inline]
        pub fn new() -> Self {
            Self { locked: AtomicBool::new(false) }
        }
    }

    /// Spins until the caller holds the lock. A long wait goes on in short sleeps, so that a holder
    /// that was preempted can finish.
    #[inline]
    pub fn lock(&self) {
        if !self.try_lock() {
            self.lock_contended();
        }
    }

    /// Takes the lock unless it is held.
    #[inline]
    #[must_use]
    pub fn try_lock(&self) -> bool {
        // Acquire: pairs with the Release in `unlock`, so the last holder's writes are visible.
        self.locked
            .compare_exchange(false, true, Acquire, Relaxed)
            .is_ok()
    }

    /// Whether some thread holds the lock. The answer may be out of date at once.
    #[inline]
    pub fn is_locked(&self) -> bool {
        self.locked.load(Relaxed)
    }

    /// Releases the lock. Its next holder may free it before this returns.
    ///
    /// # Safety
    ///
    /// `this` points to a spin lock that the caller holds.
    #[inline]
    pub unsafe fn unlock(this: *const Self) {
        // SAFETY: a lock is alive while it is held.
        let locked: &AtomicBool = unsafe { &(*this).locked };
        // Release: pairs with the Acquire in `try_lock`.
        locked.store(false, Release);
    }

    #[cold]
    #[inline(never)]
    fn lock_contended(&self) {
        let mut backoff = Backoff::for_rival();
        loop {
            backoff.pause();
            // Reading first leaves the cache line shared while the lock is held.
            if !self.locked.load(Relaxed) && self.try_lock() {
                return;
            }
        }
    }
}

impl fmt::Debug for RawSpinLock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawSpinLock").finish_non_exhaustive()
    }
}
