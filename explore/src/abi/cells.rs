//! Which addresses are atomics, and how the model and the program's memory stay in step.
//!
//! An atomic's own bytes always hold its newest store. If they are found to differ, something that we
//! don't see has written them.

use alloc::vec::Vec;
use core::ffi::{c_int, c_void};
use core::ptr;

use super::world::{WORLD, World};
use crate::model::Cell;
use crate::protocol::{End, Form, Kind};
use crate::run::{Operation, Outcome};

const FOREIGN_WRITE: &str =
    "an atomic that C, or a plain write through a pointer, changes while several threads run";

/// # Safety
///
/// There is an atomic of `size` bytes at `address`.
unsafe fn read(address: usize, size: u8) -> u128 {
    let at: *const u8 = ptr::with_exposed_provenance(address);
    // SAFETY: the caller's promise.
    unsafe {
        match size {
            1 => at.read().into(),
            2 => at.cast::<u16>().read_unaligned().into(),
            4 => at.cast::<u32>().read_unaligned().into(),
            8 => at.cast::<u64>().read_unaligned().into(),
            _ => at.cast::<u128>().read_unaligned(),
        }
    }
}

/// # Safety
///
/// As for [`read`].
unsafe fn write(address: usize, size: u8, bits: u128) {
    let at: *mut u8 = ptr::with_exposed_provenance_mut(address);
    // SAFETY: the caller's promise.
    unsafe {
        match size {
            1 => at.write(bits as u8),
            2 => at.cast::<u16>().write_unaligned(bits as u16),
            4 => at.cast::<u32>().write_unaligned(bits as u32),
            8 => at.cast::<u64>().write_unaligned(bits as u64),
            _ => at.cast::<u128>().write_unaligned(bits),
        }
    }
}

/// Does one operation of the running thread, at the place that it last noted. Returns what came of
/// it, and the newest value.
///
/// # Safety
///
/// As for [`read`], and it stays there until [`forget`] is told.
pub unsafe fn operate(
    world: &mut World,
    (address, size): (usize, u8),
    form: Form,
    change: &dyn Fn(u128) -> Option<u128>,
) -> (Outcome, u128) {
    // SAFETY: the caller's promise.
    let value: u128 = unsafe { read(address, size) };
    let known: Option<(Cell, u8)> = world.cells.get(&address).copied();
    let cell: Cell = match known {
        Some((cell, was)) if was == size && world.atomics.newest(cell) == value => cell,
        Some(_) if !world.is_alone() => world.stop(End::Unmodelled, FOREIGN_WRITE.into()),
        _ => {
            let unused: Option<Cell> = known
                .map(|known| known.0)
                .or_else(|| world.unused_cells.pop());
            let cell: Cell = unused.unwrap_or(world.cells.len());
            world.cells.insert(address, (cell, size));
            let is_foreign: bool = value != 0 && form.kind != Kind::Store && !world.is_alone();
            world.atomics.create(cell, value, is_foreign);
            cell
        }
    };
    let operation = Operation {
        form,
        place: &world.threads[world.current].place,
        cell,
        size,
        change,
    };
    let outcome: Outcome = world.atomics.access(world.current, &operation);
    if outcome.is_progress {
        world.progress();
    }
    let newest: u128 = world.atomics.newest(cell);
    if newest != value {
        // SAFETY: the caller's promise.
        unsafe { write(address, size, newest) };
    }
    (outcome, newest)
}

/// Accepts what a thread has written by other means while it was the only one.
pub fn accept_plain_writes(world: &mut World) {
    for (&address, &(cell, size)) in &world.cells {
        // SAFETY: `operate` was promised that it is still there.
        let value: u128 = unsafe { read(address, size) };
        if value != world.atomics.newest(cell) {
            world.atomics.create(cell, value, false);
        }
    }
}

/// Says that these bytes have been freed or handed out, so their old stores are not to be read.
pub fn forget(start: usize, length: usize) {
    WORLD.with(|world| {
        let Some(world) = world else { return };
        let inside = world.cells.range(start..start.saturating_add(length));
        let addresses: Vec<usize> = inside.map(|(&address, _)| address).collect();
        let removed = addresses
            .iter()
            .filter_map(|address| world.cells.remove(address));
        world.unused_cells.extend(removed.map(|(cell, _)| cell));
    });
}

wrap! {
    fn free(block: *mut c_void; real) {
        // SAFETY: the caller gives up a block from `malloc`, or null.
        unsafe {
            forget(block.addr(), libc::malloc_usable_size(block));
            real(block);
        }
    }

    fn realloc(block: *mut c_void, size: usize; real) -> *mut c_void {
        // SAFETY: as for `free`.
        unsafe {
            forget(block.addr(), libc::malloc_usable_size(block));
            real(block, size)
        }
    }

    fn munmap(start: usize, length: usize; real) -> c_int {
        forget(start, length);
        // SAFETY: the caller's own arguments.
        unsafe { real(start, length) }
    }

    fn rask_atom_rk_free(block: usize, size: usize; real) -> bool {
        forget(block, size);
        // SAFETY: the caller's own arguments.
        unsafe { real(block, size) }
    }

    /// The cell may have been another atomic's.
    fn rask_atom_rk_cell_new(kind: usize, size: usize; real) -> usize {
        // SAFETY: the caller's own arguments.
        let cell: usize = unsafe { real(kind, size) };
        forget(cell, size);
        cell
    }

    fn rask_atom_module_free_cell(cell: usize; real) -> bool {
        forget(cell, 16);
        // SAFETY: the caller's own argument.
        unsafe { real(cell) }
    }
}
