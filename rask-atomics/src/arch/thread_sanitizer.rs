//! 16 bytes on x86-64 under ThreadSanitizer, which cannot see into assembly.
//!
//! These are the calls that clang emits for an instrumented `_Atomic __int128`. Without them the
//! sanitizer would report races on data that a 16-byte atomic publishes.

use core::cell::UnsafeCell;
use core::ffi::c_int;
use core::sync::atomic::Ordering;

use crate::cell::Cell;

#[allow(improper_ctypes, reason = "older compilers do not know `u128` as C's")]
unsafe extern "C" {
    fn __tsan_atomic128_load(cell: *const u128, order: c_int) -> u128;
    fn __tsan_atomic128_store(cell: *mut u128, bits: u128, order: c_int);
    fn __tsan_atomic128_compare_exchange_val(
        cell: *mut u128,
        current: u128,
        new: u128,
        success: c_int,
        failure: c_int,
    ) -> u128;
}

/// The ordering as C11's `memory_order`.
fn to_c(order: Ordering) -> c_int {
    match order {
        Ordering::Relaxed => 0,
        Ordering::Acquire => 2,
        Ordering::Release => 3,
        Ordering::AcqRel => 4,
        _ => 5,
    }
}

#[repr(C, align(16))]
pub struct Wide(UnsafeCell<u128>);

// SAFETY: every access through a shared reference is atomic.
unsafe impl Sync for Wide {}

impl Cell for Wide {
    type Bits = u128;

    fn load(&self, order: Ordering) -> u128 {
        // SAFETY: the cell is aligned and valid to read.
        unsafe { __tsan_atomic128_load(self.0.get(), to_c(order)) }
    }

    fn store(&self, bits: u128, order: Ordering) {
        // SAFETY: the cell is aligned and writable.
        unsafe { __tsan_atomic128_store(self.0.get(), bits, to_c(order)) }
    }

    fn compare_exchange(
        &self,
        current: u128,
        new: u128,
        success: Ordering,
        failure: Ordering,
    ) -> Result<u128, u128> {
        let (success, failure) = (to_c(success), to_c(failure));
        // SAFETY: the cell is aligned and writable.
        let seen: u128 = unsafe {
            __tsan_atomic128_compare_exchange_val(self.0.get(), current, new, success, failure)
        };
        if seen == current { Ok(seen) } else { Err(seen) }
    }
}
