//! The condition variable.

use core::fmt;
use core::time::Duration;

use super::wait_queue::{WaitQueue, Waiter};
use crate::raw::RawMutex;
use crate::waiting::Deadline;

/// [`Condvar`](crate::Condvar) for a [`RawMutex`]. Eight bytes.
///
/// It may be freed as soon as its last waiter has been notified.
#[repr(transparent)]
pub struct RawCondvar {
    /// A waiter joins before it unlocks the mutex, so a thread that has since held that mutex
    /// cannot find this stale and empty.
    waiters: WaitQueue,
}

impl RawCondvar {
    const_unless_loom! {
        /// A condition variable with no waiters.
        #[inline]
        pub fn new() -> Self {
            Self { waiters: WaitQueue::new() }
        }
    }

    /// Unlocks `mutex`, sleeps until notified, and locks it again.
    ///
    /// # Safety
    ///
    /// The caller holds `mutex`.
    #[inline]
    pub unsafe fn wait(&self, mutex: &RawMutex) {
        // SAFETY: the caller holds the mutex.
        unsafe { Self::sleep(&self.waiters, mutex, Deadline::NEVER) };
    }

    /// Like [`wait`](Self::wait), for at most `timeout`. Returns whether it was notified; the
    /// caller holds `mutex` again either way.
    ///
    /// # Safety
    ///
    /// The caller holds `mutex`.
    #[inline]
    pub unsafe fn wait_timeout(&self, mutex: &RawMutex, timeout: Duration) -> bool {
        // SAFETY: the caller holds the mutex.
        unsafe { Self::sleep(&self.waiters, mutex, Deadline::after(timeout)) }
    }

    /// Wakes the thread that has waited longest, if there is one.
    #[inline]
    pub fn notify_one(&self) {
        self.notify(1);
    }

    /// Wakes every waiting thread.
    #[inline]
    pub fn notify_all(&self) {
        self.notify(usize::MAX);
    }

    /// Wakes the `most` threads that have waited longest, and returns how many there were.
    #[inline]
    pub(crate) fn notify(&self, most: usize) -> usize {
        if self.waiters.is_empty() {
            return 0;
        }
        self.waiters.notify(most)
    }

    /// # Safety
    ///
    /// The caller holds `mutex`, and `queue` is alive until this thread has been notified.
    unsafe fn sleep(queue: *const WaitQueue, mutex: &RawMutex, deadline: Deadline) -> bool {
        let waiter = Waiter::new();
        // SAFETY: the caller's promises. Nothing unwinds from `push` to the end of `sleep`.
        let notified: bool = unsafe {
            (*queue).push(&waiter);
            RawMutex::unlock(mutex);
            waiter.sleep(queue, deadline)
        };
        mutex.lock();
        notified
    }
}

impl Default for RawCondvar {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for RawCondvar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawCondvar").finish_non_exhaustive()
    }
}
