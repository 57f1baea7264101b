//! The readers' side of [`RawShared`].

use core::ops::ControlFlow;
use core::sync::atomic as plain;
use core::time::Duration;
use core::{fmt, ptr};

use rask_atomics::{Acquire, AtomicU32, Relaxed, Release, SeqCst};

use super::{BIASED, PENDING, READER, RawShared, Slot, WRITING, readers};
use crate::waiting::protocol::{self, DRAINING, READERS};
use crate::waiting::saturation::Contention;
use crate::waiting::{Patience, system};

/// Counted reads in a row that make a lock read-mostly. A write to a biased lock costs a few more
/// cache misses, which about this many reads through slots win back.
const READ_MOSTLY: u8 = if cfg!(loom) { 0 } else { 24 };

/// One less than fits, which leaves room for an upgradable reader to become a plain one.
const MAX_READERS: u32 = readers(u32::MAX) - 1;

/// What keeps an ordinary reader out. Only `WRITING` keeps out a recursive one.
const WRITER: u32 = WRITING | PENDING;

/// The proof of one read hold, to be given back to [`RawShared::unlock_read`].
#[must_use = "the lock stays read until the ticket is given back"]
pub struct ReadTicket(Option<&'static Slot>);

impl ReadTicket {
    pub(super) const COUNTED: Self = Self(None);

    /// The ticket as one pointer, which may be null.
    #[inline]
    pub fn into_raw(self) -> *const () {
        self.0.map_or(ptr::null(), ptr::from_ref).cast()
    }

    /// The reverse of [`into_raw`](Self::into_raw).
    ///
    /// # Safety
    ///
    /// `raw` came from `into_raw`.
    #[inline]
    pub unsafe fn from_raw(raw: *const ()) -> Self {
        // SAFETY: it is null, or points into a table of slots, which is never freed.
        Self(unsafe { raw.cast::<Slot>().as_ref() })
    }

    /// Leaves it to this thread to find the read again.
    #[inline]
    fn discard(self) {
        self.0.inspect(|slot| slot.own());
    }
}

impl fmt::Debug for ReadTicket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadTicket").finish_non_exhaustive()
    }
}

impl RawShared {
    /// Blocks until the caller holds the lock for reading. It waits for a writer that is waiting,
    /// so a caller that may hold a read already uses [`read_recursive`](Self::read_recursive).
    ///
    /// # Panics
    ///
    /// If 8 million reads are held already, which takes leaking them.
    #[inline]
    pub fn read(&self) -> ReadTicket {
        self.read_now(WRITER)
            .unwrap_or_else(|_| self.read_contended(WRITER))
    }

    /// Reads unless a writer holds the lock or is next, or there are too many readers. It and a
    /// racing `try_write` may both fail.
    #[inline]
    pub fn try_read(&self) -> Option<ReadTicket> {
        match self.read_now(WRITER) {
            Ok(ticket) => Some(ticket),
            Err(state) => self.try_read_again(state),
        }
    }

    /// Like [`try_read`](Self::try_read), but waits for writers for at most `timeout`.
    #[inline]
    pub fn try_read_for(&self, timeout: Duration) -> Option<ReadTicket> {
        (self.read_now(WRITER).ok())
            .or_else(|| self.wait_to_read(WRITER, Patience::new(timeout, None)))
    }

    /// For the Rask runtime: see `RawMutex::lock_watched`.
    #[doc(hidden)]
    pub fn lock_read_watched(
        &self,
        first: Duration,
        mut on_wait: impl FnMut() -> ControlFlow<(), Duration>,
    ) -> Option<ReadTicket> {
        self.wait_to_read(WRITER, Patience::new(first, Some(&mut on_wait)))
    }

    /// Like [`read`](Self::read), but never blocks inside another read of the caller's, because it
    /// goes past a waiting writer. Reads of this kind that overlap without end keep writers out.
    #[inline]
    pub fn read_recursive(&self) -> ReadTicket {
        self.try_read_recursive()
            .unwrap_or_else(|| self.read_contended(WRITING))
    }

    /// Reads unless a writer holds the lock, or there are too many readers.
    #[inline]
    pub fn try_read_recursive(&self) -> Option<ReadTicket> {
        self.read_now(WRITING).ok()
    }

