//! Swap and the fetch operations. Each is sequentially consistent, whatever was asked for:
//! Cranelift has no weaker form, and on x86-64 there is none.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{AtomicRmwOp, Block, InstBuilder, MemFlags, Type, Value, types};
use cranelift_frontend::FunctionBuilder;

use super::backend::Backend;
use super::word::{FLAGS, Word};
use crate::{Operation, Ordering, Payload};

impl Word<'_, '_> {
    /// Applies `operation` to the word, and gives its old bits.
    pub fn update(&mut self, payload: &Payload, operation: Operation, operand: Value) -> Value {
        let op: AtomicRmwOp = instruction(operation, payload.is_signed());
        if payload.is_float() && op != AtomicRmwOp::Xchg {
            return self.retry(|builder, old| float(builder, operation, old, operand));
        }
        if *payload == Payload::Bool && op == AtomicRmwOp::Nand {
            // A bitwise nand would set the seven other bits too.
            return self.retry(|builder, old| {
                let both: Value = builder.ins().band(old, operand);
                builder.ins().bxor_imm(both, 1)
            });
        }
        let narrow: bool = self.ty.bits() < 32;
        let operand: Value = match (self.lowering.backend, op) {
            // Cranelift's narrow loops have the fault that `masked_exchange` describes.
            (Backend::Riscv64, _) if narrow => {
                return self.retry(|builder, old| integer(builder, op, old, operand));
            }
            // Cranelift's loop compares 32 bits of the operand's register.
            (Backend::Aarch64 { lse: false }, AtomicRmwOp::Umin | AtomicRmwOp::Umax) if narrow => {
                self.clear_upper_bits(operand)
            }
            _ => operand,
        };
        self.builder
            .ins()
            .atomic_rmw(self.ty, FLAGS, op, self.cell, operand)
    }

    /// A compare-exchange loop. It compares bits, so it ends on a NaN, and it stores even when
    /// nothing changes, so it keeps its ordering then too.
    fn retry(&mut self, next: impl FnOnce(&mut FunctionBuilder<'_>, Value) -> Value) -> Value {
        let first: Value = self.load(Ordering::Relaxed);
        let again: Block = self.builder.create_block();
        let done: Block = self.builder.create_block();
        let old: Value = self.builder.append_block_param(again, self.ty);
        self.builder.ins().jump(again, &[first]);

        self.builder.switch_to_block(again);
        let new: Value = next(self.builder, old);
        let seen: Value = self.compare_exchange(old, new);
        let stored: Value = self.builder.ins().icmp(IntCC::Equal, seen, old);
        self.builder.ins().brif(stored, done, &[], again, &[seen]);

        self.builder.seal_block(again);
        self.builder.seal_block(done);
        self.builder.switch_to_block(done);
        old
    }
}

fn instruction(operation: Operation, signed: bool) -> AtomicRmwOp {
    match (operation, signed) {
        (Operation::Swap, _) => AtomicRmwOp::Xchg,
        (Operation::FetchAdd, _) => AtomicRmwOp::Add,
        (Operation::FetchSub, _) => AtomicRmwOp::Sub,
        (Operation::FetchAnd, _) => AtomicRmwOp::And,
        (Operation::FetchOr, _) => AtomicRmwOp::Or,
        (Operation::FetchXor, _) => AtomicRmwOp::Xor,
        (Operation::FetchNand, _) => AtomicRmwOp::Nand,
        (Operation::FetchMax, true) => AtomicRmwOp::Smax,
        (Operation::FetchMax, false) => AtomicRmwOp::Umax,
        (Operation::FetchMin, true) => AtomicRmwOp::Smin,
        (Operation::FetchMin, false) => AtomicRmwOp::Umin,
        _ => unreachable!("`{operation}` is not a read-modify-write"),
    }
}

fn integer(
    builder: &mut FunctionBuilder<'_>,
    op: AtomicRmwOp,
    old: Value,
    operand: Value,
) -> Value {
    match op {
        AtomicRmwOp::Xchg => operand,
        AtomicRmwOp::Add => builder.ins().iadd(old, operand),
        AtomicRmwOp::Sub => builder.ins().isub(old, operand),
        AtomicRmwOp::And => builder.ins().band(old, operand),
        AtomicRmwOp::Or => builder.ins().bor(old, operand),
        AtomicRmwOp::Xor => builder.ins().bxor(old, operand),
        AtomicRmwOp::Nand => {
            let both: Value = builder.ins().band(old, operand);
            builder.ins().bnot(both)
        }
        AtomicRmwOp::Smax => builder.ins().smax(old, operand),
        AtomicRmwOp::Umax => builder.ins().umax(old, operand),
        AtomicRmwOp::Smin => builder.ins().smin(old, operand),
        AtomicRmwOp::Umin => builder.ins().umin(old, operand),
    }
}

/// The bits of the next float, from the bits of the old one and of the operand.
fn float(
    builder: &mut FunctionBuilder<'_>,
    operation: Operation,
    old: Value,
    operand: Value,
) -> Value {
    let word: Type = builder.func.dfg.value_type(old);
    let ty: Type = if word == types::I32 {
        types::F32
    } else {
        types::F64
    };
    let [a, b]: [Value; 2] = [old, operand].map(|v| builder.ins().bitcast(ty, MemFlags::new(), v));
    let result: Value = match operation {
        Operation::FetchAdd => builder.ins().fadd(a, b),
        Operation::FetchSub => builder.ins().fsub(a, b),
        Operation::FetchMax => builder.ins().fmax(a, b),
        _ => builder.ins().fmin(a, b),
    };
    let result: Value = builder.ins().bitcast(word, MemFlags::new(), result);
    if matches!(operation, Operation::FetchAdd | Operation::FetchSub) {
        return result;
    }
    // `fmax` and `fmin` put -0 below +0, as they should, but let a NaN beat a number.
    let [old_is_nan, operand_is_nan]: [Value; 2] =
        [a, b].map(|v| builder.ins().fcmp(FloatCC::Unordered, v, v));
    let result: Value = builder.ins().select(old_is_nan, operand, result);
    builder.ins().select(operand_is_nan, old, result)
}
