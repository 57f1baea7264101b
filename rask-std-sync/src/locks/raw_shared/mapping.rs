//! The memory of the reader slots.
//!
//! A lock may outlive the copy of the library that biased it, so this is in no copy's image and is
//! never freed. The copies find it through the table of waiters.

use core::ptr::null_mut;

use rask_atomics::__private::queue::annex;
use rask_atomics::{AcqRel, Acquire, AtomicPtr, Release};

static KNOWN: AtomicPtr<()> = AtomicPtr::new(null_mut());

/// What [`get`] has given this copy, or null.
#[inline]
pub(super) fn known() -> *mut () {
    // Acquire: pairs with the Release in `get`, so the memory is seen as made.
    KNOWN.load(Acquire)
}

/// The process's `size` bytes, aligned to a page and zeroed at first. Null if there are none, and
/// none were asked for or could be had.
#[cold]
pub(super) fn get(size: usize, make: bool) -> *mut () {
    // Acquire: pairs with the Release of the thread that made it.
    let mut memory: *mut () = annex().load(Acquire);
    if memory.is_null() && make {
        let new: *mut () = system::map(size);
        // Release: pairs with the Acquire above, and with that of a thread that loses here.
        memory = match annex().compare_exchange(null_mut(), new, AcqRel, Acquire) {
            Ok(_) => new,
            Err(first) => {
                // SAFETY: no other thread has seen it.
                unsafe { system::unmap(new, size) };
                first
            }
        };
    }
    if !memory.is_null() {
        // Release: pairs with the Acquire in `known`.
        KNOWN.store(memory, Release);
    }
    memory
}

#[cfg(target_os = "linux")]
mod system {
    use libc::{MAP_ANONYMOUS, MAP_FAILED, MAP_PRIVATE, PROT_READ, PROT_WRITE};

    pub(super) fn map(size: usize) -> *mut () {
        let (access, flags) = (PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS);
        // SAFETY: `errno` is this thread's own, and no existing mapping is replaced.
        unsafe {
            let errno: libc::c_int = *libc::__errno_location();
            let mapped = libc::mmap(core::ptr::null_mut(), size, access, flags, -1, 0);
            *libc::__errno_location() = errno;
            if mapped == MAP_FAILED {
                core::ptr::null_mut()
            } else {
                mapped.cast()
            }
        }
    }

    /// # Safety
    ///
    /// `memory` came from `map(size)`, and is not used again.
    pub(super) unsafe fn unmap(memory: *mut (), size: usize) {
        if !memory.is_null() {
            // SAFETY: the caller's promise.
            unsafe { libc::munmap(memory.cast(), size) };
        }
    }
}

/// Not the global allocator, which may be the lock's user.
#[cfg(not(target_os = "linux"))]
mod system {
    use std::alloc::{GlobalAlloc, Layout, System};

    fn layout(size: usize) -> Layout {
        Layout::from_size_align(size, 4096).expect("the slots take a few pages")
    }

    pub(super) fn map(size: usize) -> *mut () {
        // SAFETY: the size is not 0.
        unsafe { System.alloc_zeroed(layout(size)) }.cast()
    }

    /// # Safety
    ///
    /// `memory` came from `map(size)`, and is not used again.
    pub(super) unsafe fn unmap(memory: *mut (), size: usize) {
        if !memory.is_null() {
            // SAFETY: the caller's promise.
            unsafe { System.dealloc(memory.cast(), layout(size)) };
        }
    }
}
