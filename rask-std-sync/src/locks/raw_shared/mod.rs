//! The reader-writer lock.
//!
//! A reader is either counted in the lock's state, or puts the lock's address in a
//! [reader slot](slots) of its thread. Readers start out counted. Once a lock has been read many
//! times with no write, each counted reader *biases* it towards its own group of slots, and from
//! then on uses those. A writer turns new readers away, and waits until the count is 0 and no slot
//! of those groups has the address. Every so often it *revokes* the bias, so that the bias lasts
//! only while it is earned.
//!
//! This is BRAVO's biased lock (Dice and Kogan, 2019) with a bias for each group, so that a writer
//! visits only the slots in use.

mod mapping;
mod read;
mod slots;
mod upgrade;
mod write;

use core::sync::atomic as plain;
use core::{fmt, ptr};

use rask_atomics::{AtomicU16, AtomicU32, Relaxed};

use crate::waiting::protocol::{self, FLAGS, HAND_OFF, RESERVED, WRITERS, Waitable};
use crate::waiting::system::process_id;

pub use read::ReadTicket;
use slots::{Slot, TableId};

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
    state: AtomicU32,
    /// The table that this lock's reader slots are in. It is set once, before `bias` has a bit, so
    /// every copy of the library looks in the same place.
    table: TableId,
    /// A bit for each group of slots that readers may use.
    bias: AtomicU16,
    /// Counted reads since the last write. A hint: racing readers lose counts, which only delays
    /// the bias. It is no part of the protocol, so loom does not see it.
    reads: plain::AtomicU8,
    /// Writes since the bias was last revoked. Only the writer that is in uses it.
    biased_writes: plain::AtomicU8,
    /// The last process in which a thread slept for this lock, or was refused it by a waiter.
    process: AtomicU32,
}

const WRITING: u32 = FLAGS + 1;
const PENDING: u32 = WRITING << 1;
const UPGRADABLE: u32 = WRITING << 2;
/// `bias` has bits, so a writer cannot just walk in. Set before they are.
const BIASED: u32 = WRITING << 3;
/// One counted reader.
const READER: u32 = WRITING << 4;

#[inline]
const fn readers(state: u32) -> u32 {
    state / READER
}

impl RawShared {
    const_unless_loom! {
        /// An unlocked lock.
        #[inline]
        pub fn new() -> Self {
            Self {
                state: AtomicU32::new(0),
                table: TableId::new(),
                bias: AtomicU16::new(0),
                reads: plain::AtomicU8::new(0),
                biased_writes: plain::AtomicU8::new(0),
                process: AtomicU32::new(0),
            }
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

    /// What a reader puts in its slot.
    #[inline]
    fn key(&self) -> usize {
        ptr::from_ref(self).addr()
    }

    /// A slot through which the lock is being read, and the bit of its group.
    #[inline]
    fn reader_slot(&self) -> Option<(&'static Slot, u16)> {
        let bias: u16 = self.bias.load(Relaxed);
        if bias == 0 {
            return None;
        }
        self.table.get()?.find(self.key(), bias)
    }

    /// After an attempt that failed at `state`: whether it is worth another, because what stood in
    /// its way was only a waiter, of another process.
    #[inline]
    fn was_refused_in_vain(&self, state: u32) -> bool {
        state & WRITING == 0 && state & (PENDING | RESERVED) != 0 && self.forget_other_process()
    }
}

impl Waitable for RawShared {
    const HAND_OFF_BITS: u32 = HAND_OFF;
    const WAKE_WRITER: u32 = WRITERS;

    fn word(&self) -> &AtomicU32 {
        &self.state
    }

    fn hand_off(&self) -> u32 {
        HAND_OFF
    }

    /// Asking for the process is a system call, which a writer that only spins does not make. So the
    /// first call in a process may also clear the bits of a living waiter, which sets them again.
    #[cold]
    #[inline(never)]
    fn forget_other_process(&self) -> bool {
        let process: u32 = process_id();
        if self.process.load(Relaxed) == process {
            return false;
        }
        // SAFETY: the lock is borrowed.
        unsafe { protocol::release::<Self>(&self.state, PENDING | RESERVED, 0) };
        self.process.store(process, Relaxed);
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
            let attempts: [fn(&RawShared) -> bool; 6] = [
                |lock| lock.try_read().is_some(),
                |lock| lock.try_read_for(core::time::Duration::MAX).is_some(),
                |lock| lock.try_write(),
                |lock| lock.try_write_for(core::time::Duration::MAX),
                |lock| lock.try_lock_upgradable(),
                |lock| lock.try_lock_upgradable_for(core::time::Duration::MAX),
            ];
            for attempt in attempts {
                let lock = RawShared::new();
                lock.state.store(PENDING | FLAGS, Relaxed);
                lock.process.store(process_id() + 1, Relaxed);
                assert!(!lock.is_locked() && attempt(&lock) && lock.is_locked());
                assert_eq!(lock.state.load(Relaxed) & (PENDING | FLAGS), 0);
            }
        });
    }
}
