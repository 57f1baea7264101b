//! The sleeping lock.

use core::time::Duration;
use core::{fmt, ptr};

use rask_atomics::{Acquire, AtomicBool, Relaxed, Release};

use crate::park::{self, Deadline, Gate, Spin, Successor, Wait};

/// [`Mutex`](crate::Mutex) without data or guard. Two bytes.
#[repr(C)]
pub struct RawMutex {
    locked: AtomicBool,
    gate: Gate,
}

impl RawMutex {
    const_unless_loom! {
        /// An unlocked mutex.
        #[inline]
        pub fn new() -> Self {
            Self { locked: AtomicBool::new(false), gate: Gate::new() }
        }
    }

    /// Blocks until the caller holds the lock.
    #[inline]
    pub fn lock(&self) {
        if !self.try_lock() {
            self.lock_contended();
        }
    }

    /// Takes the lock unless it is held, or promised to the oldest waiter.
    #[inline]
    #[must_use]
    pub fn try_lock(&self) -> bool {
        self.gate.is_open() && self.take()
    }

    /// Like [`lock`](Self::lock), for at most `timeout`. Returns whether the caller holds it.
    #[inline]
    #[must_use]
    pub fn try_lock_for(&self, timeout: Duration) -> bool {
        self.try_lock() || self.wait(Deadline::after(timeout))
    }

    /// Releases the lock. Its next holder may free it before this returns.
    ///
    /// # Safety
    ///
    /// `this` points to a mutex that the caller holds.
    #[inline]
    pub unsafe fn unlock(this: *const Self) {
        // SAFETY: a mutex is alive while it is held.
        let locked: &AtomicBool = unsafe { &(*this).locked };
        // Release: pairs with the Acquire in `take`.
        locked.store(false, Release);
        park::notify(this.addr());
    }

    #[inline]
    fn take(&self) -> bool {
        // Acquire: pairs with the Release in `unlock`, so the last holder's writes are visible.
        self.locked
            .compare_exchange(false, true, Acquire, Relaxed)
            .is_ok()
    }

    #[cold]
    #[inline(never)]
    fn lock_contended(&self) {
        self.wait(Deadline::NEVER);
    }

    #[cold]
    fn wait(&self, deadline: Deadline) -> bool {
        let key: usize = ptr::from_ref(self).addr();
        Wait {
            key,
            gate: Some(&self.gate),
            spin: Spin::RIVAL,
            successor: Successor::Sleeps,
            deadline,
        }
        .until(&mut || !self.locked.load(Relaxed) && self.take())
    }
}

impl Default for RawMutex {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for RawMutex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawMutex")
            .field("locked", &self.locked)
            .finish()
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use std::thread;

    use super::*;

    #[test]
    fn a_thread_that_has_waited_long_goes_before_a_newcomer() {
        rask_test_support::with_deadline(|| {
            let mutex = crate::Mutex::new(std::vec::Vec::new());
            let guard = mutex.lock();
            thread::scope(|s| {
                s.spawn(|| mutex.lock().push("waiter"));
                park::until_promised_to_a_sleeper(ptr::from_ref(&mutex.raw).addr());
                drop(guard);
                mutex.lock().push("newcomer");
            });
            assert_eq!(*mutex.try_lock().unwrap(), ["waiter", "newcomer"]);
        });
    }
}
