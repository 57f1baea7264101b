//! Code that packs a payload's scalars into its word, and takes them out again.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlags, Type, Value, types};
use cranelift_frontend::FunctionBuilder;

use super::Error;
use super::values::{expect_type, filled, resize, value_type, word_type};
use crate::{AtomicType, Payload, Scalar};

/// Joins one value for each of [`AtomicType::scalars`] into an operand of the [`value_type`].
///
/// A float has its own type. An integer that is wider than its scalar is cut down to it, and any
/// non-zero `bool` is true, so equal structs always give equal words.
pub fn pack(
    builder: &mut FunctionBuilder<'_>,
    atomic: &AtomicType,
    values: &[Value],
) -> Result<Value, Error> {
    if values.len() != atomic.scalars().len() {
        return Err(Error::ScalarCount(
            atomic.to_string(),
            atomic.scalars().len(),
            values.len(),
        ));
    }
    let ty: Type = word_type(atomic);
    let mut word: Value = filled(builder, ty, 0);
    for (scalar, &value) in atomic.scalars().iter().zip(values) {
        let exact: Type = float_type(scalar).unwrap_or(integer_type(scalar));
        expect_type(builder.func, "scalar", value, exact, true)?;
        let bits: Value = match scalar.payload {
            Payload::Bool => builder.ins().icmp_imm(IntCC::NotEqual, value, 0),
            _ if exact.is_float() => cast(builder, value, integer_type(scalar)),
            _ => cut(builder, scalar, value),
        };
        let bits: Value = resize(builder, bits, ty);
        let placed: Value = builder.ins().ishl_imm(bits, i64::from(scalar.offset * 8));
        word = builder.ins().bor(word, placed);
    }
    Ok(cast(builder, word, value_type(atomic)))
}

/// Splits a result of the [`value_type`] into one value for each of [`AtomicType::scalars`].
///
/// A float has its own type. Any other is an `i64`, or an `i128` if it has more than 8 bytes,
/// extended by its sign.
pub fn unpack(
    builder: &mut FunctionBuilder<'_>,
    atomic: &AtomicType,
    word: Value,
) -> Result<Vec<Value>, Error> {
    expect_type(builder.func, "word", word, value_type(atomic), false)?;
    let word: Value = cast(builder, word, word_type(atomic));
    let take = |scalar: &Scalar| {
        let shifted: Value = builder.ins().ushr_imm(word, i64::from(scalar.offset * 8));
        let bits: Value = cut(builder, scalar, shifted);
        match float_type(scalar) {
            Some(float) => cast(builder, bits, float),
            None if integer_type(scalar).bits() >= 64 => bits,
            None if scalar.payload.is_signed() => builder.ins().sextend(types::I64, bits),
            None => builder.ins().uextend(types::I64, bits),
        }
    };
    Ok(atomic.scalars().iter().map(take).collect())
}

fn float_type(scalar: &Scalar) -> Option<Type> {
    match scalar.payload {
        Payload::F32 => Some(types::F32),
        Payload::F64 => Some(types::F64),
        _ => None,
    }
}

/// The narrowest integer that holds the scalar's bits.
fn integer_type(scalar: &Scalar) -> Type {
    let bytes: u16 = scalar.size.next_power_of_two() as u16;
    Type::int_with_byte_size(bytes).expect("a scalar has 1 to 16 bytes")
}

/// The scalar's bits from the low end of `value`, in its [`integer_type`].
fn cut(builder: &mut FunctionBuilder<'_>, scalar: &Scalar, value: Value) -> Value {
    let ty: Type = integer_type(scalar);
    let value: Value = resize(builder, value, ty);
    // A handle may have 12 bytes, for example.
    match i64::from(ty.bits() - scalar.size * 8) {
        0 => value,
        spare => {
            let high: Value = builder.ins().ishl_imm(value, spare);
            builder.ins().ushr_imm(high, spare)
        }
    }
}

/// The same bits as another type of the same width.
fn cast(builder: &mut FunctionBuilder<'_>, value: Value, to: Type) -> Value {
    match builder.func.dfg.value_type(value) == to {
        true => value,
        false => builder.ins().bitcast(to, MemFlags::new(), value),
    }
}
