//! Every case runs at every width.

use std::fmt::Debug;
use std::thread;
use std::time::{Duration, Instant};
use std::vec::Vec;

use rask_test_support::with_deadline;

use crate::futex::clock::Deadline;
use crate::queue::{self, Queue};
use crate::{Acquire, Atomic, AtomicU32, Payload, Relaxed, Release};

const BRIEF: Duration = Duration::from_millis(5);

fn until(condition: impl Fn() -> bool) {
    while !condition() {
        thread::sleep(Duration::from_micros(100));
    }
}

/// Calls `$case(a, b)` with two values of each width that differ in one high bit or byte only.
macro_rules! everywhere {
    ($case:ident) => {
        with_deadline(|| {
            $case(false, true);
            $case(0_u16, 1 << 15);
            $case(-1_i32, i32::MAX);
            $case(0_u64, 1 << 63);
            crate::if_atomic_float! {{
                $case(0.0_f32, -0.0);
                $case(f64::NAN, -f64::NAN);
            }}
            crate::if_atomic128! {{ $case(0_u128, 1 << 127); }}
        })
    };
}

#[cfg(target_os = "linux")]
mod linux;

#[test]
fn a_different_value_returns_at_once_and_an_equal_one_times_out() {
    fn case<T: Payload>(a: T, b: T) {
        let cell = Atomic::new(a);
        cell.wait(b, Relaxed);
        for timeout in [Duration::ZERO, Duration::MAX] {
            assert!(cell.wait_timeout(b, timeout, Relaxed));
        }
        for timeout in [Duration::ZERO, Duration::from_nanos(1), BRIEF] {
            let start = Instant::now();
            assert!(!cell.wait_timeout(a, timeout, Relaxed));
            assert!(start.elapsed() >= timeout);
        }
    }
    everywhere!(case);
}

#[test]
fn two_threads_take_turns_without_losing_a_wake() {
    fn case<T: Payload + Send>(a: T, b: T) {
        let (cell, turns) = (&Atomic::new(a), &AtomicU32::new(0));
        thread::scope(|s| {
            for (parity, theirs) in [(0, b), (1, a)] {
                s.spawn(move || {
                    for turn in 0..300 {
                        match turn % 2 {
                            0 => assert!(cell.wait_timeout(theirs, Duration::MAX, Acquire)),
                            _ => cell.wait(theirs, Acquire),
                        }
                        assert_eq!(turns.fetch_add(1, Relaxed), 2 * turn + parity);
                        cell.store(theirs, Release);
                        cell.wake_one();
                    }
                });
            }
        });
    }
    everywhere!(case);
}

#[test]
fn wake_all_reaches_every_waiter_and_a_wake_without_a_change_frees_none() {
    fn case<T: Payload + Send>(a: T, b: T) {
        let cell = &Atomic::new(a);
        thread::scope(|s| {
            let waiters: Vec<_> = (0..8)
                .map(|_| s.spawn(move || cell.wait(a, Acquire)))
                .collect();
            thread::sleep(BRIEF);
            cell.wake_all();
            thread::sleep(BRIEF);
            let early = waiters.iter().any(|waiter| waiter.is_finished());
            cell.store(b, Release);
            cell.wake_all();
            assert!(!early);
        });
    }
    everywhere!(case);
}

#[test]
fn wake_one_is_not_taken_by_a_waiter_on_another_atomic() {
    fn case<T: Payload + Send + Debug>(a: T, b: T) {
        let cells: Vec<_> = (0..8192).map(|_| Atomic::new(a)).collect();
        let slot = |cell: &Atomic<T>| crate::futex::slot_of(cell.as_ptr().addr(), 512);
        // Four that may share a word, and two in the first one's bucket.
        let (near, far) = cells.split_at(4);
        let far = far.iter().filter(|cell| slot(cell) == slot(&cells[0]));
        let sharing: Vec<_> = near.iter().chain(far.take(2)).collect();
        assert_eq!(sharing.len(), 6);
        thread::scope(|s| {
            let mut waiters = Vec::new();
            for &cell in &sharing {
                waiters.push((cell, s.spawn(move || cell.wait(a, Acquire))));
                thread::sleep(BRIEF);
            }
            for (cell, waiter) in waiters.into_iter().rev() {
                cell.store(b, Release);
                cell.wake_one();
                waiter.join().unwrap();
            }
        });
    }
    everywhere!(case);
}

#[test]
fn a_change_and_a_wake_just_before_the_sleep_are_not_lost() {
    // The loop has seen the old value, and the wake has found nobody.
    with_deadline(|| queue::await_value(0, &|| false, Deadline::NEVER));
}

/// As a signal handler does that has interrupted the thread which has the queue locked.
#[test]
fn a_wake_does_not_wait_for_the_queue() {
    with_deadline(|| {
        let cell = &AtomicU32::new(0);
        let key = std::ptr::from_ref(cell).addr();
        thread::scope(|s| {
            s.spawn(|| cell.wait(0, Acquire));
            until(|| Queue::of(key).oldest(u32::MAX).is_some());
            let interrupted = Queue::of(key);
            cell.store(1, Release);
            cell.wake_one();
            drop(interrupted);
        });
    });
}
