//! `LockFreeQueue` and `LockFreeStack`, each in a slot whose handle is like a block's.
//!
//! A freed container keeps its nodes for the next of its kind. So an operation that races with the
//! free finds a working container, and items of the right type.

use core::ptr::NonNull;
use core::slice;

use rask_atomics::{AtomicU64, Relaxed};
use rask_std_sync::lock_free::{Container, Memory, Queue, Stack};

use super::blocks::{self, FREED};
use super::chunks::{self, LINE};
use super::pools::Pool;
use super::slot::Slot;

/// Grows by `mmap`, because a thread that is stopped inside `malloc` may hold its lock.
struct System;

// SAFETY: both sources give zeros, aligned for a word, and zeros are an atomic.
unsafe impl Memory for System {
    fn allocate(words: usize, is_first: bool) -> NonNull<AtomicU64> {
        if is_first {
            // SAFETY: `calloc` has no preconditions.
            let start = unsafe { libc::calloc(words, size_of::<AtomicU64>()) };
            return NonNull::new(start.cast()).expect("out of memory");
        }
        chunks::map(words.saturating_mul(size_of::<AtomicU64>())).cast()
    }

    unsafe fn free(start: NonNull<AtomicU64>, words: usize, is_first: bool) {
        // SAFETY: it goes back to where `allocate` had it from.
        unsafe {
            match is_first {
                true => libc::free(start.as_ptr().cast()),
                false => chunks::unmap(start.as_ptr().cast(), words * size_of::<AtomicU64>()),
            }
        }
    }
}

/// The container is on the line after the header's. Slots of a whole number of lines start on one.
fn place<C>(slot: Slot) -> *mut C {
    const { assert!(align_of::<C>() == LINE) };
    slot.start().wrapping_add(LINE).cast()
}

/// # Safety
///
/// `kind` stands for one type of container, which is a `C`.
unsafe fn pool<C>(kind: usize) -> Pool {
    // SAFETY: the caller's promise.
    unsafe { Pool::new(kind, LINE + size_of::<C>()) }
}

/// # Safety
///
/// `kind` stands for one type of container, which is a `C` with items of `size` bytes.
unsafe fn new<C: Container>(kind: usize, size: usize) -> u64 {
    // SAFETY: the caller's promise. The slot's first word says whether it has its container yet, and
    // until it does no handle to it exists.
    unsafe {
        let (slot, handle): (Slot, u64) = blocks::begin(pool::<C>(kind));
        if (*slot.start().cast::<AtomicU64>()).swap(1, Relaxed) == 0 {
            place::<C>(slot).write(C::new(size.div_ceil(size_of::<u64>())));
        }
        handle
    }
}

/// # Safety
///
/// `handle` came from [`new`] for a `C`.
#[inline]
unsafe fn live<C>(handle: u64) -> Option<&'static C> {
    // SAFETY: `new` has put a `C` there, which is never dropped.
    blocks::live(handle).map(|(slot, _)| unsafe { &*place(slot) })
}

/// Frees a container, or returns false if that has been done already.
///
/// # Safety
///
/// `handle` came from [`new`] for a `C` and this `kind`.
unsafe fn free<C: Container>(handle: u64, kind: usize) -> bool {
    let Some((slot, _)) = blocks::live(handle).filter(|&(slot, header)| slot.retire(header)) else {
        return false;
    };
    // SAFETY: the caller's promise, and it was retired just above.
    unsafe {
        (*place::<C>(slot)).clear();
        pool::<C>(kind).give(slot);
    }
    true
}

/// Each needs a handle from its own `new`, and an item is aligned to 8 and has the size given there.
macro_rules! entry_points {
    ($module:ident, $name:literal, $container:ty) => {
        pub mod $module {
            use super::*;

            /// The bytes of its slot.
            #[cfg(test)]
            pub const SIZE: usize = LINE + size_of::<$container>();

            #[unsafe(export_name = concat!("rask_atom_rk_", $name, "_new"))]
            pub unsafe extern "C" fn new(kind: usize, size: usize) -> u64 {
                // SAFETY: the front end gives each type a kind of its own.
                unsafe { super::new::<$container>(kind, size) }
            }

            /// Returns false if the container has been freed.
            #[unsafe(export_name = concat!("rask_atom_rk_", $name, "_push"))]
            pub unsafe extern "C" fn push(handle: u64, item: *const u64) -> bool {
                // SAFETY: the handle and the item are as the macro asks.
                unsafe {
                    live::<$container>(handle)
                        .map(|all| all.push(slice::from_raw_parts(item, all.words())))
                        .is_some()
                }
            }

            /// Returns 1 if it has written an item, 0 if there was none, or `FREED`.
            #[unsafe(export_name = concat!("rask_atom_rk_", $name, "_pop"))]
            pub unsafe extern "C" fn pop(handle: u64, out: *mut u64) -> u64 {
                // SAFETY: the handle and the item are as the macro asks.
                unsafe {
                    live::<$container>(handle).map_or(FREED, |all| {
                        all.pop(slice::from_raw_parts_mut(out, all.words())).into()
                    })
                }
            }

            /// Returns 1, 0 or `FREED`.
            #[unsafe(export_name = concat!("rask_atom_rk_", $name, "_is_empty"))]
            pub unsafe extern "C" fn is_empty(handle: u64) -> u64 {
                // SAFETY: the handle is as the macro asks.
                unsafe { live::<$container>(handle) }.map_or(FREED, |all| all.is_empty().into())
            }

            #[unsafe(export_name = concat!("rask_atom_rk_", $name, "_free"))]
            pub unsafe extern "C" fn free(handle: u64, kind: usize) -> bool {
                // SAFETY: the handle is as the macro asks, and comes with its kind.
                unsafe { super::free::<$container>(handle, kind) }
            }
        }
    };
}

entry_points!(queue, "queue", Queue<System>);
entry_points!(stack, "stack", Stack<System>);
