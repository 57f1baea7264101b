//! The condition variable.

use core::ptr;
use core::time::Duration;

use rask_atomics::{AtomicBool, Relaxed};

use crate::park::{Bucket, Waiter};
use crate::raw::RawMutex;

/// [`Condvar`](crate::Condvar) for a [`RawMutex`]. One byte.
///
/// It may be freed as soon as its last waiter has been notified.
#[derive(Debug, Default)]
#[repr(C)]
pub struct RawCondvar {
    /// Written under its queue's latch. It may stay set after a timeout. A waiter sets it before it
    /// unlocks the mutex, so a thread that has since held that mutex cannot find it stale and clear.
    has_waiters: AtomicBool,
}

impl RawCondvar {
    const_unless_loom! {
        /// A condition variable with no waiters.
        #[inline]
        pub fn new() -> Self {
            Self { has_waiters: AtomicBool::new(false) }
        }
    }

    /// Unlocks `mutex`, sleeps until notified, and locks it again.
    ///
    /// # Safety
    ///
    /// The caller holds `mutex`.
    pub unsafe fn wait(&self, mutex: &RawMutex) {
        // SAFETY: the caller holds the mutex.
        unsafe { self.sleep(mutex, None) };
    }

    /// Like [`wait`](Self::wait), for at most `timeout`. Returns whether it was notified; the
    /// caller holds `mutex` again either way.
    ///
    /// # Safety
    ///
    /// The caller holds `mutex`.
    pub unsafe fn wait_timeout(&self, mutex: &RawMutex, timeout: Duration) -> bool {
        // SAFETY: the caller holds the mutex.
        unsafe { self.sleep(mutex, Some(timeout)) }
    }

    /// Wakes the thread that has waited longest, if there is one.
    #[inline]
    pub fn notify_one(&self) {
        if self.has_waiters.load(Relaxed) {
            self.notify(false);
        }
    }

    /// Wakes every waiting thread.
    #[inline]
    pub fn notify_all(&self) {
        if self.has_waiters.load(Relaxed) {
            self.notify(true);
        }
    }

    fn key(&self) -> usize {
        ptr::from_ref(self).addr()
    }

    fn notify(&self, all: bool) {
        let taken = Bucket::with_queue(self.key(), |queue| {
            let taken = if all {
                queue.take_all()
            } else {
                queue.take_one()
            };
            self.has_waiters.store(!queue.is_empty(), Relaxed);
            taken
        });
        taken.wake();
    }

    /// # Safety
    ///
    /// The caller holds `mutex`.
    unsafe fn sleep(&self, mutex: &RawMutex, timeout: Option<Duration>) -> bool {
        let key: usize = self.key();
        let waiter = Waiter::new(key, None);
        Bucket::with_queue(key, |queue| {
            self.has_waiters.store(true, Relaxed);
            // SAFETY: nothing unwinds below, and each way out is a wake or a successful `remove`.
            unsafe { queue.push(&waiter) };
        });
        // SAFETY: the caller holds the mutex.
        unsafe { RawMutex::unlock(mutex) };
        // A waiter that times out just as it is taken has the notification, and waits for its wake.
        let notified: bool = waiter.sleep(timeout)
            || (!Bucket::with_queue(key, |queue| queue.remove(&waiter)) && waiter.sleep(None));
        mutex.lock();
        notified
    }
}
