//! The store-buffering litmus test, on the real processor.
//!
//! Two threads each set their own cell and then read the other's. In the weak outcome both read
//! zero: each store was still in its processor's buffer.

use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{hint, thread};

use crate::DEADLINE;

/// Whether the orderings under test permit the weak outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weak {
    /// It may happen. Not seeing it is reported, since a busy machine never runs both threads at once.
    Allowed,
    /// Seeing it once is a failure.
    Forbidden,
}

/// Trials for each pair of threads.
const BATCH: usize = 4096;
/// Trials between two meetings of the threads. The meetings keep them in step.
const STRIDE: usize = 16;
const BATCHES: usize = 64;
/// No new batch starts after this long.
const BUDGET: Duration = Duration::from_millis(500);

#[repr(align(64))]
struct Cell(UnsafeCell<[u8; 16]>);

// SAFETY: the cell is only handed out as a raw pointer.
unsafe impl Sync for Cell {}

/// Runs `side` on two threads, many times, and prints how often the weak outcome came.
///
/// `side(mine, theirs)` stores a non-zero value to `mine` and returns whether `theirs` was
/// non-zero. Both point to 16 zeroed bytes, aligned to 16.
///
/// # Panics
///
/// If the weak outcome is [`Weak::Forbidden`] and was seen.
pub fn store_buffering(name: &str, weak: Weak, side: impl Fn(*mut u8, *mut u8) -> bool + Sync) {
    // Tests that ran side by side would take each other's processors.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);

    let started: Instant = Instant::now();
    let (mut seen, mut overlaps, mut trials): (usize, usize, usize) = (0, 0, 0);
    while trials == 0 || (trials < BATCH * BATCHES && started.elapsed() < BUDGET) {
        for outcome in batch(&side) {
            seen += usize::from(outcome == (false, false));
            // Had one side run before the other, exactly one would have seen a store.
            overlaps += usize::from(outcome.0 == outcome.1);
        }
        trials += BATCH;
    }
    let remark: &str = match (weak, seen) {
        _ if overlaps == 0 => " (SHOWS NOTHING: is the machine busy?)",
        (Weak::Allowed, 0) => " (NOT SEEN)",
        _ => "",
    };
    println!(
        "litmus: {name}: {weak:?}, {trials} trials, {overlaps} overlapped, {seen} weak{remark}"
    );
    assert!(
        weak == Weak::Allowed || seen == 0,
        "{name}: both threads read zero in {seen} of {trials} trials"
    );
}

/// For each trial, whether each side saw the other's store.
fn batch(side: &(impl Fn(*mut u8, *mut u8) -> bool + Sync)) -> Vec<(bool, bool)> {
    let cells = || -> Vec<Cell> { (0..BATCH).map(|_| Cell([0; 16].into())).collect() };
    let (left, right): (Vec<Cell>, Vec<Cell>) = (cells(), cells());
    let arrivals: AtomicUsize = AtomicUsize::new(0);
    let play = |mine: &[Cell], theirs: &[Cell]| -> Vec<bool> {
        let trial = |i: usize| -> bool {
            if i.is_multiple_of(STRIDE) {
                meet(&arrivals, 2 * (i / STRIDE + 1));
            }
            side(mine[i].0.get().cast(), theirs[i].0.get().cast())
        };
        (0..BATCH).map(trial).collect()
    };
    thread::scope(|scope| {
        let other = scope.spawn(|| play(&left, &right));
        let ours: Vec<bool> = play(&right, &left);
        let others: Vec<bool> = other.join().expect("the other side panicked");
        ours.into_iter().zip(others).collect()
    })
}

/// Waits until there have been `count` arrivals, this one included.
fn meet(arrivals: &AtomicUsize, count: usize) {
    arrivals.fetch_add(1, Ordering::Relaxed);
    let mut waiting_since: Option<Instant> = None;
    loop {
        for _ in 0..1000 {
            if arrivals.load(Ordering::Relaxed) >= count {
                return;
            }
            hint::spin_loop();
        }
        let since: Instant = *waiting_since.get_or_insert_with(Instant::now);
        assert!(since.elapsed() < DEADLINE, "the other side never came");
        thread::yield_now();
    }
}