    /// Like [`try_read_recursive`](Self::try_read_recursive), but waits for at most `timeout`.
    #[inline]
    pub fn try_read_recursive_for(&self, timeout: Duration) -> Option<ReadTicket> {
        self.try_read_recursive()
            .or_else(|| self.wait_to_read(WRITING, Patience::new(timeout, None)))
    }

    /// Ends a read. The lock's next holder may free it before this returns.
    ///
    /// # Safety
    ///
    /// `ticket` is for a read of the lock at `this` that has not ended. Where the lock can tell that
    /// it has, this panics.
    #[inline]
    pub unsafe fn unlock_read(this: *const Self, ticket: ReadTicket) {
        match ticket.0 {
            Some(slot) if slot.key() == this.addr() => slot.empty(),
            Some(_) => not_read(),
            // SAFETY: a lock is alive while it is held.
            None => unsafe { uncount(&raw const (*this).state) },
        }
    }

    /// [`read`](Self::read) for a caller with no room for a ticket. The same thread must end it.
    #[inline]
    pub fn lock_read_unticketed(&self) {
        self.read().discard();
    }

    /// [`try_read`](Self::try_read) with no ticket. The same thread must end the read.
    #[inline]
    #[must_use]
    pub fn try_lock_read_unticketed(&self) -> bool {
        self.try_read().map(ReadTicket::discard).is_some()
    }

    /// [`try_read_for`](Self::try_read_for) with no ticket. The same thread must end the read.
    #[inline]
    #[must_use]
    pub fn try_lock_read_unticketed_for(&self, timeout: Duration) -> bool {
        self.try_read_for(timeout)
            .map(ReadTicket::discard)
            .is_some()
    }

    /// Ends a read that has no ticket. The lock's next holder may free it before this returns.
    ///
    /// # Safety
    ///
    /// This thread has started such a read of the lock at `this`, and not ended it.
    #[inline]
    pub unsafe fn unlock_read_unticketed(this: *const Self) {
        // SAFETY: a lock is alive while it is held.
        let lock: &Self = unsafe { &*this };
        // Without the bias, a mark for this address is one that a read of an earlier lock has leaked.
        let slot: Option<&Slot> = lock.table.get().and_then(|table| {
            let (pair, group) = table.own_pair(lock.key());
            let biased: bool = lock.bias.load(Relaxed) & group != 0;
            pair.iter().find(|slot| biased && slot.disown(lock.key()))
        });
        match slot {
            Some(slot) => slot.empty(),
            // SAFETY: as above.
            None => unsafe { uncount(&raw const (*this).state) },
        }
    }

    /// One attempt, which the bits `barred_by` refuse. The error is the state that refused it.
    #[inline]
    fn read_now(&self, barred_by: u32) -> Result<ReadTicket, u32> {
        match self.read_through_slot() {
            Some(slot) => Ok(ReadTicket(Some(slot))),
            None => self.count(barred_by).map(|()| ReadTicket::COUNTED),
        }
    }

    /// Out of line, so that a read through a slot is short enough to inline.
    #[inline(never)]
    fn count(&self, barred_by: u32) -> Result<(), u32> {
        let mut state: u32 = self.state.load(Relaxed);
        let admitted: bool = protocol::update(&self.state, &mut state, |s| admit(s, barred_by));
        let counted: bool = admitted && self.counted(state).is_some();
        if counted { Ok(()) } else { Err(state) }
    }

