//! Each operation hands its ordering to the processor: with it loom finds no race, and without it
//! loom finds one.
#![cfg(loom)]

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::{Arc, Once};

use loom::cell::Cell;
use loom::thread;
use rask_atomics::*;

/// Whether plain data written before `set` is safe to read once `get` has returned non-zero.
fn publishes<T>(set: fn(&Atomic<T>), get: fn(&Atomic<T>) -> T) -> bool
where
    T: Payload + From<u8> + PartialEq + 'static,
{
    let reached = Arc::new(Once::new());
    let reach = reached.clone();
    // The writer is the main thread, so it runs first. loom does not always try the other order
    // when the later thread loads the flag before it writes it, as a compare-exchange loop does.
    let model = move || {
        let shared = Rc::new((Atomic::new(T::from(0)), Cell::new(0)));
        let (copy, reach) = (shared.clone(), reach.clone());
        thread::spawn(move || {
            let (flag, data) = &*copy;
            if get(flag) != T::from(0) {
                reach.call_once(|| ());
                assert_eq!(data.get(), 42);
            }
        });
        let (flag, data) = &*shared;
        data.set(42);
        set(flag);
    };
    let held = holds(model, "Causality violation");
    assert!(reached.is_completed(), "no execution saw the flag");
    held
}

/// Whether `model` passes. If it fails, it must do so with `complaint`.
fn holds(model: impl Fn() + Send + Sync + 'static, complaint: &str) -> bool {
    let Err(panic) = catch_unwind(AssertUnwindSafe(|| loom::model(model))) else {
        return true;
    };
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap();
    assert!(text.contains(complaint), "{text}");
    false
}

/// An operation that writes 1 over 0 publishes with exactly the orderings that release.
macro_rules! releases {
    ($payload:ty: |$flag:ident, $order:ident| $set:expr) => {
        releases!($payload: |$flag, $order| $set,
            Relaxed false, Acquire false, Release true, AcqRel true, SeqCst true)
    };
    ($payload:ty: |$flag:ident, $order:ident| $set:expr, $($ordering:ident $expected:literal),*) => {$(
        let set = |$flag: &Atomic<$payload>| {
            let $order = $ordering;
            let _ = $set;
        };
        let published = publishes(set, |flag| flag.load(Acquire));
        assert_eq!(published, $expected, "{} with {:?}", stringify!($set), $ordering);
    )*};
}

/// An operation that returns the flag sees the data with exactly the orderings that acquire.
macro_rules! acquires {
    ($payload:ty: |$flag:ident, $order:ident| $get:expr) => {
        acquires!($payload: |$flag, $order| $get,
            Relaxed false, Acquire true, Release false, AcqRel true, SeqCst true)
    };
    ($payload:ty: |$flag:ident, $order:ident| $get:expr, $($ordering:ident $expected:literal),*) => {$(
        let get = |$flag: &Atomic<$payload>| {
            let $order = $ordering;
            $get
        };
        let published = publishes(|flag| flag.store(n(1), Release), get);
        assert_eq!(published, $expected, "{} with {:?}", stringify!($get), $ordering);
    )*};
}

macro_rules! each_cell {
    ($name:ident in $($payload:ty),* => $body:block) => {$({
        type $name = $payload;
        $body
    })*};
}

fn n<T: From<u8>>(number: u8) -> T {
    number.into()
}

#[test]
fn loads_and_stores_synchronise_as_asked() {
    each_cell!(T in u64, u128 => {
        releases!(T: |f, o| f.store(1, o), Relaxed false, Release true, SeqCst true);
        acquires!(T: |f, o| f.load(o), Relaxed false, Acquire true, SeqCst true);
    });
}

#[test]
fn exchanges_synchronise_as_asked() {
    each_cell!(T in u64, u128 => {
        releases!(T: |f, o| f.swap(1, o));
        releases!(T: |f, o| f.compare_exchange(0, 1, o, Relaxed));
        releases!(T: |f, o| f.compare_exchange_weak(0, 1, o, Relaxed));
        releases!(T: |f, o| f.fetch_update(o, Relaxed, |_| Some(1)));
        acquires!(T: |f, o| f.swap(0, o));
        acquires!(T: |f, o| f.compare_exchange(1, 2, o, Relaxed).unwrap_or(0));
        acquires!(T: |f, o| f.compare_exchange_weak(1, 2, o, Relaxed).unwrap_or(0));
        acquires!(T: |f, o| f.fetch_update(o, Relaxed, Some).unwrap());
    });
}

