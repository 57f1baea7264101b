//! Blocking until an atomic changes.
//!
//! A [`Futex`] sleeps on 32 bits. An atomic of that width sleeps on itself, and any other on a
//! [`proxy`] word that its address picks.

#[cfg(all(target_os = "linux", not(loom)))]
mod linux;
#[cfg(any(not(target_os = "linux"), test, loom))]
pub(crate) mod portable;
mod proxy;
#[cfg(all(test, not(loom)))]
mod tests;

use core::mem::transmute_copy;
use core::ptr;
use core::time::Duration;

use crate::futex::clock;
use crate::payload::to_bits;
use crate::{Atomic, LoadOrdering, Payload, Relaxed};

#[cfg(all(target_os = "linux", not(loom)))]
use linux::Linux as System;
#[cfg(any(not(target_os = "linux"), loom))]
use portable::Portable as System;

/// A way to sleep on a 32-bit word.
pub(crate) trait Futex {
    /// Sleeps unless the word at `address` differs from `expected`, which `unchanged` also tells.
    /// A wake of that address cannot fall between the test and the sleep. May return early.
    fn wait(
        address: *const (),
        expected: u32,
        unchanged: impl Fn() -> bool,
        timeout: Option<Duration>,
    );

    /// Wakes up to `count` sleepers. Never touches the word.
    fn wake(address: *const (), count: i32);
}

/// Spreads addresses over a table of `slots` entries, a power of two.
#[inline]
pub const fn slot_of(address: usize, slots: usize) -> usize {
    // 2⁶⁴ over the golden ratio: the top bits of the product depend on all of the address.
    const GOLDEN: usize = (0x9E37_79B9_7F4A_7C15_u64 >> (64 - usize::BITS)) as usize;
    address.wrapping_mul(GOLDEN) >> (usize::BITS - 1 - slots.ilog2()) >> 1
}

/// Waiting works between the threads of one process. Without the `std` feature it needs Linux.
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
        Self::wake_on::<System>(atomic, 1);
    }

    /// [`wake_all`](Self::wake_all) by address alone: see [`wake_one_at`](Self::wake_one_at).
    #[inline]
    pub fn wake_all_at(atomic: *const Self) {
        Self::wake_on::<System>(atomic, i32::MAX);
    }

    fn wait_on<F: Futex>(
        &self,
        expected: T,
        timeout: Option<Duration>,
        order: impl LoadOrdering,
    ) -> bool {
        let address: *const () = ptr::from_ref(self).cast();
        let unchanged = || to_bits(self.load(Relaxed)) == to_bits(expected);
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
            if size_of::<T>() == size_of::<u32>() {
                // SAFETY: a payload of this size is four initialised bytes.
                F::wait(
                    address,
                    unsafe { transmute_copy(&expected) },
                    unchanged,
                    left,
                );
            } else {
                proxy::wait::<F>(address, unchanged, left);
            }
        }
        true
    }

    fn wake_on<F: Futex>(atomic: *const Self, count: i32) {
        if size_of::<T>() == size_of::<u32>() {
            F::wake(atomic.cast(), count);
        } else {
            proxy::wake::<F>(atomic.cast());
        }
    }
}
