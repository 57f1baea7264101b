//! Reader slots: where the readers of a read-mostly lock say that they are reading.
//!
//! A table has a *row* of slots for each thread. A reader puts the lock's id in one of the two
//! slots of its row that the id picks. So readers on different rows write nothing in common,
//! and no lock needs room for them. Threads that share a row are slower, never wrong.

#![cfg_attr(
    loom,
    expect(clippy::modulo_one, reason = "a model has one pair of slots")
)]

use core::sync::atomic as plain;

use rask_atomics::__private::queue::Ticket;
use rask_atomics::__private::slot_of;
use rask_atomics::{AtomicU32, Relaxed, Release, SeqCst};

#[cfg(not(loom))]
use super::mapping;
use crate::waiting::protocol::SLOT;
use crate::waiting::spin::Spin;
use crate::waiting::system::{self, thread_id};
use crate::waiting::{Deadline, Timer, queues};

// Under loom all threads share one pair of slots, which is the harder case.
const GROUPS: usize = if cfg!(loom) { 1 } else { u16::BITS as usize };
const ROWS_IN_GROUP: usize = if cfg!(loom) { 1 } else { 4 };
const ROWS: usize = GROUPS * ROWS_IN_GROUP;
const PAIRS_IN_ROW: usize = if cfg!(loom) { 1 } else { 4 };
const THREADS: usize = if cfg!(loom) { 1 } else { 4096 };
const ROW: usize = 1 << u16::BITS;

/// Valid when zeroed. Copies of other versions may share it, so a change to its layout or its use
/// needs a new signature for the table of waiters.
#[cfg_attr(loom, derive(Default))]
#[repr(C)]
pub(super) struct Table {
    /// How many locks have been given an id. None is given twice.
    named: plain::AtomicU32,
    /// How many rows have been given out. They are given in turn, and then again.
    issued: plain::AtomicUsize,
    rows: [Row; ROWS],
    /// For the threads whose id has this hash, their row times `ROW` and the bit of its group, or 0.
    /// It is set once.
    row_of_thread: [plain::AtomicU32; THREADS],
}

/// A pair is one cache line.
#[cfg_attr(loom, derive(Default))]
#[repr(C, align(256))]
struct Row([[Slot; 2]; PAIRS_IN_ROW]);

#[cfg_attr(loom, derive(Default))]
#[repr(C, align(32))]
pub(super) struct Slot {
    /// The id of a lock that is being read, or 0.
    id: AtomicU32,
    /// The reading thread if it has no ticket, or 0. A thread looks only for its own id, so loom has
    /// nothing to see.
    owner: plain::AtomicUsize,
    /// What a writer sleeps on: it makes this odd, and the reader that leaves adds one.
    sleepers: AtomicU32,
}

#[inline]
const fn group_bit(row: usize) -> u16 {
    1 << (row / ROWS_IN_GROUP)
}

impl Table {
    /// The table of this process, which is made now if need be, and if it can be.
    #[cfg(not(loom))]
    pub(super) fn get() -> Option<&'static Self> {
        // SAFETY: it is zeroed memory of this size, or a table since, and is never freed.
        unsafe {
            mapping::get(size_of::<Self>(), true)
                .cast::<Self>()
                .as_ref()
        }
    }

    /// The table, if this copy of the library has used it.
    #[cfg(not(loom))]
    #[inline]
    pub(super) fn known() -> Option<&'static Self> {
        // SAFETY: as in `get`.
        unsafe { mapping::known().cast::<Self>().as_ref() }
    }

    /// The table, if any copy has made it.
    #[cfg(not(loom))]
    #[inline]
    pub(super) fn existing() -> Option<&'static Self> {
        // SAFETY: as in `get`.
        let found = || unsafe {
            mapping::get(size_of::<Self>(), false)
                .cast::<Self>()
                .as_ref()
        };
        Self::known().or_else(found)
    }

    /// An id for the lock at `address`, unless a billion locks have had one.
    pub(super) fn issue_id(&self, address: usize) -> Option<u32> {
        const RELAXED: plain::Ordering = plain::Ordering::Relaxed;
        const PAIRS: u32 = PAIRS_IN_ROW as u32;
        let more = |named: u32| (named + 1 < u32::MAX / PAIRS).then_some(named + 1);
        let number: u32 = self.named.fetch_update(RELAXED, RELAXED, more).ok()? + 1;
        // Its pair is not at the place in a page of the lock's cache line, or of the next. A processor
        // would take loads from there for loads of the slot just written, and a read would take twice
        // as long.
        let line: usize = address / size_of::<[Slot; 2]>() + 2 + slot_of(address, 2);
        Some(number * PAIRS + (line % PAIRS_IN_ROW) as u32)
    }

    /// This thread's slots for `id`, and the bit of their group, which is 0 if it has no row.
    #[inline]
    pub(super) fn own_pair(&self, id: u32) -> (&[Slot; 2], u16) {
        let own: u32 = self.own_row().load(plain::Ordering::Relaxed);
        (self.pair(own as usize / ROW % ROWS, id), own as u16)
    }

    /// The bit of this thread's group. The thread is given a row if it has none.
    pub(super) fn join(&self) -> u16 {
        const RELAXED: plain::Ordering = plain::Ordering::Relaxed;
        let own: &plain::AtomicU32 = self.own_row();
        if own.load(RELAXED) == 0 {
            let row: usize = self.issued.fetch_add(1, RELAXED) % ROWS;
            let entry: u32 = (row * ROW) as u32 | u32::from(group_bit(row));
            let _ = own.compare_exchange(0, entry, RELAXED, RELAXED);
        }
        own.load(RELAXED) as u16
    }

    /// A slot that has `id` in one of the `groups`, and the bit of its group.
    pub(super) fn find(&self, id: u32, mut groups: u16) -> Option<(&Slot, u16)> {
        while groups != 0 {
            let first: usize = groups.trailing_zeros() as usize * ROWS_IN_GROUP;
            for row in first..first + ROWS_IN_GROUP {
                if let Some(slot) = self.pair(row, id).iter().find(|slot| slot.holds(id)) {
                    return Some((slot, group_bit(row)));
                }
            }
            groups &= groups - 1;
        }
        None
    }

    #[inline]
    fn own_row(&self) -> &plain::AtomicU32 {
        &self.row_of_thread[slot_of(thread_id(), THREADS)]
    }

    #[inline]
    fn pair(&self, row: usize, id: u32) -> &[Slot; 2] {
        &self.rows[row].0[id as usize % PAIRS_IN_ROW]
    }
}

