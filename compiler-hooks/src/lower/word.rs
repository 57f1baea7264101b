//! Chooses the instructions that load, store and compare-exchange one word.
//!
//! Cranelift's atomic instructions are all sequentially consistent. Where a plain access is enough
//! for the processor it is used instead; `optimiser.rs` says why that is enough for the optimiser.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    AtomicRmwOp, Block, InstBuilder, MemFlags, StackSlot, StackSlotData, StackSlotKind, Type,
    Value, types,
};
use cranelift_frontend::FunctionBuilder;

use super::backend::{Backend, Lowering, Output};
use super::values::filled;
use crate::{Call, Operation, Ordering, Payload};

/// Without `notrap`, so that an unused load stays; without `readonly` or an alias region.
pub(super) const FLAGS: MemFlags = MemFlags::new().with_aligned();

/// The word at `cell`, as an integer of type `ty`.
pub(super) struct Word<'a, 'f> {
    pub lowering: Lowering,
    pub builder: &'a mut FunctionBuilder<'f>,
    pub cell: Value,
    pub ty: Type,
}

impl Word<'_, '_> {
    /// Emits a method that needs no runtime. `operands` are of type `ty`.
    pub fn inline(&mut self, payload: &Payload, call: Call, operands: &[Value]) -> Output {
        let mut output = Output::default();
        match call.operation() {
            Operation::New => self.plain_store(operands[0]),
            Operation::Default | Operation::None => {
                let fill: i64 = if call.operation() == Operation::None {
                    -1
                } else {
                    0
                };
                let initial: Value = filled(self.builder, self.ty, fill);
                self.plain_store(initial);
            }
            Operation::GetMut => output.value = Some(self.cell),
            Operation::IntoValue => output.value = Some(self.plain_load()),
            Operation::Load => output.value = Some(self.load(call.orderings()[0])),
            Operation::Store => self.store(operands[0], call.orderings()[0]),
            Operation::CompareExchange | Operation::CompareExchangeWeak => {
                let seen: Value = self.compare_exchange(operands[0], operands[1]);
                output.value = Some(seen);
                output.flag = Some(self.builder.ins().icmp(IntCC::Equal, seen, operands[0]));
            }
            update => output.value = Some(self.update(payload, update, operands[0])),
        }
        output
    }

    pub fn load(&mut self, order: Ordering) -> Value {
        match (self.lowering.backend, order) {
            // Spares `ldar`, or two fences. The barrier gives this load a label that no other has.
            (Backend::Aarch64 { .. } | Backend::Riscv64, Ordering::Relaxed) => {
                self.lowering.barrier(self.builder);
                self.plain_load()
            }
            // On x86-64 this is one `mov` up to 8 bytes, and a barrier at no cost.
            _ => self.builder.ins().atomic_load(self.ty, FLAGS, self.cell),
        }
    }

    fn store(&mut self, value: Value, order: Ordering) {
        match (self.lowering.backend, order) {
            // A plain 16-byte store is two instructions. For `SeqCst`, `xchg` does the work of
            // Cranelift's `mov` and `mfence` in less time.
            (Backend::X64 { .. }, _) if self.ty == types::I128 || order == Ordering::SeqCst => {
                self.builder
                    .ins()
                    .atomic_rmw(self.ty, FLAGS, AtomicRmwOp::Xchg, self.cell, value);
            }
            // An aligned store is atomic, and on x86-64 it is ordered after every earlier access.
            // It is not forwarded to a later `load`: that has another opcode or another label.
            (Backend::X64 { .. }, _) | (_, Ordering::Relaxed) => self.plain_store(value),
            // Cranelift puts a fence only before the store. The psABI's `SeqCst` store has one after
            // it too, since another compiler's next `SeqCst` read need not begin with one.
            (Backend::Riscv64, Ordering::SeqCst) => {
                self.builder.ins().atomic_store(FLAGS, value, self.cell);
                self.builder.ins().fence();
            }
            _ => {
                self.builder.ins().atomic_store(FLAGS, value, self.cell);
            }
        }
    }

