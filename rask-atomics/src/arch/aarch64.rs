//! 16 bytes on AArch64: `CASP` where the processor has LSE, else an `LDXP`/`STXP` loop.
//!
//! portable-atomic chooses, at compile time if the target guarantees LSE and at run time if not.

use core::sync::atomic::Ordering;

pub use portable_atomic::AtomicU128 as Wide;

const _: () = assert!(
    Wide::is_always_lock_free(),
    "a 128-bit atomic must never hide a lock"
);

crate::cell::forward_cell!(Wide, u128, lock_free: true,
    /// An atomic load would be a compare-exchange of its own on most processors.
    #[inline]
    fn guess(&self) -> u128 {
        let (first, second): (u64, u64);
        // SAFETY: the cell is valid to read, and each aligned half of a load pair is atomic. In
        // assembly, because Rust's memory model has no atomics of mixed sizes.
        unsafe {
            core::arch::asm!(
                "ldp {first}, {second}, [{cell}]",
                cell = in(reg) self.as_ptr(),
                first = lateout(reg) first,
                second = lateout(reg) second,
                options(nostack, preserves_flags),
            );
        }
        bytemuck::cast([first, second])
    }
);
