//! A function that works on an atomic with every read-modify-write, while a peer adds to it.

use cranelift_codegen::ir::{InstBuilder, Value, types};
use cranelift_frontend::Variable;
use rask_atomics_tests::lowering::Body;
use rask_compiler_hooks::Operation::{
    CompareExchange, CompareExchangeWeak, FetchAdd, FetchAnd, FetchMax, FetchMin, FetchNand,
    FetchOr, FetchSub, FetchXor, Swap,
};
use rask_compiler_hooks::Ordering::{AcqRel, Relaxed};
use rask_compiler_hooks::{AtomicType, Payload};

use crate::cases::mask;

pub const ROUNDS: u64 = 30_000;

/// The bits of the number `n`. A `bool` counts modulo 2, and a struct like an integer.
fn number(atomic: &AtomicType, n: u64) -> u128 {
    match atomic.payload() {
        Payload::F32 => (n as f32).to_bits().into(),
        Payload::F64 => (n as f64).to_bits().into(),
        Payload::Bool => u128::from(n % 2),
        _ => u128::from(n) & mask(atomic),
    }
}

/// What an atomic that began as zero holds after `hammer` and `peer_adds` increments.
pub fn total(atomic: &AtomicType, peer_adds: u64) -> u128 {
    let each_round = if atomic.has(FetchAdd) { 3 } else { 2 };
    number(atomic, each_round * ROUNDS + peer_adds)
}

/// An operation that changes nothing still writes, so it would lose an update if it were not atomic.
pub fn hammer(body: &mut Body, atomic: &AtomicType) -> Option<Value> {
    let (payload, cell, all) = (atomic.payload(), body.first, mask(atomic));
    let (lowest, highest) = match payload {
        Payload::F32 => (f32::MIN.to_bits().into(), f32::MAX.to_bits().into()),
        Payload::F64 => (f64::MIN.to_bits().into(), f64::MAX.to_bits().into()),
        _ if payload.is_signed() => (!(all >> 1), all >> 1),
        _ => (0, all),
    };
    let steps = match payload {
        Payload::Bool => vec![(FetchXor, 1), (FetchNand, 1), (FetchOr, 0), (FetchAnd, 1)],
        _ => vec![
            (FetchAdd, number(atomic, 3)),
            (FetchSub, number(atomic, 2)),
            (FetchMax, lowest),
            (FetchMin, highest),
            (FetchAnd, all),
            (FetchOr, 0),
            (FetchXor, 0),
        ],
    };

    let left = Variable::from_u32(0);
    body.b.declare_var(left, types::I64);
    let rounds = body.b.ins().iconst(types::I64, ROUNDS as i64);
    body.b.def_var(left, rounds);
    body.until(|body| {
        for (operation, bits) in steps.into_iter().filter(|step| atomic.has(step.0)) {
            let operand = body.constant(payload, bits);
            body.method(payload, cell, operation, &[operand], &[Relaxed]);
        }
        if atomic.has(FetchAdd) {
            let zero = body.constant(payload, 0);
            let taken = body
                .method(payload, cell, Swap, &[zero], &[AcqRel])
                .value
                .unwrap();
            body.method(payload, cell, FetchAdd, &[taken], &[AcqRel]);
        }
        for exchange in [CompareExchange, CompareExchangeWeak] {
            body.until(|body| {
                let old = body.load(payload, cell, Relaxed);
                let one = body.constant(payload, number(atomic, 1));
                let new = match payload {
                    Payload::F32 | Payload::F64 => body.b.ins().fadd(old, one),
                    Payload::Bool => body.b.ins().bxor(old, one),
                    _ => body.b.ins().iadd(old, one),
                };
                body.method(payload, cell, exchange, &[old, new], &[AcqRel, Relaxed])
                    .flag
                    .unwrap()
            });
        }
        let before = body.b.use_var(left);
        let after = body.b.ins().iadd_imm(before, -1);
        body.b.def_var(left, after);
        body.b
            .ins()
            .icmp_imm(cranelift_codegen::ir::condcodes::IntCC::Equal, after, 0)
    });
    None
}
