//! Backing off, only while it pays.
//!
//! A waiter that retries at once takes the lock's cache line from the holder at every turn. That is
//! right if threads have work outside the lock, since the holder is not coming back soon. If they do
//! little but take the lock, it is *saturated*: moving the line costs more than the work under it,
//! and a waiter does better to stay away and give the holder a run.
//!
//! A thread tells the two apart by how soon it meets contention again. The records are hints, so
//! threads that share one, or copies of the library that don't, can only choose the slower way.

use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rask_atomics::__private::slot_of;
use rask_atomics::spin_hint;

use super::system::{now, thread_id};

/// Contention that comes again within this many nanoseconds, a few trips of a cache line, is quick.
const QUICK: u32 = 300;
/// By how many the quick ones must outweigh the others for the thread to start backing off.
const EVIDENCE: u32 = 8;
/// How many times it then backs off, before it gathers evidence again.
const PAUSES: u32 = 64;
/// The pause, in spin hints.
const PAUSE: u32 = 64;
/// After this many nanoseconds without contention, the lock is no longer saturated.
const STALE: u32 = 20_000;

#[repr(align(64))]
struct Record {
    /// The low bits of the time of the last contention.
    last: AtomicU32,
    /// The evidence so far, or `EVIDENCE` and the pauses that are left.
    score: AtomicU32,
}

static RECORDS: [Record; 64] = [const {
    Record {
        last: AtomicU32::new(0),
        score: AtomicU32::new(0),
    }
}; 64];

/// Notes that this thread has met contention, and pauses if the lock is saturated.
#[cold]
#[inline(never)]
pub(crate) fn back_off_if_saturated() {
    if cfg!(loom) {
        return;
    }
    let record: &Record = &RECORDS[slot_of(thread_id(), RECORDS.len())];
    let time: u32 = now().as_nanos() as u32;
    let since: u32 = time.wrapping_sub(record.last.load(Relaxed));
    let score: u32 = next_score(record.score.load(Relaxed), since);
    record.last.store(time, Relaxed);
    record.score.store(score, Relaxed);
    if score >= EVIDENCE {
        (0..PAUSE).for_each(|_| spin_hint());
    }
}

fn next_score(score: u32, since: u32) -> u32 {
    if since > STALE {
        0
    } else if score >= EVIDENCE {
        score - 1
    } else if since > QUICK {
        score.saturating_sub(2)
    } else if score + 1 == EVIDENCE {
        EVIDENCE + PAUSES
    } else {
        score + 1
    }
}
