//! Storage that is never used twice: for the `Atom…` module, whose handles have no generation, and for
//! the values of statics.
//!
//! The Rask compiler lets safe code keep a handle past `into_inner`: in a top-level constant, a
//! borrowed field, a clone or a closure. So no address is ever reused or unmapped. Once all the
//! blocks of a page are freed its memory goes back to the system, and it reads as zeros, which also
//! means "freed". A stale handle can therefore reach only its own dead block.

use core::ffi::c_void;
use core::ptr;

use rask_atomics::{AcqRel, Atomic, AtomicBool, AtomicUsize, Relaxed};
use rask_std_sync::raw::{RawMutex, RawSeqLock, RawSpinLock};

/// Blocks are made of these. The first of each page is in no block: it counts the freed bytes.
const UNIT: usize = 16;

/// The `Atom…` module's cells have room for any payload.
const MODULE_CELL: usize = 16;

/// The module's locks are a word for the lock, two words of its own, and then any data.
const DATA_OFFSET: usize = 24;
const _: () = assert!(size_of::<RawSeqLock>() <= 8);
const _: () = assert!(size_of::<RawSpinLock>() <= 8);

/// How much address space is mapped at a time: a multiple of every page size.
const CHUNK: usize = 1 << 20;

/// Guards `NEXT` and `END`, the part of the newest chunk that has not been handed out.
static LOCK: RawMutex = RawMutex::new();
static NEXT: Atomic<*mut u8> = Atomic::new(ptr::null_mut());
static END: Atomic<*mut u8> = Atomic::new(ptr::null_mut());

/// The length of a block for `size` bytes. Its last byte says whether it is live.
#[inline]
const fn length(size: usize) -> usize {
    (size / UNIT + 1) * UNIT
}

/// # Safety
///
/// `block` came from [`allocate`] with this `size`.
#[inline]
unsafe fn liveness(block: *mut u8, size: usize) -> &'static AtomicBool {
    // SAFETY: the byte is in the block, which is never unmapped, and is past the owner's bytes.
    unsafe { &*block.add(length(size) - 1).cast() }
}

/// `size` bytes of zeros, aligned to 16, at an address that has never been used.
pub fn allocate(size: usize) -> *mut u8 {
    let (length, page): (usize, usize) = (length(size), page_size());
    let block: *mut u8 = match length > page - UNIT {
        true => map(length),
        false => carve(length, page),
    };
    // SAFETY: the block was just made for `size`.
    unsafe { liveness(block, size) }.store(true, Relaxed);
    block
}

/// Takes `length` bytes of one page.
fn carve(length: usize, page: usize) -> *mut u8 {
    LOCK.lock();
    let mut block: *mut u8 = NEXT.load(Relaxed);
    let room: usize = block.addr().wrapping_neg() & (page - 1);
    if room < length {
        if room > 0 {
            // SAFETY: these bytes end a page of a chunk, and are never handed out.
            unsafe { give_back(block, room, page) };
        }
        block = block.wrapping_add(room);
        if block == END.load(Relaxed) {
            block = map(CHUNK);
            END.store(block.wrapping_add(CHUNK), Relaxed);
        }
        block = block.wrapping_add(UNIT);
    }
    NEXT.store(block.wrapping_add(length), Relaxed);
    // SAFETY: locked above.
    unsafe { RawMutex::unlock(&LOCK) };
    block
}

/// Frees `block`, or returns false if that has been done already.
///
/// # Safety
///
/// `block` came from [`allocate`] with this `size`.
pub unsafe fn free(block: *mut u8, size: usize) -> bool {
    let (length, page): (usize, usize) = (length(size), page_size());
    // SAFETY: the caller vouches for the block, and the swap lets only one caller give it back.
    unsafe {
        let was_live: bool = liveness(block, size).swap(false, Relaxed);
        match was_live {
            true if length > page - UNIT => discard(block, length),
            true => give_back(block, length, page),
            false => {}
        }
        was_live
    }
}

