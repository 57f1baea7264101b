//! Calls into the `rask_atom_*` C ABI, for what Cranelift has no instruction for.
//!
//! A 16-byte value goes as two halves and comes back through a pointer, so no signature depends on
//! how a platform passes `i128`.

use cranelift_codegen::ir::{
    AbiParam, FuncRef, Function, Inst, InstBuilder, Signature, StackSlot, StackSlotData,
    StackSlotKind, Type, Value, types,
};
use cranelift_frontend::FunctionBuilder;

use super::backend::Backend;
use super::values::word_type;
use super::word::Word;
use super::{Error, Lowering, Output};
use crate::{AtomicType, Call, Operation, ParameterKind, Payload};

type Importer<'a> = &'a mut dyn FnMut(&mut Function, &Import) -> Option<FuncRef>;

/// A function of the runtime library that lowered code calls.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Import {
    /// Its symbol.
    pub name: String,
    /// Its signature.
    pub signature: Signature,
}

impl Import {
    pub(super) fn call(
        &self,
        builder: &mut FunctionBuilder<'_>,
        arguments: &[Value],
        import: Importer<'_>,
    ) -> Result<Option<Value>, Error> {
        let callee: Option<FuncRef> = import(builder.func, self).filter(|&callee| {
            let dfg = &builder.func.dfg;
            let declared = dfg.ext_funcs.get(callee);
            declared.is_some_and(|f| dfg.signatures[f.signature] == self.signature)
        });
        let callee: FuncRef = callee.ok_or_else(|| Error::Import(self.name.clone()))?;
        let call: Inst = builder.ins().call(callee, arguments);
        Ok(builder.inst_results(call).first().copied())
    }
}

impl Lowering {
    /// Every runtime function that this lowering may call, for a compiler that declares its
    /// imports before it builds any function.
    pub fn imports(&self) -> Vec<Import> {
        let mut imports: Vec<Import> = vec![self.spin_hint()];
        for ty in [types::I8, types::I16, types::I32, types::I64, types::I128] {
            if ty == types::I128 && self.backend == Backend::Riscv64 {
                continue;
            }
            for operation in Operation::all().filter(|&o| self.lacks_instruction(ty, o)) {
                imports.extend([false, true].map(|signed| self.import(ty, signed, operation)));
            }
        }
        imports.dedup();
        imports
    }

    pub(super) fn calls_runtime(&self, atomic: &AtomicType, operation: Operation) -> bool {
        self.lacks_instruction(word_type(atomic), operation)
    }

    fn lacks_instruction(&self, ty: Type, operation: Operation) -> bool {
        use Operation as O;
        match operation {
            O::Wait | O::WaitTimeout | O::WakeOne | O::WakeAll => true,
            O::New | O::Default | O::None | O::GetMut | O::IntoValue => false,
            O::Fence | O::CompilerFence | O::SpinHint => false,
            _ => ty == types::I128 && self.backend != Backend::X64 { cmpxchg16b: true },
        }
    }

    pub(super) fn spin_hint(&self) -> Import {
        Import {
            name: "rask_atom_spin_hint".to_owned(),
            signature: Signature::new(self.call_conv),
        }
    }

    fn import(&self, ty: Type, signed: bool, operation: Operation) -> Import {
        let word = AbiParam::new(types::I64);
        let mut signature = Signature::new(self.call_conv);
        signature.params.push(word);
        let operands = &operation.parameters()[..operation.operand_count()];
        for (index, operand) in operands.iter().enumerate() {
            match (operand.kind, ty) {
                (ParameterKind::Duration, _) | (_, types::I64) => signature.params.push(word),
                (_, types::I128) if index == 0 && exchanges(operation) => {
                    signature.params.push(word)
                }
                (_, types::I128) => signature.params.extend([word, word]),
                // The RISC-V ABI extends even an unsigned 32-bit argument by its sign.
                (_, types::I32) if self.backend == Backend::Riscv64 => {
                    signature.params.push(AbiParam::new(ty).sext());
                }
                _ => signature.params.push(AbiParam::new(ty).uext()),
            }
        }
        if has_out_pointer(operation) {
            signature.params.push(word);
        }
        for _ in operands.len()..operation.parameters().len() {
            signature.params.push(AbiParam::new(types::I32).sext());
        }
        if exchanges(operation) || operation == Operation::WaitTimeout {
            signature.returns.push(AbiParam::new(types::I8));
        }

        // Only a comparison tells the signs apart.
        let compares: bool = matches!(operation, Operation::FetchMax | Operation::FetchMin);
        let sign: char = if signed && compares { 'i' } else { 'u' };
        let halves: bool = ty == types::I128 && !operation.parameters().is_empty();
        let suffix: &str = if halves { "_halves" } else { "" };
        let name: String = format!("rask_atom_{sign}{}_{operation}{suffix}", ty.bits());
        Import { name, signature }
    }
}

/// Whether the first operand is passed by a pointer, through which the value seen comes back.
fn exchanges(operation: Operation) -> bool {
    matches!(
        operation,
        Operation::CompareExchange | Operation::CompareExchangeWeak
    )
}

/// Whether the old value comes back through a pointer that follows the operands.
fn has_out_pointer(operation: Operation) -> bool {
    use Operation::{Store, Wait, WaitTimeout, WakeAll, WakeOne};
    !exchanges(operation) && !matches!(operation, Store | Wait | WaitTimeout | WakeOne | WakeAll)
}

impl Word<'_, '_> {
    pub fn call_runtime(
        &mut self,
        payload: &Payload,
        call: Call,
        mut operands: &[Value],
        import: Importer<'_>,
    ) -> Result<Output, Error> {
        let operation: Operation = call.operation();
        let b: &mut FunctionBuilder<'_> = self.builder;
        let seen: Option<StackSlot> =
            (exchanges(operation) || has_out_pointer(operation)).then(|| {
                b.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 16, 4))
            });

        let mut arguments: Vec<Value> = vec![self.cell];
        if let Some(slot) = seen.filter(|_| exchanges(operation)) {
            b.ins().stack_store(operands[0], slot, 0);
            arguments.push(b.ins().stack_addr(types::I64, slot, 0));
            operands = &operands[1..];
        }
        for &operand in operands {
            if b.func.dfg.value_type(operand) == types::I128 {
                arguments.extend(<[Value; 2]>::from(b.ins().isplit(operand)));
            } else {
                arguments.push(operand);
            }
        }
        if let Some(slot) = seen.filter(|_| has_out_pointer(operation)) {
            arguments.push(b.ins().stack_addr(types::I64, slot, 0));
        }
        for order in call.orderings() {
            arguments.push(b.ins().iconst(types::I32, i64::from(order.memory_order())));
        }

        let callee: Import = self
            .lowering
            .import(self.ty, payload.is_signed(), operation);
        let flag: Option<Value> = callee.call(b, &arguments, import)?;
        let value: Option<Value> = seen.map(|slot| b.ins().stack_load(types::I128, slot, 0));
        Ok(Output { value, flag })
    }
}
