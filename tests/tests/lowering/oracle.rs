//! What `rask-atomics` does with a record.

use std::mem::transmute_copy;
use std::time::Duration;

use rask_atomics::{Arithmetic, Atomic, Bitwise, SeqCst};
use rask_compiler_hooks::{AtomicType, Operation as O, Payload};

use crate::cases::{Case, Form, Record, mask};

fn from_bits<T: rask_atomics::Payload>(bits: u128) -> T {
    // SAFETY: no payload is over 16 bytes, and `run` passes only 0 or 1 for a `bool`.
    unsafe { transmute_copy(&bits) }
}

fn to_bits<T: rask_atomics::Payload>(value: T) -> u128 {
    let mut bits = 0_u128;
    // SAFETY: a payload has no padding, and is neither larger nor more aligned than `bits`.
    unsafe { (&raw mut bits).cast::<T>().write(value) };
    bits
}

type Fetch<T> = fn(&Atomic<T>, O, T) -> Option<T>;

fn arithmetic<T: Arithmetic>(atomic: &Atomic<T>, operation: O, value: T) -> Option<T> {
    Some(match operation {
        O::FetchAdd => atomic.fetch_add(value, SeqCst),
        O::FetchSub => atomic.fetch_sub(value, SeqCst),
        O::FetchMax => atomic.fetch_max(value, SeqCst),
        O::FetchMin => atomic.fetch_min(value, SeqCst),
        _ => return None,
    })
}

fn bitwise<T: Bitwise>(atomic: &Atomic<T>, operation: O, value: T) -> Option<T> {
    Some(match operation {
        O::FetchAnd => atomic.fetch_and(value, SeqCst),
        O::FetchOr => atomic.fetch_or(value, SeqCst),
        O::FetchXor => atomic.fetch_xor(value, SeqCst),
        O::FetchNand => atomic.fetch_nand(value, SeqCst),
        _ => return None,
    })
}

fn integer<T: Arithmetic + Bitwise>(atomic: &Atomic<T>, operation: O, value: T) -> Option<T> {
    arithmetic(atomic, operation, value).or_else(|| bitwise(atomic, operation, value))
}

/// The new contents, the result and the flag.
fn apply<T: rask_atomics::Payload>(
    operation: O,
    inputs: [u128; 3],
    fetch: Fetch<T>,
) -> (u128, u128, bool) {
    let [cell, a, b] = inputs.map(from_bits::<T>);
    let atomic = Atomic::new(cell);
    let (mut value, mut flag) = (None, false);
    match operation {
        O::New | O::Store => atomic.store(a, SeqCst),
        O::Default => atomic.store(from_bits(0), SeqCst),
        O::None => atomic.store(from_bits(u128::MAX), SeqCst),
        O::Load | O::IntoValue => value = Some(atomic.load(SeqCst)),
        O::Swap => value = Some(atomic.swap(a, SeqCst)),
        // No run is contended or interrupted, so the weak form has no cause to fail.
        O::CompareExchange | O::CompareExchangeWeak => {
            let result = atomic.compare_exchange(a, b, SeqCst, SeqCst);
            (value, flag) = (Some(result.unwrap_or_else(|seen| seen)), result.is_ok());
        }
        O::WaitTimeout => flag = atomic.wait_timeout(a, Duration::ZERO, SeqCst),
        O::Wait | O::WakeOne | O::WakeAll | O::GetMut => {}
        _ => value = Some(fetch(&atomic, operation, a).unwrap()),
    }
    (to_bits(atomic.into_inner()), value.map_or(0, to_bits), flag)
}

pub fn run(case: &Case, mut record: Record) -> Record {
    let (atomic, operation) = (&case.atomic, case.call.operation());
    let payload = atomic.payload();
    let inputs = [record.cell(atomic), record.operands[0], record.operands[1]];
    let (cell, mut value, flag) = match (payload, payload.is_signed(), atomic.size()) {
        (Payload::Bool, ..) => apply::<bool>(operation, inputs.map(|b| (b != 0).into()), bitwise),
        (Payload::F32, ..) => apply::<f32>(operation, inputs, arithmetic),
        (Payload::F64, ..) => apply::<f64>(operation, inputs, arithmetic),
        (Payload::Pointer(_), ..) => apply::<*mut u8>(operation, inputs, |_, _, _| None),
        (_, true, 1) => apply::<i8>(operation, inputs, integer),
        (_, true, 2) => apply::<i16>(operation, inputs, integer),
        (_, true, 4) => apply::<i32>(operation, inputs, integer),
        (_, true, 8) => apply::<i64>(operation, inputs, integer),
        (_, true, _) => apply::<i128>(operation, inputs, integer),
        (_, false, 1) => apply::<u8>(operation, inputs, integer),
        (_, false, 2) => apply::<u16>(operation, inputs, integer),
        (_, false, 4) => apply::<u32>(operation, inputs, integer),
        (_, false, 8) => apply::<u64>(operation, inputs, integer),
        (_, false, _) => apply::<u128>(operation, inputs, integer),
    };
    if payload.is_signed() && value > mask(atomic) >> 1 {
        value |= u128::from(u64::MAX) & !mask(atomic);
    }
    if operation == O::GetMut {
        value = record.offset.into();
    }
    record.set_cell(atomic, cell);
    if case.form != Form::UnusedResult {
        (record.value, record.flag) = (value, flag.into());
    }
    record
}

pub fn is_nan(atomic: &AtomicType, bits: u128) -> bool {
    match atomic.payload() {
        Payload::F32 => from_bits::<f32>(bits).is_nan(),
        Payload::F64 => from_bits::<f64>(bits).is_nan(),
        _ => false,
    }
}
