//! The lock that never sleeps.

use rask_atomics::{Acquire, AtomicBool, Relaxed, Release};

use crate::relax::Relax;

/// [`SpinLock`](crate::SpinLock) without data or guard. One byte.
#[derive(Debug, Default)]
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

    /// Spins until the caller holds the lock.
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
        let mut relax = Relax::for_rival();
        loop {
            relax.relax();
            // Reading first leaves the cache line shared while the lock is held.
            if !self.locked.load(Relaxed) && self.try_lock() {
                return;
            }
        }
    }
}
