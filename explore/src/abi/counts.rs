//! The reference counts of `Arc` and of the C header. They are modelled by what they promise.

use super::cells;
use super::operations::access;
use super::world::{self, gate};
use crate::model::{Gate, Order};
use crate::protocol::{Form, Kind};

/// One operation on a reference count, with the ordering that the real one has. Returns the old count.
///
/// # Safety
///
/// There is a count at that address.
unsafe fn count(address: usize, order: Order, change: impl Fn(u64) -> Option<u64>) -> u64 {
    let kind: Kind = if change(1).is_some() {
        Kind::Update
    } else {
        Kind::Load
    };
    let form = Form {
        kind,
        order,
        ..Form::default()
    };
    let change = |old: u128| change(old as u64).map(u128::from);
    // SAFETY: the caller's promise.
    unsafe { access((address, 8), form, &change) }.seen as u64
}

wrap! {
    fn rask_atom_refcount_init(address: usize; real) {
        cells::forget(address, 8);
        // SAFETY: the caller's own argument.
        unsafe { real(address) }
    }

    fn rask_atom_refcount_increment(address: usize) {
        // SAFETY: the caller passes a count.
        unsafe { count(address, Order::Relaxed, |old| Some(old + 1)) };
    }

    fn rask_atom_refcount_try_increment(address: usize) -> bool {
        // SAFETY: the caller passes a count.
        unsafe { count(address, Order::Acquire, |old| (old != 0).then_some(old + 1)) != 0 }
    }

    fn rask_atom_refcount_decrement(address: usize; real) -> bool {
        // SAFETY: the caller passes a count. The real function says what is wrong with one that is 0.
        unsafe {
            match count(address, Order::AcqRel, |old| old.checked_sub(1)) {
                0 => real(address),
                old => old == 1,
            }
        }
    }

    fn rask_atom_refcount_get(address: usize) -> u64 {
        // SAFETY: the caller passes a count.
        unsafe { count(address, Order::Relaxed, |_| None) }
    }
}

/// Ends a step on an `Arc`, whose real count only the running thread can have touched.
fn step(has_changed: bool) {
    world::with(|world| {
        world.locate(None);
        if has_changed {
            world.progress();
        }
    });
    world::step();
}

wrap! {
    fn rask_atom_rk_arc_count(handle: u64; real) -> u64 {
        // SAFETY: the caller's own argument.
        let count: u64 = unsafe { real(handle) };
        step(false);
        count
    }

    fn rask_atom_rk_arc_share(handle: u64; real) -> bool {
        // SAFETY: the caller's own argument.
        let is_live: bool = unsafe { real(handle) };
        step(true);
        is_live
    }

    /// The last owner comes after each of the others. A handle that is only lent is odd, and is none.
    fn rask_atom_rk_arc_release(handle: u64, kind: usize, size: usize; real) -> u64 {
        // SAFETY: the caller's own arguments.
        let result: u64 = unsafe { real(handle, kind, size) };
        let owners: Gate = (gate::OWNERS, handle as usize);
        world::with(|world| match result {
            0 if handle & 1 == 0 => world.release(owners),
            1 => {
                world.acquire(owners);
                world.close(owners);
            }
            _ => {}
        });
        step(true);
        result
    }
}
