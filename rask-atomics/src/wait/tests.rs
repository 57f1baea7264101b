//! Every case runs at every width, on the system's futex and on the portable one.

use std::fmt::Debug;
use std::thread;
use std::time::{Duration, Instant};
use std::vec::Vec;

use rask_test_support::with_deadline;

use super::portable::Portable;
use super::{Futex, System};
use crate::{Acquire, Atomic, AtomicU32, Payload, Relaxed, Release};

const BRIEF: Duration = Duration::from_millis(5);

/// Calls `$case(a, b)` with two values of each width that differ in one high bit or byte only.
macro_rules! everywhere {
    ($case:ident) => {
        everywhere!($case, System);
        everywhere!($case, Portable);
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

#[test]
fn a_different_value_returns_at_once_and_an_equal_one_times_out() {
    fn case<F: Futex, T: Payload>(a: T, b: T) {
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
    fn case<F: Futex, T: Payload + Send>(a: T, b: T) {
        let (cell, turns) = (&Atomic::new(a), &AtomicU32::new(0));
        thread::scope(|s| {
            for (parity, theirs) in [(0, b), (1, a)] {
                s.spawn(move || {
                    for turn in 0..300 {
                        let timeout = (turn % 2 == 0).then_some(Duration::MAX);
                        assert!(cell.wait_on::<F>(theirs, timeout, Acquire));
                        assert_eq!(turns.fetch_add(1, Relaxed), 2 * turn + parity);
                        cell.store(theirs, Release);
                        Atomic::wake_on::<F>(cell, 1);
                    }
                });
            }
        });
    }
    everywhere!(case);
}

#[test]
fn wake_all_reaches_every_waiter_and_a_wake_without_a_change_frees_none() {
    fn case<F: Futex, T: Payload + Send>(a: T, b: T) {
        let cell = &Atomic::new(a);
        thread::scope(|s| {
            let waiters: Vec<_> = (0..8)
                .map(|_| s.spawn(move || cell.wait_on::<F>(a, None, Acquire)))
                .collect();
            thread::sleep(BRIEF);
            Atomic::wake_on::<F>(cell, i32::MAX);
            thread::sleep(BRIEF);
            let early = waiters.iter().any(|waiter| waiter.is_finished());
            cell.store(b, Release);
            Atomic::wake_on::<F>(cell, i32::MAX);
            assert!(!early);
        });
    }
    everywhere!(case);
}

#[test]
fn wake_one_is_not_taken_by_a_waiter_on_another_address_in_its_slot() {
    fn case<F: Futex, T: Payload + Send + Debug>(a: T, b: T) {
        let cells: Vec<_> = (0..4096).map(|_| Atomic::new(a)).collect();
        let slot = |cell: &Atomic<T>| super::slot_of(cell.as_ptr().addr(), 256);
        let sharing: Vec<_> = cells
            .iter()
            .filter(|cell| slot(cell) == slot(&cells[0]))
            .take(3)
            .collect();
        assert_eq!(sharing.len(), 3);
        thread::scope(|s| {
            let mut waiters = Vec::new();
            for &cell in &sharing {
                waiters.push((cell, s.spawn(move || cell.wait_on::<F>(a, None, Acquire))));
                thread::sleep(BRIEF);
            }
            for (cell, waiter) in waiters.into_iter().rev() {
                cell.store(b, Release);
                Atomic::wake_on::<F>(cell, 1);
                assert!(waiter.join().unwrap());
            }
        });
    }
    everywhere!(case);
}

#[cfg(target_os = "linux")]
#[test]
fn signals_neither_end_nor_extend_a_wait_and_errno_is_kept() {
    use std::os::unix::thread::JoinHandleExt;

    extern "C" fn ignore(_: libc::c_int) {}

    fn case<F: Futex, T: Payload + Send + 'static>(a: T, _: T) {
        let waiter = thread::spawn(move || {
            // SAFETY: `errno` is this thread's own.
            unsafe { *libc::__errno_location() = libc::EDOM };
            let start = Instant::now();
            assert!(!Atomic::new(a).wait_on::<F>(a, Some(4 * BRIEF), Relaxed));
            assert!(start.elapsed() >= 4 * BRIEF);
            std::io::Error::last_os_error().raw_os_error()
        });
        // A wait that began again at each signal would never end.
        while !waiter.is_finished() {
            // SAFETY: the thread is not yet joined, and the signal has a handler.
            unsafe { libc::pthread_kill(waiter.as_pthread_t(), libc::SIGUSR1) };
            thread::sleep(Duration::from_micros(200));
        }
        let errno = waiter.join().unwrap();
        if std::any::type_name::<F>() == std::any::type_name::<System>() {
            assert_eq!(errno, Some(libc::EDOM));
        }
    }

    // SAFETY: a zeroed action is valid, and the handler does nothing.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = ignore as extern "C" fn(libc::c_int) as usize;
        assert_eq!(
            libc::sigaction(libc::SIGUSR1, &action, std::ptr::null_mut()),
            0
        );
    }
    everywhere!(case);
}
