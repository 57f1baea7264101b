//! Code that packs an optional handle into its word, and takes it out again.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Type, Value, types};
use cranelift_frontend::FunctionBuilder;

use super::Error;
use super::values::{expect_type, filled, resize, word_type};
use crate::{AtomicType, HandleLayout};

/// A `Handle<T>?` at run time. The three fields mean nothing unless it is present.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HandleValues {
    /// Zero for `none`.
    pub present: Value,
    /// Which pool.
    pub pool_id: Value,
    /// Which slot.
    pub index: Value,
    /// How often the slot has been reused.
    pub generation: Value,
}

/// Emits [`HandleLayout::pack`]. Each value may be any integer; a field is cut to its width.
pub fn pack_handle(
    builder: &mut FunctionBuilder<'_>,
    atomic: &AtomicType,
    handle: HandleValues,
) -> Result<Value, Error> {
    let (layout, ty): (HandleLayout, Type) = (layout(atomic)?, word_type(atomic));
    let values: [Value; 3] = [handle.pool_id, handle.index, handle.generation];
    for value in values.into_iter().chain([handle.present]) {
        let found: Type = builder.func.dfg.value_type(value);
        if !found.is_int() {
            return Err(Error::OperandType {
                name: "handle",
                expected: types::I64,
                found,
            });
        }
    }
    let mut word: Value = filled(builder, ty, 0);
    for (value, (shift, bits)) in values.into_iter().zip(layout.fields()) {
        let field: Value = low_bits(builder, value, bits);
        let field: Value = resize(builder, field, ty);
        let field: Value = builder.ins().ishl_imm(field, i64::from(shift));
        word = builder.ins().bor(word, field);
    }
    let none: Value = filled(builder, ty, -1);
    Ok(builder.ins().select(handle.present, word, none))
}

/// Emits [`HandleLayout::unpack`]. The fields are `i64`, and `present` is an `i8` of 0 or 1.
pub fn unpack_handle(
    builder: &mut FunctionBuilder<'_>,
    atomic: &AtomicType,
    word: Value,
) -> Result<HandleValues, Error> {
    let (layout, expected): (HandleLayout, Type) = (layout(atomic)?, word_type(atomic));
    expect_type(builder.func, "word", word, expected, false)?;
    let none: Value = filled(builder, expected, -1);
    let present: Value = builder.ins().icmp(IntCC::NotEqual, word, none);
    let [pool_id, index, generation] = layout.fields().map(|(shift, bits)| {
        let shifted: Value = builder.ins().ushr_imm(word, i64::from(shift));
        low_bits(builder, shifted, bits)
    });
    Ok(HandleValues {
        present,
        pool_id,
        index,
        generation,
    })
}

fn layout(atomic: &AtomicType) -> Result<HandleLayout, Error> {
    let layout: Option<HandleLayout> = atomic.payload().optional_handle();
    layout.ok_or_else(|| Error::NotAHandle(atomic.to_string()))
}

/// The lowest `bits` bits of `value`, as an `i64`.
fn low_bits(builder: &mut FunctionBuilder<'_>, value: Value, bits: u32) -> Value {
    let value: Value = resize(builder, value, types::I64);
    builder.ins().band_imm(value, ((1_u128 << bits) - 1) as i64)
}
