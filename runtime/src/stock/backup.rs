//! A copy of a lock's data, which a panic puts back.

use core::ptr;

/// The header of a block from `malloc`. The copy follows it.
#[repr(C, align(16))]
pub struct Backup {
    data: *mut u8,
    size: usize,
    /// The word that points here for as long as a panic should restore the data.
    owner: *mut *mut Backup,
}

impl Backup {
    /// Copies `size` bytes of `data`, and returns the copy, which has `room` bytes if that is more.
    ///
    /// # Safety
    ///
    /// `data` and `owner` are the caller's alone until the backup is restored or discarded.
    pub unsafe fn make(owner: *mut *mut Self, data: *mut u8, size: usize, room: usize) -> *mut u8 {
        // SAFETY: the block is new, with room for the header and the copy.
        unsafe {
            let this: *mut Self = libc::malloc(size_of::<Self>() + size.max(room)).cast();
            assert!(!this.is_null(), "out of memory for a staged value");
            this.write(Self { data, size, owner });
            owner.write(this);
            ptr::copy_nonoverlapping(data, this.add(1).cast(), size);
            this.add(1).cast()
        }
    }

    /// # Safety
    ///
    /// `this` is null, or is what [`make`](Self::make) gave its owner. It is not used again.
    pub unsafe fn restore(this: *mut Self) {
        // SAFETY: the data is still the caller's, and the copy is as long.
        unsafe {
            if let Some(&Self { data, size, .. }) = this.as_ref() {
                ptr::copy_nonoverlapping(this.add(1).cast(), data, size);
                Self::discard(this.add(1).cast());
            }
        }
    }

    /// # Safety
    ///
    /// `copy` came from [`make`](Self::make), and is not used again.
    pub unsafe fn discard(copy: *mut u8) {
        // SAFETY: the header is ahead of the copy, and its owner is still the caller's.
        unsafe {
            let this: *mut Self = copy.cast::<Self>().sub(1);
            (*this).owner.write(ptr::null_mut());
            libc::free(this.cast());
        }
    }
}