#[cfg(loom)]
impl Table {
    pub(super) fn get() -> Option<&'static Self> {
        loom::lazy_static! {
            static ref TABLE: Table = Table::default();
        }
        Some(&TABLE)
    }

    pub(super) fn known() -> Option<&'static Self> {
        Self::get()
    }

    pub(super) fn existing() -> Option<&'static Self> {
        Self::get()
    }
}

impl Slot {
    /// Puts `id` in the slot, if it is free.
    #[inline]
    pub(super) fn fill(&self, id: u32) -> bool {
        // SeqCst: pairs with `holds`. A writer that enters and then looks here sees the id, or else
        // this reader, which looks at the lock next, sees the writer. As an Acquire, it carries the
        // slot's last reader on to a writer that sees only this one leave.
        self.id.compare_exchange(0, id, SeqCst, Relaxed).is_ok()
    }

    #[inline]
    pub(super) fn holds(&self, id: u32) -> bool {
        // SeqCst: pairs with `fill`. As an Acquire, it pairs with the Release in `empty`, so that
        // reader has finished.
        self.id.load(SeqCst) == id
    }

    /// For the reader that has filled the slot.
    #[inline]
    pub(super) fn id(&self) -> u32 {
        self.id.load(Relaxed)
    }

    /// A plain store, and then a look for a sleeping writer. The processor may do the look first, and
    /// so miss one; `await_empty` makes up for that.
    #[inline]
    pub(super) fn empty(&self) {
        // Release: pairs with the load in `holds`, so this read comes before the next write.
        self.id.store(0, Release);
        system::keep_load_behind_store();
        let sleepers: u32 = self.sleepers.load(Relaxed);
        if sleepers & 1 != 0 {
            self.wake(sleepers);
        }
    }

    #[cold]
    #[inline(never)]
    fn wake(&self, seen: u32) {
        let next: u32 = seen.wrapping_add(1);
        let _ = self.sleepers.compare_exchange(seen, next, Relaxed, Relaxed);
        queues::wake_all(&self.sleepers, SLOT);
    }

    /// Sleeps until the slot may have lost `id`.
    pub(super) fn await_empty(&self, id: u32, timer: &mut Timer, deadline: Deadline) {
        let sleepers: u32 = self.sleepers.fetch_or(1, Relaxed) | 1;
        system::between_seq_cst_accesses();
        let emptied = || (!self.holds(id)).then_some(());
        if Spin::BRIEF.until(emptied).is_none() {
            timer.sleep(
                &self.sleepers,
                sleepers,
                SLOT,
                &mut Ticket::default(),
                deadline,
            );
        }
    }

    /// Marks the read in this slot as this thread's.
    #[inline]
    pub(super) fn own(&self) {
        self.owner.store(thread_id(), plain::Ordering::Relaxed);
    }

    /// Takes the mark off, if the slot has this thread's read of `id`.
    #[inline]
    pub(super) fn disown(&self, id: u32) -> bool {
        let own: bool = self.owner.load(plain::Ordering::Relaxed) == thread_id() && self.id() == id;
        if own {
            self.owner.store(0, plain::Ordering::Relaxed);
        }
        own
    }
}
