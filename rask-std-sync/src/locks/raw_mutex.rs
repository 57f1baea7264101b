//! The sleeping lock.

use core::fmt;
use core::ops::ControlFlow;
use core::ptr;
use core::time::Duration;

use rask_atomics::__private::queue::{Chosen, PROCESS_BITS, Queue, Ticket, Wake};
use rask_atomics::{Acquire, AtomicU32, Relaxed};

use crate::waiting::Patience;
use crate::waiting::protocol::{self, FLAGS, HAND_OFF, NOTIFIED, WRITERS, Waitable, Writer};
use crate::waiting::saturation::Contention;
use crate::waiting::system::process;

/// [`Mutex`](crate::Mutex) without data or guard. Four bytes.
#[repr(C)]
pub struct RawMutex {
    /// `LOCKED`, the [flags of the waiters](protocol), the count of `ABSENT`, and with `HAND_OFF` the
    /// number of the process that set it.
    state: AtomicU32,
}

const LOCKED: u32 = FLAGS + 1;
/// One thread that has let go to wait for a notification, and will be back. While there is one, no
/// release is a plain store, so a notifier can set a flag that no timer stands behind.
///
/// The count changes only as the lock is taken or released. It stops at both of its ends, and being
/// wrong only costs time.
const ABSENT: u32 = LOCKED << 1;
const ABSENTEES: u32 = PROCESS - ABSENT;
const PROCESS: u32 = 1 << (u32::BITS - PROCESS_BITS);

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
        if let Err(state) = self.take() {
            self.lock_contended(state);
        }
    }

    /// Takes the lock unless it is held, or being handed to a starving waiter.
    #[inline]
    #[must_use]
    pub fn try_lock(&self) -> bool {
        self.take().map_or_else(
            |state| state & LOCKED == 0 && self.take_flagged(state),
            |_| true,
        )
    }

    /// Like [`lock`](Self::lock), for at most `timeout`. Returns whether the caller holds it.
    #[inline]
    #[must_use]
    pub fn try_lock_for(&self, timeout: Duration) -> bool {
        self.try_lock() || self.wait(Patience::new(timeout, None))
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
        unsafe { protocol::unlock(&raw const (*this).state, LOCKED, 0) };
    }

    /// Like [`unlock`](Self::unlock), but if a thread is asleep for the lock, no newcomer goes before
    /// the oldest.
    ///
    /// # Safety
    ///
    /// `this` points to a mutex that the caller holds.
    pub unsafe fn unlock_fair(this: *const Self) {
        // SAFETY: the caller holds it.
        unsafe { protocol::unlock_fairly(this, || Self::unlock(this)) };
    }

    /// Releases the lock for a wait on a condition variable, which [`come_back`](Self::come_back) ends.
    ///
    /// # Safety
    ///
    /// The caller holds the lock.
    pub(super) unsafe fn leave(&self) {
        let full: bool = self.state.load(Relaxed) & ABSENTEES == ABSENTEES;
        // SAFETY: the lock is borrowed.
        unsafe { protocol::release(&self.state, LOCKED, if full { 0 } else { ABSENT }) };
    }

    /// Takes the lock again after a wait that `wake` ended, here or in the condition variable's queue.
    pub(super) fn come_back(&self, wake: Option<Wake>, ticket: Ticket) {
        let writer: Writer<'_, Self> = match wake {
            None | Some(Wake::Woken) => Writer::new(self),
            Some(wake) => Writer::woken(self, ticket, wake),
        };
        let admit = |state: u32| admit(state).map(|next| next - (state & ABSENTEES).min(ABSENT));
        writer.acquire(&mut { Patience::ENDLESS }, admit);
    }

    /// Wakes a notified thread; or, if the lock is held, has it sleep on until its turn comes here.
    ///
    /// # Safety
    ///
    /// The thread has left the mutex at `this`.
    #[inline]
    pub(super) unsafe fn adopt(this: *const Self, waiter: Chosen) {
        // SAFETY: it is alive until the thread is back, which takes a wake.
        let word: &AtomicU32 = unsafe { &(*this).state };
        let flag =
            |state: u32| (state & LOCKED != 0 && state & ABSENTEES != 0).then_some(state | WRITERS);
        if flag(word.load(Relaxed)).is_some() {
            let queue = Queue::of(ptr::from_ref(word).addr());
            if word.fetch_update(Relaxed, Relaxed, flag).is_ok() {
                queue.adopt(waiter, WRITERS | NOTIFIED);
            }
        }
    }

    #[inline]
    fn take(&self) -> Result<u32, u32> {
        // Acquire: pairs with the Release in `unlock`, so the last holder's writes are visible.
        self.state.compare_exchange(0, LOCKED, Acquire, Relaxed)
    }

    /// One attempt at a lock that was `state`.
    #[inline]
    fn take_unreserved(&self, mut state: u32) -> bool {
        let admit = |state: u32| admit(state).filter(|_| state & HAND_OFF == 0);
        protocol::update(&self.state, &mut state, admit)
    }

    /// The lock was free, and had absentees or a hand-off, which may be void.
    #[cold]
    #[inline(never)]
    fn take_flagged(&self, state: u32) -> bool {
        self.take_unreserved(state)
            || self.forget_other_process() && self.take_unreserved(self.state.load(Relaxed))
    }

    #[cold]
    #[inline(never)]
    fn lock_contended(&self, state: u32) {
        if !self.take_unreserved(state) {
            self.wait(Patience::ENDLESS);
        }
    }

    #[cold]
    fn wait(&self, mut patience: Patience<'_>) -> bool {
        // Threads that wait for each other's notifications gain nothing from a run for one of them.
        let independent: bool = cfg!(not(loom)) && self.state.load(Relaxed) & ABSENTEES == 0;
        let _contention = Contention::meet_if(independent);
        Writer::new(self).acquire(&mut patience, admit).is_some()
    }
}

