//! The state of a [`RawShared`], which its readers and writers share.

use core::fmt;
use core::sync::atomic as plain;

use rask_atomics::{AtomicU16, AtomicU32, Relaxed};

use crate::waiting::protocol::{self, FLAGS, HAND_OFF, RESERVED, Waitable};
use crate::waiting::system::process;

use super::slots::{Slot, Table};

/// [`Shared`](crate::Shared) without data or guards. 16 bytes.
#[repr(C)]
pub struct RawShared {
    /// | Bits | Meaning | Who may enter |
    /// |---|---|---|
    /// | none | Free, or read | Anyone |
    /// | `UPGRADABLE` | One of the readers may become the writer | Readers |
    /// | `PENDING` | A writer waits for the readers to leave | Recursive readers |
    /// | `WRITING` | The writer is in, and others change only flags | Nobody |
    ///
    /// `BIASED` and the count of readers go with them, and so do the
    /// [flags of the waiters](protocol). Like those, `PENDING` only guides waiting.
    pub(super) state: AtomicU32,
    /// What its readers put in their slots, or 0. It is set once, before `bias` has a bit. The lock's
    /// address would not do, since a lock may be moved while it is read.
    pub(super) id: AtomicU32,
    /// A bit for each group of slots that readers may use.
    pub(super) bias: AtomicU16,
    /// Counted reads since the last write. A hint: racing readers lose counts, which only delays
    /// the bias. It is no part of the protocol, so loom does not see it.
    pub(super) reads: plain::AtomicU8,
    /// Writes since the bias was last revoked. Only the writer that is in uses it.
    pub(super) biased_writes: plain::AtomicU8,
    /// The last process in which a thread slept for this lock, or was refused it by a waiter.
    process: AtomicU32,
}

pub(super) const WRITING: u32 = FLAGS + 1;
pub(super) const PENDING: u32 = WRITING << 1;
pub(super) const UPGRADABLE: u32 = WRITING << 2;
/// `bias` has bits, so a writer cannot just walk in. Set before they are.
pub(super) const BIASED: u32 = WRITING << 3;
/// One counted reader.
pub(super) const READER: u32 = WRITING << 4;

/// As an id: the lock is never to be biased. No such id is given out.
pub(super) const NAMELESS: u32 = u32::MAX;

#[inline]
pub(super) const fn readers(state: u32) -> u32 {
    state / READER
}

impl RawShared {
    const_unless_loom! {
        /// An unlocked lock.
        #[inline]
        pub fn new() -> Self {
            Self {
                state: AtomicU32::new(0),
                id: AtomicU32::new(0),
                bias: AtomicU16::new(0),
                reads: plain::AtomicU8::new(0),
                biased_writes: plain::AtomicU8::new(0),
                process: AtomicU32::new(0),
            }
        }
    }

    /// An unlocked lock that is never biased, so that any thread may end a read that has no ticket.
    #[cfg(not(loom))]
    #[doc(hidden)]
    pub const fn counting() -> Self {
        Self {
            id: AtomicU32::new(NAMELESS),
            ..Self::new()
        }
    }

    /// Whether some thread holds the lock in any way. The answer may be out of date at once.
    pub fn is_locked(&self) -> bool {
        let state: u32 = self.state.load(Relaxed);
        state & (WRITING | UPGRADABLE) != 0 || readers(state) != 0 || self.reader_slot().is_some()
    }

    /// Whether a writer holds the lock. The answer may be out of date at once.
    #[inline]
    pub fn is_write_locked(&self) -> bool {
        self.state.load(Relaxed) & WRITING != 0
    }

    /// A slot through which the lock is being read, and the bit of its group.
    #[inline]
    pub(super) fn reader_slot(&self) -> Option<(&'static Slot, u16)> {
        let bias: u16 = self.bias.load(Relaxed);
        if bias == 0 {
            return None;
        }
        // A caller that is not ordered after the bias may not see the id, and 0 is an empty slot's.
        let id: u32 = Some(self.id.load(Relaxed)).filter(|&id| id != 0)?;
        Table::existing()?.find(id, bias)
    }

    /// After an attempt that failed at `state`: whether it is worth another, because what stood in
    /// its way was only a waiter, of another process.
    #[inline]
    pub(super) fn was_refused_in_vain(&self, state: u32) -> bool {
        state & WRITING == 0 && state & (PENDING | RESERVED) != 0 && self.forget_other_process()
    }
}

impl Waitable for RawShared {
    const HAND_OFF_BITS: u32 = HAND_OFF;

    fn word(&self) -> &AtomicU32 {
        &self.state
    }

    fn hand_off(&self) -> u32 {
        HAND_OFF
    }

    /// A writer that only spins does not note its process. So the first call in a process may also
    /// clear the bits of a living waiter, which sets them again.
    #[cold]
    #[inline(never)]
    fn forget_other_process(&self) -> bool {
        let ours: u32 = process();
        if self.process.load(Relaxed) == ours {
            return false;
        }
        // SAFETY: the lock is borrowed.
        unsafe { protocol::release(&self.state, PENDING | RESERVED, 0) };
        self.process.store(ours, Relaxed);
        true
    }
}

impl Default for RawShared {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for RawShared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawShared").finish_non_exhaustive()
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    #[test]
    fn what_the_waiters_of_another_process_left_stops_nobody() {
        rask_test_support::with_deadline(|| {
            let attempts: [fn(&RawShared) -> bool; 7] = [
                |lock| lock.try_read().is_some(),
                |lock| lock.try_read_for(core::time::Duration::MAX).is_some(),
                |lock| lock.try_read_recursive().is_some(),
                |lock| lock.try_write(),
                |lock| lock.try_write_for(core::time::Duration::MAX),
                |lock| lock.try_lock_upgradable(),
                |lock| lock.try_lock_upgradable_for(core::time::Duration::MAX),
            ];
            for attempt in attempts {
                let lock = RawShared::new();
                lock.state.store(PENDING | FLAGS, Relaxed);
                lock.process.store(process() + 1, Relaxed);
                assert!(!lock.is_locked() && attempt(&lock) && lock.is_locked());
                assert_eq!(lock.state.load(Relaxed) & (PENDING | FLAGS), 0);
            }
        });
    }
}
