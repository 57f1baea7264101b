//! `SpinLock` and `SeqLock`. They are modelled by what they promise, and their own words are left
//! alone: loom checks their code.

use core::ptr;

use super::locks::{Claim, unlock};
use super::world::{self, gate};

const SPIN_LOCK: &str = "waits for a SpinLock";
const SEQ_LOCK: &str = "waits for a SeqLock";

fn locate(lock: usize) -> Claim {
    world::with(|world| world.locate(Some(lock)));
    Claim::alone(lock)
}

fn try_take(claim: Claim) -> bool {
    let is_free: bool = world::with(|world| {
        let is_free: bool = claim.is_free(world);
        if is_free {
            claim.take(world, None);
            world.progress();
        }
        is_free
    });
    world::step();
    is_free
}

fn take(lock: usize, doing: &'static str) {
    let claim: Claim = locate(lock);
    claim.admit(false, doing);
    try_take(claim);
}

fn give_back(lock: usize) {
    world::with(|world| unlock(world, lock));
    world::step();
}

/// Copies a seqlock's data unless it is being written, and returns whether it did.
///
/// # Safety
///
/// Both pointers have `size` bytes.
unsafe fn try_read(claim: Claim, data: *const u8, out: *mut u8, size: usize) -> bool {
    let is_free: bool = world::with(|world| claim.is_free(world));
    if is_free {
        world::with(|world| world.acquire((gate::LOCK, claim.lock)));
        // SAFETY: the caller's promise.
        unsafe { ptr::copy(data, out, size) };
    }
    world::step();
    is_free
}

wrap! {
    fn rask_atom_spinlock_lock(lock: usize) {
        take(lock, SPIN_LOCK);
    }

    fn rask_atom_spinlock_try_lock(lock: usize) -> bool {
        try_take(locate(lock))
    }

    fn rask_atom_spinlock_unlock(lock: usize) {
        give_back(lock);
    }

    fn rask_atom_seqlock_lock(lock: usize) {
        take(lock, SEQ_LOCK);
    }

    fn rask_atom_seqlock_try_lock(lock: usize) -> bool {
        try_take(locate(lock))
    }

    fn rask_atom_seqlock_unlock(lock: usize) {
        give_back(lock);
    }

    fn rask_atom_seqlock_read(lock: usize, data: *const u8, out: *mut u8, size: usize) {
        let claim: Claim = locate(lock);
        claim.admit(false, SEQ_LOCK);
        // SAFETY: the caller's pointers.
        unsafe { try_read(claim, data, out, size) };
    }

    fn rask_atom_seqlock_try_read(lock: usize, data: *const u8, out: *mut u8, size: usize) -> bool {
        // SAFETY: the caller's pointers.
        unsafe { try_read(locate(lock), data, out, size) }
    }

    fn rask_atom_seqlock_write(lock: usize, data: *mut u8, value: *const u8, size: usize) {
        take(lock, SEQ_LOCK);
        // SAFETY: the caller's pointers.
        unsafe { ptr::copy(value, data, size) };
        give_back(lock);
    }
}
