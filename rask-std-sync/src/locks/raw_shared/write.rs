//! The writers' side of [`RawShared`].

use core::ops::ControlFlow;
use core::sync::atomic as plain;
use core::time::Duration;

use rask_atomics::__private::queue::Ticket;
use rask_atomics::{Acquire, Relaxed, SeqCst};

use super::lock::{BIASED, PENDING, READER, RawShared, UPGRADABLE, WRITING, readers};
use super::ticket::ReadTicket;
use crate::waiting::protocol::{self, DRAINING, RESERVED, Waitable, Writer};
use crate::waiting::saturation::Contention;
use crate::waiting::spin::Spin;
use crate::waiting::{Patience, Timer, queues, system};

/// Reads through slots leave no trace, so a writer can't tell whether they still outnumber writes.
/// After this many it revokes the bias, and readers have to earn it again.
const WRITES_PER_BIAS: u8 = if cfg!(loom) { 2 } else { 255 };

/// How far a writer has got.
#[derive(PartialEq)]
pub(super) enum Progress {
    Entered,
    /// Readers are in the way.
    Blocked,
    /// Its `PENDING` was taken for another process's, and it has to start again.
    Displaced,
}

impl RawShared {
    /// Blocks until the caller holds the lock alone.
    #[inline]
    pub fn write(&self) {
        if self.write_idle().is_err() {
            self.write_contended();
        }
    }

    /// Takes the lock unless it is held, or being handed to a starving waiter.
    #[inline]
    #[must_use]
    pub fn try_write(&self) -> bool {
        self.write_idle()
            .map_or_else(|state| self.try_write_again(state), |_| true)
    }

    /// Like [`write`](Self::write), for at most `timeout`. Returns whether the caller holds it.
    #[inline]
    #[must_use]
    pub fn try_write_for(&self, timeout: Duration) -> bool {
        self.write_idle().is_ok() || self.wait_to_write(Patience::new(timeout, None))
    }