    #[inline(always)]
    fn read_through_slot(&self) -> Option<&'static Slot> {
        // Readers that kept filling slots only to empty them could keep a pending writer out.
        if self.state.load(Relaxed) & (BIASED | WRITER) != BIASED {
            return None;
        }
        let (pair, group) = self.table.get()?.own_pair(self.key());
        if self.bias.load(Relaxed) & group == 0 {
            return None;
        }
        let slot: &Slot = pair.iter().find(|slot| slot.fill(self.key()))?;
        system::between_seq_cst_accesses();
        // SeqCst: pairs with `enter`; see `Slot::fill`. As an Acquire, it pairs with the Release by
        // which the last writer left.
        let no_writer: bool = self.state.load(SeqCst) & WRITER == 0;
        // Writers pass over a group whose bias was revoked meanwhile. Acquire: pairs with the Release
        // in `earn_bias`, in case another thread has earned it again after such a writer.
        if no_writer && self.bias.load(Acquire) & group != 0 {
            return Some(slot);
        }
        slot.empty();
        None
    }

    /// The ticket of a reader that was admitted at `before`, unless there was no room for it.
    #[inline]
    fn counted(&self, before: u32) -> Option<ReadTicket> {
        if readers(before) >= MAX_READERS {
            return None;
        }
        let reads: u8 = self.reads.load(plain::Ordering::Relaxed);
        if reads != READ_MOSTLY {
            self.reads.store(reads + 1, plain::Ordering::Relaxed);
        } else if before & PENDING == 0 {
            self.earn_bias();
        }
        Some(ReadTicket::COUNTED)
    }

    /// Lets this thread's later reads use its slots. The caller is counted, so the next writer to
    /// enter sees the bias.
    #[cold]
    #[inline(never)]
    fn earn_bias(&self) {
        let Some(table) = self.table.get_or_choose() else {
            return self.reads.store(0, plain::Ordering::Relaxed);
        };
        let group: u16 = table.join();
        // A guard that was leaked, or whose thread was lost in a `fork`, leaves its slot filled for
        // ever. If that was for an earlier lock at this address, writers must never look there.
        if self.bias.load(Relaxed) & group == 0 && table.find(self.key(), group).is_none() {
            self.state.fetch_or(BIASED, Relaxed);
            // Release: pairs with the load in `read_through_slot`, for the group's other threads.
            self.bias.fetch_or(group, Release);
        }
    }

    #[cold]
    #[inline(never)]
    fn try_read_again(&self, refused_at: u32) -> Option<ReadTicket> {
        let again: bool = self.was_refused_in_vain(refused_at);
        again.then(|| self.read_now(WRITER).ok())?
    }

    #[cold]
    #[inline(never)]
    fn read_contended(&self, barred_by: u32) -> ReadTicket {
        self.wait_to_read(barred_by, Patience::ENDLESS)
            .unwrap_or_else(|| {
                panic!(
                    "a reader-writer lock has too many readers: read locks are not being released"
                )
            })
    }

    #[cold]
    fn wait_to_read(&self, barred_by: u32, mut patience: Patience<'_>) -> Option<ReadTicket> {
        let _contention = Contention::meet();
        let admit = |state: u32| admit(state, barred_by);
        self.counted(protocol::acquire(self, READERS, &mut patience, admit)?)
    }
}

/// The state with one more reader. A full count stays as it is, since waiting would not help.
#[inline]
fn admit(state: u32, barred_by: u32) -> Option<u32> {
    if readers(state) >= MAX_READERS {
        return Some(state);
    }
    (state & barred_by == 0).then_some(state + READER)
}

/// # Safety
///
/// `state` is alive until it is written.
#[inline]
unsafe fn uncount(state: *const AtomicU32) {
    // SAFETY: the caller's promise.
    // Release: pairs with the Acquire by which a writer gets in, so this read comes first.
    let before: u32 = unsafe { (*state).fetch_sub(READER, Release) };
    if readers(before) == 0 {
        // SAFETY: this has released nothing.
        unsafe { (*state).fetch_add(READER, Relaxed) };
        not_read();
    }
    if before & DRAINING != 0 && readers(before) == 1 {
        wake_the_writer(state);
    }
}

#[cold]
#[inline(never)]
fn wake_the_writer(state: *const AtomicU32) {
    system::wake(state, DRAINING, i32::MAX);
}

#[cold]
#[inline(never)]
fn not_read() -> ! {
    panic!(
        "unlock_read of a lock that is not being read: a read was unlocked twice, or with another lock's \
         ticket, or without a ticket by a thread that did not take it"
    )
}

#[cfg(all(test, not(loom)))]
mod tests {
    use std::panic::catch_unwind;

    use super::*;

