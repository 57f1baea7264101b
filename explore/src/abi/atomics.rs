//! Every operation on an atomic: those of the C ABI, the front end's own, and Rask's built-in ones.
//!
//! SAFETY, throughout: the program passes the address of an atomic of the function's type, and valid
//! pointers for what is expected and what comes back.
#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "the one argument is above"
)]
#![allow(
    improper_ctypes_definitions,
    reason = "Rust before 1.89 warns of 128-bit integers, though it passes them as C does"
)]

use core::ffi::c_int;

use rask_atomics::{Atomic, Relaxed};

use super::operations::{
    Value, exchange, exchange_in_place, fence, load, sized, store, update, wait, wake,
};
use super::world;
use crate::protocol::Kind;

/// The C11 number for one of Rask's ordering tags.
fn untag(tag: i64) -> c_int {
    match tag {
        3 => 0,
        4..=6 => tag as c_int - 2,
        _ => 5,
    }
}

/// The old value, after the library's own `$method` has made the new one.
macro_rules! modify {
    ($type:ty, $method:ident, $cell:expr, $value:expr, $order:expr) => {{
        let combine = |old: u128, operand: u128| {
            let atomic: Atomic<$type> = Atomic::new(Value::of(old));
            atomic.$method(Value::of(operand), Relaxed);
            atomic.into_inner().bits()
        };
        <$type>::of(unsafe {
            update(
                sized::<$type>($cell),
                Kind::Update,
                $order,
                combine,
                $value.bits(),
            )
        })
    }};
}

/// Defines the stand-in whose name is these parts, joined.
macro_rules! symbol {
    ([$($part:tt)+] $arguments:tt $(-> $result:ty)? $body:block) => {
        wrap!(@one [] concat!($(stringify!($part)),+), $arguments [$(-> $result)?] [] $body);
    };
}

/// `rask_atom_$name_…`, for a payload that travels as `$type`.
macro_rules! family {
    (integers: $($type:ident)+) => {$(
        family!($type: $type; swap fetch_add fetch_sub fetch_max fetch_min fetch_and fetch_or fetch_xor fetch_nand);
    )+};
    ($name:ident: $type:ty; $($method:ident)+) => {
        symbol!([rask_atom_ $name _load] (cell: usize, order: c_int) -> $type {
            unsafe { load(cell, order) }
        });
        symbol!([rask_atom_ $name _store] (cell: usize, value: $type, order: c_int) {
            unsafe { store(cell, value, order) }
        });
        $(symbol!([rask_atom_ $name _ $method] (cell: usize, value: $type, order: c_int) -> $type {
            modify!($type, $method, cell, value, order)
        });)+
        family!(@exchange $name, $type, compare_exchange Exchange, compare_exchange_weak WeakExchange);
        symbol!([rask_atom_ $name _wait] (cell: usize, expected: $type, order: c_int) {
            unsafe { wait(sized::<$type>(cell), expected.bits(), u64::MAX, order) };
        });
        symbol!([rask_atom_ $name _wait_timeout] (cell: usize, expected: $type, time: u64, order: c_int) -> bool {
            unsafe { wait(sized::<$type>(cell), expected.bits(), time, order) }
        });
        symbol!([rask_atom_ $name _wake_one] (cell: usize) { wake(cell, false) });
        symbol!([rask_atom_ $name _wake_all] (cell: usize) { wake(cell, true) });
    };
    (@exchange $name:ident, $type:ty, $($method:ident $kind:ident),+) => {$(
        symbol!([rask_atom_ $name _ $method] (cell: usize, expected: *mut $type, new: $type, success: c_int, failure: c_int) -> bool {
            unsafe { exchange_in_place(cell, Kind::$kind, expected, new, [success, failure]) }
        });
    )+};
}

family!(integers: i8 u8 i16 u16 i32 u32 i64 u64 isize usize i128 u128);
family!(bool: bool; swap fetch_and fetch_or fetch_xor fetch_nand);
family!(f32: f32; swap fetch_add fetch_sub fetch_max fetch_min);
family!(f64: f64; swap fetch_add fetch_sub fetch_max fetch_min);
family!(ptr: usize; swap);

