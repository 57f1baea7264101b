//! Floats: NaNs, signed zeros, and the rest against plain arithmetic.
#![cfg(target_has_atomic = "64")]

use rask_atomics::*;
use rask_test_support::with_deadline;

use crate::model::{Value, check};

macro_rules! floats {
    ($($test:ident: $float:ident as $bits:ty),*) => {$(
        impl Value for $float {
            const EDGES: &[u128] = &[
                (1.0 as $float).to_bits() as u128,
                (-1.0 as $float).to_bits() as u128,
                $float::MAX.to_bits() as u128,
                $float::MIN.to_bits() as u128,
                $float::MIN_POSITIVE.to_bits() as u128,
                $float::INFINITY.to_bits() as u128,
                $float::NEG_INFINITY.to_bits() as u128,
                // Quiet and signalling NaNs with payloads. Zeros and subnormals are integer edges.
                $float::NAN.to_bits() as u128 | 0x1234,
                $float::INFINITY.to_bits() as u128 | 1,
                $float::NEG_INFINITY.to_bits() as u128 | 2,
            ];
            fn from_bits(bits: u128) -> Self {
                $float::from_bits(bits as $bits)
            }
            fn bits(self) -> u128 {
                self.to_bits().into()
            }
            /// Which NaN arithmetic gives is up to the processor.
            fn agrees(self, expected: Self) -> bool {
                self.bits() == expected.bits() || (self.is_nan() && expected.is_nan())
            }
        }

        fn $test() {
            fn larger(a: $float, b: $float) -> $float {
                if b.is_nan() || a > b || (a == b && a.is_sign_positive()) { a } else { b }
            }
            check::<$float>(&[
                ("add", |a, x| a.fetch_add(x, Relaxed), |a, b| a + b),
                ("sub", |a, x| a.fetch_sub(x, Relaxed), |a, b| a - b),
                ("max", |a, x| a.fetch_max(x, Relaxed), larger),
                ("min", |a, x| a.fetch_min(x, Relaxed), |a, b| -larger(-a, -b)),
            ]);
        }
    )*};
}

floats!(check_f32: f32 as u32, check_f64: f64 as u64);

#[test]
fn floats_match_plain_arithmetic() {
    with_deadline(|| {
        check_f32();
        check_f64();
    });
}

const MARKED_NAN: f64 = f64::from_bits(0x7FF8_0000_0000_1234);

#[test]
fn adding_to_nan_returns() {
    let old = with_deadline(|| AtomicF64::new(MARKED_NAN).fetch_add(1.0, Relaxed));
    assert_eq!(old.to_bits(), MARKED_NAN.to_bits());
}

#[test]
fn compare_exchange_compares_bits() {
    let matches = |held: f64, expected: f64| {
        let outcome = AtomicF64::new(held).compare_exchange(expected, 1.0, Relaxed, Relaxed);
        outcome.is_ok()
    };
    assert!(matches(MARKED_NAN, MARKED_NAN));
    assert!(!matches(MARKED_NAN, f64::NAN));
    assert!(!matches(-0.0, 0.0));
    assert!(!matches(0.0, -0.0));
}

#[test]
fn a_number_beats_nan_and_zeros_are_ordered() {
    let signalling = f64::from_bits(0x7FF0_0000_0000_1234);
    for (held, operand, max, min) in [
        (f64::NAN, 2.0, 2.0, 2.0),
        (2.0, signalling, 2.0, 2.0),
        (0.0, -0.0, 0.0, -0.0),
        (-0.0, 0.0, 0.0, -0.0),
        (signalling, f64::NAN, MARKED_NAN, MARKED_NAN),
    ] {
        let (high, low) = (AtomicF64::new(held), AtomicF64::new(held));
        high.fetch_max(operand, Relaxed);
        low.fetch_min(operand, Relaxed);
        let stored = [high, low].map(|atomic| atomic.into_inner().to_bits());
        assert_eq!(stored, [max, min].map(f64::to_bits), "{held}, {operand}");
    }
}
