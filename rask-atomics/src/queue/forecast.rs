//! Spinning before a wait for an event, only while it pays.
//!
//! If the waker is running and nearly ready, a spin saves both threads a system call and the waiter
//! a context switch. If the wait is long, or the waker needs this processor, all of it is lost. So an
//! address has *credit*, which spins that succeed earn and those that fail spend. Without credit it
//! does not spin, except for a *trial* after a short sleep. Each trial in vain makes them rarer.
//!
//! The records are hints. Addresses that share one, or copies of the library that don't, can only
//! choose the slower way.

use core::cmp::Ordering;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use core::time::Duration;

use crate::futex::clock::Deadline;
use crate::futex::slot_of;
use crate::spin_hint;

// Credit and spins are in microseconds.

/// About what a sleep and a wake cost their two processors.
const SAVED: u32 = 4;
/// A spin stakes one part in this many of the credit, so it takes a run of failures to lose it all.
const STAKES: u32 = 8;
/// A trial, and the longest spin. It outlasts the waking of a thread that is to answer, or two threads
/// that have once slept would never meet awake again.
const LONGEST: u32 = 50;
/// A sleep that ends within this might have been a spin. It includes two wake-ups.
const SHORT: Duration = Duration::from_micros(200);
/// The most waits between two trials. They take some hundred times as long as one.
const MOST_DOUBT: u32 = 4096;
/// Looks between two readings of the clock.
const LOOKS: u32 = 16;

#[repr(align(64))]
struct Record {
    credit: AtomicU32,
    /// How many waits to sit out before a trial.
    doubt: AtomicU32,
    /// How many have been. The next is timed, and if it is short the one after it is the trial.
    waits: AtomicU32,
}

static RECORDS: [Record; 128] = [const {
    Record {
        credit: AtomicU32::new(0),
        doubt: AtomicU32::new(0),
        waits: AtomicU32::new(0),
    }
}; 128];

/// One wait. Call [`spin`](Self::spin) at most once, and after a sleep [`end`](Self::end).
pub struct Forecast {
    record: &'static Record,
    short_until: Option<Deadline>,
}

impl Forecast {
    /// For a wait at the address `key`.
    #[inline]
    pub fn of(key: usize) -> Self {
        Self {
            record: &RECORDS[slot_of(key, RECORDS.len())],
            short_until: None,
        }
    }

    /// Returns whether the event came, and the caller need not sleep.
    #[inline]
    pub fn spin(&mut self, deadline: Deadline, came: &dyn Fn() -> bool) -> bool {
        if cfg!(loom) {
            return false;
        }
        let credit: u32 = self.record.credit.load(Relaxed);
        if credit == 0 {
            return self.is_trial_due() && self.record.tried(spin_for(LONGEST, deadline, came));
        }
        let stake: u32 = (credit / STAKES).max(SAVED);
        let won: bool = spin_for(stake, deadline, came);
        let left: u32 = match won {
            true => (credit + SAVED).min(STAKES * LONGEST),
            false => credit.saturating_sub(stake),
        };
        if left != credit {
            self.record.credit.store(left, Relaxed);
        }
        won
    }

    /// In place of [`spin`](Self::spin), for a wait that has no reason to: it brings the next trial
    /// nearer. Returns how the waits before it compare with the doubt.
    #[inline]
    pub fn sit_out(&self) -> Ordering {
        let Record { doubt, waits, .. } = self.record;
        let (doubt, waited): (u32, u32) = (doubt.load(Relaxed), waits.load(Relaxed));
        if waited < doubt {
            waits.store(waited + 1, Relaxed);
        }
        waited.cmp(&doubt)
    }

    #[inline]
    fn is_trial_due(&mut self) -> bool {
        let sat_out: Ordering = self.sit_out();
        if sat_out.is_eq() {
            self.short_until = Some(Deadline::after(SHORT));
        }
        sat_out.is_gt()
    }

    /// The wait is over.
    #[inline]
    pub fn end(self) {
        if self.short_until.is_some_and(|limit| !limit.passed()) {
            self.record.waits.store(u32::MAX, Relaxed);
        }
    }
}

impl Record {
    /// Notes how a trial went, and returns that.
    fn tried(&self, won: bool) -> bool {
        let doubt: u32 = self.doubt.load(Relaxed);
        let (credit, doubt): (u32, u32) = match won {
            true => (STAKES * SAVED, doubt / 4),
            false => (0, (4 * doubt + 4).min(MOST_DOUBT)),
        };
        self.credit.store(credit, Relaxed);
        self.doubt.store(doubt, Relaxed);
        self.waits.store(0, Relaxed);
        won
    }
}

#[inline(never)]
fn spin_for(micros: u32, deadline: Deadline, came: &dyn Fn() -> bool) -> bool {
    let mut end: Option<Deadline> = None;
    loop {
        for _ in 0..LOOKS {
            if came() {
                return true;
            }
            spin_hint();
        }
        let limit = || Deadline::after(Duration::from_micros(micros.into())).min(deadline);
        if end.get_or_insert_with(limit).passed() {
            return false;
        }
    }
}
