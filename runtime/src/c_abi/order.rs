//! From C11's `memory_order` numbers to ordering types. An invalid one runs as `SeqCst`.
//!
//! What each ordering pairs with is the caller's business.

use core::ffi::c_int;

pub const RELAXED: c_int = 0;
pub const CONSUME: c_int = 1;
pub const ACQUIRE: c_int = 2;
pub const RELEASE: c_int = 3;
pub const ACQ_REL: c_int = 4;
pub const SEQ_CST: c_int = 5;

/// The number to use for a read-modify-write. On x86 all five are the same locked instruction, so
/// choosing between them would only cost time and code.
#[inline(always)]
pub const fn for_modify(number: c_int) -> c_int {
    if cfg!(any(target_arch = "x86_64", target_arch = "x86")) {
        SEQ_CST
    } else {
        number
    }
}

/// Evaluates `$body` with its parameters bound to the orderings that the numbers stand for.
macro_rules! with_order {
    (load $number:expr, |$order:ident| $body:expr) => {
        with_order!(@match $number, $order, $body; RELAXED => Relaxed, CONSUME | ACQUIRE => Acquire)
    };
    (store $number:expr, |$order:ident| $body:expr) => {
        with_order!(@match $number, $order, $body; RELAXED => Relaxed, RELEASE => Release)
    };
    (fence $number:expr, |$order:ident| $body:expr) => {
        with_order!(@match $number, $order, $body;
            CONSUME | ACQUIRE => Acquire, RELEASE => Release, ACQ_REL => AcqRel)
    };
    (any $number:expr, |$order:ident| $body:expr) => {
        with_order!(@match $number, $order, $body;
            RELAXED => Relaxed, CONSUME | ACQUIRE => Acquire, RELEASE => Release, ACQ_REL => AcqRel)
    };
    (pair $first:expr, $second:expr, |$success:ident, $failure:ident| $body:expr) => {{
        use rask_atomics::{AcqRel, Acquire, Relaxed, Release, SeqCst};
        use $crate::c_abi::order::{ACQ_REL, ACQUIRE, CONSUME, RELAXED, RELEASE, SEQ_CST};
        with_order!(@pairs ($first, $second), ($success, $failure), $body;
            (RELAXED, RELAXED) => (Relaxed, Relaxed),
            (CONSUME | ACQUIRE, RELAXED) => (Acquire, Relaxed),
            (CONSUME | ACQUIRE, CONSUME | ACQUIRE) => (Acquire, Acquire),
            (RELEASE, RELAXED) => (Release, Relaxed),
            (RELEASE, CONSUME | ACQUIRE) => (Release, Acquire),
            (ACQ_REL, RELAXED) => (AcqRel, Relaxed),
            (ACQ_REL, CONSUME | ACQUIRE) => (AcqRel, Acquire),
            (SEQ_CST, RELAXED) => (SeqCst, Relaxed),
            (SEQ_CST, CONSUME | ACQUIRE) => (SeqCst, Acquire),
            _ => (SeqCst, SeqCst))
    }};
    (@match $number:expr, $order:ident, $body:expr; $($($name:ident)|+ => $ordering:ident),+) => {
        match $number {
            $($($crate::c_abi::order::$name)|+ => {
                let $order = rask_atomics::$ordering;
                $body
            })+
            _ => {
                let $order = rask_atomics::SeqCst;
                $body
            }
        }
    };
    (@pairs $numbers:expr, $names:pat, $body:expr; $($case:pat => $orderings:expr),+) => {
        match $numbers {
            $($case => {
                let $names = $orderings;
                $body
            })+
        }
    };
}

pub(super) use with_order;

#[cfg(test)]
mod tests {
    use core::any::type_name_of_val;

    fn name<O>(order: O) -> &'static str {
        type_name_of_val(&order).rsplit("::").next().unwrap()
    }

    #[test]
    fn each_number_selects_its_ordering_or_seq_cst() {
        let table = [
            (0, ["Relaxed", "Relaxed", "SeqCst", "Relaxed"]),
            (1, ["Acquire", "SeqCst", "Acquire", "Acquire"]),
            (2, ["Acquire", "SeqCst", "Acquire", "Acquire"]),
            (3, ["SeqCst", "Release", "Release", "Release"]),
            (4, ["SeqCst", "SeqCst", "AcqRel", "AcqRel"]),
            (5, ["SeqCst"; 4]),
            (6, ["SeqCst"; 4]),
            (-1, ["SeqCst"; 4]),
        ];
        for (number, expected) in table {
            let chosen = [
                with_order!(load number, |order| name(order)),
                with_order!(store number, |order| name(order)),
                with_order!(fence number, |order| name(order)),
                with_order!(any number, |order| name(order)),
            ];
            assert_eq!(chosen, expected, "memory_order {number}");
        }
    }

    #[test]
    fn an_invalid_pair_runs_as_seq_cst() {
        let names = [
            "Relaxed", "Acquire", "Acquire", "Release", "AcqRel", "SeqCst",
        ];
        for first in -1..8 {
            for second in -1..8 {
                let valid = matches!((first, second), (0..=5, 0) | (1..=5, 1..=2) | (5, 5));
                let expected = match valid {
                    true => (names[first as usize], names[second as usize]),
                    false => ("SeqCst", "SeqCst"),
                };
                let chosen = with_order!(pair first, second, |a, b| (name(a), name(b)));
                assert_eq!(chosen, expected, "({first}, {second})");
            }
        }
    }
}
