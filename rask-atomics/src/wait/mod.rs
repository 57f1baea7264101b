//! Blocking until an atomic changes.
//!
//! A waiter sleeps on the atomic's own address. This file has the loop around one sleep, and each
//! system has a [`Sleeper`] for the sleep itself.

#[cfg(all(target_os = "linux", not(loom)))]
mod linux;
#[cfg(loom)]
mod model;
#[cfg(all(not(loom), any(not(any(target_os = "linux", windows)), test)))]
mod portable;
#[cfg(all(test, not(loom)))]
mod tests;
#[cfg(any(target_os = "linux", windows, loom))]
mod timer;
#[cfg(all(windows, not(loom)))]
mod windows;
#[cfg(any(target_os = "linux", loom))]
mod words;

use core::time::Duration;

use crate::futex::clock;
use crate::payload::to_bits;
use crate::{Atomic, LoadOrdering, Payload};

cfg_if::cfg_if! {
    if #[cfg(loom)] {
        type System = words::Words<model::Model<true>>;
    } else if #[cfg(target_os = "linux")] {
        type System = words::Words<linux::Linux>;
    } else if #[cfg(windows)] {
        use windows::Windows as System;
    } else {
        use portable::Portable as System;
    }
}

/// A way to sleep on an atomic of any width. A value of it lasts for one wait.
trait Sleeper: Default {
    /// Sleeps unless `atomic` differs from `expected`. It may return early, and it does return if
    /// the atomic is changed and woken at any time after the call begins.
    fn sleep<T: Payload>(&mut self, atomic: &Atomic<T>, expected: T, timeout: Option<Duration>);

    /// Wakes at least `count` sleepers, if there are so many. Never touches the atomic.
    fn wake<T: Payload>(atomic: *const Atomic<T>, count: i32);
}

/// Waiting works between the threads of one process. Without the `std` feature it needs Linux.
///
/// An atomic has no room to record that a thread waits, so on Linux every wake is a system call.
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
        self.wait_on::<System>(expected, None, order);
    }

    /// Like [`wait`](Self::wait), for at most `timeout`. Returns whether the value differed.
    ///
    /// It returns `false` only when the whole timeout has passed, whatever signals arrive.
    #[inline]
    pub fn wait_timeout(&self, expected: T, timeout: Duration, order: impl LoadOrdering) -> bool {
        self.wait_on::<System>(expected, Some(timeout), order)
    }

    /// Wakes at least one waiting thread, if there is one.
    ///
    /// It may be any of them: if they expect different values, use [`wake_all`](Self::wake_all).
    /// At any width but 32 bits it wakes them all.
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
        System::wake(atomic, if size_of::<T>() == 4 { 1 } else { i32::MAX });
    }

    /// [`wake_all`](Self::wake_all) by address alone: see [`wake_one_at`](Self::wake_one_at).
    #[inline]
    pub fn wake_all_at(atomic: *const Self) {
        System::wake(atomic, i32::MAX);
    }

    fn wait_on<S: Sleeper>(
        &self,
        expected: T,
        timeout: Option<Duration>,
        order: impl LoadOrdering,
    ) -> bool {
        let mut sleeper: S = S::default();
        let mut deadline: Option<Duration> = None;
        while to_bits(self.load(order)) == to_bits(expected) {
            let left: Option<Duration> = timeout.map(|timeout| {
                let now: Duration = clock::now();
                deadline
                    .get_or_insert(now.saturating_add(timeout))
                    .saturating_sub(now)
            });
            if left == Some(Duration::ZERO) {
                return false;
            }
            sleeper.sleep(self, expected, left);
        }
        true
    }
}

/// Whether `atomic` has the bits of `expected`. It orders nothing: the loop reads it again.
#[cfg(any(not(windows), test, loom))]
fn holds<T: Payload>(atomic: &Atomic<T>, expected: T) -> bool {
    to_bits(atomic.load(crate::Relaxed)) == to_bits(expected)
}
