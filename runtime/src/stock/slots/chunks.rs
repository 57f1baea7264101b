//! The address space that slots are cut from, in which an address can be written in 32 bits.

use core::ptr::{self, NonNull};

use rask_atomics::{Acquire, AtomicPtr, Relaxed, Release};

/// Slots are made of these, and aligned to them.
pub const UNIT: usize = 16;

/// A chunk's size and alignment: a multiple of every page size.
const CHUNK: usize = 1 << 20;
const UNITS: u32 = (CHUNK / UNIT) as u32;

/// Each chunk, under the high half of its addresses' numbers. The first entry stays null.
static CHUNKS: [AtomicPtr<u8>; 1 << 16] = [const { AtomicPtr::new(ptr::null_mut()) }; 1 << 16];

/// The number of an address in a chunk, which is never 0.
#[inline]
pub fn number(address: *mut u8) -> u32 {
    (address.addr() / UNIT) as u32
}

/// The address with this number, if some chunk has one.
#[inline]
pub fn address(number: u32) -> Option<NonNull<u8>> {
    // Acquire: pairs with the Release in `claim`, so the chunk is mapped.
    let chunk: NonNull<u8> = NonNull::new(CHUNKS[(number / UNITS) as usize].load(Acquire))?;
    // SAFETY: the offset is less than a chunk.
    Some(unsafe { chunk.add((number % UNITS) as usize * UNIT) })
}

/// The part of the newest chunk that has not been handed out.
pub struct Rest {
    next: *mut u8,
    room: usize,
}

impl Rest {
    pub const NONE: Self = Self {
        next: ptr::null_mut(),
        room: 0,
    };

    /// `length` bytes of zeros, which start on a multiple of `LINE` and share no such line.
    pub fn cut(&mut self, length: usize) -> NonNull<u8> {
        let length: usize = length.next_multiple_of(LINE);
        if length > self.room {
            let size: usize = length.next_multiple_of(CHUNK);
            // Only the first chunk of a larger mapping has numbers.
            (self.next, self.room) = (claim(size), CHUNK.max(length));
        }
        let start: *mut u8 = self.next;
        (self.next, self.room) = (start.wrapping_add(length), self.room - length);
        NonNull::new(start).expect("no mapping is at zero")
    }
}

/// Two cache lines, since x86-64 fetches them in pairs and some AArch64 lines are this long.
pub const LINE: usize = 128;

/// Maps `size` bytes at a chunk whose numbers are free. One thread at a time calls it.
#[cold]
fn claim(size: usize) -> *mut u8 {
    // The kernel may align it to a page only. Mappings mostly grow downwards, so the top part is kept,
    // which then joins the last chunk.
    let mut slack: usize = CHUNK;
    loop {
        let mapped: *mut u8 = map(size + slack).as_ptr();
        let highest: usize = slack - (mapped.addr() + slack) % CHUNK;
        let entry = |offset: usize| (number(mapped.wrapping_add(offset)) / UNITS) as usize;
        let is_free = |&at: &usize| entry(at) != 0 && CHUNKS[entry(at)].load(Relaxed).is_null();
        let found: Option<usize> = (0..=highest).rev().step_by(CHUNK).find(is_free);
        let (offset, kept): (usize, usize) = found.map_or((0, 0), |offset| (offset, size));
        // SAFETY: both ranges are in the new mapping, and apart from what is kept.
        unsafe {
            unmap(mapped, offset);
            unmap(mapped.add(offset + kept), size + slack - offset - kept);
        }
        if found.is_some() {
            let chunk: *mut u8 = mapped.wrapping_add(offset);
            // Release: pairs with the Acquire in `address`.
            CHUNKS[entry(offset)].store(chunk, Release);
            return chunk;
        }
        // An older chunk is a multiple of 64 GiB away. Look in a wider range.
        let wider = slack
            .checked_mul(2)
            .filter(|wider| wider / CHUNK <= CHUNKS.len());
        slack = wider.expect("atomics, locks and Arcs have taken all their 64 GiB");
    }
}

/// `length` bytes of zeros, which take memory only once they are touched.
pub fn map(length: usize) -> NonNull<u8> {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: a new anonymous mapping, at an address that the kernel chooses, disturbs nothing.
    let start = unsafe { libc::mmap(ptr::null_mut(), length, access, kind, -1, 0) };
    assert!(start != libc::MAP_FAILED, "out of memory");
    NonNull::new(start.cast()).expect("no mapping is at zero")
}

/// # Safety
///
/// The range came from [`map`], and is not used again.
pub unsafe fn unmap(start: *mut u8, length: usize) {
    if length > 0 {
        // SAFETY: the caller's promise. If the call fails, the range merely stays.
        unsafe { libc::munmap(start.cast(), length) };
    }
}
