//! Turns checked calls into inline Cranelift 0.114 code.
//!
//! The compiler owns the storage: [`AtomicType::size`] bytes, aligned to their size, in a
//! [stack slot](stack_slot), a struct or a data object. Nothing is allocated. Calls go to the
//! `rask_atom_*` C ABI, and only where Cranelift has no instruction: wait, wake, `spin_hint`, and
//! 16-byte operations anywhere but on x86-64 with `has_cmpxchg16b`.
//!
//! A payload travels as one value of its [`value_type`]. [`pack`] makes that from a struct's
//! fields, and [`unpack`] takes it apart.

mod backend;
mod error;
mod handle;
mod optimiser;
mod runtime;
mod scalars;
mod update;
mod values;
mod word;

use cranelift_codegen::ir::{FuncRef, Function, InstBuilder, MemFlags, Type, Value, types};
use cranelift_frontend::FunctionBuilder;

pub use backend::{Lowering, Output};
pub use error::Error;
pub use handle::{HandleValues, pack_handle, unpack_handle};
pub use runtime::Import;
pub use scalars::{pack, unpack};
pub use values::{stack_slot, value_type, widen};

use crate::{AtomicType, Call, Operation, Ordering, ParameterKind};
use backend::Backend;
use values::{expect_type, to_bits, word_type};
use word::Word;

impl Lowering {
    /// Emits a method of the atomic at the address `cell`. A constructor initialises `cell`.
    ///
    /// `operands` are the arguments before the orderings. An integer that is wider than the payload
    /// is cut down to it, and any non-zero `bool` is true. `import` is asked for each runtime
    /// function that the code calls. It may answer `None` if the program has no runtime.
    ///
    /// This may leave `builder` in a new block, which is sealed. On an error the function may hold
    /// unused instructions, but none that touches the atomic.
    pub fn method(
        &self,
        builder: &mut FunctionBuilder<'_>,
        atomic: &AtomicType,
        call: Call,
        cell: Value,
        operands: &[Value],
        mut import: impl FnMut(&mut Function, &Import) -> Option<FuncRef>,
    ) -> Result<Output, Error> {
        let operation: Operation = call.operation();
        self.validate(builder.func, atomic, operation, cell, operands)?;
        let mut bits: Vec<Value> = Vec::new();
        for (&operand, parameter) in operands.iter().zip(operation.parameters()) {
            bits.push(match parameter.kind {
                ParameterKind::Payload => to_bits(builder, atomic, operand),
                _ => operand,
            });
        }

        let mut word = Word {
            lowering: *self,
            builder,
            cell,
            ty: word_type(atomic),
        };
        let mut output: Output = if self.calls_runtime(atomic, operation) {
            word.call_runtime(atomic.payload(), call, &bits, &mut import)?
        } else {
            word.inline(atomic.payload(), call, &bits)
        };
        if atomic.payload().is_float() && operation != Operation::GetMut {
            let float: Type = value_type(atomic);
            output.value = output
                .value
                .map(|v| builder.ins().bitcast(float, MemFlags::new(), v));
        }
        Ok(output)
    }

    /// Emits `fence`, `compiler_fence` or `spin_hint`. Only the last uses `import`.
    pub fn function(
        &self,
        builder: &mut FunctionBuilder<'_>,
        call: Call,
        mut import: impl FnMut(&mut Function, &Import) -> Option<FuncRef>,
    ) -> Result<(), Error> {
        match (call.operation(), call.orderings()) {
            (Operation::Fence, &[order]) => self.fence(builder, order),
            (Operation::CompilerFence, &[order]) => self.compiler_fence(builder, order),
            (Operation::SpinHint, _) => {
                self.spin_hint().call(builder, &[], &mut import)?;
            }
            (method, _) => return Err(Error::NotAFunction(method)),
        }
        Ok(())
    }

    fn fence(&self, builder: &mut FunctionBuilder<'_>, order: Ordering) {
        match (self.backend, order) {
            // A locked instruction is a full barrier, and cheaper than Cranelift's `mfence`.
            (Backend::X64 { .. }, Ordering::SeqCst) => word::locked_no_op(builder),
            // x86-64 lets only a later load pass an earlier store, which only `SeqCst` forbids.
            (Backend::X64 { .. }, _) => self.compiler_fence(builder, order),
            _ => {
                builder.ins().fence();
            }
        }
    }

    fn validate(
        &self,
        function: &Function,
        atomic: &AtomicType,
        operation: Operation,
        cell: Value,
        operands: &[Value],
    ) -> Result<(), Error> {
        if atomic.pointer_width() != 64 || (atomic.size() == 16 && self.backend == Backend::Riscv64)
        {
            return Err(Error::OtherTarget(atomic.to_string()));
        }
        atomic.method(operation.name()).map_err(Error::Check)?;
        if operands.len() != operation.operand_count() {
            return Err(Error::OperandCount(operation, operands.len()));
        }
        expect_type(function, "cell", cell, types::I64, false)?;
        for (&operand, parameter) in operands.iter().zip(operation.parameters()) {
            match parameter.kind {
                ParameterKind::Payload => {
                    expect_type(function, parameter.name, operand, value_type(atomic), true)?
                }
                _ => expect_type(function, parameter.name, operand, types::I64, false)?,
            }
        }
        Ok(())
    }
}
