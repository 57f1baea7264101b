//! 16 bytes on AArch64: `CASP` where the processor has LSE, else an `LDXP`/`STXP` loop.
//!
//! portable-atomic chooses, at compile time if the target guarantees LSE and at run time if not.

use core::sync::atomic::Ordering;

pub use portable_atomic::AtomicU128 as Wide;

const _: () = assert!(
    Wide::is_always_lock_free(),
    "a 128-bit atomic must never hide a lock"
);

crate::cell::forward_cell!(Wide, u128, lock_free: true);
