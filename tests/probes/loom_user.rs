//! A user's crate that model-checks its own code on our types, with nothing but `--cfg loom`.
#![cfg(test)]

use std::rc::Rc;

use loom::cell::Cell;
use rask_atomics::{Acquire, AtomicU128, LoadOrdering, Relaxed, Release};

fn mailbox(order: impl LoadOrdering) {
    loom::model(move || {
        let ours = Rc::new((AtomicU128::new(0), Cell::new(0)));
        let theirs = ours.clone();
        loom::thread::spawn(move || {
            theirs.1.set(42);
            theirs.0.store(1 << 100, Release);
        });
        if ours.0.load(order) != 0 {
            assert_eq!(ours.1.get(), 42);
        }
    });
}

#[test]
fn right_code_passes() {
    mailbox(Acquire);
}

#[test]
#[should_panic(expected = "Causality violation")]
fn a_missing_acquire_is_found() {
    mailbox(Relaxed);
}
