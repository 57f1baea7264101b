//! The explorer's own memory.
//!
//! It stays out of `malloc`, so that the program gets the same addresses whatever the explorer keeps.
//! Otherwise tracing a run could change it.

use core::alloc::{GlobalAlloc, Layout};
use core::ptr;

use super::single::Single;

/// The least that is mapped at a time.
const CHUNK: usize = 1 << 20;

/// Blocks are powers of two, and are never given back to the system.
pub struct Heap(Single<Blocks>);

struct Blocks {
    /// For each power, a list of freed blocks, linked through their first words.
    freed: [*mut u8; usize::BITS as usize],
    next: *mut u8,
    left: usize,
}

impl Heap {
    /// An empty one.
    #[allow(clippy::new_without_default, reason = "it is for a static")]
    pub const fn new() -> Self {
        Self(Single::new(Blocks {
            freed: [ptr::null_mut(); usize::BITS as usize],
            next: ptr::null_mut(),
            left: 0,
        }))
    }
}

fn power(layout: Layout) -> usize {
    layout.size().max(16).next_power_of_two().ilog2() as usize
}

/// New zeroed pages, or null.
pub fn map(length: usize) -> *mut u8 {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: a new anonymous mapping, at an address that the kernel chooses, disturbs nothing.
    unsafe {
        let start = libc::mmap(ptr::null_mut(), length, access, kind, -1, 0);
        if start == libc::MAP_FAILED {
            return ptr::null_mut();
        }
        // Clearing a huge page would take longer than most runs.
        libc::madvise(start, length, libc::MADV_NOHUGEPAGE);
        start.cast()
    }
}

// SAFETY: a block is handed out once until it is freed, has at least the size asked for, and is
// aligned to 16, as every size is a multiple of that.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (power, size): (usize, usize) = (power(layout), 1 << power(layout));
        if layout.align() > 16 {
            return ptr::null_mut();
        }
        self.0.with(|blocks| {
            let block: *mut u8 = blocks.freed[power];
            if !block.is_null() {
                // SAFETY: `dealloc` wrote the link.
                blocks.freed[power] = unsafe { block.cast::<*mut u8>().read() };
                return block;
            }
            if blocks.left < size {
                let chunk: *mut u8 = map(size.max(CHUNK));
                if chunk.is_null() || size >= CHUNK {
                    return chunk;
                }
                (blocks.next, blocks.left) = (chunk, CHUNK);
            }
            let block: *mut u8 = blocks.next;
            (blocks.next, blocks.left) = (block.wrapping_add(size), blocks.left - size);
            block
        })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        self.0.with(|blocks| {
            let list: &mut *mut u8 = &mut blocks.freed[power(layout)];
            // SAFETY: the caller gives up the block, which has room for a pointer.
            unsafe { block.cast::<*mut u8>().write(*list) };
            *list = block;
        });
    }
}
