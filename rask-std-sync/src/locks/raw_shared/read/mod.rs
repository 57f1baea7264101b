//! The readers' side of [`RawShared`].

use core::ops::ControlFlow;
use core::sync::atomic as plain;
use core::time::Duration;

use rask_atomics::{Acquire, AtomicU32, Relaxed, Release, SeqCst};

use super::lock::{BIASED, NAMELESS, PENDING, READER, RawShared, WRITING, readers};
use super::slots::{Slot, Table};
use super::ticket::ReadTicket;
use crate::waiting::protocol::{self, DRAINING};
use crate::waiting::saturation::Contention;
use crate::waiting::{Patience, queues, system};

/// Counted reads in a row that make a lock read-mostly. A write to a biased lock costs a few more
/// cache misses, which about this many reads through slots win back.
const READ_MOSTLY: u8 = if cfg!(loom) { 0 } else { 24 };

/// One less than fits, which leaves room for an upgradable reader to become a plain one.
const MAX_READERS: u32 = readers(u32::MAX) - 1;

/// What keeps an ordinary reader out.
const WRITER: u32 = WRITING | PENDING;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Ordinary,
    /// It passes a pending writer, unless no read is held, so that the caller holds none.
    Recursive,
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
        self.read_now(Kind::Ordinary)
            .unwrap_or_else(|_| self.read_contended(Kind::Ordinary))
    }

    /// Reads unless a writer holds the lock or is next, or there are too many readers. It and a
    /// racing `try_write` may both fail.
    #[inline]
    pub fn try_read(&self) -> Option<ReadTicket> {
        self.try_read_as(Kind::Ordinary)
    }

    /// Like [`try_read`](Self::try_read), but waits for writers for at most `timeout`.
    #[inline]
    pub fn try_read_for(&self, timeout: Duration) -> Option<ReadTicket> {
        (self.read_now(Kind::Ordinary).ok())
            .or_else(|| self.wait_to_read(Kind::Ordinary, Patience::new(timeout, None)))
    }

    /// For the Rask runtime: see `RawMutex::lock_watched`.
    #[doc(hidden)]
    pub fn lock_read_watched(
        &self,
        first: Duration,
        mut on_wait: impl FnMut() -> ControlFlow<(), Duration>,
    ) -> Option<ReadTicket> {
        self.wait_to_read(Kind::Ordinary, Patience::new(first, Some(&mut on_wait)))
    }

    /// Like [`read`](Self::read), but never blocks inside another read of the caller's, because it
    /// goes past a writer that is waiting for readers. Reads of this kind that overlap without end keep
    /// writers out.
    #[inline]
    pub fn read_recursive(&self) -> ReadTicket {
        self.try_read_recursive()
            .unwrap_or_else(|| self.read_contended(Kind::Recursive))
    }

    /// Reads unless a writer holds the lock or is free to take it, or there are too many readers.
    #[inline]
    pub fn try_read_recursive(&self) -> Option<ReadTicket> {
        self.try_read_as(Kind::Recursive)
    }

    /// Like [`try_read_recursive`](Self::try_read_recursive), but waits for at most `timeout`.
    #[inline]
    pub fn try_read_recursive_for(&self, timeout: Duration) -> Option<ReadTicket> {
        self.try_read_recursive()
            .or_else(|| self.wait_to_read(Kind::Recursive, Patience::new(timeout, None)))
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
            // SAFETY: a lock is alive while it is held.
            Some(slot) if slot.id() == unsafe { (*this).id.load(Relaxed) } => slot.empty(),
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
        let id: u32 = lock.id.load(Relaxed);
        let table: Option<&Table> = (id != 0).then(Table::existing).flatten();
        let slot: Option<&Slot> =
            table.and_then(|table| table.own_pair(id).0.iter().find(|slot| slot.disown(id)));
        match slot {
            Some(slot) => slot.empty(),
            // SAFETY: as above.
            None => unsafe { uncount(&raw const (*this).state) },
        }
    }

    #[inline]
    fn try_read_as(&self, kind: Kind) -> Option<ReadTicket> {
        self.read_now(kind)
            .map_or_else(|state| self.try_read_again(kind, state), Some)
    }

    /// One attempt. The error is the state that refused it.
    #[inline]
    fn read_now(&self, kind: Kind) -> Result<ReadTicket, u32> {
        match self.read_through_slot() {
            Some(slot) => Ok(ReadTicket(Some(slot))),
            None => self.count(kind).map(|()| ReadTicket::COUNTED),
        }
    }

    /// Out of line, so that a read through a slot is short enough to inline.
    #[inline(never)]
    fn count(&self, kind: Kind) -> Result<(), u32> {
        let mut state: u32 = self.state.load(Relaxed);
        let admitted: bool = protocol::update(&self.state, &mut state, |s| self.admit(s, kind));
        let counted: bool = admitted && self.counted(state).is_some();
        if counted { Ok(()) } else { Err(state) }
    }

    #[inline(always)]
    fn read_through_slot(&self) -> Option<&'static Slot> {
        // Readers that kept filling slots only to empty them could keep a pending writer out.
        if self.state.load(Relaxed) & (BIASED | WRITER) != BIASED {
            return None;
        }
        let id: u32 = self.id.load(Relaxed);
        let (pair, group) = Table::known()?.own_pair(id);
        if self.bias.load(Relaxed) & group == 0 || id == 0 {
            return None;
        }
        let slot: &Slot = pair.iter().find(|slot| slot.fill(id))?;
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
        let named = |table: &'static Table| Some((table, self.name(table)?));
        let Some((table, id)) = Table::get().and_then(named) else {
            return self.reads.store(0, plain::Ordering::Relaxed);
        };
        let group: u16 = table.join();
        // A thread that was lost in a `fork` may leave its slot filled for ever, with no read. Writers
        // must then never look there.
        if self.bias.load(Relaxed) & group == 0 && table.find(id, group).is_none() {
            self.state.fetch_or(BIASED, Relaxed);
            // Release: pairs with the load in `read_through_slot`, for the group's other threads.
            self.bias.fetch_or(group, Release);
        }
    }

    /// The lock's id, which it is given now if it has none.
    fn name(&self, table: &Table) -> Option<u32> {
        match self.id.load(Relaxed) {
            0 => {
                let id: u32 = table.issue_id(core::ptr::from_ref(self).addr())?;
                let first = self.id.compare_exchange(0, id, Relaxed, Relaxed);
                Some(first.err().unwrap_or(id))
            }
            NAMELESS => None,
            id => Some(id),
        }
    }

    #[cold]
    #[inline(never)]
    fn try_read_again(&self, kind: Kind, refused_at: u32) -> Option<ReadTicket> {
        let again: bool = self.was_refused_in_vain(refused_at);
        again.then(|| self.read_now(kind).ok())?
    }

    #[cold]
    #[inline(never)]
    fn read_contended(&self, kind: Kind) -> ReadTicket {
        self.wait_to_read(kind, Patience::ENDLESS)
            .unwrap_or_else(|| {
                panic!(
                    "a reader-writer lock has too many readers: read locks are not being released"
                )
            })
    }

    #[cold]
    fn wait_to_read(&self, kind: Kind, mut patience: Patience<'_>) -> Option<ReadTicket> {
        let _contention = Contention::meet();
        let admit = |state: u32| self.admit(state, kind);
        self.counted(protocol::acquire_as_reader(self, &mut patience, admit)?)
    }

    /// The state with one more reader. A full count stays as it is, since waiting would not help.
    #[inline]
    fn admit(&self, state: u32, kind: Kind) -> Option<u32> {
        if readers(state) >= MAX_READERS {
            return Some(state);
        }
        let may_pass = || kind == Kind::Recursive && state & WRITING == 0 && self.is_read(state);
        (state & WRITER == 0 || may_pass()).then_some(state + READER)
    }

    #[cold]
    fn is_read(&self, state: u32) -> bool {
        readers(state) != 0 || self.reader_slot().is_some()
    }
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
    queues::wake_all(state, DRAINING);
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
mod tests;