    fn plain_load(&mut self) -> Value {
        self.builder.ins().load(self.ty, FLAGS, self.cell, 0)
    }

    fn plain_store(&mut self, value: Value) {
        self.builder.ins().store(FLAGS, value, self.cell, 0);
    }

    /// A strong, sequentially consistent compare-exchange. Gives the value seen.
    pub fn compare_exchange(&mut self, expected: Value, new: Value) -> Value {
        let expected: Value = match (self.lowering.backend, self.ty) {
            (Backend::Riscv64, types::I8 | types::I16) => {
                return self.masked_exchange(expected, new);
            }
            // Cranelift's loop compares all 64 bits of the registers for an `i32`.
            (Backend::Aarch64 { lse: false }, types::I32) => self.clear_upper_bits(expected),
            _ => expected,
        };
        self.builder
            .ins()
            .atomic_cas(FLAGS, self.cell, expected, new)
    }

    /// The same value, in a register whose bits above `ty` are zero.
    ///
    /// The optimiser would cancel an extension against the reduction after it. It does not look
    /// into an instruction with two results, so one stands between them.
    pub fn clear_upper_bits(&mut self, value: Value) -> Value {
        let mut wide: Value = self.builder.ins().uextend(types::I64, value);
        if self.lowering.optimised {
            let zero: Value = self.builder.ins().iconst(types::I64, 0);
            wide = self.builder.ins().uadd_overflow(wide, zero).0;
        }
        self.builder.ins().ireduce(self.ty, wide)
    }

    /// A narrow compare-exchange on RISC-V, made of one on the 32-bit word around it.
    ///
    /// Cranelift's own reserves the word a second time after it has compared, and so overwrites a
    /// store that comes between the two.
    fn masked_exchange(&mut self, expected: Value, new: Value) -> Value {
        let b: &mut FunctionBuilder<'_> = self.builder;
        let address: Value = b.ins().band_imm(self.cell, !3);
        let byte: Value = b.ins().band_imm(self.cell, 3);
        let shift: Value = b.ins().ishl_imm(byte, 3);
        let difference: Value = b.ins().bxor(expected, new);
        let difference: Value = b.ins().uextend(types::I32, difference);
        let difference: Value = b.ins().ishl(difference, shift);
        let first: Value = b.ins().atomic_load(types::I32, FLAGS, address);

        let [compare, exchange, done]: [Block; 3] = std::array::from_fn(|_| b.create_block());
        let whole: Value = b.append_block_param(compare, types::I32);
        b.ins().jump(compare, &[first]);

        b.switch_to_block(compare);
        let shifted: Value = b.ins().ushr(whole, shift);
        let seen: Value = b.ins().ireduce(self.ty, shifted);
        let equal: Value = b.ins().icmp(IntCC::Equal, seen, expected);
        b.ins().brif(equal, exchange, &[], done, &[]);

        b.switch_to_block(exchange);
        let next: Value = b.ins().bxor(whole, difference);
        let found: Value = b.ins().atomic_cas(FLAGS, address, whole, next);
        let stored: Value = b.ins().icmp(IntCC::Equal, found, whole);
        b.ins().brif(stored, done, &[], compare, &[found]);

        b.switch_to_block(done);
        for block in [compare, exchange, done] {
            b.seal_block(block);
        }
        seen
    }
}

/// `lock or` of zero into a stack word that nothing else uses.
pub(super) fn locked_no_op(builder: &mut FunctionBuilder<'_>) {
    let slot: StackSlot =
        builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3));
    let address: Value = builder.ins().stack_addr(types::I64, slot, 0);
    let zero: Value = builder.ins().iconst(types::I64, 0);
    builder
        .ins()
        .atomic_rmw(types::I64, FLAGS, AtomicRmwOp::Or, address, zero);
}
