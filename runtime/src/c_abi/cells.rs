//! Storage for the Rask module's atomics, which stays safe to touch after it is freed.
//!
//! The Rask compiler lets safe code keep a handle past `into_inner`: in a top-level constant, a
//! borrowed field, a clone or a closure. So no address is ever reused or unmapped. Once all the
//! cells of a page are freed its memory goes back to the system, and it reads as zeros, which also
//! means "freed". A stale handle can therefore reach only its own dead cell. The module checks
//! [`is_live`] after each operation, so that a result is used only if the cell outlived it.

use core::ffi::c_void;
use core::ptr;

use rask_atomics::{AcqRel, Atomic, AtomicU32, Relaxed};
use rask_std_sync::raw::{RawMutex, RawSeqLock, RawSpinLock};

/// The storage of one atomic. The first cell of each page holds none: it counts the freed ones.
#[repr(C, align(32))]
pub struct Cell {
    /// Room for any payload. Only the typed operations touch it.
    value: [AtomicU32; 4],
    /// 1 from `new_cell` until `free_cell`, else 0.
    live: AtomicU32,
    /// In a page's first cell, how many of the others have been freed.
    freed: AtomicU32,
}

/// The module's locks are a word for the lock, two words of its own, and then any data.
const DATA_OFFSET: usize = 24;
const _: () = assert!(size_of::<RawSeqLock>() <= 8);
const _: () = assert!(size_of::<RawSpinLock>() <= 8);

/// How much address space is mapped at a time: a multiple of every page size.
const CHUNK: usize = 1 << 20;

/// Guards `NEXT` and `END`, the part of the newest chunk that has not been handed out.
static LOCK: RawMutex = RawMutex::new();
static NEXT: Atomic<*mut Cell> = Atomic::new(ptr::null_mut());
static END: Atomic<*mut Cell> = Atomic::new(ptr::null_mut());

/// A live cell of zeros, at an address that has never been used.
pub fn new_cell() -> *const Cell {
    LOCK.lock();
    let mut cell: *mut Cell = NEXT.load(Relaxed);
    if cell == END.load(Relaxed) {
        cell = map_chunk();
        END.store(cell.wrapping_byte_add(CHUNK), Relaxed);
    }
    if cell.addr().is_multiple_of(page_size()) {
        cell = cell.wrapping_add(1);
    }
    NEXT.store(cell.wrapping_add(1), Relaxed);
    // SAFETY: locked above.
    unsafe { RawMutex::unlock(&LOCK) };
    // SAFETY: the cell is inside a chunk, which is never unmapped, and zeros are a valid `Cell`.
    unsafe { &(*cell).live }.store(1, Relaxed);
    cell
}

/// Whether `cell` has yet to be freed.
///
/// # Safety
///
/// `cell` came from [`new_cell`].
#[inline]
pub unsafe fn is_live(cell: *const Cell) -> bool {
    // SAFETY: a cell is never unmapped.
    unsafe { &(*cell).live }.load(Relaxed) != 0
}

/// Frees `cell`, or returns false if that has been done already.
///
/// # Safety
///
/// `cell` came from [`new_cell`].
pub unsafe fn free_cell(cell: *const Cell) -> bool {
    // SAFETY: a cell is never unmapped.
    if unsafe { &(*cell).live }.swap(0, Relaxed) == 0 {
        return false;
    }
    let size: usize = page_size();
    let page: *const Cell = cell.map_addr(|address| address & !(size - 1));
    // SAFETY: a chunk is made of whole pages, so this is a cell of the same chunk.
    // AcqRel: pairs with itself, so each cell's last use comes before the page is discarded.
    let earlier: u32 = unsafe { &(*page).freed }.fetch_add(1, AcqRel);
    if earlier as usize + 1 == size / size_of::<Cell>() - 1 {
        // SAFETY: every cell of the page is dead, and zeros say so too. If the call fails, as it
        // does on locked memory, the page merely stays.
        unsafe { libc::madvise(page.cast_mut().cast(), size, libc::MADV_DONTNEED) };
    }
    true
}

/// Zeroed memory for a spin lock or a seqlock, with `size` bytes of data after it. Never freed.
pub fn new_lock(size: usize) -> *mut c_void {
    // SAFETY: `calloc` has no preconditions.
    let lock: *mut c_void = unsafe { libc::calloc(1, size.saturating_add(DATA_OFFSET)) };
    assert!(!lock.is_null(), "out of memory for a new lock");
    lock
}

#[cold]
fn map_chunk() -> *mut Cell {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: a new anonymous mapping, at an address that the kernel chooses, disturbs nothing.
    let chunk: *mut c_void = unsafe { libc::mmap(ptr::null_mut(), CHUNK, access, kind, -1, 0) };
    assert!(chunk != libc::MAP_FAILED, "out of memory for a new atomic");
    // SAFETY: the range is the new mapping. Merging it into a huge page would bring discarded
    // pages back; a kernel that refuses the advice has no huge pages.
    unsafe { libc::madvise(chunk, CHUNK, libc::MADV_NOHUGEPAGE) };
    chunk.cast()
}

fn page_size() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::collections::HashSet;
    use std::thread;
    use std::vec::Vec;

    use super::*;

    #[test]
    fn racing_frees_succeed_once_and_no_address_comes_back() {
        rask_test_support::with_deadline(|| {
            // More than a chunk, so that pages are discarded and a second mapping is made.
            const CELLS: usize = CHUNK / size_of::<Cell>() + 1000;
            let batch =
                || -> Vec<usize> { (0..CELLS).map(|_| new_cell().expose_provenance()).collect() };
            let cell = ptr::with_exposed_provenance::<Cell>;
            // SAFETY: every address in this test came from `new_cell`.
            let live = |&address: &usize| unsafe { is_live(cell(address)) };
            // SAFETY: as above.
            let free = |&&address: &&usize| unsafe { free_cell(cell(address)) };

            let old = batch();
            let (survivor, doomed) = old.split_first().unwrap();
            assert!(old.iter().all(live));
            let freed = thread::scope(|scope| {
                let other = scope.spawn(|| doomed.iter().filter(free).count());
                doomed.iter().filter(free).count() + other.join().unwrap()
            });
            assert_eq!(freed, doomed.len());

            let new = batch();
            assert!(live(survivor) && new.iter().all(live) && !doomed.iter().any(live));
            assert_eq!(
                old.iter().chain(&new).collect::<HashSet<_>>().len(),
                2 * CELLS
            );
        });
    }
}
