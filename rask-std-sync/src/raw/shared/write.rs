//! The writers' side of [`RawShared`].

use core::sync::atomic as plain;
use core::time::Duration;

use rask_atomics::{Acquire, AtomicU32, Relaxed, Release, SeqCst};

use super::lanes::Lane;
use super::{BIASED, CLAIMED, READER, RawShared, ReadTicket, WRITING, claimant_key, readers};
use crate::park::{self, Deadline, Successor, Wait, model};

impl RawShared {
    /// Blocks until the caller holds the lock alone.
    #[inline]
    pub fn write(&self) {
        if !self.write_idle() {
            self.write_contended();
        }
    }

    /// Takes the lock unless it is held, or promised to a thread that has waited long.
    #[inline]
    #[must_use]
    pub fn try_write(&self) -> bool {
        self.write_idle() || self.try_write_biased()
    }

    /// Like [`write`](Self::write), for at most `timeout`. Returns whether the caller holds it.
    #[inline]
    #[must_use]
    pub fn try_write_for(&self, timeout: Duration) -> bool {
        self.write_idle() || self.wait_to_write(Deadline::after(timeout))
    }

    /// Ends a write. The lock's next holder may free it before this returns.
    ///
    /// # Safety
    ///
    /// `this` points to a lock that the caller holds for writing.
    #[inline]
    pub unsafe fn unlock_write(this: *const Self) {
        // SAFETY: the caller holds the lock.
        unsafe { Self::leave(this, 0) };
    }

    /// Turns a write into a read, with no other writer in between.
    ///
    /// # Safety
    ///
    /// The caller holds the lock for writing.
    #[inline]
    pub unsafe fn downgrade(&self) -> ReadTicket {
        // SAFETY: the caller holds the lock.
        unsafe { Self::leave(self, READER) };
        ReadTicket::COUNTED
    }

    /// # Safety
    ///
    /// `this` points to a lock that the caller holds for writing.
    #[inline]
    unsafe fn leave(this: *const Self, next: u32) {
        // SAFETY: a lock is alive while it is held.
        let (reads, state): (&plain::AtomicU16, &AtomicU32) =
            unsafe { (&(*this).reads, &(*this).state) };
        reads.store(0, plain::Ordering::Relaxed);
        // Release: pairs with the Acquire by which the next reader or writer gets in.
        state.store(next, Release);
        park::notify(this.addr());
    }

    #[inline]
    fn write_idle(&self) -> bool {
        self.gate.is_open() && self.enter(0)
    }

    /// Gets in, if the state is still `vacant`.
    #[inline]
    fn enter(&self, vacant: u32) -> bool {
        // Acquire: pairs with the Release by which each writer and counted reader left.
        self.state
            .compare_exchange(vacant, CLAIMED | WRITING, Acquire, Relaxed)
            .is_ok()
    }

    /// Becomes the one writer that readers make way for.
    fn claim(&self) -> bool {
        let claim = |state: u32| (state & CLAIMED == 0).then_some(state | CLAIMED);
        self.state.fetch_update(Relaxed, Relaxed, claim).is_ok()
    }

    #[cold]
    #[inline(never)]
    fn try_write_biased(&self) -> bool {
        self.gate.is_open()
            && self.state.load(Relaxed) == BIASED
            && self.claim()
            && self.drain(|drain| drain.poll())
    }

    #[cold]
    #[inline(never)]
    fn write_contended(&self) {
        self.wait_to_write(Deadline::NEVER);
    }

    #[cold]
    fn wait_to_write(&self, deadline: Deadline) -> bool {
        let successor = Successor::Sleeps;
        let for_writers = Wait {
            key: self.key(),
            gate: Some(&self.gate),
            successor,
            deadline,
        };
        let for_readers = Wait {
            key: claimant_key(self.key()),
            gate: None,
            successor,
            deadline,
        };
        for_writers.until(&mut || self.claim())
            && self.drain(|drain| for_readers.until(&mut || drain.poll()))
    }

    /// As the claimant: gets in if `wait` says so, and else gives the claim up.
    fn drain(&self, wait: impl FnOnce(&mut Drain<'_>) -> bool) -> bool {
        let mut drain = Drain {
            lock: self,
            lanes: 0,
        };
        if wait(&mut drain) {
            return true;
        }
        // The next writer has to find the readers that this one was still waiting for.
        self.lanes.fetch_or(drain.lanes, Relaxed);
        // Release: pairs with the next claimant's Acquire in `poll`, and passes on both those lanes
        // and the end of the reads in the others.
        self.state.fetch_and(!CLAIMED, Release);
        park::notify(self.key());
        false
    }
}

/// A claimant's progress in seeing the readers out.
struct Drain<'a> {
    lock: &'a RawShared,
    /// The lanes that were struck off, and may still have readers.
    lanes: usize,
}

impl Drain<'_> {
    /// Gets in if the last reader has left.
    fn poll(&mut self) -> bool {
        // Acquire: pairs with the Release by which counted readers left, so their enrolments are
        // visible; and with that of a claimant who gave up.
        let state: u32 = self.lock.state.load(Acquire);
        // At every poll: a reader that was counted before the claim may enrol until it leaves.
        if self.lock.lanes.load(Relaxed) != 0 {
            // SeqCst: pairs with the load in `announce`; see `lanes::occupy`.
            self.lanes |= self.lock.lanes.swap(0, SeqCst);
            model::between_seq_cst_accesses();
        }
        let busy = Lane::each(self.lanes).filter(|lane| lane.holds(self.lock.key()));
        self.lanes = busy.fold(0, |bits, lane| bits | lane.bit());
        // `enter` fails if a recursive reader has come in since.
        self.lanes == 0 && readers(state) == 0 && self.lock.enter(state)
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use std::thread;

    use super::*;

    #[test]
    fn a_reader_or_writer_that_has_waited_long_goes_before_a_new_writer() {
        rask_test_support::with_deadline(|| {
            for reads in [true, false] {
                let lock = crate::Shared::new("old");
                let guard = lock.write();
                thread::scope(|s| {
                    let waiter = s.spawn(|| if reads { *lock.read() } else { *lock.write() });
                    while lock.raw.gate.is_open() {
                        thread::sleep(Duration::from_micros(100));
                    }
                    drop(guard);
                    *lock.write() = "new";
                    assert_eq!(waiter.join().unwrap(), "old");
                });
            }
        });
    }
}
