//! Real threads on one atomic: no update is lost, and a release publishes plain data.

use std::cell::UnsafeCell;
use std::thread;

use rask_atomics::*;
use rask_test_support::with_deadline;

const THREADS: u32 = 4;
const ROUNDS: u32 = 10_001;
const TOTAL: u32 = THREADS * ROUNDS;

fn hammer<T: Payload + Send + 'static>(start: T, operation: fn(&Atomic<T>)) -> T {
    with_deadline(move || {
        let atomic = Atomic::new(start);
        thread::scope(|scope| {
            for _ in 0..THREADS {
                scope.spawn(|| (0..ROUNDS).for_each(|_| operation(&atomic)));
            }
        });
        atomic.into_inner()
    })
}

#[test]
fn no_addition_is_lost() {
    assert_eq!(hammer(0_u8, |a| _ = a.fetch_add(1, Relaxed)), TOTAL as u8);
    assert_eq!(hammer(0_u64, |a| _ = a.fetch_add(1, Relaxed)), TOTAL.into());
    if_atomic_float! {{
        assert_eq!(hammer(0_f32, |a| _ = a.fetch_add(1.0, Relaxed)), TOTAL as f32);
        assert_eq!(hammer(0_f64, |a| _ = a.fetch_sub(1.0, Relaxed)), -f64::from(TOTAL));
    }}
    if_atomic128! {{
        // Each of these additions but the first carries into the high half.
        const STEP: u128 = u64::MAX as u128;
        assert_eq!(hammer(0, |a| _ = a.fetch_add(STEP, Relaxed)), STEP * u128::from(TOTAL));
    }}
}

#[test]
fn no_update_is_lost() {
    let end = hammer(crate::Eight(0, 7, 0), |atomic| {
        let step = |crate::Eight(a, b, c)| Some(crate::Eight(a + 1, b, c + 1));
        atomic.fetch_update(Relaxed, Relaxed, step).unwrap();
    });
    assert_eq!(end, crate::Eight(TOTAL, 7, TOTAL as u16));
}

#[test]
fn fetch_update_calls_again_after_interference() {
    let (atomic, mut seen) = (AtomicU32::new(1), Vec::new());
    let outcome = atomic.fetch_update(Relaxed, Relaxed, |value| {
        seen.push(value);
        atomic.store(5, Relaxed);
        Some(value * 2)
    });
    assert_eq!((outcome, seen), (Ok(5), vec![1, 5]));
    assert_eq!(atomic.into_inner(), 10);
}

/// ThreadSanitizer reports a race here unless it sees the orderings of the flag.
fn publish<T: Payload + From<u8> + PartialEq>(set: fn(&Atomic<T>), get: fn(&Atomic<T>) -> T) {
    struct Data(UnsafeCell<u32>);
    // SAFETY: the flag orders the one write before the one read.
    unsafe impl Sync for Data {}

    let (flag, data) = (&Atomic::new(T::from(0)), &Data(UnsafeCell::new(0)));
    let spawned = &AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(move || {
            // Until `spawn` has returned, its own synchronisation could order the two accesses.
            while !spawned.load(Relaxed) {
                thread::yield_now();
            }
            // SAFETY: the reader waits for the flag.
            unsafe { *data.0.get() = 42 };
            set(flag);
        });
        spawned.store(true, Relaxed);
        while get(flag) == T::from(0) {
            thread::yield_now();
        }
        // SAFETY: the writer has set the flag.
        assert_eq!(unsafe { *data.0.get() }, 42);
    });
}

#[test]
fn a_release_publishes_plain_data() {
    fn each_way<T: Arithmetic + From<u8> + PartialEq>() {
        publish::<T>(|f| f.store(1.into(), Release), |f| f.load(Acquire));
        publish::<T>(
            |f| _ = f.swap(1.into(), Release),
            |f| f.fetch_max(0.into(), Acquire),
        );
        publish::<T>(
            |f| _ = f.fetch_max(1.into(), Release),
            |f| f.fetch_min(1.into(), Acquire),
        );
    }
    with_deadline(|| {
        each_way::<u8>();
        each_way::<u64>();
        if_atomic_float! {{ each_way::<f64>(); }}
        if_atomic128! {{ each_way::<u128>(); }}
    });
}
