//! The Cranelift types of payloads, and conversions between them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    Function, InstBuilder, MemFlags, StackSlotData, StackSlotKind, Type, Value, types,
};
use cranelift_frontend::FunctionBuilder;

use super::Error;
use crate::{AtomicType, Payload};

/// Checks that `value` is of the `expected` type or, if `or_wider`, of a wider integer type.
pub(super) fn expect_type(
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

pub(super) fn word_type(atomic: &AtomicType) -> Type {
    match atomic.size() {
        1 => types::I8,
        2 => types::I16,
        4 => types::I32,
        8 => types::I64,
        _ => types::I128,
    }
}

/// The operand as the bits that go into the word.
pub(super) fn to_bits(
    builder: &mut FunctionBuilder<'_>,
    atomic: &AtomicType,
    operand: Value,
) -> Value {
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
pub(super) fn resize(builder: &mut FunctionBuilder<'_>, value: Value, to: Type) -> Value {
    match builder.func.dfg.value_type(value).bits().cmp(&to.bits()) {
        std::cmp::Ordering::Less => builder.ins().uextend(to, value),
        std::cmp::Ordering::Equal => value,
        std::cmp::Ordering::Greater => builder.ins().ireduce(to, value),
    }
}

/// All zeros for 0 and all ones for -1, at any width: `iconst` stops at 64 bits.
pub(super) fn filled(builder: &mut FunctionBuilder<'_>, ty: Type, fill: i64) -> Value {
    let half: Value = builder.ins().iconst(types::I64, fill);
    match ty {
        types::I128 => builder.ins().iconcat(half, half),
        _ => resize(builder, half, ty),
    }
}
