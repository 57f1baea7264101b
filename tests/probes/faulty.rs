//! Commits the fault that its argument names, for a sanitizer to catch.

use std::hint::black_box;
use std::{env, thread};

use rask_atomics::{Atomic, AtomicU64, Payload, Relaxed};

/// Publishes plain data through a flag whose orderings are too weak.
fn race<T: Payload + From<u8> + PartialEq>() {
    static mut DATA: u64 = 0;
    let flag = Atomic::new(T::from(0));
    let await_turn = |turn: u8| {
        while flag.load(Relaxed) != turn.into() {
            thread::yield_now();
        }
    };
    thread::scope(|scope| {
        scope.spawn(|| {
            // Until `spawn` has returned, its own synchronisation could order the two accesses.
            await_turn(1);
            // SAFETY: none; this is the race.
            unsafe { DATA = 1 };
            flag.store(2.into(), Relaxed);
        });
        flag.store(1.into(), Relaxed);
        await_turn(2);
        // SAFETY: none; this is the race.
        black_box(unsafe { DATA });
    });
}

fn freed() {
    let boxed = Box::new(AtomicU64::new(0));
    let atomic: *const AtomicU64 = &*boxed;
    drop(boxed);
    // SAFETY: none; the box is gone.
    unsafe { (*black_box(atomic)).fetch_add(1, Relaxed) };
}

fn main() {
    match env::args().nth(1).as_deref() {
        Some("race") => race::<u64>(),
        Some("race128") => race::<u128>(),
        Some("freed") => freed(),
        other => panic!("no such fault: {other:?}"),
    }
}