fn join(low: u64, high: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// The 128-bit operations for Rask. Two words in memory, the low one first, are such a value.
macro_rules! halves {
    ($($type:ident)+) => {$(
        symbol!([rask_atom_ $type _load_halves] (cell: usize, out: *mut u128, order: c_int) {
            unsafe { out.write_unaligned(load(cell, order)) }
        });
        symbol!([rask_atom_ $type _store_halves] (cell: usize, low: u64, high: u64, order: c_int) {
            unsafe { store(cell, join(low, high), order) }
        });
        symbol!([rask_atom_ $type _wait_halves] (cell: usize, low: u64, high: u64, order: c_int) {
            unsafe { wait((cell, 16), join(low, high), u64::MAX, order) };
        });
        symbol!([rask_atom_ $type _wait_timeout_halves] (cell: usize, low: u64, high: u64, time: u64, order: c_int) -> bool {
            unsafe { wait((cell, 16), join(low, high), time, order) }
        });
        halves!(@exchange $type, compare_exchange Exchange, compare_exchange_weak WeakExchange);
        halves!(@modify $type, swap fetch_add fetch_sub fetch_max fetch_min fetch_and fetch_or fetch_xor fetch_nand);
    )+};
    (@exchange $type:ident, $($method:ident $kind:ident),+) => {$(
        symbol!([rask_atom_ $type _ $method _halves] (cell: usize, expected: *mut u128, low: u64, high: u64, success: c_int, failure: c_int) -> bool {
            unsafe { exchange_in_place(cell, Kind::$kind, expected, join(low, high), [success, failure]) }
        });
    )+};
    (@modify $type:ident, $($method:ident)+) => {$(
        symbol!([rask_atom_ $type _ $method _halves] (cell: usize, low: u64, high: u64, out: *mut $type, order: c_int) {
            let old: $type = modify!($type, $method, cell, join(low, high), order);
            unsafe { out.write_unaligned(old) }
        });
    )+};
}

halves!(i128 u128);

/// The front end's own entry points, where a payload travels as its bits in a `u64`.
macro_rules! words {
    ($($bits:tt: $word:ty),+) => {$(
        words!(@load $bits, $word, relaxed 0, acquire 2, seq_cst 5);
        words!(@store $bits, $word, relaxed 0, release 3, seq_cst 5);
        symbol!([rask_atom_rk_exchange_ $bits] (cell: usize, current: u64, new: u64, success: c_int, failure: c_int) -> u64 {
            let values: [u128; 2] = [current, new].map(|bits| (bits as $word).bits());
            unsafe { exchange(sized::<$word>(cell), Kind::Exchange, values, [success, failure]) }.seen as u64
        });
    )+};
    (@load $bits:tt, $word:ty, $($name:ident $order:literal),+) => {$(
        symbol!([rask_atom_rk_load_ $bits _ $name] (cell: usize) -> u64 {
            unsafe { load::<$word>(cell, $order) }.into()
        });
    )+};
    (@store $bits:tt, $word:ty, $($name:ident $order:literal),+) => {$(
        symbol!([rask_atom_rk_store_ $bits _ $name] (cell: usize, bits: u64) {
            unsafe { store(cell, bits as $word, $order) }
        });
    )+};
}

words!(8: u8, 16: u16, 32: u32, 64: u64);

/// Rask's built-in atomics, whose values and orderings travel as `i64`. A handle is the cell's address.
macro_rules! built_in {
    ($name:ident: $type:ty; $($method:ident)+) => {
        symbol!([rask_atomic_ $name _load] (cell: usize, tag: i64) -> i64 {
            unsafe { load::<$type>(cell, untag(tag)) }.into()
        });
        symbol!([rask_atomic_ $name _store] (cell: usize, value: i64, tag: i64) {
            unsafe { store(cell, <$type>::of(value.bits()), untag(tag)) }
        });
        $(symbol!([rask_atomic_ $name _ $method] (cell: usize, value: i64, tag: i64) -> i64 {
            modify!($type, $method, cell, value, untag(tag)).into()
        });)+
        built_in!(@exchange $name, $type, compare_exchange Exchange, compare_exchange_weak WeakExchange);
    };
    (@exchange $name:ident, $type:ty, $($method:ident $kind:ident),+) => {$(
        symbol!([rask_atomic_ $name _ $method] (cell: usize, expected: i64, new: i64, success: i64, failure: i64, stored: *mut i64) -> i64 {
            let [mut seen, new] = [expected, new].map(|word| <$type>::of(word.bits()));
            let orders: [c_int; 2] = [success, failure].map(untag);
            unsafe { stored.write(exchange_in_place(cell, Kind::$kind, &raw mut seen, new, orders).into()) };
            seen.into()
        });
    )+};
}

built_in!(int: i64; swap fetch_add fetch_sub fetch_max fetch_min fetch_and fetch_or fetch_xor fetch_nand);
built_in!(bool: bool; swap fetch_and fetch_or fetch_xor fetch_nand);

wrap! {
    fn rask_atom_fence(order: c_int) {
        fence(order);
    }

    fn rask_fence(tag: i64) {
        fence(untag(tag));
    }

    fn rask_atom_spin_hint() {
        world::with(|world| world.scheduler.note_spin(world.current));
        world::step();
    }
}

// The front end calls these only in a program that is to be explored.

/// The next operation on `cell` is the program's call with this number. A debug build's handle has
/// more in its top bits.
#[unsafe(no_mangle)]
extern "C" fn rask_atom_rk_explore_at(cell: usize, number: u64) {
    /// Deeper than calls are nested. Some methods make no operation, and leave their numbers.
    const MOST: usize = 16;
    world::with(|world| {
        if world.atomics.is_traced() {
            let numbered = &mut world.own().numbered;
            numbered.drain(..numbered.len().saturating_sub(MOST));
            numbered.push((cell & ((1 << 48) - 1), number));
        }
    });
}

/// The next compare-exchange is a weak one.
#[unsafe(no_mangle)]
extern "C" fn rask_atom_rk_explore_weak() {
    world::with(|world| world.own().is_weak = true);
}

/// Whether the last compare-exchange stored. What a weak one saw does not tell.
#[unsafe(no_mangle)]
extern "C" fn rask_atom_rk_explore_stored() -> bool {
    world::with(|world| world.own().stored)
}
