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
        rask_atomics::__private::queue::start_model(true);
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
    model(4, case::<u8>);
    rask_atomics::if_atomic128! {{ model(3, case::<u128>); }}
}

#[test]
fn a_wake_that_comes_first_or_last_is_not_lost() {
    model(4, || {
        let cell = Arc::new(Atomic::new(0_u64));
        let theirs = Arc::clone(&cell);
        let waiter = thread::spawn(move || theirs.wait(0, Relaxed));
        cell.store(1 << 63, Relaxed);
        cell.wake_one();
        waiter.join().unwrap();
    });
}

/// Under loom all addresses share one bucket, so the wake may find it locked by the other waiter.
#[test]
fn a_timed_waiter_on_another_atomic_takes_no_wake() {
    model(3, || {
        let cells = Arc::new([0_u8, 0].map(Atomic::new));
        let (timed, untimed) = (Arc::clone(&cells), Arc::clone(&cells));
        let untimed = thread::spawn(move || untimed[1].wait(0, Relaxed));
        let timed =
            thread::spawn(move || timed[0].wait_timeout(0, Duration::from_secs(1), Relaxed));
        cells[1].store(1, Relaxed);
        cells[1].wake_one();
        assert!(!timed.join().unwrap());
        untimed.join().unwrap();
    });
}

#[test]
fn wake_all_reaches_both_waiters() {
    model(3, || {
        let cell = Arc::new(Atomic::new(0_u32));
        let waiters = [(); 2].map(|()| {
            let cell = Arc::clone(&cell);
            thread::spawn(move || cell.wait(0, Relaxed))
        });
        cell.store(1, Relaxed);
        cell.wake_all();
        waiters
            .into_iter()
            .for_each(|waiter| waiter.join().unwrap());
    });
}
