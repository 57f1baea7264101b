//! Models of the version protocol, through `SeqLock` and `RawSeqLock`.
#![cfg(loom)]

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use loom::cell::Cell;
use loom::thread;
use rask_atomics::{Acquire, AtomicU64, AtomicUsize, Ordering, Relaxed, Release, fence, spin_hint};
use rask_std_sync::SeqLock;
use rask_std_sync::raw::RawSeqLock;

/// Plain memory, on which loom reports any race.
struct Plain(Cell<usize>);
// SAFETY: loom checks every access.
unsafe impl Sync for Plain {}

fn model(test: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.check(test);
}

#[test]
fn try_read_is_never_torn() {
    loom::model(|| {
        let lock = Arc::new(SeqLock::new([0_usize; 2]));
        let theirs = lock.clone();
        let reader = thread::spawn(move || theirs.try_read());
        lock.write([1, 1]);
        let seen = reader.join().unwrap();
        assert!(matches!(seen, None | Some([0, 0] | [1, 1])), "{seen:?}");
    });
}

#[test]
fn read_waits_out_a_writer_and_sees_what_it_did_before() {
    model(|| {
        let shared = Arc::new((SeqLock::new([0_usize; 2]), Plain(Cell::new(0))));
        let theirs = shared.clone();
        let reader = thread::spawn(move || match theirs.0.read() {
            [0, 0] => {}
            [1, 1] => assert_eq!(theirs.1.0.get(), 7),
            torn => panic!("torn: {torn:?}"),
        });
        shared.1.0.set(7);
        shared.0.update(|value| *value = [1, 1]);
        reader.join().unwrap();
    });
}

#[test]
fn two_updates_lose_nothing() {
    model(|| {
        let lock = Arc::new(SeqLock::new(0_usize));
        let theirs = lock.clone();
        let other = thread::spawn(move || theirs.update(|count| *count += 1));
        lock.update(|count| *count += 1);
        other.join().unwrap();
        assert_eq!(lock.read(), 2);
    });
}

#[test]
fn a_panicking_update_is_ordered_before_the_next() {
    model(|| {
        let shared = Arc::new((SeqLock::new(0_usize), Plain(Cell::new(0))));
        let theirs = shared.clone();
        let other = thread::spawn(move || {
            theirs.0.update(|_| theirs.1.0.set(theirs.1.0.get() + 1));
        });
        let failed = panic::catch_unwind(AssertUnwindSafe(|| {
            shared.0.update(|value| {
                *value = 9;
                shared.1.0.set(shared.1.0.get() + 1);
                panic::resume_unwind(Box::new(()));
            })
        }));
        other.join().unwrap();
        assert!(failed.is_err());
        assert_eq!((shared.0.read(), shared.1.0.get()), (0, 2));
    });
}

#[test]
fn a_raw_read_that_validates_is_whole() {
    model(|| {
        let shared = Arc::new((RawSeqLock::new(), AtomicUsize::new(0), AtomicUsize::new(0)));
        let theirs = shared.clone();
        let reader = thread::spawn(move || {
            let stamp = theirs.0.read_begin();
            let seen = (theirs.1.load(Relaxed), theirs.2.load(Relaxed));
            assert!(!theirs.0.read_validate(stamp) || seen.0 == seen.1);
        });
        assert!(shared.0.try_write_lock());
        shared.1.store(1, Relaxed);
        shared.2.store(1, Relaxed);
        // SAFETY: locked above.
        unsafe { RawSeqLock::write_unlock(&shared.0) };
        reader.join().unwrap();
    });
}

/// `two_updates_lose_nothing`, on the textbook writer with `take` on its compare-exchange.
fn textbook_writers<O: Ordering + Send + Sync + 'static>(take: O)
where
    Relaxed: rask_atomics::FailureOrdering<O>,
{
    model(move || {
        let shared = Arc::new((AtomicU64::new(0), AtomicUsize::new(0)));
        let increment = move |(version, count): &(AtomicU64, AtomicUsize)| {
            let even = loop {
                let seen = version.load(Relaxed);
                if seen % 2 == 0
                    && (version.compare_exchange(seen, seen + 1, take, Relaxed)).is_ok()
                {
                    break seen;
                }
                spin_hint();
            };
            fence(Release);
            count.store(count.load(Relaxed) + 1, Relaxed);
            version.store(even + 2, Release);
        };
        let theirs = shared.clone();
        let other = thread::spawn(move || increment(&theirs));
        increment(&shared);
        other.join().unwrap();
        assert_eq!(shared.1.load(Relaxed), 2, "an update was lost");
    });
}

#[test]
#[should_panic(expected = "an update was lost")]
fn a_writer_that_locks_with_relaxed_loses_an_update() {
    textbook_writers(Relaxed);
}

#[test]
fn the_same_writer_with_acquire_does_not() {
    textbook_writers(Acquire);
}