/// # Safety
///
/// The bytes are in one page of a chunk, are dead, and are given back only once.
unsafe fn give_back(bytes: *mut u8, length: usize, page: usize) {
    let start: *mut u8 = bytes.map_addr(|address| address & !(page - 1));
    // SAFETY: a page of a chunk starts with its count.
    let freed: &AtomicUsize = unsafe { &*start.cast() };
    // AcqRel: pairs with itself, so each block's last use comes before the page is discarded.
    if freed.fetch_add(length, AcqRel) + length == page - UNIT {
        // SAFETY: every block of the page is dead.
        unsafe { discard(start, page) };
    }
}

/// # Safety
///
/// The pages hold only dead blocks.
unsafe fn discard(start: *mut u8, length: usize) {
    // SAFETY: zeros say "dead" too. If the call fails, as on locked memory, the pages merely stay.
    unsafe { libc::madvise(start.cast(), length, libc::MADV_DONTNEED) };
}

/// A cell for the `Atom…` module, which checks [`is_live`] at each operation.
pub fn new_cell() -> *mut u8 {
    allocate(MODULE_CELL)
}

/// Whether `cell` has yet to be freed.
///
/// # Safety
///
/// `cell` came from [`new_cell`].
#[inline]
pub unsafe fn is_live(cell: *mut u8) -> bool {
    // SAFETY: `new_cell` allocates this size.
    unsafe { liveness(cell, MODULE_CELL) }.load(Relaxed)
}

/// # Safety
///
/// `cell` came from [`new_cell`].
pub unsafe fn free_cell(cell: *mut u8) -> bool {
    // SAFETY: `new_cell` allocates this size.
    unsafe { free(cell, MODULE_CELL) }
}

/// Zeroed memory for a spin lock or a seqlock, with `size` bytes of data after it. Never freed.
pub fn new_lock(size: usize) -> *mut c_void {
    // SAFETY: `calloc` has no preconditions.
    let lock: *mut c_void = unsafe { libc::calloc(1, size.saturating_add(DATA_OFFSET)) };
    assert!(!lock.is_null(), "out of memory for a new lock");
    lock
}

#[cold]
fn map(length: usize) -> *mut u8 {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: a new anonymous mapping, at an address that the kernel chooses, disturbs nothing.
    let chunk: *mut c_void = unsafe { libc::mmap(ptr::null_mut(), length, access, kind, -1, 0) };
    assert!(chunk != libc::MAP_FAILED, "out of memory for a new atomic");
    // SAFETY: the range is the new mapping. Merging it into a huge page would bring discarded
    // pages back; a kernel that refuses the advice has no huge pages.
    unsafe { libc::madvise(chunk, length, libc::MADV_NOHUGEPAGE) };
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
            const CELLS: usize = CHUNK / length(MODULE_CELL) + 1000;
            let batch =
                || -> Vec<usize> { (0..CELLS).map(|_| new_cell().expose_provenance()).collect() };
            let cell = ptr::with_exposed_provenance_mut::<u8>;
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

    #[test]
    fn blocks_of_every_size_are_apart_and_their_pages_go_back() {
        assert_eq!([1, 8, 16].map(length), [16, 16, 32]);
        let sizes = [
            1,
            8,
            16,
            100,
            3000,
            page_size() - 17,
            page_size() - 16,
            100_000,
        ];
        let blocks: Vec<(*mut u8, usize)> = (sizes.iter().cycle().take(400))
            .map(|&size| (allocate(size), size))
            .collect();
        for &(block, size) in &blocks {
            assert!(block.addr().is_multiple_of(16));
            // SAFETY: the block is ours, and has `size` bytes.
            let bytes = unsafe { core::slice::from_raw_parts_mut(block, size) };
            assert!(bytes.iter().all(|&byte| byte == 0));
            bytes.fill(0xff);
        }
        // SAFETY: each block came from `allocate` with its size.
        let freed = |&(block, size): &(*mut u8, usize)| unsafe { free(block, size) };
        assert!(blocks.iter().all(freed) && !blocks.iter().any(freed));
        // SAFETY: a block is never unmapped.
        let is_gone = |&(block, _): &(*mut u8, usize)| unsafe { block.read_volatile() } == 0;
        let mut whole_pages = blocks.iter().filter(|block| block.1 >= page_size() - 17);
        assert!(whole_pages.all(is_gone));
    }
}
