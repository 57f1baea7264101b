//! 16 bytes on x86-64: `lock cmpxchg16b`, and vector loads and stores where those are atomic.
//!
//! Assembly, because an intrinsic that needs a target feature is not inlined into a caller built
//! with default flags. No access is `nomem` or `readonly`, so each is a compiler barrier. The
//! processor's own order then makes every load `SeqCst`, every locked instruction `SeqCst`, and
//! every store `Release`.

use core::arch::asm;
use core::cell::UnsafeCell;
use core::sync::atomic::{Ordering, fence};

use super::x86_64_support::{detect, require_cmpxchg16b};
use crate::cell::Cell;

#[repr(C, align(16))]
pub struct Wide(UnsafeCell<u128>);

// SAFETY: every access through a shared reference is atomic.
unsafe impl Sync for Wide {}

#[inline]
fn join(low: u64, high: u64) -> u128 {
    u128::from(low) | u128::from(high) << 64
}

impl Wide {
    #[inline]
    fn cmpxchg16b(&self, current: u128, new: u128) -> (u128, bool) {
        require_cmpxchg16b();
        let (low, high, flag): (u64, u64, u64);
        // SAFETY: the processor has the instruction, and the cell is aligned and writable. The
        // instruction wants `rbx`, which LLVM reserves, so it is swapped out and put back. Every
        // operand has a named register, so that none of them can be given `rbx`.
        unsafe {
            asm!(
                "xchg rsi, rbx",
                "lock cmpxchg16b xmmword ptr [rdi]",
                "sete cl",
                "mov rbx, rsi",
                in("rdi") self.0.get(),
                inout("rax") current as u64 => low,
                inout("rdx") (current >> 64) as u64 => high,
                inout("rsi") new as u64 => _,
                inout("rcx") (new >> 64) as u64 => flag,
                options(nostack),
            );
        }
        (join(low, high), flag as u8 != 0)
    }

    /// Writes back what it finds, so it needs writable memory.
    #[inline]
    fn load_by_exchange(&self) -> u128 {
        self.cmpxchg16b(0, 0).0
    }
}

impl Cell for Wide {
    type Bits = u128;

    #[inline]
    fn load(&self, _: Ordering) -> u128 {
        vector::load(self)
    }

    #[inline]
    fn store(&self, bits: u128, order: Ordering) {
        if vector::USABLE && detect() {
            // SAFETY: vector stores are atomic here.
            unsafe { vector::store(self, bits) };
            if order == Ordering::SeqCst {
                // SeqCst: pairs with every other SeqCst access, by keeping this thread's later
                // loads behind the store.
                fence(Ordering::SeqCst);
            }
        } else {
            self.swap(bits, order);
        }
    }

    #[inline]
    fn compare_exchange(
        &self,
        current: u128,
        new: u128,
        _: Ordering,
        _: Ordering,
    ) -> Result<u128, u128> {
        match self.cmpxchg16b(current, new) {
            (seen, true) => Ok(seen),
            (seen, false) => Err(seen),
        }
    }

    #[inline]
    fn guess(&self) -> u128 {
        let (low, high): (u64, u64);
        // SAFETY: the cell is valid to read, and each aligned 8-byte load is atomic. In assembly,
        // because Rust's memory model has no atomics of mixed sizes.
        unsafe {
            asm!(
                "mov {low}, qword ptr [{cell}]",
                "mov {high}, qword ptr [{cell} + 8]",
                cell = in(reg) self.0.get(),
                low = out(reg) low,
                high = lateout(reg) high,
                options(nostack, preserves_flags),
            );
        }
        join(low, high)
    }
}

#[cfg(target_feature = "sse2")]
mod vector {
    use super::{Wide, asm, detect};
    use crate::arch::x86_64_support::vectors_known_atomic;
    use core::arch::x86_64::__m128i;

    pub(super) const USABLE: bool = true;

    // Both encodings are atomic. Mixing one into code that uses the other is slow.
    #[cfg(target_feature = "avx")]
    macro_rules! movdqa {
        ($operands:literal) => {
            concat!("vmovdqa ", $operands)
        };
    }
    #[cfg(not(target_feature = "avx"))]
    macro_rules! movdqa {
        ($operands:literal) => {
            concat!("movdqa ", $operands)
        };
    }

    /// A vector load if those are atomic here, and else an exchange.
    #[inline]
    pub(super) fn load(cell: &Wide) -> u128 {
        let mut bits: __m128i = if vectors_known_atomic() {
            // SAFETY: vector loads are atomic here.
            unsafe { load_vector(cell) }
        } else {
            bytemuck::cast(load_slow(cell))
        };
        // Without this, LLVM splits the value into two integers on each path, even for a caller
        // that only copies it, which doubles the cost of such a load.
        // SAFETY: it is no instruction at all.
        unsafe {
            asm!("/* {0} */", inout(xmm_reg) bits, options(pure, nomem, nostack, preserves_flags))
        };
        bytemuck::cast(bits)
    }

    /// The first load, and each one on a processor without atomic vectors.
    #[cold]
    #[inline(never)]
    fn load_slow(cell: &Wide) -> u128 {
        if detect() {
            // SAFETY: vector loads are atomic here.
            bytemuck::cast(unsafe { load_vector(cell) })
        } else {
            cell.load_by_exchange()
        }
    }

    /// # Safety
    ///
    /// The processor's vector accesses are atomic.
    #[inline]
    unsafe fn load_vector(cell: &Wide) -> __m128i {
        let bits: __m128i;
        // SAFETY: the cell is aligned and valid to read, and the caller knows the load is atomic.
        unsafe {
            asm!(
                movdqa!("{bits}, xmmword ptr [{cell}]"),
                cell = in(reg) cell.0.get(),
                bits = out(xmm_reg) bits,
                options(nostack, preserves_flags),
            );
        }
        bits
    }

    /// # Safety
    ///
    /// As for [`load_vector`].
    #[inline]
    pub(super) unsafe fn store(cell: &Wide, bits: u128) {
        // SAFETY: the cell is aligned and writable, and the caller knows the store is atomic.
        unsafe {
            asm!(
                movdqa!("xmmword ptr [{cell}], {bits}"),
                cell = in(reg) cell.0.get(),
                bits = in(xmm_reg) bytemuck::cast::<u128, __m128i>(bits),
                options(nostack, preserves_flags),
            );
        }
    }
}

/// A kernel's target leaves the vector registers alone.
#[cfg(not(target_feature = "sse2"))]
mod vector {
    use super::Wide;

    pub(super) const USABLE: bool = false;

    #[inline]
    pub(super) fn load(cell: &Wide) -> u128 {
        cell.load_by_exchange()
    }

    pub(super) unsafe fn store(_: &Wide, _: u128) {
        unreachable!("guarded by USABLE")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::thread;

    /// What `load` and `store` run when AVX is masked off.
    #[test]
    fn the_exchange_path_never_tears() {
        rask_test_support::with_deadline(|| {
            let cell = Wide(UnsafeCell::new(0));
            thread::scope(|s| {
                let writer = s.spawn(|| {
                    for round in 0..100_000 {
                        cell.swap([0, u128::MAX][round % 2], Ordering::Relaxed);
                    }
                });
                while !writer.is_finished() {
                    let seen = cell.load_by_exchange();
                    assert!(seen == 0 || seen == u128::MAX, "torn: {seen:#x}");
                }
            });
            assert_eq!(cell.load_by_exchange(), u128::MAX);
        });
    }
}
