//! The sleeping lock.

use core::fmt;
use core::ops::ControlFlow;
use core::time::Duration;

use rask_atomics::{Acquire, AtomicU32, Relaxed};

use crate::waiting::Patience;
use crate::waiting::protocol::{self, FLAGS, HAND_OFF, WRITERS, Waitable};
use crate::waiting::saturation::Contention;
use crate::waiting::system::process_id;

/// [`Mutex`](crate::Mutex) without data or guard. Four bytes.
#[repr(C)]
pub struct RawMutex {
    /// `LOCKED`, the [flags of the waiters](protocol), and with `HAND_OFF` the number of the process
    /// that set it. Linux's have 22 bits.
    state: AtomicU32,
}

const LOCKED: u32 = FLAGS + 1;
const PROCESS: u32 = LOCKED << 1;

impl RawMutex {
    const_unless_loom! {
        /// An unlocked mutex.
        #[inline]
        pub fn new() -> Self {
            Self { state: AtomicU32::new(0) }
        }
    }

    /// Blocks until the caller holds the lock.
    #[inline]
    pub fn lock(&self) {
        if self.take().is_err() {
            self.lock_contended();
        }
    }

    /// Takes the lock unless it is held, or being handed to a starving waiter.
    #[inline]
    #[must_use]
    pub fn try_lock(&self) -> bool {
        self.take()
            .map_or_else(|state| state & LOCKED == 0 && self.take_flagged(), |_| true)
    }

    /// Like [`lock`](Self::lock), for at most `timeout`. Returns whether the caller holds it.
    #[inline]
    #[must_use]
    pub fn try_lock_for(&self, timeout: Duration) -> bool {
        self.take().is_ok() || self.wait(Patience::new(timeout, None))
    }

    /// For the Rask runtime. Like [`try_lock_for`](Self::try_lock_for), but when the time is up
    /// `on_wait`, which must return, may grant more, and the waiter keeps any hand-off.
    #[doc(hidden)]
    #[must_use]
    pub fn lock_watched(
        &self,
        first: Duration,
        mut on_wait: impl FnMut() -> ControlFlow<(), Duration>,
    ) -> bool {
        self.wait(Patience::new(first, Some(&mut on_wait)))
    }

    /// Whether some thread holds the lock. The answer may be out of date at once.
    #[inline]
    pub fn is_locked(&self) -> bool {
        self.state.load(Relaxed) & LOCKED != 0
    }

    /// Releases the lock. Its next holder may free it before this returns.
    ///
    /// # Safety
    ///
    /// `this` points to a mutex that the caller holds.
    #[inline]
    pub unsafe fn unlock(this: *const Self) {
        // SAFETY: a mutex is alive while it is held.
        unsafe { protocol::unlock::<Self>(&raw const (*this).state, LOCKED, 0) };
    }

    #[inline]
    fn take(&self) -> Result<u32, u32> {
        // Acquire: pairs with the Release in `unlock`, so the last holder's writes are visible.
        self.state.compare_exchange(0, LOCKED, Acquire, Relaxed)
    }

    /// The lock was free but for a hand-off, which may be void.
    #[cold]
    #[inline(never)]
    fn take_flagged(&self) -> bool {
        self.forget_other_process();
        self.take().is_ok()
    }

    #[cold]
    #[inline(never)]
    fn lock_contended(&self) {
        self.wait(Patience::ENDLESS);
    }

    #[cold]
    fn wait(&self, mut patience: Patience<'_>) -> bool {
        let _contention = Contention::meet();
        let admit = |state: u32| (state & LOCKED == 0).then_some(state | LOCKED);
        protocol::acquire(self, WRITERS, &mut patience, admit).is_some()
    }
}

impl Waitable for RawMutex {
    const HAND_OFF_BITS: u32 = HAND_OFF | !(PROCESS - 1);
    const WAKE_WRITER: u32 = u32::MAX;

    fn word(&self) -> &AtomicU32 {
        &self.state
    }

    fn hand_off(&self) -> u32 {
        HAND_OFF | process_id().wrapping_mul(PROCESS)
    }

    fn forget_other_process(&self) -> bool {
        let hand_off: u32 = self.state.load(Relaxed) & Self::HAND_OFF_BITS;
        let void: bool = hand_off != 0 && hand_off != self.hand_off();
        if void {
            // SAFETY: the lock is borrowed.
            unsafe { protocol::release::<Self>(&self.state, Self::HAND_OFF_BITS, 0) };
        }
        void
    }
}

impl Default for RawMutex {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for RawMutex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawMutex").finish_non_exhaustive()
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
                while mutex.raw.state.load(Relaxed) & HAND_OFF == 0 {
                    thread::sleep(Duration::from_micros(100));
                }
                drop(guard);
                mutex.lock().push("newcomer");
            });
            assert_eq!(*mutex.try_lock().unwrap(), ["waiter", "newcomer"]);
        });
    }

    #[test]
    fn a_waiter_that_wakes_by_its_own_deadline_asks_for_no_hand_off() {
        rask_test_support::with_deadline(|| {
            let (mutex, period) = (RawMutex::new(), Duration::from_millis(1));
            // As if an older waiter slept under the flag.
            mutex.state.store(LOCKED | WRITERS, Relaxed);
            let mut wakes = 0;
            assert!(!mutex.lock_watched(period, || {
                assert_eq!(mutex.state.load(Relaxed), LOCKED | WRITERS);
                wakes += 1;
                if wakes < 5 {
                    ControlFlow::Continue(period)
                } else {
                    ControlFlow::Break(())
                }
            }));
        });
    }

    #[test]
    fn a_hand_off_holds_only_in_the_process_that_asked_for_it() {
        rask_test_support::with_deadline(|| {
            let mutex = RawMutex::new();
            mutex.state.store(mutex.hand_off() | WRITERS, Relaxed);
            assert!(!mutex.try_lock() && !mutex.is_locked());
            for take in [RawMutex::try_lock, |m: &RawMutex| {
                m.try_lock_for(Duration::MAX)
            }] {
                let parents = (mutex.hand_off() ^ PROCESS) | WRITERS;
                mutex.state.store(parents, Relaxed);
                assert!(take(&mutex));
                assert_eq!(mutex.state.load(Relaxed), LOCKED);
            }
        });
    }
}
