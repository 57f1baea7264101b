//! [`Condvar`].

use core::fmt;
use core::time::Duration;

use crate::MutexGuard;
use crate::raw::RawCondvar;
use crate::waiting::Deadline;

/// Lets a thread sleep until another has changed the data of a [`Mutex`](crate::Mutex).
///
/// Eight bytes. Waiters are woken oldest first and never without a notification, but the data may
/// change again before one has the mutex back, so test the condition in a loop.
///
/// ```
/// use rask_std_sync::{Condvar, Mutex};
///
/// static JOBS: Mutex<Vec<u32>> = Mutex::new(Vec::new());
/// static ADDED: Condvar = Condvar::new();
///
/// std::thread::spawn(|| {
///     JOBS.lock().push(7);
///     ADDED.notify_one();
/// });
/// let mut jobs = ADDED.wait_while(JOBS.lock(), |jobs| jobs.is_empty());
/// assert_eq!(jobs.pop(), Some(7));
/// ```
#[derive(Default)]
pub struct Condvar(RawCondvar);

impl fmt::Debug for Condvar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Condvar").finish_non_exhaustive()
    }
}

/// How a wait with a timeout ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaitTimeoutResult(bool);

impl WaitTimeoutResult {
    /// Whether the time ran out. If it did, [`Condvar::wait_timeout`] used up no notification.
    #[must_use]
    pub fn timed_out(&self) -> bool {
        self.0
    }
}

impl Condvar {
    const_unless_loom! {
        /// A condition variable with no waiters.
        #[inline]
        pub fn new() -> Self {
            Self(RawCondvar::new())
        }
    }

    /// Unlocks the mutex, sleeps until notified, and locks it again.
    pub fn wait<'a, T: ?Sized>(&self, guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
        // SAFETY: the guard holds the mutex, and nothing is borrowed from it.
        unsafe { self.0.wait(&guard.lock.raw) };
        guard
    }

    /// [Waits](Self::wait) for as long as `condition` holds.
    pub fn wait_while<'a, T: ?Sized>(
        &self,
        mut guard: MutexGuard<'a, T>,
        mut condition: impl FnMut(&mut T) -> bool,
    ) -> MutexGuard<'a, T> {
        while condition(&mut guard) {
            guard = self.wait(guard);
        }
        guard
    }

    /// Like [`wait`](Self::wait), but sleeps for at most `timeout`.
    pub fn wait_timeout<'a, T: ?Sized>(
        &self,
        guard: MutexGuard<'a, T>,
        timeout: Duration,
    ) -> (MutexGuard<'a, T>, WaitTimeoutResult) {
        // SAFETY: the guard holds the mutex, and nothing is borrowed from it.
        let notified: bool = unsafe { self.0.wait_timeout(&guard.lock.raw, timeout) };
        (guard, WaitTimeoutResult(!notified))
    }

    /// Like [`wait_while`](Self::wait_while), for at most `timeout` in all. It has timed out if
    /// `condition` still holds.
    pub fn wait_timeout_while<'a, T: ?Sized>(
        &self,
        mut guard: MutexGuard<'a, T>,
        timeout: Duration,
        mut condition: impl FnMut(&mut T) -> bool,
    ) -> (MutexGuard<'a, T>, WaitTimeoutResult) {
        let deadline = Deadline::after(timeout);
        while condition(&mut guard) {
            guard = match deadline.left() {
                Some(Duration::ZERO) => return (guard, WaitTimeoutResult(true)),
                Some(left) => self.wait_timeout(guard, left).0,
                None => self.wait(guard),
            };
        }
        (guard, WaitTimeoutResult(false))
    }

    /// Like [`wait_timeout`](Self::wait_timeout), until `deadline`.
    #[cfg(feature = "std")]
    pub fn wait_until<'a, T: ?Sized>(
        &self,
        guard: MutexGuard<'a, T>,
        deadline: std::time::Instant,
    ) -> (MutexGuard<'a, T>, WaitTimeoutResult) {
        self.wait_timeout(guard, super::lock::time_until(deadline))
    }

    /// Like [`wait_timeout_while`](Self::wait_timeout_while), until `deadline`.
    #[cfg(feature = "std")]
    pub fn wait_while_until<'a, T: ?Sized>(
        &self,
        guard: MutexGuard<'a, T>,
        condition: impl FnMut(&mut T) -> bool,
        deadline: std::time::Instant,
    ) -> (MutexGuard<'a, T>, WaitTimeoutResult) {
        self.wait_timeout_while(guard, super::lock::time_until(deadline), condition)
    }

    /// Wakes the thread that has waited longest. With no waiter it makes no system call.
    #[inline]
    pub fn notify_one(&self) {
        self.0.notify_one();
    }

    /// Wakes every waiting thread.
    #[inline]
    pub fn notify_all(&self) {
        self.0.notify_all();
    }
}
