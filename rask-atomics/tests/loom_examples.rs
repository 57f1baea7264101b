//! The usual patterns, in every interleaving: flag, fence, counters, reference count, spin lock.
#![cfg(loom)]

use std::rc::Rc;

use loom::cell::Cell;
use loom::thread;
use rask_atomics::*;

/// Runs `first` and `second` at once on `state`, and returns it with their results. loom's threads
/// share one real thread, and an `Rc` adds no ordering that could hide a missing one.
fn race<S: 'static, R: 'static>(
    state: S,
    first: fn(&S) -> R,
    second: fn(&S) -> R,
) -> (Rc<S>, [R; 2]) {
    let state = Rc::new(state);
    let copy = state.clone();
    let other = thread::spawn(move || first(&copy));
    let ours = second(&state);
    (state, [other.join().unwrap(), ours])
}

#[test]
fn a_flag_publishes_data() {
    loom::model(|| {
        race(
            (AtomicBool::new(false), Cell::new(0)),
            |(ready, data)| {
                data.set(42);
                ready.store(true, Release);
            },
            |(ready, data)| {
                while !ready.load(Acquire) {
                    spin_hint();
                }
                assert_eq!(data.get(), 42);
            },
        );
    });
}

#[test]
fn fences_publish_data_through_a_relaxed_flag() {
    loom::model(|| {
        race(
            (AtomicBool::new(false), Cell::new(0)),
            |(ready, data)| {
                data.set(42);
                fence(Release);
                ready.store(true, Relaxed);
            },
            |(ready, data)| {
                while !ready.load(Relaxed) {
                    spin_hint();
                }
                fence(Acquire);
                assert_eq!(data.get(), 42);
            },
        );
    });
}

#[test]
fn a_bounded_counter_stops_at_its_bound() {
    fn take(used: &AtomicU64) -> bool {
        let mut seen = used.load(Relaxed);
        while seen < 3 {
            match used.compare_exchange_weak(seen, seen + 1, AcqRel, Relaxed) {
                Ok(_) => return true,
                Err(now) => seen = now,
            }
        }
        false
    }
    loom::model(|| {
        let twice = |used: &AtomicU64| u64::from(take(used)) + u64::from(take(used));
        let (used, [a, b]) = race(AtomicU64::new(0), twice, twice);
        assert_eq!((a + b, used.load(Relaxed)), (3, 3));
    });
}

#[test]
fn compare_exchange_loops_lose_nothing() {
    fn count<T: Arithmetic + From<u8> + PartialEq + 'static>() {
        loom::model(|| {
            let add = |sum: &Atomic<T>| sum.fetch_add(1.into(), Relaxed);
            let (sum, [a, b]) = race(Atomic::new(T::from(0)), add, add);
            assert!(a != b && sum.load(Relaxed) == 2.into());
        });
    }
    count::<f32>();
    count::<f64>();
    count::<i128>();
}

#[test]
fn the_last_reference_sees_every_use() {
    fn release((count, value): &(AtomicUsize, Cell<u8>)) -> bool {
        assert_eq!(value.get(), 1);
        let last = count.fetch_sub(1, AcqRel) == 1;
        if last {
            value.set(0);
        }
        last
    }
    loom::model(|| {
        let (_, [a, b]) = race((AtomicUsize::new(2), Cell::new(1)), release, release);
        assert_ne!(a, b);
    });
}

#[test]
fn a_spin_lock_excludes() {
    fn add((locked, sum): &(AtomicBool, Cell<u8>)) {
        while (locked.compare_exchange_weak(false, true, Acquire, Relaxed)).is_err() {
            spin_hint();
        }
        sum.set(sum.get() + 1);
        locked.store(false, Release);
    }
    loom::model(|| {
        let (state, _) = race((AtomicBool::new(false), Cell::new(0)), add, add);
        assert_eq!(state.1.get(), 2);
    });
}