#[test]
fn a_failed_exchange_uses_the_failure_ordering() {
    each_cell!(T in u64, u128 => {
        acquires!(T: |f, o| f.compare_exchange(9, 9, SeqCst, o).unwrap_err(),
            Relaxed false, Acquire true, SeqCst true);
        acquires!(T: |f, o| f.compare_exchange_weak(9, 9, SeqCst, o).unwrap_err(),
            Relaxed false, Acquire true, SeqCst true);
        acquires!(T: |f, o| f.fetch_update(SeqCst, o, |_| None).unwrap_err(),
            Relaxed false, Acquire true, SeqCst true);
    });
}

#[test]
fn fetch_operations_synchronise_as_asked() {
    each_cell!(T in u64, f64, u128 => {
        releases!(T: |f, o| f.fetch_add(n(1), o));
        releases!(T: |f, o| f.fetch_sub(n(1), o));
        releases!(T: |f, o| f.fetch_max(n(1), o));
        acquires!(T: |f, o| f.fetch_add(n(0), o));
        acquires!(T: |f, o| f.fetch_sub(n(0), o));
    });
    each_cell!(T in u64, u128 => {
        releases!(T: |f, o| f.fetch_or(1, o));
        releases!(T: |f, o| f.fetch_xor(1, o));
        releases!(T: |f, o| f.fetch_nand(0, o));
        acquires!(T: |f, o| f.fetch_and(1, o));
    });
}

#[test]
fn max_and_min_synchronise_when_they_change_nothing() {
    each_cell!(T in u64, f64, u128 => {
        acquires!(T: |f, o| f.fetch_max(n(0), o));
        acquires!(T: |f, o| f.fetch_min(n(1), o));
        // The relaxed addition that sets the flag continues the release sequence.
        releases!(T: |f, o| (f.fetch_max(n(0), o), f.fetch_add(n(1), Relaxed)));
        releases!(T: |f, o| (f.fetch_min(n(1), o), f.fetch_add(n(1), Relaxed)));
    });
}

#[test]
fn fences_synchronise_as_asked() {
    releases!(u8: |f, o| (fence(o), f.store(1, Relaxed)),
        Acquire false, Release true, AcqRel true, SeqCst true);
    acquires!(u8: |f, o| (f.load(Relaxed), fence(o)).0,
        Acquire true, Release false, AcqRel true, SeqCst true);
}

#[test]
fn a_compiler_fence_does_not_synchronise_threads() {
    releases!(u8: |f, o| (compiler_fence(o), f.store(1, Relaxed)), SeqCst false);
}

#[test]
fn only_a_seq_cst_fence_forbids_store_buffering() {
    fn forbids(order: impl FenceOrdering) -> bool {
        let side = move |mine: &AtomicBool, theirs: &AtomicBool| {
            mine.store(true, Relaxed);
            fence(order);
            theirs.load(Relaxed)
        };
        let model = move || {
            let cells = Rc::new([Atomic::new(false), Atomic::new(false)]);
            let copy = cells.clone();
            let other = thread::spawn(move || side(&copy[0], &copy[1]));
            let saw = side(&cells[1], &cells[0]);
            assert!(other.join().unwrap() || saw, "both read false");
        };
        holds(model, "both read false")
    }
    assert!(forbids(SeqCst));
    assert!(!forbids(AcqRel));
}

/// Under loom these are the compare-exchange loops that an older Rust gets.
#[test]
fn two_threads_change_a_pointer_without_losing_an_update() {
    loom::model(|| {
        let cell = Arc::new(Atomic::new(std::ptr::without_provenance_mut::<u32>(0x108)));
        let theirs = Arc::clone(&cell);
        let other = thread::spawn(move || {
            theirs.fetch_ptr_add(4, Relaxed);
            theirs.fetch_byte_sub(8, Relaxed);
        });
        cell.fetch_or(3, Relaxed);
        cell.fetch_xor(5, Relaxed);
        cell.fetch_and(!2, Relaxed);
        other.join().unwrap();
        assert_eq!(cell.load(Relaxed).addr(), 0x114);
    });
}
