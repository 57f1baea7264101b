//! Seeded sequences of every operation, at every width, against plain values.

use std::fmt::Debug;
use std::ptr;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use rask_atomics::*;

use crate::*;

/// A payload as the model sees it: made from random bits, and compared by its own.
pub trait Value: Payload + Debug {
    /// Bit patterns at which operations go wrong, beyond those of integers.
    const EDGES: &[u128] = &[];
    fn from_bits(bits: u128) -> Self;
    fn bits(self) -> u128;
    /// Whether `self` may be the result of arithmetic for which the model gives `expected`.
    fn agrees(self, expected: Self) -> bool {
        self.bits() == expected.bits()
    }
}

/// A fetch operation: its name, the atomic form, and what it stores.
pub type Fetch<T> = (&'static str, fn(&Atomic<T>, T) -> T, fn(T, T) -> T);

/// An operation's number, its operand, and a value to compare with, or `None` for the current one.
type Step = (usize, u128, Option<u128>);

const COMMON: usize = 5;

/// Zero, one, all ones, MIN and MAX at this width, and both sides of the carry out of each half.
fn edges<T: Value>() -> Vec<u128> {
    let width = 8 * size_of::<T>();
    let mut edges = vec![0, 1, u128::MAX, u128::MAX << (width / 2)];
    for bit in [width / 2 - 1, width / 2, width - 1] {
        edges.extend([(1 << bit) - 1, 1 << bit]);
    }
    edges.extend(T::EDGES);
    edges
}

fn replay<T: Value>(fetches: &[Fetch<T>], start: u128, steps: &[Step]) {
    let mut model = T::from_bits(start);
    let atomic = Atomic::new(model);
    for &(operation, operand, compared) in steps {
        let (old, new) = (model, T::from_bits(operand));
        let current = compared.map_or(old, T::from_bits);
        let matches = current.bits() == old.bits();
        let exchanged = |outcome: Result<T, T>| {
            assert_eq!(outcome.is_ok(), matches, "{old:?} against {current:?}");
            let seen = outcome.unwrap_or_else(|seen| seen);
            (seen, if matches { new } else { old })
        };
        let returned;
        (returned, model) = match operation {
            0 => {
                atomic.store(new, SeqCst);
                (old, new)
            }
            1 => (atomic.swap(new, AcqRel), new),
            2 => exchanged(atomic.compare_exchange(current, new, AcqRel, Acquire)),
            3 => exchanged(loop {
                match atomic.compare_exchange_weak(current, new, AcqRel, Acquire) {
                    Err(seen) if seen.bits() == current.bits() => {}
                    outcome => break outcome,
                }
            }),
            4 => exchanged(atomic.fetch_update(AcqRel, Acquire, |seen| {
                (seen.bits() == current.bits()).then_some(new)
            })),
            _ => {
                let (name, fetch, combine) = fetches[operation - COMMON];
                let returned = fetch(&atomic, new);
                let (stored, expected) = (atomic.load(Relaxed), combine(old, new));
                assert!(
                    stored.agrees(expected),
                    "{name} of {new:?} on {old:?} stored {stored:?}, not {expected:?}"
                );
                (returned, stored)
            }
        };
        assert_eq!(returned.bits(), old.bits(), "returned by {operation}");
        assert_eq!(atomic.load(Acquire).bits(), model.bits(), "{operation}");
    }
    assert_eq!(atomic.into_inner().bits(), model.bits());
}

/// Every operation on every pair of edges, and then random sequences.
pub fn check<T: Value>(fetches: &[Fetch<T>]) {
    let (edges, operations) = (edges::<T>(), 0..COMMON + fetches.len());
    for &start in &edges {
        for &other in &edges {
            for operation in operations.clone() {
                replay(fetches, start, &[(operation, other, Some(other))]);
                replay(fetches, start, &[(operation, other, None)]);
            }
        }
    }
    random_sequences(edges, operations.end, &|start, steps| {
        replay(fetches, start, steps);
    });
}

fn random_sequences(edges: Vec<u128>, operations: usize, test: &dyn Fn(u128, &[Step])) {
    let bits = prop_oneof![select(edges), any::<u128>()];
    let step = (0..operations, bits.clone(), prop::option::of(bits.clone()));
    let mut runner = TestRunner::new(Config {
        cases: 48,
        rng_seed: RngSeed::Fixed(0x5EED),
        failure_persistence: None,
        ..Config::default()
    });
    let outcome = runner.run(&(bits, vec(step, 1..32)), |(start, steps)| {
        test(start, &steps);
        Ok(())
    });
    outcome.unwrap();
}

macro_rules! values {
    ($($payload:ty: $from_bits:expr, $bits:expr;)*) => {$(
        impl Value for $payload {
            fn from_bits(bits: u128) -> Self {
                ($from_bits as fn(u128) -> Self)(bits)
            }
            fn bits(self) -> u128 {
                ($bits as fn(Self) -> u128)(self)
            }
        }
    )*};
}

fn bytes(value: impl bytemuck::NoUninit) -> u128 {
    let bytes = bytemuck::bytes_of(&value).iter();
    bytes.fold(0, |all, &byte| all << 8 | u128::from(byte))
}

values! {
    bool: |n| n & 1 == 1, bytes;
    *mut u8: |n| ptr::without_provenance_mut(n as usize), |p| p.addr() as u128;
    One: |n| One(n & 1 == 1), bytes;
    Two: |n| Two(n as u8, (n >> 8) as i8), bytes;
    Four: |n| Four([n as u8, (n >> 8) as u8, (n >> 16) as u8], n >> 24 & 1 == 1), bytes;
    Eight: |n| Eight(n as u32, (n >> 32) as u16, (n >> 48) as u16), bytes;
}

macro_rules! integers {
    ($test:ident: $($integer:ty),*) => {
        values!($($integer: |n| n as $integer, bytes;)*);

        fn $test() {$(
            check::<$integer>(&[
                ("add", |a, n| a.fetch_add(n, Relaxed), <$integer>::wrapping_add),
                ("sub", |a, n| a.fetch_sub(n, Relaxed), <$integer>::wrapping_sub),
                ("max", |a, n| a.fetch_max(n, Relaxed), |a, b| if a > b { a } else { b }),
                ("min", |a, n| a.fetch_min(n, Relaxed), |a, b| if a < b { a } else { b }),
                ("and", |a, n| a.fetch_and(n, Relaxed), |a, b| a & b),
                ("or", |a, n| a.fetch_or(n, Relaxed), |a, b| a | b),
                ("xor", |a, n| a.fetch_xor(n, Relaxed), |a, b| a ^ b),
                ("nand", |a, n| a.fetch_nand(n, Relaxed), |a, b| !(a & b)),
            ]);
        )*}
    };
}

integers!(check_words: i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);

#[test]
fn integers_match_wrapping_arithmetic() {
    check_words();
}

#[test]
fn bool_matches_logic() {
    check::<bool>(&[
        ("and", |a, b| a.fetch_and(b, Relaxed), |a, b| a && b),
        ("or", |a, b| a.fetch_or(b, Relaxed), |a, b| a || b),
        ("xor", |a, b| a.fetch_xor(b, Relaxed), |a, b| a != b),
        ("nand", |a, b| a.fetch_nand(b, Relaxed), |a, b| !(a && b)),
    ]);
}

#[test]
fn pointers_and_structs_match_plain_values() {
    check::<*mut u8>(&[]);
    check::<One>(&[]);
    check::<Two>(&[]);
    check::<Four>(&[]);
    check::<Eight>(&[]);
}

if_atomic128! {{
    integers!(check_wide: i128, u128);
    values!(Sixteen: |n| Sixteen(n as u64, (n >> 64) as u32, (n >> 96) as u32), bytes;);

    #[test]
    fn sixteen_bytes_match_plain_values() {
        check_wide();
        check::<Sixteen>(&[]);
    }
}}
