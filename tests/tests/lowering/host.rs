//! Lowered code, run in this process beside `rask-atomics`.

use std::thread;
use std::time::Duration;

use cranelift_codegen::ir::{InstBuilder, MemFlags, StackSlotData, StackSlotKind, types};
use rask_atomics::{Atomic, AtomicU128, Relaxed, Release};
use rask_atomics_tests::lowering::{Compiled, Machine, OPT_LEVELS, jit};
use rask_compiler_hooks::lower::{self, HandleValues};
use rask_compiler_hooks::{AtomicType, Handle, HandleLayout, Operation, Ordering, Payload, Target};
use rask_test_support::with_deadline;

use crate::cases::{Suite, types as all_types};
use crate::contention::{hammer, total};

/// Calls `function` with the addresses of two objects.
pub fn call<A, B>(function: Compiled, first: *const A, second: *const B) -> u64 {
    // SAFETY: each test passes the objects that it wrote its function for.
    unsafe { function(first.cast_mut().cast(), second.cast_mut().cast()) }
}

fn agrees(machine: Machine, opt_level: &'static str, smallest: u32) {
    with_deadline(move || {
        let mut unit = jit(machine, opt_level);
        let suite = Suite::new(&mut unit, |atomic, _| atomic.size() >= smallest);
        let mut results = suite.records.clone();
        for record in &mut results {
            let (function, offset) = (unit.compiled(record.function as usize), record.offset);
            let start = &raw mut *record;
            record.flag = call(function, start.wrapping_byte_add(offset as usize), start);
        }
        suite.check(&results, &format!("{machine:?}, {opt_level}"));
    });
}

#[test]
fn every_case_agrees_with_rask_atomics_unoptimised() {
    agrees(Machine::X64, "none", 1);
}

#[test]
fn every_case_agrees_with_rask_atomics_optimised() {
    agrees(Machine::X64, "speed", 1);
}

#[test]
fn without_cmpxchg16b_sixteen_bytes_go_through_the_runtime() {
    for opt_level in OPT_LEVELS {
        agrees(Machine::X64_BASELINE, opt_level, 16);
    }
}

/// Adds one through `rask-atomics`.
fn increment(atomic: &AtomicType, memory: &AtomicU128) {
    macro_rules! as_atomic {
        ($ty:ty) => {
            // SAFETY: the memory is aligned, and is only used as this type while it is shared.
            unsafe { Atomic::<$ty>::from_ptr(memory.as_ptr().cast()) }
        };
    }
    match (atomic.payload(), atomic.size()) {
        (Payload::Bool, _) => _ = as_atomic!(bool).fetch_xor(true, Relaxed),
        (Payload::F32, _) => _ = as_atomic!(f32).fetch_add(1.0, Relaxed),
        (Payload::F64, _) => _ = as_atomic!(f64).fetch_add(1.0, Relaxed),
        (_, 1) => _ = as_atomic!(u8).fetch_add(1, Relaxed),
        (_, 2) => _ = as_atomic!(u16).fetch_add(1, Relaxed),
        (_, 4) => _ = as_atomic!(u32).fetch_add(1, Relaxed),
        (_, 8) => _ = as_atomic!(u64).fetch_add(1, Relaxed),
        _ => _ = memory.fetch_add(1, Relaxed),
    }
}

#[test]
fn threads_that_mix_lowered_code_and_rask_atomics_lose_nothing() {
    with_deadline(|| {
        for (machine, smallest) in [(Machine::X64, 1), (Machine::X64_BASELINE, 16)] {
            for opt_level in OPT_LEVELS {
                let mut unit = jit(machine, opt_level);
                let types = all_types(&Target::host().unwrap());
                for atomic in types.iter().filter(|atomic| atomic.size() >= smallest) {
                    let number = unit.define(|body| hammer(body, atomic));
                    let (function, memory) = (unit.compiled(number), AtomicU128::new(0));
                    let mut adds = 0;
                    thread::scope(|scope| {
                        let lowered = scope.spawn(|| call(function, &memory, &()));
                        // An `f32` counts exactly up to 2^24.
                        while !lowered.is_finished() && adds < 1 << 23 {
                            increment(atomic, &memory);
                            adds += 1;
                        }
                    });
                    assert_eq!(
                        memory.into_inner(),
                        total(atomic, adds),
                        "{atomic}, {opt_level}"
                    );
                }
            }
        }
    });
}

