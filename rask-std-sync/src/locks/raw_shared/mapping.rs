//! The memory of a [`Table`] of reader slots.
//!
//! A lock may outlive the copy of the library that biased it, so a table is in no copy's image and
//! is never freed. Exclusion does not need the copies to agree on one, since each lock names its
//! own. On Linux they try to all the same, so that a plugin which is loaded again and again leaks
//! none. Elsewhere each copy that biases a lock leaves one behind.

use super::slots::Table;

cfg_if::cfg_if! {
    if #[cfg(loom)] {
        loom::lazy_static! {
            static ref TABLE: Table = Table::default();
        }

        pub(super) fn find() -> u32 {
            1
        }

        pub(super) unsafe fn table(id: u32) -> Option<&'static Table> {
            (id != 0).then(|| &*TABLE)
        }
    } else {
        pub(super) use mapped::{find, table};
    }
}

#[cfg(not(loom))]
mod mapped {
    use core::ptr;

    use rask_atomics::{Acquire, AtomicU32, Relaxed, Release};

    use super::Table;

    /// A table's id is its address over this, which fits 32 bits in a 48-bit address space.
    const ALIGNMENT: usize = 1 << 16;

    /// The id of this copy's table, or 0 if it can't have one now.
    pub fn find() -> u32 {
        static FOUND: AtomicU32 = AtomicU32::new(0);
        /// The system gave an address that has no id, and would only give another.
        const NEVER: u32 = u32::MAX;
        // Acquire: pairs with the Release below, so the table is seen as made.
        let mut id: u32 = FOUND.load(Acquire);
        if id == 0 {
            id = u32::try_from(map().div_ceil(ALIGNMENT)).unwrap_or(NEVER);
            // Release: pairs with the Acquire above. Threads that race here may use a table each.
            let _ = FOUND.compare_exchange(0, id, Release, Relaxed);
        }
        if id == NEVER { 0 } else { id }
    }

    /// # Safety
    ///
    /// `id` came from [`find`], in any copy of the library.
    #[inline]
    pub unsafe fn table(id: u32) -> Option<&'static Table> {
        // SAFETY: it is null, or zeroed memory of a table's size that is never freed.
        unsafe { ptr::with_exposed_provenance::<Table>(id as usize * ALIGNMENT).as_ref() }
    }

    /// An address that is a table's once it is rounded up to [`ALIGNMENT`], or 0.
    #[cfg(not(target_os = "linux"))]
    fn map() -> usize {
        use std::alloc::{GlobalAlloc, Layout, System};

        // Not the global allocator, which may be the lock's user.
        // SAFETY: the size is not 0.
        let allocate = |layout: Layout| unsafe { System.alloc_zeroed(layout) }.expose_provenance();
        Layout::from_size_align(size_of::<Table>(), ALIGNMENT).map_or(0, allocate)
    }

    /// An address that is a table's once it is rounded up to [`ALIGNMENT`], or 0.
    #[cfg(target_os = "linux")]
    fn map() -> usize {
        // SAFETY: `errno` is this thread's own, and `getauxval` has no precondition.
        unsafe {
            let errno: libc::c_int = *libc::__errno_location();
            // Every copy sees the main program at one address, and the kernel puts nothing below it
            // unless it is asked to, or the program is static and position-independent.
            let program: usize = libc::getauxval(libc::AT_PHDR) as usize & !(ALIGNMENT - 1);
            let mut places = (20..32).filter_map(|power| program.checked_sub(1 << power));
            let address: usize = (places.find(|&place| linux::share_at(place)))
                .unwrap_or_else(|| linux::anonymous(0, size_of::<Table>() + ALIGNMENT));
            *libc::__errno_location() = errno;
            address
        }
    }

    #[cfg(target_os = "linux")]
    mod linux {
        use core::ptr;

        use libc::{MAP_ANONYMOUS, MAP_FAILED, MAP_PRIVATE, PROT_READ, PROT_WRITE};
        use rask_atomics::__private::futex;
        use rask_atomics::{AtomicU32, Relaxed};

        use super::Table;

        /// What a shared table starts with: two random numbers that stand for its layout.
        const SIGNATURE: [u32; 2] = [0x7C1D_52A9, 0xE4B3_086F];

        /// Whether there is a table at `place`, which is made now if the place is free.
        pub(super) fn share_at(place: usize) -> bool {
            let word = |index: usize| ptr::with_exposed_provenance::<AtomicU32>(place + 4 * index);
            // The kernel does the reading, because the place may be unmapped or someone else's.
            if (0..2).all(|index| futex::holds(word(index).cast(), SIGNATURE[index])) {
                return true;
            }
            let mapped: usize = anonymous(place, size_of::<Table>());
            // SAFETY: the mapping is this thread's, of that size.
            unsafe {
                if mapped != 0 && mapped == place {
                    (0..2).for_each(|index| (*word(index)).store(SIGNATURE[index], Relaxed));
                    return true;
                } else if mapped != 0 {
                    libc::munmap(ptr::with_exposed_provenance_mut(mapped), size_of::<Table>());
                }
            }
            false
        }

        /// Maps zeroed memory, at `hint` if that is free. Returns its address, or 0.
        pub(super) fn anonymous(hint: usize, size: usize) -> usize {
            let (access, flags) = (PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS);
            let hint = ptr::without_provenance_mut(hint);
            // SAFETY: without `MAP_FIXED`, no existing mapping is replaced.
            let mapped = unsafe { libc::mmap(hint, size, access, flags, -1, 0) };
            if mapped == MAP_FAILED {
                0
            } else {
                mapped.expose_provenance()
            }
        }
    }
}
