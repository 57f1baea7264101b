//! The condition variable.

use std::fmt;
use std::time::{Duration, Instant};

use rask_std_sync::raw::{RawCondvar, RawMutex};

use crate::mutex::MutexGuard;
use crate::time_until;

/// How a timed wait ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaitTimeoutResult(bool);

impl WaitTimeoutResult {
    /// Whether the time ran out.
    #[inline]
    pub fn timed_out(self) -> bool {
        self.0
    }
}

/// A condition variable for a [`Mutex`](crate::Mutex). It never wakes without a notification.
#[derive(Default)]
pub struct Condvar(RawCondvar);

#[inline]
fn raw<'a, T: ?Sized>(guard: &MutexGuard<'a, T>) -> &'a RawMutex {
    // SAFETY: each wait takes the lock again before the guard can be used.
    &unsafe { MutexGuard::mutex(guard).raw() }.0
}

impl Condvar {
    /// One with no waiters.
    #[inline]
    pub const fn new() -> Self {
        Self(RawCondvar::new())
    }

    /// Wakes the thread that has waited longest. Returns whether there was one.
    #[inline]
    pub fn notify_one(&self) -> bool {
        self.0.notify(1) == 1
    }

    /// Wakes every waiting thread, and returns their number.
    #[inline]
    pub fn notify_all(&self) -> usize {
        self.0.notify(usize::MAX)
    }

    /// Unlocks the mutex, sleeps until notified, and locks it again.
    #[inline]
    pub fn wait<T: ?Sized>(&self, guard: &mut MutexGuard<'_, T>) {
        // SAFETY: the guard holds the mutex.
        unsafe { self.0.wait(raw(guard)) }
    }

    /// Like [`wait`](Self::wait), for at most `timeout`.
    #[inline]
    pub fn wait_for<T: ?Sized>(
        &self,
        guard: &mut MutexGuard<'_, T>,
        timeout: Duration,
    ) -> WaitTimeoutResult {
        // SAFETY: the guard holds the mutex.
        WaitTimeoutResult(!unsafe { self.0.wait_timeout(raw(guard), timeout) })
    }

    /// Like [`wait`](Self::wait), until `deadline` at most.
    #[inline]
    pub fn wait_until<T: ?Sized>(
        &self,
        guard: &mut MutexGuard<'_, T>,
        deadline: Instant,
    ) -> WaitTimeoutResult {
        self.wait_for(guard, time_until(deadline))
    }

    /// Waits for as long as `condition` holds.
    #[inline]
    pub fn wait_while<T: ?Sized, F: FnMut(&mut T) -> bool>(
        &self,
        guard: &mut MutexGuard<'_, T>,
        mut condition: F,
    ) {
        while condition(guard) {
            self.wait(guard);
        }
    }

    /// Like [`wait_while`](Self::wait_while), until `deadline` at most.
    #[inline]
    pub fn wait_while_until<T: ?Sized, F: FnMut(&mut T) -> bool>(
        &self,
        guard: &mut MutexGuard<'_, T>,
        mut condition: F,
        deadline: Instant,
    ) -> WaitTimeoutResult {
        let mut result = WaitTimeoutResult(false);
        while !result.timed_out() && condition(guard) {
            result = self.wait_until(guard, deadline);
        }
        result
    }

    /// Like [`wait_while`](Self::wait_while), for at most `timeout`.
    #[inline]
    pub fn wait_while_for<T: ?Sized, F: FnMut(&mut T) -> bool>(
        &self,
        guard: &mut MutexGuard<'_, T>,
        condition: F,
        timeout: Duration,
    ) -> WaitTimeoutResult {
        match Instant::now().checked_add(timeout) {
            Some(deadline) => self.wait_while_until(guard, condition, deadline),
            None => {
                self.wait_while(guard, condition);
                WaitTimeoutResult(false)
            }
        }
    }
}

impl fmt::Debug for Condvar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Condvar").finish_non_exhaustive()
    }
}
