//! Every ordering that compiles also runs. `core` panics on an invalid one, as it would if a loop
//! reused its success ordering for a load or a failure.

use std::fmt::Debug;

use rask_atomics::*;

use crate::*;

macro_rules! each {
    ($name:ident in [$($ordering:expr),*] $body:block) => {$({
        let $name = $ordering;
        $body
    })*};
}

macro_rules! each_ordering {
    ($name:ident $body:block) => {
        each!($name in [Relaxed, Acquire, Release, AcqRel, SeqCst] $body)
    };
}

fn common<T: Payload + PartialEq + Debug>(a: T, b: T) {
    let expect = |seen: T, expected: T| assert_eq!(seen, expected);
    let atomic = Atomic::new(a);
    each!(order in [Relaxed, Acquire, SeqCst] { expect(atomic.load(order), a) });
    each!(order in [Relaxed, Release, SeqCst] {
        atomic.store(b, order);
        expect(atomic.swap(a, Relaxed), b);
    });
    each_ordering!(order { expect(atomic.swap(a, order), a) });
    each!(order in [Acquire, Release, AcqRel, SeqCst] {
        atomic.store(b, Relaxed);
        fence(order);
        compiler_fence(order);
        expect(atomic.swap(a, Relaxed), b);
    });
}

fn pair<T, S, F>(a: T, b: T, success: S, failure: F)
where
    T: Payload + PartialEq + Debug,
    S: Ordering,
    F: FailureOrdering<S>,
{
    let atomic = Atomic::new(a);
    let outcomes = [
        atomic.compare_exchange(b, a, success, failure),
        atomic.compare_exchange_weak(b, a, success, failure),
        atomic.compare_exchange(a, b, success, failure),
        atomic.fetch_update(success, failure, |_| Some(a)),
    ];
    assert_eq!(outcomes, [Err(a), Err(a), Ok(a), Ok(b)]);
}

fn pairs<T: Payload + PartialEq + Debug>(a: T, b: T) {
    each_ordering!(success { pair(a, b, success, Relaxed) });
    each!(success in [Acquire, Release, AcqRel, SeqCst] { pair(a, b, success, Acquire) });
    pair(a, b, SeqCst, SeqCst);
}

fn arithmetic<T: Arithmetic + From<u8> + PartialEq + Debug>() {
    each_ordering!(order {
        let atomic = Atomic::new(T::from(5));
        let seen = [
            atomic.fetch_add(4.into(), order),
            atomic.fetch_sub(2.into(), order),
            atomic.fetch_max(8.into(), order),
            atomic.fetch_min(1.into(), order),
            atomic.into_inner(),
        ];
        assert_eq!(seen, [5, 9, 7, 8, 1].map(T::from));
    });
}

fn bitwise<T: Bitwise + PartialEq + Debug>(zero: T, ones: T) {
    each_ordering!(order {
        let atomic = Atomic::new(zero);
        let seen = [
            atomic.fetch_or(ones, order),
            atomic.fetch_and(zero, order),
            atomic.fetch_xor(ones, order),
            atomic.fetch_nand(ones, order),
            atomic.into_inner(),
        ];
        assert_eq!(seen, [zero, ones, zero, ones, zero]);
    });
}

#[test]
fn loads_stores_swaps_and_fences_take_their_orderings() {
    common(false, true);
    common(1_u8, 2);
    common(1_i16, 2);
    common(1_u32, 2);
    common(Eight(1, 2, 3), Eight(1, 2, 4));
    common(std::ptr::null_mut::<u8>(), std::ptr::dangling_mut());
    if_atomic128! {{ common(1_u128, 1 << 64); }}
}

#[test]
fn compare_exchange_takes_the_ten_pairs() {
    pairs(1_u8, 2);
    pairs(1_i16, 2);
    pairs(1_u32, 2);
    pairs(Eight(1, 2, 3), Eight(1, 2, 4));
    if_atomic128! {{ pairs(1_u128, 1 << 64); }}
}

#[test]
fn fetch_operations_take_all_five() {
    bitwise(false, true);
    macro_rules! integers {
        ($($integer:ty),*) => {$(
            arithmetic::<$integer>();
            bitwise::<$integer>(0, !0);
        )*};
    }
    integers!(u8, i16, u32, i64);
    if_atomic128! {{ integers!(i128); }}
    if_atomic_float! {{
        arithmetic::<f32>();
        arithmetic::<f64>();
    }}
}
