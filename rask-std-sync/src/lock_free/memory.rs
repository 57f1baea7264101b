//! The source of a container's memory.

use core::ptr::NonNull;

use rask_atomics::AtomicU64;

/// Where a container's nodes come from.
///
/// # Safety
///
/// `allocate` returns `words` initialised atomics that nothing else uses until they are freed.
pub unsafe trait Memory {
    /// The container is lock-free only if this is, except when it `is_first`: `new` makes that call.
    fn allocate(words: usize, is_first: bool) -> NonNull<AtomicU64>;

    /// # Safety
    ///
    /// `start` came from `allocate` with these arguments, and is not used again.
    unsafe fn free(start: NonNull<AtomicU64>, words: usize, is_first: bool);
}

/// The global allocator.
#[cfg(feature = "alloc")]
pub struct Heap;

// SAFETY: each allocation is a new box of that many atomics.
#[cfg(feature = "alloc")]
unsafe impl Memory for Heap {
    fn allocate(words: usize, _: bool) -> NonNull<AtomicU64> {
        let all: alloc::boxed::Box<[AtomicU64]> = (0..words).map(|_| AtomicU64::new(0)).collect();
        NonNull::from(alloc::boxed::Box::leak(all)).cast()
    }

    unsafe fn free(start: NonNull<AtomicU64>, words: usize, _: bool) {
        let all: NonNull<[AtomicU64]> = NonNull::slice_from_raw_parts(start, words);
        // SAFETY: it is the box that `allocate` leaked.
        drop(unsafe { alloc::boxed::Box::from_raw(all.as_ptr()) });
    }
}
