//! Reader slots: where the readers of a read-mostly lock say that they are reading.
//!
//! A table has a *row* of slots for each thread. A reader puts the lock's address in one of the two
//! slots of its row that the address picks. So readers on different rows write nothing in common,
//! and no lock needs room for them. Threads that share a row are slower, never wrong.

#![cfg_attr(
    loom,
    expect(clippy::modulo_one, reason = "a model has one pair of slots")
)]

use core::sync::atomic as plain;

use rask_atomics::__private::slot_of;
use rask_atomics::{Acquire, AtomicU32, AtomicUsize, Relaxed, Release, SeqCst};

use super::mapping;
use crate::waiting::spin::Spin;
use crate::waiting::system::{self, thread_id};
use crate::waiting::{Deadline, Timer};

// Under loom all threads share one pair of slots, which is the harder case.
const GROUPS: usize = if cfg!(loom) { 1 } else { u16::BITS as usize };
const ROWS_IN_GROUP: usize = if cfg!(loom) { 1 } else { 4 };
const ROWS: usize = GROUPS * ROWS_IN_GROUP;
const PAIRS_IN_ROW: usize = if cfg!(loom) { 1 } else { 4 };
const THREADS: usize = if cfg!(loom) { 1 } else { 4096 };
const ROW: usize = 1 << u16::BITS;

/// Valid when zeroed. Copies of other versions may share it, so a change to its layout or its use
/// needs a new `mapping::SIGNATURE`.
#[cfg_attr(loom, derive(Default))]
#[repr(C)]
pub(super) struct Table {
    /// For `mapping`.
    signature: [plain::AtomicU32; 2],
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
    /// The address of a lock that is being read, or 0.
    key: AtomicUsize,
    /// The reading thread if it has no ticket, or 0. A thread looks only for its own id, so loom has
    /// nothing to see.
    owner: plain::AtomicUsize,
    /// What a writer sleeps on: it makes this odd, and the reader that leaves adds one.
    sleepers: AtomicU32,
}

/// A lock's name for its table, or 0.
#[repr(transparent)]
pub(super) struct TableId(AtomicU32);

impl TableId {
    const_unless_loom! {
        pub(super) fn new() -> Self {
            Self(AtomicU32::new(0))
        }
    }

    #[inline]
    pub(super) fn get(&self) -> Option<&'static Table> {
        // SAFETY: it came from `mapping::find`.
        // Acquire: pairs with the Release in `get_or_choose`, so the table is seen as made.
        unsafe { mapping::table(self.0.load(Acquire)) }
    }

    pub(super) fn get_or_choose(&self) -> Option<&'static Table> {
        self.get().or_else(|| {
            // Release: pairs with the Acquire in `get`.
            let _ = self
                .0
                .compare_exchange(0, mapping::find(), Release, Relaxed);
            self.get()
        })
    }
}

#[inline]
const fn group_bit(row: usize) -> u16 {
    1 << (row / ROWS_IN_GROUP)
}

impl Table {
    /// This thread's slots for `key`, and the bit of their group, which is 0 if it has no row.
    #[inline]
    pub(super) fn own_pair(&self, key: usize) -> (&[Slot; 2], u16) {
        let own: u32 = self.own_row().load(plain::Ordering::Relaxed);
        (self.pair(own as usize / ROW % ROWS, key), own as u16)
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

    /// A slot that has `key` in one of the `groups`, and the bit of its group.
    pub(super) fn find(&self, key: usize, mut groups: u16) -> Option<(&Slot, u16)> {
        while groups != 0 {
            let first: usize = groups.trailing_zeros() as usize * ROWS_IN_GROUP;
            for row in first..first + ROWS_IN_GROUP {
                if let Some(slot) = self.pair(row, key).iter().find(|slot| slot.holds(key)) {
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
    fn pair(&self, row: usize, key: usize) -> &[Slot; 2] {
        // Not at the place in a page of the lock's cache line, or of the next. A processor would take
        // the loads from there for loads of the slot just written, and a read would take twice as long.
        let line: usize = key / size_of::<[Slot; 2]>() + 2 + slot_of(key, 2);
        &self.rows[row].0[line % PAIRS_IN_ROW]
    }
}

impl Slot {
    /// Puts `key` in the slot, if it is free.
    #[inline]
    pub(super) fn fill(&self, key: usize) -> bool {
        // SeqCst: pairs with `holds`. A writer that enters and then looks here sees the key, or else
        // this reader, which looks at the lock next, sees the writer. As an Acquire, it carries the
        // slot's last reader on to a writer that sees only this one leave.
        self.key.compare_exchange(0, key, SeqCst, Relaxed).is_ok()
    }

    #[inline]
    pub(super) fn holds(&self, key: usize) -> bool {
        // SeqCst: pairs with `fill`. As an Acquire, it pairs with the Release in `empty`, so that
        // reader has finished.
        self.key.load(SeqCst) == key
    }

    /// For the reader that has filled the slot.
    #[inline]
    pub(super) fn key(&self) -> usize {
        self.key.load(Relaxed)
    }

    /// A plain store, and then a look for a sleeping writer. The processor may do the look first, and
    /// so miss one; `await_empty` makes up for that.
    #[inline]
    pub(super) fn empty(&self) {
        // Release: pairs with the load in `holds`, so this read comes before the next write.
        self.key.store(0, Release);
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
        system::wake(&self.sleepers, u32::MAX, i32::MAX);
    }

    /// Sleeps until the slot may have lost `key`.
    pub(super) fn await_empty(&self, key: usize, timer: &mut Timer, deadline: Deadline) {
        let sleepers: u32 = self.sleepers.fetch_or(1, Relaxed) | 1;
        system::between_seq_cst_accesses();
        let emptied = || (!self.holds(key)).then_some(());
        if Spin::BRIEF.until(emptied).is_none() {
            timer.sleep(&self.sleepers, sleepers, u32::MAX, deadline);
        }
    }

    /// Marks the read in this slot as this thread's.
    #[inline]
    pub(super) fn own(&self) {
        self.owner.store(thread_id(), plain::Ordering::Relaxed);
    }

    /// Takes the mark off, if the slot has this thread's read of `key`.
    #[inline]
    pub(super) fn disown(&self, key: usize) -> bool {
        let own: bool =
            self.owner.load(plain::Ordering::Relaxed) == thread_id() && self.key() == key;
        if own {
            self.owner.store(0, plain::Ordering::Relaxed);
        }
        own
    }
}
