//! `LockFreeQueue` and `LockFreeStack`. Each operation runs their real code in one step.
//!
//! They order only what they promise: a push happens before the pop of its item. As with the real
//! ones, a thread may find one empty after a push that does not happen before its look.

use alloc::boxed::Box;
use alloc::collections::{BTreeMap, VecDeque};

use super::cells;
use super::single::Single;
use super::world::{self, gate};
use crate::protocol::{Form, Kind};

/// What the real functions return for a container that has been freed.
const FREED: u64 = 2;

#[derive(Default)]
struct Container {
    /// An atomic of the model, with the number of items. It is boxed, so that it does not move.
    length: Box<u64>,
    /// The number of each item's push, the oldest first.
    items: VecDeque<usize>,
}

/// The live ones by their handles, and how many pushes there have been.
static ALL: Single<(BTreeMap<u64, Container>, usize)> = Single::new((BTreeMap::new(), 0));

/// One `Relaxed` operation on the length. Returns the old one, or None if the container was freed.
fn resize(handle: u64, change: fn(u128) -> Option<u128>) -> Option<u128> {
    let address: usize = ALL.with(|(all, _)| {
        let length: *mut u64 = &raw mut *all.get_mut(&handle)?.length;
        Some(length.expose_provenance())
    })?;
    let form = Form {
        kind: Kind::Container,
        ..Form::default()
    };
    world::with(|world| {
        world.locate(None);
        // SAFETY: the length stays there until `free` has it forgotten.
        let (outcome, _) = unsafe { cells::operate(world, (address, 8), form, &change) };
        Some(outcome.seen)
    })
}

fn push(handle: u64) {
    resize(handle, |length| Some(length + 1));
    let number: usize = ALL.with(|(all, pushes)| {
        *pushes += 1;
        (all.get_mut(&handle).into_iter()).for_each(|own| own.items.push_back(*pushes));
        *pushes
    });
    world::with(|world| world.release((gate::ITEM, number)));
}

/// Whether the real pop is to run. `take` gives the item that this will get.
fn pop(handle: u64, take: fn(&mut VecDeque<usize>) -> Option<usize>) -> bool {
    if resize(handle, |length| length.checked_sub(1)) == Some(0) {
        return false;
    }
    if let Some(number) = ALL.with(|(all, _)| take(&mut all.get_mut(&handle)?.items)) {
        world::with(|world| {
            world.acquire((gate::ITEM, number));
            world.close((gate::ITEM, number));
        });
    }
    true
}

fn free(handle: u64) {
    if let Some(Container { length, items }) = ALL.with(|(all, _)| all.remove(&handle)) {
        cells::forget((&raw const *length).addr(), 8);
        world::with(|world| items.iter().for_each(|&n| world.close((gate::ITEM, n))));
    }
}

macro_rules! container {
    ($new:ident $push:ident $pop:ident $is_empty:ident $free:ident, $take:ident) => {
        wrap! {
            fn $new(kind: usize, size: usize; real) -> u64 {
                // SAFETY: the caller's own arguments.
                let handle: u64 = unsafe { real(kind, size) };
                ALL.with(|(all, _)| all.insert(handle, Container::default()));
                handle
            }

            fn $push(handle: u64, item: usize; real) -> bool {
                // SAFETY: the caller's own arguments.
                let is_live: bool = unsafe { real(handle, item) };
                push(handle);
                world::step();
                is_live
            }

            fn $pop(handle: u64, out: usize; real) -> u64 {
                let result: u64 = match pop(handle, VecDeque::$take) {
                    // SAFETY: the caller's own arguments.
                    true => unsafe { real(handle, out) },
                    false => 0,
                };
                world::step();
                result
            }

            fn $is_empty(handle: u64) -> u64 {
                let length: Option<u128> = resize(handle, |_| None);
                world::step();
                length.map_or(FREED, |length| (length == 0).into())
            }

            fn $free(handle: u64, kind: usize; real) -> bool {
                free(handle);
                // SAFETY: the caller's own arguments.
                unsafe { real(handle, kind) }
            }
        }
    };
}

container!(
    rask_atom_rk_queue_new rask_atom_rk_queue_push rask_atom_rk_queue_pop
    rask_atom_rk_queue_is_empty rask_atom_rk_queue_free, pop_front
);
container!(
    rask_atom_rk_stack_new rask_atom_rk_stack_push rask_atom_rk_stack_pop
    rask_atom_rk_stack_is_empty rask_atom_rk_stack_free, pop_back
);
