//! The reader-writer lock.
//!
//! A reader is either *counted* in the lock's state, or *announced* in its thread's [lane](lanes).
//! Readers start out counted. Once a lock has been read several times with no write, each counted
//! reader enrols its lane, and from then on that thread only announces itself. A writer claims the
//! lock, which turns new readers away, and waits until the count is 0 and no enrolled lane has a
//! reader. Every so often it strikes all lanes off, so that the bias lasts only while it is earned.
//!
//! This is BRAVO's biased lock (Dice and Kogan, 2019) with a bias for each lane, so that a writer
//! visits only the lanes in use.

mod lanes;
mod local;
mod read;
mod write;

use core::sync::atomic as plain;
use core::{fmt, ptr};

use rask_atomics::{AtomicU32, AtomicUsize};

use crate::park::Gate;

pub use read::ReadTicket;

/// [`Shared`](crate::Shared) without data or guards. At most 16 bytes.
#[repr(C)]
pub struct RawShared {
    /// | State | Meaning | Who may enter |
    /// |---|---|---|
    /// | no flag | Free, or read | Readers; a writer claims it |
    /// | `CLAIMED` | A writer waits for the readers to leave | Recursive readers |
    /// | `CLAIMED`, `WRITING` | The writer is in, and nobody else changes this word | Nobody |
    ///
    /// `BIASED` and the count of readers go with the first two rows only.
    state: AtomicU32,
    /// Counted reads since the last write. A hint: racing readers lose counts, which only delays
    /// their enrolment. It is no part of the protocol, so loom does not see it.
    reads: plain::AtomicU8,
    /// Writes since the lanes were last struck off. Only the writer that is in uses it.
    biased_writes: plain::AtomicU8,
    /// A reader that finds no writer ignores it: readers keep no waiter from claiming or reading.
    gate: Gate,
    /// A bit for each lane whose threads may announce themselves.
    lanes: AtomicUsize,
}

const CLAIMED: u32 = 1;
const WRITING: u32 = 1 << 1;
/// `lanes` has bits, so a writer cannot just walk in. Set before they are.
const BIASED: u32 = 1 << 2;
/// One counted reader.
const READER: u32 = 1 << 3;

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
                reads: plain::AtomicU8::new(0),
                biased_writes: plain::AtomicU8::new(0),
                gate: Gate::new(),
                lanes: AtomicUsize::new(0),
            }
        }
    }

    /// What readers announce, and the queue of those who wait for a writer to leave.
    #[inline]
    fn key(&self) -> usize {
        ptr::from_ref(self).addr()
    }
}

/// The queue, of one, in which the claimant of the lock at `key` waits for readers to leave.
#[inline]
const fn claimant_key(key: usize) -> usize {
    key + 1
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
