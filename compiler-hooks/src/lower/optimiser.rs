//! Keeps Cranelift's optimiser from undoing an ordering.
//!
//! Cranelift 0.114 never reorders, repeats, splits or deletes a store, and keeps every load in its
//! place among the side effects (`egraph.rs`; only a `readonly` load floats, and none is used
//! here). Instruction selection may fold a load into its user, but not across another side effect
//! (`machinst/lower.rs`), and never an `atomic_load` on x86-64. An unused load that may trap stays.
//!
//! That leaves `alias_analysis.rs`. It labels each load with the last store or barrier before it,
//! and replaces the load by an earlier load or store of the same address and label. Atomics,
//! fences, calls and anything that may trap are barriers. So the one thing to prevent is a load
//! that takes its value from before a point where another thread's write became visible.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{InstBuilder, Opcode, TrapCode, Value, types};
use cranelift_frontend::FunctionBuilder;

use super::Lowering;
use crate::Ordering;

/// Never raised, so any code will do.
const NEVER: TrapCode = TrapCode::INTEGER_DIVISION_BY_ZERO;

impl Lowering {
    /// Makes every later load read memory again, at the price of one branch that is never taken.
    ///
    /// Cranelift has no barrier without code. A trap on a constant is the cheapest that it keeps.
    pub(super) fn barrier(&self, builder: &mut FunctionBuilder<'_>) {
        if self.optimised {
            let one: Value = builder.ins().iconst(types::I64, 1);
            builder.ins().trapz(one, NEVER);
        }
    }

    /// Nothing moves later, so releasing needs no code. Only loads move earlier, by being replaced.
    pub(super) fn compiler_fence(&self, builder: &mut FunctionBuilder<'_>, order: Ordering) {
        if order != Ordering::Release {
            self.barrier(builder);
        }
    }

    /// Makes sure that the entry block has a barrier, if the code being emitted might be in a loop.
    ///
    /// Where paths meet, the analysis takes "no store yet" and "barrier B" to be B. In a loop that
    /// no store precedes, a load before B and a load after B then get the same label, and the
    /// second is replaced by the first, even if both are `atomic_load`. After a barrier in the
    /// entry block, which no loop can include, no path has "no store yet".
    pub(super) fn anchor(&self, builder: &mut FunctionBuilder<'_>) {
        let Some(entry) = builder.func.layout.entry_block() else {
            return;
        };
        if !self.optimised || builder.current_block() == Some(entry) {
            return;
        }
        let function = &mut *builder.func;
        let is_barrier = |opcode: Opcode| opcode == Opcode::Trapz || opcode.is_call();
        if !function
            .layout
            .block_insts(entry)
            .any(|i| is_barrier(function.dfg.insts[i].opcode()))
        {
            let mut cursor = FuncCursor::new(function).at_first_insertion_point(entry);
            let one: Value = cursor.ins().iconst(types::I64, 1);
            cursor.ins().trapz(one, NEVER);
        }
    }
}