    fn message(panic: std::boxed::Box<dyn core::any::Any + Send>) -> &'static str {
        panic.downcast_ref::<&str>().unwrap()
    }

    fn make_read_mostly(lock: &RawShared) {
        for _ in 0..=READ_MOSTLY {
            // SAFETY: the ticket is this lock's.
            unsafe { RawShared::unlock_read(lock, lock.read()) };
        }
    }

    #[test]
    fn leaked_reads_fill_the_count_and_never_wrap_it() {
        rask_test_support::with_deadline(|| {
            let lock = RawShared::new();
            lock.state.store((MAX_READERS - 1) * READER, Relaxed);
            let last = lock.read();

            assert!(lock.try_read().is_none());
            assert!(lock.try_read_recursive().is_none());
            assert!(lock.try_read_for(Duration::MAX).is_none());
            let panic = catch_unwind(|| lock.read()).unwrap_err();
            assert!(message(panic).contains("too many readers"));
            assert!(!lock.try_write());
            assert!(!lock.try_write_for(Duration::from_millis(2)));
            assert_eq!(lock.state.load(Relaxed), MAX_READERS * READER);

            // The count has room for one upgradable reader to join it, and never for a second.
            assert!(lock.try_lock_upgradable());
            // SAFETY: each read is held, and each ticket is this lock's.
            unsafe {
                let extra = lock.downgrade_upgradable();
                assert!(!lock.try_lock_upgradable());
                RawShared::unlock_read(&lock, extra);
                RawShared::unlock_read(&lock, last);
            }
            assert!(lock.try_read().is_some());
        });
    }

    #[test]
    fn a_second_unlock_read_is_reported_as_that() {
        let lock = RawShared::new();
        for _ in ["counted", "in a slot"] {
            let raw = lock.read().into_raw().expose_provenance();
            let ticket = || ptr::with_exposed_provenance(raw);
            // SAFETY: the second call is caught, as no other thread uses the lock.
            let unlock =
                || unsafe { RawShared::unlock_read(&lock, ReadTicket::from_raw(ticket())) };
            unlock();
            assert!(message(catch_unwind(unlock).unwrap_err()).contains("unlocked twice"));
            assert!(!lock.is_locked());
            make_read_mostly(&lock);
        }
    }

    #[test]
    fn reads_without_tickets_end_in_any_order_beside_reads_with_them() {
        let locks = [(); 20].map(|()| RawShared::new());
        for lock in &locks {
            lock.lock_read_unticketed();
            make_read_mostly(lock);
            assert!(lock.try_lock_read_unticketed());
        }
        let tickets = locks.each_ref().map(RawShared::read);
        assert!(locks[0].reader_slot().is_some() && tickets.iter().any(|t| t.0.is_none()));
        for (lock, ticket) in locks.iter().zip(tickets) {
            // SAFETY: this thread has these three reads.
            unsafe {
                RawShared::unlock_read_unticketed(lock);
                RawShared::unlock_read(lock, ticket);
                assert!(!lock.try_write());
                RawShared::unlock_read_unticketed(lock);
            }
            assert!(lock.try_write());
        }
    }

    #[test]
    fn readers_of_a_read_mostly_lock_do_not_write_it() {
        let lock = RawShared::new();
        make_read_mostly(&lock);
        assert!(lock.try_lock_upgradable());
        let ticket = lock.read();
        assert!(ticket.0.is_some());
        // SAFETY: it is held.
        unsafe { RawShared::unlock_upgradable(&lock) };
        assert_eq!(lock.state.load(Relaxed), BIASED);
        assert!(lock.is_locked() && !lock.try_write());
        // SAFETY: the ticket is this lock's.
        unsafe { RawShared::unlock_read(&lock, ticket) };
        assert!(lock.try_write());
        // SAFETY: each write is held.
        unsafe {
            for _ in 0..u8::MAX {
                RawShared::unlock_write(&lock);
                lock.write();
            }
            RawShared::unlock_write(&lock);
        }
        assert_eq!((lock.state.load(Relaxed), lock.bias.load(Relaxed)), (0, 0));
    }

    #[test]
    fn a_slot_that_was_filled_during_a_write_and_never_emptied_blocks_no_writer() {
        let lock = RawShared::new();
        make_read_mostly(&lock);
        lock.write();
        // As by a thread that had yet to see the writer when the process forked.
        let (pair, _) = lock.table.get().unwrap().own_pair(lock.key());
        let slot = pair.iter().find(|slot| slot.fill(lock.key())).unwrap();
        // SAFETY: it is held.
        unsafe { RawShared::unlock_write(&lock) };
        make_read_mostly(&lock);
        assert!(lock.try_write());
        slot.empty();
    }
}
