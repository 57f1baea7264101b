//! The writers' side of [`RawShared`].

use core::sync::atomic as plain;
use core::time::Duration;

use rask_atomics::{Acquire, Relaxed, Release, SeqCst};

use super::lanes::Lane;
use super::{BIASED, CLAIMED, READER, RawShared, ReadTicket, WRITING, claimant_key, readers};
use crate::park::{self, Deadline, Spin, Successor, Wait, model};

/// Announced reads leave no trace, so a writer can't tell whether they still outnumber writes. After
/// this many it strikes the lanes off, and readers have to earn them again.
const WRITES_PER_BIAS: u8 = if cfg!(loom) { 2 } else { 64 };

impl RawShared {
    /// Blocks until the caller holds the lock alone.
    #[inline]
    pub fn write(&self) {
        if !self.write_idle() {
            self.write_contended();
        }
    }

    /// Takes the lock unless it is held, or promised to the oldest waiter.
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
        // SAFETY: a lock is alive while it is held, which it is until the store.
        let (reads, lanes, state) = unsafe { (&(*this).reads, &(*this).lanes, &(*this).state) };
        reads.store(0, plain::Ordering::Relaxed);
        let bias: u32 = if lanes.load(Relaxed) == 0 { 0 } else { BIASED };
        // Release: pairs with the Acquire by which the next reader or writer gets in.
        state.store(next | bias, Release);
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
        // SeqCst: pairs with the load in `announce`; see `lanes::occupy`.
        let claimed: bool = self.state.fetch_update(SeqCst, Relaxed, claim).is_ok();
        model::between_seq_cst_accesses();
        claimed
    }

    #[cold]
    #[inline(never)]
    fn try_write_biased(&self) -> bool {
        self.gate.is_open()
            && self.state.load(Relaxed) == BIASED
            && self.claim()
            && (self.enter_if_drained() || self.give_up())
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
            spin: Spin::RIVAL,
            successor,
            deadline,
        };
        let for_readers = Wait {
            key: claimant_key(self.key()),
            gate: None,
            spin: Spin::EAGER,
            successor,
            deadline,
        };
        for_writers.until(&mut || self.claim())
            && (for_readers.until(&mut || self.enter_if_drained()) || self.give_up())
    }

    /// As the claimant: gets in if the last reader has left.
    fn enter_if_drained(&self) -> bool {
        // Acquire: pairs with the Release by which counted readers left, so the lanes that they
        // enrolled are visible. No lane is enrolled after that.
        let state: u32 = self.state.load(Acquire);
        let lanes: usize = self.lanes.load(Relaxed);
        let drained: bool =
            readers(state) == 0 && !Lane::each(lanes).any(|lane| lane.holds(self.key()));
        // `enter` fails if a recursive reader has come in since.
        if !(drained && self.enter(state)) {
            return false;
        }
        if lanes != 0 {
            let writes: u8 =
                (self.biased_writes.load(plain::Ordering::Relaxed) + 1) % WRITES_PER_BIAS;
            self.biased_writes.store(writes, plain::Ordering::Relaxed);
            if writes == 0 {
                self.lanes.store(0, Relaxed);
            }
        }
        true
    }

    /// Ends a claim without getting in. Returns `false`.
    fn give_up(&self) -> bool {
        self.state.fetch_and(!CLAIMED, Relaxed);
        park::notify(self.key());
        false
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
                    park::until_promised_to_a_sleeper(lock.raw.key());
                    drop(guard);
                    *lock.write() = "new";
                    assert_eq!(waiter.join().unwrap(), "old");
                });
            }
        });
    }
}
