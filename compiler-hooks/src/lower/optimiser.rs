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
//!
//! An `atomic_load` relabels what follows it, and paths with different labels get a new one where
//! they meet, so a loop reads again each time round. That new label is the block's first
//! instruction. If that is an `atomic_load`, the next one of the same address may share its value.
//! No store or barrier lies between the two, so the memory model allows it; an `Acquire` fence has
//! to forbid it, and so is a barrier even on x86-64.

use cranelift_codegen::ir::{InstBuilder, TrapCode, Value, types};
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
}
