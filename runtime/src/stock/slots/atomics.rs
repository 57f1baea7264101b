//! The cells of atomics. A handle is the payload's address, so that a load is one instruction.
//!
//! In a debug build it has a *tag* as well, made from the generation, in bits that no address uses.
//! A handle with no tag may be to memory that is not ours.

use core::ptr;

use super::chunks;
use super::pools::Pool;
use super::slot::{Header, REST, Slot};

const TAG_SHIFT: u32 = 48;

/// A payload of up to 8 bytes is ahead of the header.
#[inline]
fn offset(size: usize) -> usize {
    if size <= 8 { 0 } else { REST }
}

/// Never 0.
#[inline]
fn tag(header: Header) -> u64 {
    u64::from(header.stamp() >> 2) % 0xffff + 1
}

/// The slot whose payload of `size` bytes is at the handle's address, if that is in a chunk.
#[inline]
fn slot(handle: u64, size: usize) -> Option<Slot> {
    let address = (handle & ((1 << TAG_SHIFT) - 1)) as usize;
    let start: *mut u8 = ptr::without_provenance_mut(address.wrapping_sub(offset(size)));
    Slot::numbered(chunks::number(start)).filter(|slot| slot.start() == start)
}

/// The header of the live cell that `handle` is to, as far as it can tell.
#[inline]
fn live(handle: u64, slot: Slot) -> Option<Header> {
    let (header, wanted): (Header, u64) = (slot.header(), handle >> TAG_SHIFT);
    let is_cell: bool = header.is_live() && header.datum() == slot.number();
    (is_cell && (wanted == 0 || wanted == tag(header))).then_some(header)
}

/// A cell that holds zeros or an earlier value of its kind.
///
/// # Safety
///
/// `kind` stands for one type of atomic, whose payload has `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rask_atom_rk_cell_new(kind: usize, size: usize) -> u64 {
    // SAFETY: the caller's promise.
    let slot: Slot = unsafe { Pool::new(kind, REST + offset(size)) }.take();
    slot.set_header(slot.header().next(slot.number()));
    (slot.start().expose_provenance() + offset(size)) as u64
}

/// Adds the tag to the address of a new cell.
#[unsafe(no_mangle)]
pub extern "C" fn rask_atom_rk_cell_stamp(address: u64, size: usize) -> u64 {
    slot(address, size).map_or(address, |slot| address | tag(slot.header()) << TAG_SHIFT)
}

/// The address in a handle, or 0 if its tag shows that the cell has been freed.
#[unsafe(no_mangle)]
pub extern "C" fn rask_atom_rk_cell_address(handle: u64, size: usize) -> u64 {
    match slot(handle, size).filter(|_| handle >> TAG_SHIFT != 0) {
        Some(slot) if live(handle, slot).is_none() => 0,
        Some(slot) => (slot.start().addr() + offset(size)) as u64,
        None => handle,
    }
}

/// Frees a cell, or returns false if that has been done already. Memory that is not ours is left alone.
///
/// # Safety
///
/// If the handle is to a cell of ours, that was made with this `kind` and `size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rask_atom_rk_cell_free(handle: u64, kind: usize, size: usize) -> bool {
    let Some(slot) = slot(handle, size) else {
        return true;
    };
    let retire = |header: Header| match handle >> TAG_SHIFT {
        // An exchange would cost as much as all the rest. Without it, threads that race to free one cell
        // may give it to two later atomics of its type, as a stale handle's free may in any case.
        0 => {
            slot.set_header(header.next(0));
            true
        }
        _ => slot.retire(header),
    };
    let is_ours: bool = live(handle, slot).is_some_and(retire);
    if is_ours {
        // SAFETY: the caller's promise, and it was retired just above.
        unsafe { Pool::new(kind, REST + offset(size)).give(slot) };
    }
    is_ours
}
