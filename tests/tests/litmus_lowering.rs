//! Store buffering through the Cranelift lowering, on the real processor.
#![cfg(all(
    feature = "lowering",
    target_arch = "x86_64",
    target_os = "linux",
    not(loom)
))]

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use rask_atomics_tests::lowering::{Machine, OPT_LEVELS, jit};
use rask_compiler_hooks::Ordering::{self, Acquire, Relaxed, Release, SeqCst};
use rask_compiler_hooks::{Operation, Payload};
use rask_test_support::litmus::{Weak, store_buffering};

fn run(payload: Payload, store: Ordering, fence: Option<Ordering>, load: Ordering, weak: Weak) {
    for opt_level in OPT_LEVELS {
        let mut unit = jit(Machine::X64, opt_level);
        let number = unit.define(|body| {
            let [zero, one] = [0, 1].map(|bits| body.constant(&payload, bits));
            body.method(&payload, body.first, Operation::Store, &[one], &[store]);
            if let Some(order) = fence {
                body.function(Operation::Fence, &[order]);
            }
            let theirs = body.load(&payload, body.second, load);
            Some(body.b.ins().icmp(IntCC::NotEqual, theirs, zero))
        });
        let side = unit.compiled(number);
        let name = format!("Cranelift ({opt_level}), {payload}, {store}/{load}, fence {fence:?}");
        // SAFETY: both cells have 16 aligned bytes, and are used only by this function.
        store_buffering(&name, weak, |mine, theirs| unsafe {
            side(mine, theirs) != 0
        });
    }
}

#[test]
fn litmus_release_and_acquire_allow_the_weak_outcome() {
    run(Payload::U64, Release, None, Acquire, Weak::Allowed);
}

/// The language would allow it, but each access is a `lock cmpxchg16b`, which is a full barrier.
#[test]
fn litmus_sixteen_bytes_are_always_sequentially_consistent() {
    run(Payload::U128, Release, None, Acquire, Weak::Forbidden);
}

#[test]
fn litmus_seq_cst_forbids_it() {
    for payload in [Payload::U64, Payload::U128] {
        run(payload, SeqCst, None, SeqCst, Weak::Forbidden);
    }
}

#[test]
fn litmus_a_seq_cst_fence_forbids_it() {
    for payload in [Payload::U64, Payload::U128] {
        run(payload, Relaxed, Some(SeqCst), Relaxed, Weak::Forbidden);
    }
}
