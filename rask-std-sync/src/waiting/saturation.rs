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

use rask_atomics::__private::{now, slot_of};
use rask_atomics::spin_hint;

use super::system::thread_id;

/// Contention is frequent if it comes again within this many times as long as it takes to get
/// through. That time is mostly cache misses, which differ fivefold between pairs of cores.
const FREQUENT: u32 = 4;
/// So is contention that comes again within this many nanoseconds.
const ALWAYS_FREQUENT: u32 = 200;
/// By how many the frequent ones must outweigh the others for the thread to start backing off.
const EVIDENCE: u32 = 8;
/// How many times it then backs off, before it gathers evidence again.
const PAUSES: u32 = 64;
/// The pause in spin hints, unless cache misses are so slow that a run has to be longer.
const PAUSE: u32 = 64;
/// After this many nanoseconds without contention, the lock is no longer saturated.
const STALE: u32 = 20_000;
/// A wait of more nanoseconds than this is for the holder's work, and not for cache misses.
const LONGEST_COST: u32 = 800;
/// The nanoseconds of a timed wait that go to the clock and to the first pause.
const OVERHEAD: u32 = 60;
/// One wait in this many is timed. The clock is then read under the lock.
const SAMPLE: u32 = 8;

#[repr(align(64))]
struct Record {
    /// The low bits of the time of the last contention.
    last: AtomicU32,
    /// The evidence so far, or `EVIDENCE` and the pauses that are left.
    score: AtomicU32,
    /// A moving average of the nanoseconds that a wait without a pause takes.
    cost: AtomicU32,
    waits: AtomicU32,
}

static RECORDS: [Record; 64] = [const {
    Record {
        last: AtomicU32::new(0),
        score: AtomicU32::new(0),
        cost: AtomicU32::new(0),
        waits: AtomicU32::new(0),
    }
}; 64];

/// One meeting with contention. Drop it when the thread has got through.
pub(crate) struct Contention(Option<&'static Record>);

impl Contention {
    /// In an `Option`, the compiler may test the record ahead of the tag, and memcheck reports that.
    #[inline]
    pub(crate) fn meet_if(is_contended: bool) -> Self {
        if is_contended {
            Self::meet()
        } else {
            Self(None)
        }
    }

    /// Pauses if the lock is saturated.
    #[cold]
    #[inline(never)]
    pub(crate) fn meet() -> Self {
        if cfg!(loom) {
            return Self(None);
        }
        let record: &Record = &RECORDS[slot_of(thread_id(), RECORDS.len())];
        let time: u32 = now().as_nanos() as u32;
        let since: u32 = time.wrapping_sub(record.last.load(Relaxed));
        let score: u32 = next_score(record.score.load(Relaxed), since, record.cost.load(Relaxed));
        record.last.store(time, Relaxed);
        record.score.store(score, Relaxed);
        if score >= EVIDENCE {
            (0..PAUSE.max(record.cost.load(Relaxed) / 4)).for_each(|_| spin_hint());
            return Self(None);
        }
        let waits: u32 = record.waits.load(Relaxed).wrapping_add(1);
        record.waits.store(waits, Relaxed);
        Self(waits.is_multiple_of(SAMPLE).then_some(record))
    }
}

impl Drop for Contention {
    #[inline]
    fn drop(&mut self) {
        if let Some(record) = self.0 {
            let took: u32 = (now().as_nanos() as u32).wrapping_sub(record.last.load(Relaxed));
            let cost: u32 = (3 * record.cost.load(Relaxed)
                + took.min(LONGEST_COST).saturating_sub(OVERHEAD))
                / 4;
            record.cost.store(cost, Relaxed);
        }
    }
}

fn next_score(score: u32, since: u32, cost: u32) -> u32 {
    if since > STALE {
        0
    } else if score >= EVIDENCE {
        score - 1
    } else if since > (FREQUENT * cost).max(ALWAYS_FREQUENT) {
        score.saturating_sub(2)
    } else if score + 1 == EVIDENCE {
        EVIDENCE + PAUSES
    } else {
        score + 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of these meetings, each so many nanoseconds after the last, end in a pause.
    fn pauses(cost: u32, gaps: impl Iterator<Item = u32>) -> usize {
        let scores = gaps.scan(0, |score, since| {
            *score = next_score(*score, since, cost);
            Some(*score)
        });
        scores.filter(|&score| score >= EVIDENCE).count()
    }

    #[test]
    fn only_contention_that_keeps_coming_back_brings_pauses() {
        let repeat = |gaps: &'static [u32]| gaps.iter().copied().cycle().take(1000);
        assert!(pauses(30, repeat(&[100])) > 900);
        assert_eq!(pauses(30, repeat(&[100, 100, 600])), 0);
        // The same gaps mean saturation where a cache miss is slow.
        assert!(pauses(300, repeat(&[100, 100, 600])) > 900);
        // The pauses stop by themselves, and at once after a quiet spell.
        let saturated = || repeat(&[100]).take(EVIDENCE as usize);
        assert_eq!(
            pauses(30, saturated().chain(repeat(&[3000]))),
            1 + PAUSES as usize
        );
        assert_eq!(pauses(30, saturated().chain(repeat(&[STALE + 1]))), 1);
    }
}
