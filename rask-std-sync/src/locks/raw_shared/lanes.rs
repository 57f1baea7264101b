//! Where the readers of a read-mostly lock announce themselves.
//!
//! The process has one table of *lanes*, each a cache line of *slots*. A thread keeps to one lane,
//! and reads a lock by putting the lock's address in a free slot. So readers on different lanes
//! write nothing in common, and no lock needs room for them.

use core::sync::atomic as plain;

use rask_atomics::{AtomicUsize, Relaxed, SeqCst};

/// A lock names lanes by the bits of one word. Lane 0 stands for "none yet" and is never used.
/// Under loom all threads share one lane, which is the harder case.
const LANES: usize = if cfg!(loom) { 2 } else { usize::BITS as usize };
/// How many reads a lane holds at once. More are counted in the lock.
const SLOTS: usize = if cfg!(loom) { 2 } else { 8 };

/// The address of a lock that is being read, or 0.
pub(super) type Slot = AtomicUsize;

/// Two cache lines apart, because some processors fetch them in pairs.
#[repr(align(128))]
struct Row([Slot; SLOTS]);

cfg_if::cfg_if! {
    if #[cfg(loom)] {
        loom::lazy_static! {
            static ref TABLE: [Row; LANES] = core::array::from_fn(|_| Row(Default::default()));
            static ref ISSUED: plain::AtomicUsize = plain::AtomicUsize::new(0);
        }
    } else {
        static TABLE: [Row; LANES] = [const { Row([const { Slot::new(0) }; SLOTS]) }; LANES];
        /// The last lane number issued. Numbers wrap around the table, so lanes are reused.
        static ISSUED: plain::AtomicUsize = plain::AtomicUsize::new(0);
    }
}

/// A lane, by the number under which it was issued. Threads that share one are slower, never wrong.
#[derive(Clone, Copy)]
pub(super) struct Lane(usize);

impl Lane {
    /// This thread's lane, which is lane 0 until [`assigned`](Self::assigned) is called.
    #[inline]
    pub(super) fn current() -> Self {
        Self(super::local::get())
    }

    /// This thread's lane, issued now if it has none. `None` if the thread cannot keep one.
    pub(super) fn assigned() -> Option<Self> {
        if Self::current().0 == 0 {
            Self::issue();
        }
        Some(Self::current()).filter(|lane| lane.0 != 0)
    }

    fn issue() {
        let mut number: usize = 0;
        while number.is_multiple_of(LANES) {
            number = ISSUED
                .fetch_add(1, plain::Ordering::Relaxed)
                .wrapping_add(1);
        }
        super::local::set(number);
    }

    /// Each lane whose bit is in `bits`.
    pub(super) fn each(mut bits: usize) -> impl Iterator<Item = Self> {
        core::iter::from_fn(move || {
            let lowest: Option<Self> = (bits != 0).then(|| Self(bits.trailing_zeros() as usize));
            bits &= bits.wrapping_sub(1);
            lowest
        })
    }

    #[inline]
    pub(super) fn bit(self) -> usize {
        1 << (self.0 % LANES)
    }

    #[inline]
    fn slots(self) -> &'static [Slot; SLOTS] {
        &TABLE[self.0 % LANES].0
    }

    /// Puts `key` in a free slot.
    #[inline]
    pub(super) fn announce(self, key: usize) -> Option<&'static Slot> {
        let first: &Slot = &self.slots()[0];
        if occupy(first, key) {
            Some(first)
        } else {
            self.announce_further(key)
        }
    }

    /// The first slot is in use: by an outer read of this thread, or by another thread.
    #[cold]
    #[inline(never)]
    fn announce_further(self, key: usize) -> Option<&'static Slot> {
        if ISSUED.load(plain::Ordering::Relaxed).wrapping_sub(self.0) >= LANES {
            // The lane has been issued again since: leave it to that thread from the next read on.
            Self::issue();
        }
        self.slots()[1..]
            .iter()
            .find(|slot| slot.load(Relaxed) == 0 && occupy(slot, key))
    }

    /// Whether a slot of this lane has `key`.
    pub(super) fn holds(self, key: usize) -> bool {
        // SeqCst: pairs with `occupy`. As an Acquire, it pairs with the Release that empties a
        // slot, so that reader has finished.
        self.slots().iter().any(|slot| slot.load(SeqCst) == key)
    }
}

#[inline]
fn occupy(slot: &Slot, key: usize) -> bool {
    // SeqCst: pairs with `holds`. A writer that claims the lock and then looks here sees
    // the key, or else this reader, which looks at the lock next, sees the claim. As an Acquire, it
    // carries the slot's last reader on to a writer that sees only this one leave.
    slot.compare_exchange(0, key, SeqCst, Relaxed).is_ok()
}
