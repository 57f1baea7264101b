//! Store buffering through the Rust API. `scripts/check litmus` runs it optimised, and shows counts.
#![cfg(not(loom))]

use rask_atomics::*;
use rask_test_support::litmus::{Weak, store_buffering};

fn run<T: Payload + From<u8> + PartialEq>(
    name: &str,
    weak: Weak,
    side: impl Fn(&Atomic<T>, &Atomic<T>, T) -> T + Sync,
) {
    let name = format!("Rust, {} bytes, {name}", size_of::<T>());
    store_buffering(&name, weak, |mine, theirs| {
        // SAFETY: each cell is 16 aligned bytes, which only this closure touches.
        let [mine, theirs] = [mine, theirs].map(|cell| unsafe { Atomic::from_ptr(cell.cast()) });
        side(mine, theirs, 1.into()) != 0.into()
    });
}

fn all<T: Payload + From<u8> + PartialEq>() {
    run::<T>("Release/Acquire", Weak::Allowed, |mine, theirs, one| {
        mine.store(one, Release);
        theirs.load(Acquire)
    });
    run::<T>("SeqCst", Weak::Forbidden, |mine, theirs, one| {
        mine.store(one, SeqCst);
        theirs.load(SeqCst)
    });
    run::<T>("SeqCst fence", Weak::Forbidden, |mine, theirs, one| {
        mine.store(one, Relaxed);
        fence(SeqCst);
        theirs.load(Relaxed)
    });
}

#[test]
fn litmus_seq_cst_forbids_store_buffering_native_only() {
    all::<u64>();
    if_atomic128! {{ all::<u128>(); }}
}

#[test]
#[should_panic(expected = "both threads read zero")]
fn litmus_a_forbidden_outcome_fails_native_only() {
    store_buffering("control that stores nothing", Weak::Forbidden, |_, _| false);
}
