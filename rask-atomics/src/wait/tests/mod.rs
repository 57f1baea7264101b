//! Every case runs at every width, on the system's own way of sleeping and on the others that
//! can run here.

use std::fmt::Debug;
use std::thread;
use std::time::{Duration, Instant};
use std::vec::Vec;

use rask_test_support::with_deadline;

use super::Sleeper;
use crate::{Acquire, Atomic, AtomicU32, Payload, Relaxed, Release};

const BRIEF: Duration = Duration::from_millis(5);

/// Calls `$case(a, b)` with two values of each width that differ in one high bit or byte only.
macro_rules! everywhere {
    ($case:ident) => {
        everywhere!($case, crate::wait::System);
        everywhere!($case, crate::wait::portable::Portable);
        #[cfg(target_os = "linux")]
        everywhere!(
            $case,
            crate::wait::words::Words<crate::wait::tests::linux::Old>
        );
    };
    ($case:ident, $futex:ty) => {
        with_deadline(|| {
            $case::<$futex, _>(false, true);
            $case::<$futex, _>(0_u16, 1 << 15);
            $case::<$futex, _>(-1_i32, i32::MAX);
            $case::<$futex, _>(0_u64, 1 << 63);
            crate::if_atomic_float! {{
                $case::<$futex, _>(0.0_f32, -0.0);
                $case::<$futex, _>(f64::NAN, -f64::NAN);
            }}
            crate::if_atomic128! {{ $case::<$futex, _>(0_u128, 1 << 127); }}
        })
    };
}

#[cfg(target_os = "linux")]
mod linux;

#[test]
fn a_different_value_returns_at_once_and_an_equal_one_times_out() {
    fn case<F: Sleeper, T: Payload>(a: T, b: T) {
        let cell = Atomic::new(a);
        for timeout in [None, Some(Duration::ZERO), Some(Duration::MAX)] {
            assert!(cell.wait_on::<F>(b, timeout, Relaxed));
        }
        for timeout in [Duration::ZERO, Duration::from_nanos(1), BRIEF] {
            let start = Instant::now();
            assert!(!cell.wait_on::<F>(a, Some(timeout), Relaxed));
            assert!(start.elapsed() >= timeout);
        }
    }
    everywhere!(case);
}

#[test]
fn two_threads_take_turns_without_losing_a_wake() {
    fn case<F: Sleeper, T: Payload + Send>(a: T, b: T) {
        let (cell, turns) = (&Atomic::new(a), &AtomicU32::new(0));
        thread::scope(|s| {
            for (parity, theirs) in [(0, b), (1, a)] {
                s.spawn(move || {
                    for turn in 0..300 {
                        let timeout = (turn % 2 == 0).then_some(Duration::MAX);
                        assert!(cell.wait_on::<F>(theirs, timeout, Acquire));
                        assert_eq!(turns.fetch_add(1, Relaxed), 2 * turn + parity);
                        cell.store(theirs, Release);
                        F::wake(cell, 1);
                    }
                });
            }
        });
    }
    everywhere!(case);
}

#[test]
fn wake_all_reaches_every_waiter_and_a_wake_without_a_change_frees_none() {
    fn case<F: Sleeper, T: Payload + Send>(a: T, b: T) {
        let cell = &Atomic::new(a);
        thread::scope(|s| {
            let waiters: Vec<_> = (0..8)
                .map(|_| s.spawn(move || cell.wait_on::<F>(a, None, Acquire)))
                .collect();
            thread::sleep(BRIEF);
            F::wake(cell, i32::MAX);
            thread::sleep(BRIEF);
            let early = waiters.iter().any(|waiter| waiter.is_finished());
            cell.store(b, Release);
            F::wake(cell, i32::MAX);
            assert!(!early);
        });
    }
    everywhere!(case);
}

#[test]
fn wake_one_is_not_taken_by_a_waiter_on_another_atomic() {
    fn case<F: Sleeper, T: Payload + Send + Debug>(a: T, b: T) {
        let cells: Vec<_> = (0..4096).map(|_| Atomic::new(a)).collect();
        let slot = |cell: &Atomic<T>| crate::futex::slot_of(cell.as_ptr().addr(), 256);
        // Four that may share a word, and two in the first one's slot of the portable table.
        let (near, far) = cells.split_at(4);
        let far = far.iter().filter(|cell| slot(cell) == slot(&cells[0]));
        let sharing: Vec<_> = near.iter().chain(far.take(2)).collect();
        assert_eq!(sharing.len(), 6);
        thread::scope(|s| {
            let mut waiters = Vec::new();
            for &cell in &sharing {
                waiters.push((cell, s.spawn(move || cell.wait_on::<F>(a, None, Acquire))));
                thread::sleep(BRIEF);
            }
            for (cell, waiter) in waiters.into_iter().rev() {
                cell.store(b, Release);
                F::wake(cell, 1);
                assert!(waiter.join().unwrap());
            }
        });
    }
    everywhere!(case);
}

#[test]
fn a_change_and_a_wake_just_before_the_sleep_are_not_lost() {
    fn case<F: Sleeper, T: Payload>(a: T, b: T) {
        // The loop has seen `a`, and the wake has found nobody.
        let (cell, mut sleeper) = (Atomic::new(b), F::default());
        for _ in 0..3 {
            sleeper.sleep(&cell, a, None);
        }
        assert!(cell.wait_on::<F>(a, None, Relaxed));
    }
    everywhere!(case);
}

#[test]
fn a_narrow_waiter_is_woken_while_its_neighbour_keeps_changing() {
    #[derive(Default)]
    #[repr(align(4))]
    struct Word([Atomic<u8>; 4]);

    with_deadline(|| {
        for offset in 0..4 {
            let Word(bytes) = &Word::default();
            let (cell, neighbour) = (&bytes[offset], &bytes[(offset + 1) % 4]);
            thread::scope(|s| {
                s.spawn(|| {
                    while cell.load(Relaxed) != 2 {
                        neighbour.fetch_add(1, Relaxed);
                    }
                });
                s.spawn(|| {
                    cell.wait(0, Acquire);
                    assert_eq!(cell.swap(2, Relaxed), 1);
                });
                assert!(!cell.wait_timeout(0, BRIEF, Relaxed));
                cell.store(1, Release);
                cell.wake_one();
            });
        }
    });
}

#[test]
fn a_wake_reaches_the_sleeper_of_its_class_behind_one_of_another() {
    use crate::futex::{wait, wake};

    with_deadline(|| {
        let word = &AtomicU32::new(0);
        thread::scope(|s| {
            let [first, second] = [1, 2].map(|class| {
                let sleeper = s.spawn(move || {
                    while word.load(Relaxed) == 0 {
                        wait(word, 0, class, None);
                    }
                });
                thread::sleep(BRIEF);
                sleeper
            });
            word.store(1, Relaxed);
            wake(word, 2, 1);
            second.join().unwrap();
            wake(word, 1, 1);
            first.join().unwrap();
        });
    });
}