#[test]
fn waiting_and_waking_pair_with_rask_atomics() {
    fn check<T: rask_atomics::Payload + From<u8>>(payload: Payload) {
        let mut unit = jit(Machine::X64, "speed");
        // Waits for the first cell to leave zero, and then sets and wakes the second.
        let number = unit.define(|body| {
            let [zero, one] = [0, 1].map(|bits| body.constant(&payload, bits));
            body.function(Operation::SpinHint, &[]);
            body.method(
                &payload,
                body.first,
                Operation::Wait,
                &[zero],
                &[Ordering::Acquire],
            );
            body.method(
                &payload,
                body.second,
                Operation::Store,
                &[one],
                &[Ordering::Release],
            );
            body.method(&payload, body.second, Operation::WakeAll, &[], &[]);
            None
        });
        let function = unit.compiled(number);
        let (ping, pong) = (Atomic::new(T::from(0)), Atomic::new(T::from(0)));
        thread::scope(|scope| {
            scope.spawn(|| call(function, &ping, &pong));
            assert!(!pong.wait_timeout(T::from(0), Duration::from_millis(20), Relaxed));
            ping.store(T::from(1), Release);
            ping.wake_one();
            pong.wait(T::from(0), Relaxed);
        });
    }
    with_deadline(|| {
        check::<u8>(Payload::U8);
        check::<i16>(Payload::I16);
        check::<u32>(Payload::U32);
        check::<u64>(Payload::U64);
        check::<u128>(Payload::U128);
    });
}

#[test]
fn a_local_atomic_is_aligned_and_carries_into_its_high_half() {
    for opt_level in OPT_LEVELS {
        let mut unit = jit(Machine::X64, opt_level);
        let number = unit.define(|body| {
            let payload = &Payload::U128;
            body.b
                .create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 0));
            let slot = body
                .b
                .create_sized_stack_slot(lower::stack_slot(&body.atomic(payload)));
            let cell = body.b.ins().stack_addr(types::I64, slot, 0);
            let [start, one] = [u64::MAX.into(), 1].map(|bits| body.constant(payload, bits));
            body.method(payload, cell, Operation::New, &[start], &[]);
            body.method(
                payload,
                cell,
                Operation::FetchAdd,
                &[one],
                &[Ordering::Relaxed],
            );
            let end = body
                .method(payload, cell, Operation::IntoValue, &[], &[])
                .value
                .unwrap();
            body.b.ins().store(MemFlags::new(), end, body.first, 0);
            Some(cell)
        });
        let mut end = 0_u128;
        assert_eq!(call(unit.compiled(number), &raw mut end, &()) % 16, 0);
        assert_eq!(end, 1 << 64);
    }
}

#[test]
fn lowered_handles_match_the_packing_and_a_stale_one_fails_to_exchange() {
    let narrow =
        [(0, 4, 4), (1, 2, 1), (4, 4, 8)].map(|(p, i, g)| HandleLayout::new(p, i, g).unwrap());
    for layout in [HandleLayout::COMPACT, HandleLayout::DEFAULT]
        .into_iter()
        .chain(narrow)
    {
        for opt_level in OPT_LEVELS {
            let payload = Payload::Optional(Payload::Handle("Node".into(), layout).into());
            let mut unit = jit(Machine::X64, opt_level);
            // Exchanges the handle in `second` for `none`, and leaves the handle seen in `second`.
            let number = unit.define(|body| {
                let (atomic, flags) = (body.atomic(&payload), MemFlags::new());
                let [present, pool_id, index, generation] =
                    [0, 8, 16, 24].map(|at| body.b.ins().load(types::I64, flags, body.second, at));
                let handle = HandleValues {
                    present,
                    pool_id,
                    index,
                    generation,
                };
                let current = lower::pack_handle(&mut body.b, &atomic, handle).unwrap();
                let none = body.constant(&payload, layout.pack(None).unwrap());
                let orderings = [Ordering::AcqRel, Ordering::Acquire];
                let output = body.method(
                    &payload,
                    body.first,
                    Operation::CompareExchange,
                    &[current, none],
                    &orderings,
                );
                let seen =
                    lower::unpack_handle(&mut body.b, &atomic, output.value.unwrap()).unwrap();
                for (at, value) in [0, 8, 16, 24].into_iter().zip([
                    seen.present,
                    seen.pool_id,
                    seen.index,
                    seen.generation,
                ]) {
                    body.b.ins().store(flags, value, body.second, at);
                }
                output.flag
            });
            let function = unit.compiled(number);
            let pool_id = if layout == narrow[0] { 0 } else { 0x81 };
            let word = layout.pack(Some(Handle {
                pool_id,
                index: 0xfffe,
                generation: 0xf3,
            }));
            let cell = AtomicU128::new(word.unwrap());
            let exchange = |mut fields: [u64; 4]| (call(function, &cell, &raw mut fields), fields);

            let live = [1, pool_id, 0xfffe, 0xf3];
            assert_eq!(
                exchange([1, pool_id, 0xfffe, 0xf2]),
                (0, live),
                "{layout:?}"
            );
            assert_eq!(exchange([0, pool_id, 0xfffe, 0xf3]), (0, live));
            assert_eq!(exchange(live), (1, live));
            let (stored, [present, ..]) = exchange([0; 4]);
            assert_eq!((stored, present), (1, 0));
            assert_eq!(layout.unpack(cell.into_inner()), Ok(None));
        }
    }
}