#[inline]
fn admit(state: u32) -> Option<u32> {
    (state & LOCKED == 0).then_some(state | LOCKED)
}

impl Waitable for RawMutex {
    const HAND_OFF_BITS: u32 = HAND_OFF | !(PROCESS - 1);

    fn word(&self) -> &AtomicU32 {
        &self.state
    }

    fn hand_off(&self) -> u32 {
        HAND_OFF | (process() * PROCESS)
    }

    fn forget_other_process(&self) -> bool {
        let hand_off: u32 = self.state.load(Relaxed) & Self::HAND_OFF_BITS;
        let void: bool = hand_off != 0 && hand_off != self.hand_off();
        if void {
            // SAFETY: the lock is borrowed.
            unsafe { protocol::release(&self.state, Self::HAND_OFF_BITS, 0) };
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

    /// Runs `test` while a thread is asleep for the held mutex, with no timer. Then it must be free.
    fn beside_a_sleeper(test: fn(&RawMutex, &AtomicU32)) {
        rask_test_support::with_deadline(move || {
            let (mutex, turns) = (RawMutex::new(), AtomicU32::new(0));
            mutex.state.store(LOCKED | WRITERS, Relaxed);
            thread::scope(|s| {
                s.spawn(|| {
                    mutex.lock();
                    turns.fetch_add(1, Relaxed);
                    // SAFETY: it is held.
                    unsafe { RawMutex::unlock(&mutex) };
                });
                while Queue::of(mutex.state.as_ptr().addr())
                    .oldest(WRITERS)
                    .is_none()
                {
                    thread::sleep(Duration::from_micros(100));
                }
                test(&mutex, &turns);
                // SAFETY: the test leaves it held.
                unsafe { RawMutex::unlock(&mutex) };
            });
            assert_eq!(mutex.state.load(Relaxed), 0);
        });
    }

    #[test]
    fn a_starving_waiter_asks_for_no_hand_off_before_an_older_one() {
        beside_a_sleeper(|mutex, _| {
            let (period, mut wakes) = (Duration::from_millis(1), 0);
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
    fn after_a_fair_unlock_the_sleeper_goes_first() {
        beside_a_sleeper(|mutex, turns| {
            // SAFETY: it is held.
            unsafe { RawMutex::unlock_fair(mutex) };
            mutex.lock();
            assert_eq!(turns.load(Relaxed), 1);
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