    /// For the Rask runtime: see `RawMutex::lock_watched`.
    #[doc(hidden)]
    #[must_use]
    pub fn lock_write_watched(
        &self,
        first: Duration,
        mut on_wait: impl FnMut() -> ControlFlow<(), Duration>,
    ) -> bool {
        self.wait_to_write(Patience::new(first, Some(&mut on_wait)))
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

    /// Like [`unlock_write`](Self::unlock_write), but if a writer is asleep for the lock, no new one
    /// goes before the oldest.
    ///
    /// # Safety
    ///
    /// `this` points to a lock that the caller holds for writing.
    pub unsafe fn unlock_write_fair(this: *const Self) {
        // SAFETY: the caller holds the lock.
        unsafe { protocol::unlock_fairly(this, || Self::unlock_write(this)) };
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
    pub(super) unsafe fn leave(this: *const Self, mut next: u32) {
        // SAFETY: a lock is alive while it is held, which it is until `unlock`.
        unsafe {
            (*this).reads.store(0, plain::Ordering::Relaxed);
            if (*this).bias.load(Relaxed) != 0 {
                next |= (*this).review_bias();
            }
            protocol::unlock(&raw const (*this).state, WRITING | BIASED, next);
        }
    }

    /// As the writer of a biased lock: revokes what is due. Returns `BIASED` if any bias is left.
    #[inline(never)]
    fn review_bias(&self) -> u32 {
        let writes: u8 = (self.biased_writes.load(plain::Ordering::Relaxed) + 1) % WRITES_PER_BIAS;
        self.biased_writes.store(writes, plain::Ordering::Relaxed);
        if writes == 0 {
            self.bias.store(0, Relaxed);
        }
        // A slot that is filled now is that of a reader who is about to see this writer and empty it.
        // If the process has forked, it never will.
        while let Some((_, group)) = self.reader_slot() {
            self.bias.store(self.bias.load(Relaxed) & !group, Relaxed);
        }
        if self.bias.load(Relaxed) == 0 {
            0
        } else {
            BIASED
        }
    }

    #[inline]
    fn write_idle(&self) -> Result<u32, u32> {
        // Acquire: pairs with the Release by which each writer and counted reader left.
        self.state.compare_exchange(0, WRITING, Acquire, Relaxed)
    }

    #[cold]
    #[inline(never)]
    fn try_write_again(&self, mut state: u32) -> bool {
        if self.was_refused_in_vain(state) {
            state = self.state.load(Relaxed);
        }
        let admit =
            |state: u32| admit(state).filter(|_| state & RESERVED == 0 && readers(state) == 0);
        protocol::update(&self.state, &mut state, admit)
            && (is_vacant(state) || self.enter_or_give_up(0))
    }

    #[cold]
    #[inline(never)]
    fn write_contended(&self) {
        self.wait_to_write(Patience::ENDLESS);
    }

    #[cold]
    fn wait_to_write(&self, mut patience: Patience<'_>) -> bool {
        // A bias alone is no contention.
        let contended: bool = cfg!(not(loom)) && self.state.load(Relaxed) != BIASED;
        let _contention = Contention::meet_if(contended);
        while let Some(before) = Writer::new(self).acquire(&mut patience, admit) {
            if is_vacant(before) {
                return true;
            }
            match self.drain(0, &mut patience) {
                Progress::Displaced => {}
                progress => return progress == Progress::Entered,
            }
        }
        false
    }

    /// As the pending writer, who holds the bits `own`: waits for the readers to leave, and gets in.
    /// If it is still `Blocked` when patience runs out, it is pending no longer.
    pub(super) fn drain(&self, own: u32, patience: &mut Patience<'_>) -> Progress {
        let mut timer = Timer::new();
        loop {
            let late: bool = patience.deadline.passed();
            let attempt =
                || Some(self.enter(own)).filter(|progress| *progress != Progress::Blocked);
            if let Some(progress) = if late { Spin::NONE } else { Spin::EAGER }.until(attempt) {
                return progress;
            }
            if patience.has_run_out() {
                self.give_up();
                return Progress::Blocked;
            }
            self.forget_other_process();
            let state: u32 = self.state.load(Relaxed);
            if state & PENDING == 0 {
                return Progress::Displaced;
            } else if readers(state) != 0 {
                let flagged: u32 = state | DRAINING;
                let set = self
                    .state
                    .compare_exchange(state, flagged, Relaxed, Relaxed);
                if set.is_ok() {
                    let ticket: &mut Ticket = &mut Ticket::default();
                    queues::sleep(&self.state, flagged, DRAINING, ticket, patience.deadline);
                }
            } else if let Some((slot, _)) = self.reader_slot() {
                slot.await_empty(self.id.load(Relaxed), &mut timer, patience.deadline);
            }
        }
    }

    /// As the pending writer, who holds the bits `own`: gets in, or is pending no longer.
    pub(super) fn enter_or_give_up(&self, own: u32) -> bool {
        let progress: Progress = self.enter(own);
        if progress == Progress::Blocked {
            self.give_up();
        }
        progress == Progress::Entered
    }

    /// As the pending writer, who holds the bits `own`: gets in if the last reader has left.
    fn enter(&self, own: u32) -> Progress {
        let mut state: u32 = self.state.load(Relaxed);
        loop {
            if state & (WRITING | PENDING | UPGRADABLE) != PENDING | own {
                return Progress::Displaced;
            }
            // Looking at the slots first keeps a recursive reader from meeting `WRITING` in vain.
            if readers(state) != 0 || self.reader_slot().is_some() {
                return Progress::Blocked;
            }
            let writing: u32 = state & !(PENDING | DRAINING | own) | WRITING;
            // SeqCst: pairs with the load in `read_through_slot`; see `Slot::fill`. As an Acquire, it
            // pairs with the Release by which counted readers left, so their bias is visible.
            match self.state.compare_exchange(state, writing, SeqCst, Relaxed) {
                Ok(_) => break,
                Err(seen) => state = seen,
            }
        }
        system::between_seq_cst_accesses();
        // Exclusion rests on this look alone.
        if self.reader_slot().is_none() {
            return Progress::Entered;
        }
        // SAFETY: the lock is borrowed.
        unsafe { protocol::release(&self.state, WRITING, PENDING | own) };
        Progress::Blocked
    }

    fn give_up(&self) {
        // SAFETY: the lock is borrowed.
        unsafe { protocol::release(&self.state, PENDING, 0) };
    }
}

/// Whether a writer that finds no other has no reader to wait for either.
const fn is_vacant(state: u32) -> bool {
    readers(state) == 0 && state & BIASED == 0
}

/// The state with this writer in, or else next.
fn admit(state: u32) -> Option<u32> {
    let next: u32 = if is_vacant(state) { WRITING } else { PENDING };
    (state & (WRITING | PENDING | UPGRADABLE) == 0).then_some(state | next)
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
                    while lock.raw.state.load(Relaxed) & RESERVED == 0 {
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
