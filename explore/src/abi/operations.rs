//! The steps that operations on atomics come to.
//!
//! SAFETY, throughout: the caller passes the address of an atomic of that size, and a valid pointer
//! for what is expected.
#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "the one argument is above"
)]

use core::ffi::c_int;
use core::mem;

use super::cells;
use super::world::{self, gate};
use crate::model::Order;
use crate::protocol::{Form, Kind};
use crate::run::Outcome;

/// A payload, which the model keeps as its bits.
pub trait Value: Copy {
    fn bits(self) -> u128;
    fn of(bits: u128) -> Self;
}

macro_rules! values {
    ($($type:ty: $word:ty),+) => {$(
        impl Value for $type {
            fn bits(self) -> u128 {
                <$word>::from_ne_bytes(self.to_ne_bytes()) as u128
            }

            fn of(bits: u128) -> Self {
                Self::from_ne_bytes((bits as $word).to_ne_bytes())
            }
        }
    )+};
}

values!(i8: u8, u8: u8, i16: u16, u16: u16, i32: u32, u32: u32, i64: u64, u64: u64);
values!(isize: usize, usize: usize, i128: u128, u128: u128, f32: u32, f64: u64);

impl Value for bool {
    fn bits(self) -> u128 {
        self.into()
    }

    fn of(bits: u128) -> Self {
        bits != 0
    }
}

/// From C11's numbers. What is invalid runs as `SeqCst`, as it does in the runtime.
fn form(kind: Kind, order: c_int, failure: c_int) -> Form {
    use Order::{AcqRel, Acquire, Relaxed, Release, SeqCst};
    let named = |number: c_int| match number {
        0 => Relaxed,
        1 | 2 => Acquire,
        3 => Release,
        4 => AcqRel,
        _ => SeqCst,
    };
    let (order, failure): (Order, Order) = match (kind, named(order), named(failure)) {
        (Kind::Load, Release | AcqRel, _) | (Kind::Store, Acquire | AcqRel, _) => (SeqCst, Relaxed),
        (Kind::Fence, Relaxed, _) => (SeqCst, Relaxed),
        (_, Relaxed, Acquire) | (_, _, Release | AcqRel | SeqCst) => (SeqCst, SeqCst),
        (_, order, failure) => (order, failure),
    };
    Form {
        kind,
        order,
        failure,
    }
}

/// One step.
#[inline(never)]
pub unsafe fn access(
    cell: (usize, u8),
    form: Form,
    change: &dyn Fn(u128) -> Option<u128>,
) -> Outcome {
    let (outcome, _): (Outcome, u128) = world::with(|world| {
        world.locate(Some(cell.0));
        unsafe { cells::operate(world, cell, form, change) }
    });
    world::step();
    outcome
}

pub fn sized<T>(cell: usize) -> (usize, u8) {
    (cell, size_of::<T>() as u8)
}

pub unsafe fn load<T: Value>(cell: usize, order: c_int) -> T {
    T::of(unsafe { access(sized::<T>(cell), form(Kind::Load, order, 0), &|_| None) }.seen)
}

pub unsafe fn store<T: Value>(cell: usize, value: T, order: c_int) {
    unsafe {
        update(
            sized::<T>(cell),
            Kind::Store,
            order,
            |_, new| new,
            value.bits(),
        )
    };
}

/// `combine` makes the new bits from the old ones and `operand`.
#[inline(never)]
pub unsafe fn update(
    cell: (usize, u8),
    kind: Kind,
    order: c_int,
    combine: fn(u128, u128) -> u128,
    operand: u128,
) -> u128 {
    unsafe {
        access(cell, form(kind, order, 0), &|old| {
            Some(combine(old, operand))
        })
    }
    .seen
}

#[inline(never)]
pub unsafe fn exchange(
    cell: (usize, u8),
    kind: Kind,
    [expected, new]: [u128; 2],
    [success, failure]: [c_int; 2],
) -> Outcome {
    let is_weak: bool = world::with(|world| mem::take(&mut world.own().is_weak));
    let form: Form = form(
        if is_weak { Kind::WeakExchange } else { kind },
        success,
        failure,
    );
    let outcome: Outcome = unsafe { access(cell, form, &|old| (old == expected).then_some(new)) };
    world::with(|world| world.own().stored = outcome.stored);
    outcome
}

/// As C11's: a failure writes what it saw to `expected`.
pub unsafe fn exchange_in_place<T: Value>(
    cell: usize,
    kind: Kind,
    expected: *mut T,
    new: T,
    orders: [c_int; 2],
) -> bool {
    unsafe {
        let values: [u128; 2] = [expected.read_unaligned().bits(), new.bits()];
        let outcome: Outcome = exchange(sized::<T>(cell), kind, values, orders);
        if !outcome.stored {
            expected.write_unaligned(T::of(outcome.seen));
        }
        outcome.stored
    }
}

/// Returns whether the value came to differ. It sleeps only while the newest store is `expected`,
/// and then only a wake or the time ends that.
#[inline(never)]
pub unsafe fn wait(cell: (usize, u8), expected: u128, nanoseconds: u64, order: c_int) -> bool {
    let deadline: u64 = world::with(|world| {
        world.locate(Some(cell.0));
        world.scheduler.now().saturating_add(nanoseconds)
    });
    let mut has_time: bool = nanoseconds != 0;
    loop {
        let form: Form = form(Kind::Load, order, 0);
        let (outcome, newest) =
            world::with(|world| unsafe { cells::operate(world, cell, form, &|_| None) });
        if newest == expected && outcome.seen == expected && has_time {
            has_time = world::wait_with_spare(
                (gate::WAKE, cell.0),
                Some(deadline),
                "waits for an atomic to change",
            );
            continue;
        }
        world::step();
        if outcome.seen != expected || newest == expected && !has_time {
            return outcome.seen != expected;
        }
    }
}

#[inline(never)]
pub fn wake(cell: usize, wakes_all: bool) {
    world::with(|world| {
        world.locate(Some(cell));
        match wakes_all {
            true => world.scheduler.wake_all((gate::WAKE, cell)),
            false => world.scheduler.wake_one((gate::WAKE, cell)),
        }
    });
    world::step();
}

pub fn fence(order: c_int) {
    world::with(|world| {
        world.locate(Some(0));
        let place: &[u64] = &world.threads[world.current].place;
        world
            .atomics
            .fence(world.current, form(Kind::Fence, order, 0), place);
    });
    world::step();
}
