//! What a `Mutex` or `Shared` handle points to: a header with the lock, then the program's data.

use core::ffi::{CStr, c_void};
use core::mem::offset_of;
use core::ptr;

use rask_atomics::{AcqRel, AtomicI64, Relaxed};

use super::host::{self, non_null, rask_alloc, rask_free};
use crate::waits::{Access, History, Mode, Site};

/// A lock that can head a [`Protected`] block.
pub trait Lock {
    const UNLOCKED: Self;
    const NULL_HANDLE: &CStr;
    const NULL_DATA: &CStr;
    const SIZE_NOT_POSITIVE: &CStr;
    const SIZE_TOO_LARGE: &CStr;

    /// Takes the lock for good, unless it is held.
    fn retire(&self) -> bool;
}

#[repr(C)]
pub struct Protected<L> {
    /// 64 bits on every target, so that no program runs long enough to overflow it.
    handles: AtomicI64,
    pub history: History,
    /// The data's size in units of 8 bytes, or `u32::MAX` if it is that or more.
    pub words: u32,
    /// Last, so that it is most often in the data's cache line.
    pub lock: L,
}

impl<L: Lock> Protected<L> {
    /// Keeps the data as well aligned as the allocator's blocks.
    const DATA_OFFSET: usize = size_of::<Self>().next_multiple_of(16);

    /// # Safety
    ///
    /// `initial` is null or has `size` bytes. No Rust frame of this task owns a destructor.
    pub unsafe fn new(initial: *const c_void, size: i64, site: Site) -> *mut Self {
        const LARGEST: i64 = isize::MAX as i64 - 128;
        // SAFETY: the caller allows a panic. The new block has room for the header and `padded`
        // bytes after it, and is aligned as `malloc` would align it.
        unsafe {
            let size: usize = match size {
                ..=0 => host::panic(L::SIZE_NOT_POSITIVE),
                1..=LARGEST => size as usize,
                _ => host::panic(L::SIZE_TOO_LARGE),
            };
            non_null(initial.cast_mut(), L::NULL_DATA);
            // Compiled code moves a small value as a whole word.
            let padded: usize = size.next_multiple_of(8);
            let this: *mut Self = rask_alloc((Self::DATA_OFFSET + padded) as i64).cast();
            this.write(Self {
                words: u32::try_from(padded / 8).unwrap_or(u32::MAX),
                handles: AtomicI64::new(1),
                history: History::new(site),
                lock: L::UNLOCKED,
            });
            let data: *mut u8 = Self::data(this).cast();
            ptr::copy_nonoverlapping(initial.cast(), data, size);
            data.add(size).write_bytes(0, padded - size);
            this
        }
    }

    /// Returns `this`, or starts a Rask panic if it is null.
    ///
    /// # Safety
    ///
    /// No Rust frame of this task owns a destructor.
    #[inline]
    pub unsafe fn checked(this: *mut Self) -> *mut Self {
        // SAFETY: the caller allows a panic.
        unsafe { non_null(this, L::NULL_HANDLE) }
    }

    /// The address by which a task's records know the lock.
    #[inline]
    pub fn lock(this: *mut Self) -> *const () {
        this.wrapping_byte_add(offset_of!(Self, lock)).cast()
    }

    #[inline]
    pub fn access(this: *mut Self, mode: Mode, site: Site) -> Access {
        let lock: *const () = Self::lock(this);
        Access { lock, site, mode }
    }

    #[inline]
    pub fn data(this: *mut Self) -> *mut c_void {
        this.wrapping_byte_add(Self::DATA_OFFSET).cast()
    }

    /// The data that `lock` guards, and its size.
    ///
    /// # Safety
    ///
    /// `lock` came from [`lock`](Self::lock), for a block that is live.
    pub unsafe fn bytes_behind(lock: *const ()) -> (*mut u8, usize) {
        let this: *mut Self = lock.wrapping_byte_sub(offset_of!(Self, lock)) as *mut Self;
        // SAFETY: the caller's promise.
        let words: u32 = unsafe { (*this).words };
        assert!(words < u32::MAX, "a value of 32 GiB can't be staged");
        (Self::data(this).cast(), words as usize * 8)
    }

    /// # Safety
    ///
    /// `this` is null or live. No Rust frame of this task owns a destructor.
    pub unsafe fn add_handle(this: *mut Self) {
        // SAFETY: the caller's promises.
        unsafe { (*Self::checked(this)).handles.fetch_add(1, Relaxed) };
    }

    /// # Safety
    ///
    /// `this` is null, or a live handle that is not used again.
    pub unsafe fn drop_handle(this: *mut Self) {
        // AcqRel: pairs with itself in every other handle's drop, so all uses precede the free.
        // SAFETY: the block is live until the last handle frees it.
        unsafe {
            // Compiled code that leaves an inline access early never unlocks. Its hook still
            // points here, so a block whose lock is held is not freed.
            if !this.is_null() && (*this).handles.fetch_sub(1, AcqRel) == 1 && (*this).lock.retire()
            {
                rask_free(this.cast());
            }
        }
    }
}
