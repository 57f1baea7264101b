//! The blocks of `Arc`, `SpinLock` and `SeqLock`: a word for a lock, the header, and the value.
//!
//! A handle has the slot's number where a header has its datum, and the same generation. Its lowest
//! bit marks an `Arc` that is only lent, and so owns no share.
//!
//! A lock's word is never reset. A stale handle may take the lock, but then finds that the generation
//! has changed, and releases it.

use core::ptr;

use rask_atomics::{Acquire, Relaxed, Release, fence};

use super::pools::Pool;
use super::slot::{Header, REST, Slot};

const LENT: u64 = 1;

/// An `Arc` with this many owners is never freed.
const COUNTLESS: u32 = u32::MAX;

/// What an entry point returns for a handle to something that has been freed.
pub const FREED: u64 = 2;

/// Starts a life of a slot from `pool`, with one owner.
#[inline(always)]
pub fn begin(pool: Pool) -> (Slot, u64) {
    let slot: Slot = pool.take();
    let header: Header = slot.header().next(1);
    slot.set_header(header);
    // Release: pairs with the fence in `rask_atom_rk_block_address`. A stale handle that copies any of
    // the new value then sees the new generation.
    fence(Release);
    (slot, Header::new(header.stamp(), slot.number()).0)
}

/// The slot of `handle` and its header, unless it has been freed.
#[inline]
pub fn live(handle: u64) -> Option<(Slot, Header)> {
    let wanted = Header(handle & !LENT);
    let slot: Slot = Slot::numbered(wanted.datum())?;
    let header: Header = slot.header();
    (header.stamp() == wanted.stamp()).then_some((slot, header))
}

/// A block whose value is zeros, or an earlier one of its kind.
///
/// # Safety
///
/// `kind` stands for one type of wrapper, whose value takes `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rask_atom_rk_block_new(kind: usize, size: usize) -> u64 {
    // SAFETY: the caller's promise.
    begin(unsafe { Pool::new(kind, REST + size) }).1
}

/// The block's address, or null if it has been freed. What was copied from it before a call that
/// returns the address was this handle's value.
#[unsafe(no_mangle)]
pub extern "C" fn rask_atom_rk_block_address(handle: u64) -> *mut u8 {
    // Acquire: pairs with the fence in `begin`, and keeps the copy ahead of this look.
    fence(Acquire);
    live(handle).map_or(ptr::null_mut(), |(slot, _)| slot.start())
}

/// Makes every handle to a lock stale, and returns whether this call did. The caller holds the lock.
#[unsafe(no_mangle)]
pub extern "C" fn rask_atom_rk_block_retire(handle: u64) -> bool {
    live(handle).is_some_and(|(slot, header)| slot.retire(header))
}

/// Lets a block be used again.
///
/// # Safety
///
/// It was made with this `kind` and `size`. The caller has retired it, and then released its lock.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rask_atom_rk_block_recycle(handle: u64, kind: usize, size: usize) {
    if let Some(slot) = Slot::numbered(Header(handle).datum()) {
        // SAFETY: the caller's promise.
        unsafe { Pool::new(kind, REST + size).give(slot) };
    }
}

/// The number of owners, which is 0 once it has been freed.
#[unsafe(no_mangle)]
pub extern "C" fn rask_atom_rk_arc_count(handle: u64) -> u64 {
    live(handle).map_or(0, |(_, header)| header.datum().into())
}

/// Adds an owner, or returns false if it has been freed. The count and the generation are one word,
/// so a stale handle can't change the count of the slot's next value.
///
/// Rask would drop a call of any function whose name ends in `_clone`.
#[unsafe(no_mangle)]
pub extern "C" fn rask_atom_rk_arc_share(handle: u64) -> bool {
    while let Some((slot, old)) = live(handle) {
        let new = Header::new(old.stamp(), old.datum().saturating_add(1));
        let swapped = slot
            .word()
            .compare_exchange_weak(old.0, new.0, Relaxed, Relaxed);
        if swapped.is_ok() {
            return true;
        }
    }
    false
}

/// Gives up a share. Returns 1 if it was the last and the block is now free, 0 if not, or [`FREED`].
///
/// # Safety
///
/// The block was made with this `kind` and `size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rask_atom_rk_arc_release(handle: u64, kind: usize, size: usize) -> u64 {
    while let Some((slot, old)) = live(handle) {
        if handle & LENT != 0 || old.datum() == COUNTLESS {
            return 0;
        } else if old.datum() > 1 {
            let new = Header::new(old.stamp(), old.datum() - 1);
            // Release: pairs with the Acquire in `retire`, so this owner's uses precede the free.
            let swapped = slot
                .word()
                .compare_exchange_weak(old.0, new.0, Release, Relaxed);
            if swapped.is_ok() {
                return 0;
            }
        } else if slot.retire(old) {
            // SAFETY: the caller's promise, and it was retired just above.
            unsafe { Pool::new(kind, REST + size).give(slot) };
            return 1;
        }
    }
    FREED
}
