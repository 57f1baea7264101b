//! The entry points that only the front end's generated Rask calls. No header declares them.
//!
//! A payload of up to 8 bytes travels as its bits in a `u64`. Each load and store has a symbol for
//! each ordering and does nothing else, so that a link can put the instruction in place of the call.
//! What each ordering pairs with is the Rask program's business.

use core::ffi::c_int;

use rask_atomics::{Acquire, Atomic, AtomicUsize, Relaxed, Release, SeqCst};

use super::{atomics, cells};

macro_rules! words {
    ($($bits:literal: $word:ty),+) => {$(
        words!(@load $bits, $word, "relaxed" Relaxed, "acquire" Acquire, "seq_cst" SeqCst);
        words!(@store $bits, $word, "relaxed" Relaxed, "release" Release, "seq_cst" SeqCst);
        const _: () = {
            /// A strong compare-exchange that returns what it saw, which is `current` if it stored.
            #[unsafe(export_name = concat!("rask_atom_rk_exchange_", $bits))]
            extern "C" fn exchange(
                cell: &Atomic<$word>,
                current: u64,
                new: u64,
                success: c_int,
                failure: c_int,
            ) -> u64 {
                let mut seen = current as $word;
                // SAFETY: `seen` is a local.
                unsafe { atomics::compare_exchange(cell, &raw mut seen, new as $word, success, failure) };
                seen.into()
            }
        };
    )+};
    (@load $bits:literal, $word:ty, $($name:literal $order:ident),+) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("rask_atom_rk_load_", $bits, "_", $name))]
            extern "C" fn load(cell: &Atomic<$word>) -> u64 {
                cell.load($order).into()
            }
        };
    )+};
    (@store $bits:literal, $word:ty, $($name:literal $order:ident),+) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("rask_atom_rk_store_", $bits, "_", $name))]
            extern "C" fn store(cell: &Atomic<$word>, bits: u64) {
                cell.store(bits as $word, $order);
            }
        };
    )+};
}

words!(8: u8, 16: u16, 32: u32, 64: u64);

#[unsafe(no_mangle)]
extern "C" fn rask_atom_rk_allocate(size: usize) -> *mut u8 {
    cells::allocate(size)
}

/// # Safety
///
/// As for [`cells::free`].
#[unsafe(no_mangle)]
unsafe extern "C" fn rask_atom_rk_free(block: *mut u8, size: usize) -> bool {
    // SAFETY: the caller's contract is that of `free`.
    unsafe { cells::free(block, size) }
}

/// A word for each `static` of a file with no `main`, where Rask has no globals. The front end
/// refuses such a file if it has more.
#[unsafe(no_mangle)]
extern "C" fn rask_atom_rk_static(number: usize) -> &'static AtomicUsize {
    static WORDS: [AtomicUsize; 1024] = [const { AtomicUsize::new(0) }; 1024];
    &WORDS[number % WORDS.len()]
}

/// `size` bytes of zeros. Rask can't declare a value without making one, so it copies these.
#[unsafe(no_mangle)]
extern "C" fn rask_atom_rk_zeros(size: usize) -> *const AtomicUsize {
    // Atomics, so that they take no room in the executable.
    static ZEROS: [AtomicUsize; 1 << 17] = [const { AtomicUsize::new(0) }; 1 << 17];
    assert!(size <= size_of_val(&ZEROS), "a value is too large to copy");
    ZEROS.as_ptr()
}

// Rask has no way to see a float's bits.

#[unsafe(no_mangle)]
extern "C" fn rask_atom_rk_f32_to_bits(value: f32) -> u64 {
    value.to_bits().into()
}

#[unsafe(no_mangle)]
extern "C" fn rask_atom_rk_f32_from_bits(bits: u64) -> f32 {
    f32::from_bits(bits as u32)
}

#[unsafe(no_mangle)]
extern "C" fn rask_atom_rk_f64_to_bits(value: f64) -> u64 {
    value.to_bits()
}

#[unsafe(no_mangle)]
extern "C" fn rask_atom_rk_f64_from_bits(bits: u64) -> f64 {
    f64::from_bits(bits)
}
