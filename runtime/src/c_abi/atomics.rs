//! Each operation with its ordering as a number, for any payload.

use core::ffi::c_int;
use core::time::Duration;
use core::{mem, ptr};

use rask_atomics::{Arithmetic, Atomic, Bitwise, Payload, SeqCst};

use super::blocking::{self, FOR_EVER};
use super::order::{for_modify, with_order};

#[inline]
pub fn load<T: Payload>(cell: &Atomic<T>, order: c_int) -> T {
    with_order!(load order, |order| cell.load(order))
}

#[inline]
pub fn store<T: Payload>(cell: &Atomic<T>, value: T, order: c_int) {
    with_order!(store order, |order| cell.store(value, order));
}

macro_rules! modify {
    ($($family:ident: $($method:ident),+;)+) => {$($(
        #[inline]
        pub fn $method<T: $family>(cell: &Atomic<T>, value: T, order: c_int) -> T {
            with_order!(any for_modify(order), |order| cell.$method(value, order))
        }
    )+)+};
}

modify! {
    Payload: swap;
    Arithmetic: fetch_add, fetch_sub, fetch_max, fetch_min;
    Bitwise: fetch_and, fetch_or, fetch_xor, fetch_nand;
}

macro_rules! compare_exchange {
    ($($method:ident),+) => {$(
        /// # Safety
        ///
        /// `expected` points to a `T` that no other thread uses until the exchange succeeds.
        #[inline]
        pub unsafe fn $method<T: Payload>(
            cell: &Atomic<T>,
            expected: *mut T,
            desired: T,
            success: c_int,
            failure: c_int,
        ) -> bool {
            // SAFETY: the exchange has not happened yet.
            let current: T = unsafe { expected.read() };
            let outcome: Result<T, T> = with_order!(
                pair for_modify(success), for_modify(failure),
                |success, failure| cell.$method(current, desired, success, failure)
            );
            // A success may have published the object that `expected` is in, as when a stack's
            // push passes `&node->next`, so only a failure writes.
            if let Err(seen) = outcome {
                // SAFETY: the exchange did not succeed.
                unsafe { expected.write(seen) };
            }
            outcome.is_ok()
        }
    )+};
}

compare_exchange!(compare_exchange, compare_exchange_weak);

// The waits load with SeqCst, which serves for whichever store the caller pairs them with. Next to
// a sleep it costs nothing, and one copy of the loop is a third of the code.

#[inline]
pub fn wait<T: Payload>(cell: &Atomic<T>, expected: T, order: c_int) {
    wait_timeout(cell, expected, FOR_EVER, order);
}

#[inline]
pub fn wait_timeout<T: Payload>(
    cell: &Atomic<T>,
    expected: T,
    nanoseconds: u64,
    _order: c_int,
) -> bool {
    macro_rules! as_bits {
        ($($bits:ty),*) => {$(
            if size_of::<T>() == size_of::<$bits>() {
                let cell: *const Atomic<$bits> = ptr::from_ref(cell).cast();
                // SAFETY: a payload has no padding, and atomics of one size have one layout.
                let (cell, expected) = unsafe { (&*cell, mem::transmute_copy(&expected)) };
                return wait_for_other_bits(cell, expected, nanoseconds);
            }
        )*};
    }
    as_bits!(u8, u16, u32, u64);
    rask_atomics::if_atomic128! {{ as_bits!(u128); }}
    unreachable!("an atomic has one of these sizes")
}

/// A wait compares bits, so one copy serves every type of a width.
#[inline(never)]
fn wait_for_other_bits<T: Payload>(cell: &Atomic<T>, expected: T, nanoseconds: u64) -> bool {
    blocking::wait(nanoseconds, &|nanoseconds| match nanoseconds {
        FOR_EVER => {
            cell.wait(expected, SeqCst);
            true
        }
        _ => cell.wait_timeout(expected, Duration::from_nanos(nanoseconds), SeqCst),
    })
}

#[inline]
pub fn fence(order: c_int) {
    with_order!(fence order, |order| rask_atomics::fence(order));
}

#[inline]
pub fn compiler_fence(order: c_int) {
    with_order!(fence order, |order| rask_atomics::compiler_fence(order));
}
