//! Loads that Cranelift's alias analysis must not replace with an earlier value.

use std::thread;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Function, InstBuilder, MemFlags, Value, types};
use rask_atomics::AtomicU64;
use rask_atomics_tests::lowering::{Body, Machine, Unit, jit};
use rask_compiler_hooks::Operation::{CompareExchange, CompilerFence, Fence, Store};
use rask_compiler_hooks::Ordering::{self, AcqRel, Acquire, Relaxed, SeqCst};
use rask_compiler_hooks::Payload::U64;
use rask_test_support::with_deadline;

use crate::host::call;

/// Loads the `u64` at `first`, and spins until it holds something else.
pub fn spin_until_changed(body: &mut Body, order: Ordering) -> Option<Value> {
    let before = body.load(&U64, body.first, order);
    body.until(|body| {
        let now = body.load(&U64, body.first, order);
        body.b.ins().icmp(IntCC::NotEqual, now, before)
    });
    None
}

#[test]
fn a_spin_after_a_load_ends_once_the_flag_changes() {
    with_deadline(|| {
        for order in [Relaxed, Acquire, SeqCst] {
            let mut unit = jit(Machine::X64, "speed");
            let number = unit.define(|body| spin_until_changed(body, order));
            let (function, flag) = (unit.compiled(number), AtomicU64::new(0));
            thread::scope(|scope| {
                let spinner = scope.spawn(|| call(function, &flag, &()));
                while !spinner.is_finished() {
                    flag.fetch_add(1, rask_atomics::Relaxed);
                }
            });
        }
    });
}

fn plain_load(body: &mut Body, address: Value) -> Value {
    body.b
        .ins()
        .load(types::I64, MemFlags::trusted(), address, 0)
}

fn loads(function: &Function) -> usize {
    let instructions = function
        .layout
        .blocks()
        .flat_map(|b| function.layout.block_insts(b));
    let opcodes = instructions.map(|i| function.dfg.insts[i].opcode());
    opcodes
        .filter(|opcode| opcode.can_load() && !opcode.can_store())
        .count()
}

/// How many loads of the function that `build` writes survive the optimiser, on each machine.
fn surviving(build: impl Fn(&mut Body) -> Option<Value>) -> [usize; 5] {
    Machine::ALL.map(|machine| {
        let mut unit = Unit::object(machine, "speed");
        unit.define(&build);
        loads(&unit.context.func)
    })
}

#[test]
fn no_atomic_load_is_merged_forwarded_or_dropped() {
    for order in [Relaxed, Acquire, SeqCst] {
        assert_eq!(surviving(|body| spin_until_changed(body, order)), [2; 5]);
        let after_a_store = surviving(|body| {
            body.method(&U64, body.first, Store, &[body.second], &[Relaxed]);
            body.load(&U64, body.first, order);
            Some(body.load(&U64, body.first, order))
        });
        assert_eq!(after_a_store, [2; 5]);
    }
}

#[test]
fn plain_data_is_read_again_after_acquiring() {
    let around = |acquire: &dyn Fn(&mut Body)| {
        surviving(|body| {
            let before = plain_load(body, body.second);
            acquire(body);
            let after = plain_load(body, body.second);
            Some(body.b.ins().iadd(before, after))
        })
    };
    assert_eq!(around(&|_| {}), [1; 5], "the control: these two are merged");
    assert_eq!(
        around(&|body| _ = body.load(&U64, body.first, Acquire)),
        [3; 5]
    );
    for fence in [Fence, CompilerFence] {
        for order in [Acquire, AcqRel, SeqCst] {
            assert_eq!(around(&|body| body.function(fence, &[order])), [2; 5]);
        }
    }
}

#[test]
fn plain_data_is_read_again_after_a_loop_that_no_store_precedes() {
    let count = surviving(|body| {
        body.until(|body| {
            let data = plain_load(body, body.second);
            let flag = body.load(&U64, body.first, Acquire);
            body.b.ins().band(data, flag)
        });
        Some(plain_load(body, body.second))
    });
    assert_eq!(count, [3; 5]);
}

#[test]
fn a_load_after_a_compare_exchange_loop_sees_the_new_value() {
    let mut unit = jit(Machine::X64, "speed");
    let number = unit.define(|body| {
        body.until(|body| {
            let old = body.load(&U64, body.first, SeqCst);
            let new = body.b.ins().iadd_imm(old, 1);
            body.method(&U64, body.first, CompareExchange, &[old, new], &[SeqCst; 2])
                .flag
                .unwrap()
        });
        Some(body.load(&U64, body.first, SeqCst))
    });
    assert_eq!(call(unit.compiled(number), &AtomicU64::new(41), &()), 42);
}

/// A seqlock's reader, at the head of its retry loop.
#[test]
fn a_version_is_read_again_after_an_acquire_fence() {
    let with = |fence: Option<Ordering>| {
        surviving(|body| {
            body.until(|body| {
                let before = body.load(&U64, body.first, Acquire);
                plain_load(body, body.second);
                if let Some(order) = fence {
                    body.function(Fence, &[order]);
                }
                let after = body.load(&U64, body.first, Acquire);
                body.b.ins().icmp(IntCC::Equal, before, after)
            });
            None
        })
    };
    assert_eq!(
        with(None),
        [2; 5],
        "the control: the two versions are merged"
    );
    assert_eq!(with(Some(Acquire)), [3; 5]);
}
