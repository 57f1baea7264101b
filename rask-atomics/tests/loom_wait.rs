//! Wait and wake under loom, where a lost wake-up shows as a deadlock and a timeout may fire at any
//! moment. The code above the system calls is the one that Linux runs.

#![cfg(loom)]

use std::sync::Arc;
use std::time::Duration;

use loom::cell::UnsafeCell;
use loom::thread;
use rask_atomics::{Acquire, Atomic, Payload, Relaxed, Release};

fn model(preemptions: usize, run: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.check(move || {
        // The process-wide table is made at its first use, which would order the threads.
        Atomic::new(0_u32).wake_all();
        run();
    });
}

#[test]
fn a_woken_thread_sees_what_was_published() {
    fn case<T: Payload + From<u8> + 'static>() {
        let shared = Arc::new((Atomic::new(T::from(0)), UnsafeCell::new(0)));
        let theirs = Arc::clone(&shared);
        let waker = thread::spawn(move || {
            // SAFETY: loom checks this access.
            theirs.1.with_mut(|data| unsafe { *data = 7 });
            theirs.0.store(T::from(1), Release);
            theirs.0.wake_one();
        });
        shared.0.wait(T::from(0), Acquire);
        // SAFETY: loom checks this access.
        assert_eq!(shared.1.with(|data| unsafe { *data }), 7);
        waker.join().unwrap();
    }
    model(5, case::<u8>);
    model(5, case::<u32>);
    model(5, case::<u64>);
}

#[test]
fn a_timed_waiter_on_another_atomic_takes_no_wake() {
    fn case<T: Payload + From<u8> + 'static>() {
        let cells = Arc::new([0, 0].map(|n| Atomic::new(T::from(n))));
        let (timed, untimed) = (Arc::clone(&cells), Arc::clone(&cells));
        let timed = thread::spawn(move || {
            timed[0].wait_timeout(T::from(0), Duration::from_secs(1), Relaxed)
        });
        let untimed = thread::spawn(move || untimed[1].wait(T::from(0), Relaxed));
        cells[1].store(T::from(1), Relaxed);
        cells[1].wake_one();
        assert!(!timed.join().unwrap());
        untimed.join().unwrap();
    }
    model(3, case::<u8>);
    model(3, case::<u32>);
    model(3, case::<u64>);
}

#[test]
fn wake_all_reaches_both_waiters() {
    fn case<T: Payload + From<u8> + 'static>() {
        let cell = Arc::new(Atomic::new(T::from(0)));
        let waiters = [(); 2].map(|()| {
            let cell = Arc::clone(&cell);
            thread::spawn(move || cell.wait(T::from(0), Relaxed))
        });
        cell.store(T::from(1), Relaxed);
        cell.wake_all();
        waiters
            .into_iter()
            .for_each(|waiter| waiter.join().unwrap());
    }
    model(3, case::<u8>);
    model(3, case::<u32>);
    model(3, case::<u64>);
}

#[test]
fn a_change_to_any_one_word_of_a_wide_atomic_is_seen() {
    fn case<T: Payload + Send + Sync + 'static>(old: T, new: T) {
        model(5, move || {
            let cell = Arc::new(Atomic::new(old));
            let theirs = Arc::clone(&cell);
            let waiter = thread::spawn(move || theirs.wait(old, Relaxed));
            thread::yield_now();
            cell.store(new, Relaxed);
            cell.wake_one();
            waiter.join().unwrap();
        });
    }
    (0..2).for_each(|word| case(0_u64, 1 << (32 * word)));
    rask_atomics::if_atomic128! {{ (0..4).for_each(|word| case(0_u128, 1 << (32 * word))); }}
}
