//! Blocking until an atomic changes. A waiter sleeps in the [queue] of the atomic's address.

#[cfg(all(test, not(loom)))]
mod tests;

use core::ptr;
use core::time::Duration;

use crate::futex::clock::Deadline;
use crate::payload::to_bits;
use crate::queue::{self, Forecast};
use crate::{Atomic, LoadOrdering, Payload};

/// Waiting works between the threads of one process. Without the `std` feature it needs Linux.
///
/// A wake makes no system call unless a thread is asleep, and a signal handler may call one.
impl<T: Payload> Atomic<T> {
    /// Blocks until the value, read with `order`, differs bitwise from `expected`.
    ///
    /// The thread that changes it must then call [`wake_one`](Self::wake_one) or
    /// [`wake_all`](Self::wake_all). A change that is undone before the waiter looks goes unseen.
    ///
    /// ```
    /// use rask_atomics::{Acquire, AtomicBool, Release};
    ///
    /// static READY: AtomicBool = AtomicBool::new(false);
    ///
    /// std::thread::spawn(|| {
    ///     READY.store(true, Release);
    ///     READY.wake_all();
    /// });
    /// READY.wait(false, Acquire);
    /// ```
    #[inline]
    pub fn wait(&self, expected: T, order: impl LoadOrdering) {
        if self.holds(expected, order) {
            self.wait_until(expected, Deadline::NEVER, order);
        }
    }

    /// Like [`wait`](Self::wait), for at most `timeout`. Returns whether the value differed.
    ///
    /// It returns `false` only when the whole timeout has passed, whatever signals arrive.
    #[inline]
    pub fn wait_timeout(&self, expected: T, timeout: Duration, order: impl LoadOrdering) -> bool {
        !self.holds(expected, order) || self.wait_until(expected, Deadline::after(timeout), order)
    }

    /// Wakes at least one waiting thread, if there is one.
    ///
    /// It may be any of them: if they expect different values, use [`wake_all`](Self::wake_all).
    #[inline]
    pub fn wake_one(&self) {
        Self::wake_one_at(self);
    }

    /// Wakes every waiting thread.
    #[inline]
    pub fn wake_all(&self) {
        Self::wake_all_at(self);
    }

    /// [`wake_one`](Self::wake_one) by address alone. It never touches the atomic, so it is right
    /// after a store that lets another thread free it.
    #[inline]
    pub fn wake_one_at(atomic: *const Self) {
        queue::wake_value(atomic.addr(), 1);
    }

    /// [`wake_all`](Self::wake_all) by address alone: see [`wake_one_at`](Self::wake_one_at).
    #[inline]
    pub fn wake_all_at(atomic: *const Self) {
        queue::wake_value(atomic.addr(), usize::MAX);
    }

    #[inline]
    fn holds(&self, expected: T, order: impl LoadOrdering) -> bool {
        to_bits(self.load(order)) == to_bits(expected)
    }

    #[inline]
    fn wait_until(&self, expected: T, deadline: Deadline, order: impl LoadOrdering) -> bool {
        let unchanged = || self.holds(expected, order);
        wait_while(ptr::from_ref(self).addr(), &unchanged, deadline)
    }
}

/// Returns whether it saw a change.
#[inline(never)]
fn wait_while(key: usize, unchanged: &dyn Fn() -> bool, deadline: Deadline) -> bool {
    while !deadline.passed() {
        let mut forecast = Forecast::of(key);
        if forecast.spin(deadline, &|| !unchanged()) {
            return true;
        }
        queue::await_value(key, unchanged, deadline);
        forecast.end();
        if !unchanged() {
            return true;
        }
    }
    false
}
