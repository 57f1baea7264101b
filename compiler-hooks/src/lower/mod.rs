//! Turns checked calls into inline Cranelift 0.114 code.
//!
//! The compiler owns the storage: [`AtomicType::size`] bytes, aligned to their size, in a
//! [stack slot](stack_slot), a struct or a data object. Nothing is allocated. Calls go to the
//! `rask_atom_*` C ABI, and only where Cranelift has no instruction: wait, wake, `spin_hint`, and
//! 16-byte operations anywhere but on x86-64 with `has_cmpxchg16b`.
//!
//! A payload travels as one value of its [`value_type`]. [`pack`] makes that from a struct's
//! fields, and [`unpack`] takes it apart.

mod error;
mod handle;
mod optimiser;
mod runtime;
mod scalars;
mod update;
mod word;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    FuncRef, Function, InstBuilder, MemFlags, StackSlotData, StackSlotKind, Type, Value, types,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_codegen::settings::OptLevel;
use cranelift_frontend::FunctionBuilder;

pub use error::Error;
pub use handle::{HandleValues, pack_handle, unpack_handle};
pub use runtime::Import;
pub use scalars::{pack, unpack};

use crate::{AtomicType, Call, Operation, Ordering, ParameterKind, Payload, Target};
use word::Word;

/// The back ends whose atomic instructions have been read and tested.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Backend {
    X64 { cmpxchg16b: bool },
    Aarch64 { lse: bool },
    Riscv64,
}

/// Emits atomic operations for one Cranelift target.
#[derive(Clone, Copy, Debug)]
pub struct Lowering {
    backend: Backend,
    call_conv: CallConv,
    optimised: bool,
}

/// What an operation gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    /// The payload that was read, of its [`value_type`]; for `get_mut`, the address.
    pub value: Option<Value>,
    /// An `i8` of 0 or 1: whether a compare-exchange stored, or `wait_timeout` saw a change.
    pub flag: Option<Value>,
}

impl Lowering {
    /// Reads the processor, its features and the optimisation level from `isa`.
    pub fn new(isa: &dyn TargetIsa) -> Result<Self, Error> {
        let has = |name: &str| {
            let mut flags = isa.isa_flags().into_iter();
            flags.any(|flag| flag.name == name && flag.as_bool() == Some(true))
        };
        let backend: Backend = match (isa.name(), isa.pointer_bits()) {
            ("x64", 64) => Backend::X64 {
                cmpxchg16b: has("has_cmpxchg16b"),
            },
            ("aarch64", 64) => Backend::Aarch64 {
                lse: has("has_lse"),
            },
            ("riscv64", 64) => Backend::Riscv64,
            _ => return Err(Error::Backend(isa.triple().to_string())),
        };
        Ok(Self {
            backend,
            call_conv: isa.default_call_conv(),
            optimised: isa.flags().opt_level() != OptLevel::None,
        })
    }

    /// The target of the code, for a back end that has only type names and must resolve them again.
    ///
    /// It has the processor of the `isa`. No atomic depends on the operating system, so this one
    /// is named for Linux whatever the `isa` is for.
    pub fn target(&self) -> Target {
        let name: &str = match self.backend {
            Backend::X64 { .. } => "x86_64-linux",
            Backend::Aarch64 { .. } => "aarch64-linux",
            Backend::Riscv64 => "riscv64-linux",
        };
        Target::parse(name).expect("these are among Rask's names")
    }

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

/// Checks that `value` is of the `expected` type or, if `or_wider`, of a wider integer type.
fn expect_type(
    function: &Function,
    name: &'static str,
    value: Value,
    expected: Type,
    or_wider: bool,
) -> Result<(), Error> {
    let found: Type = function.dfg.value_type(value);
    let wider: bool = found.is_int() && expected.is_int() && found.bits() > expected.bits();
    match found == expected || (or_wider && wider) {
        true => Ok(()),
        false => Err(Error::OperandType {
            name,
            expected,
            found,
        }),
    }
}

/// The Cranelift type of the payload: `f32`, `f64`, or else the integer as wide as the atomic.
pub fn value_type(atomic: &AtomicType) -> Type {
    match atomic.payload() {
        Payload::F32 => types::F32,
        Payload::F64 => types::F64,
        _ => word_type(atomic),
    }
}

/// Storage for an atomic that is a local variable.
pub fn stack_slot(atomic: &AtomicType) -> StackSlotData {
    let align_shift: u8 = atomic.align().trailing_zeros() as u8;
    StackSlotData::new(StackSlotKind::ExplicitSlot, atomic.size(), align_shift)
}

/// Extends a result to the integer type `to` by the payload's sign, for a compiler that keeps
/// narrow values in wide variables. A float, or a value that is wide enough, is given back as it is.
pub fn widen(
    builder: &mut FunctionBuilder<'_>,
    atomic: &AtomicType,
    value: Value,
    to: Type,
) -> Value {
    let from: Type = builder.func.dfg.value_type(value);
    if !from.is_int() || !to.is_int() || from.bits() >= to.bits() {
        value
    } else if atomic.payload().is_signed() {
        builder.ins().sextend(to, value)
    } else {
        builder.ins().uextend(to, value)
    }
}

fn word_type(atomic: &AtomicType) -> Type {
    match atomic.size() {
        1 => types::I8,
        2 => types::I16,
        4 => types::I32,
        8 => types::I64,
        _ => types::I128,
    }
}

/// The operand as the bits that go into the word.
fn to_bits(builder: &mut FunctionBuilder<'_>, atomic: &AtomicType, operand: Value) -> Value {
    let word: Type = word_type(atomic);
    if atomic.payload().is_float() {
        builder.ins().bitcast(word, MemFlags::new(), operand)
    } else if *atomic.payload() == Payload::Bool {
        builder.ins().icmp_imm(IntCC::NotEqual, operand, 0)
    } else {
        resize(builder, operand, word)
    }
}

/// Cuts or zero-extends an integer.
fn resize(builder: &mut FunctionBuilder<'_>, value: Value, to: Type) -> Value {
    match builder.func.dfg.value_type(value).bits().cmp(&to.bits()) {
        std::cmp::Ordering::Less => builder.ins().uextend(to, value),
        std::cmp::Ordering::Equal => value,
        std::cmp::Ordering::Greater => builder.ins().ireduce(to, value),
    }
}

/// All zeros for 0 and all ones for -1, at any width: `iconst` stops at 64 bits.
fn filled(builder: &mut FunctionBuilder<'_>, ty: Type, fill: i64) -> Value {
    let half: Value = builder.ins().iconst(types::I64, fill);
    match ty {
        types::I128 => builder.ins().iconcat(half, half),
        _ => resize(builder, half, ty),
    }
}
