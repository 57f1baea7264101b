//! Structs that go between Rask's layout, with 8 bytes for each scalar, and an atomic word.

use cranelift_codegen::ir::{InstBuilder, MemFlags, types};
use rask_atomics_tests::lowering::{Body, Machine, OPT_LEVELS, Unit, jit};
use rask_compiler_hooks::Payload::{self, Bool, F32, F64, I8, I16, I32, I64, U8, U16, U32};
use rask_compiler_hooks::lower::{self, Error};
use rask_compiler_hooks::{Operation, Ordering, StructLayout, Target};

fn packed<const N: usize>(fields: [Payload; N]) -> Payload {
    let named = fields
        .into_iter()
        .enumerate()
        .map(|(i, f)| (format!("f{i}"), f));
    StructLayout::packed("S", named, &Target::parse("x86_64-linux").unwrap()).into()
}

/// Swaps the struct at `second` with the one in the atomic at `first`.
fn swap(body: &mut Body<'_>, payload: &Payload) {
    let (atomic, flags) = (body.atomic(payload), MemFlags::new());
    let mut fields = Vec::new();
    for (at, scalar) in (0..).step_by(8).zip(atomic.scalars()) {
        let ty = match scalar.payload {
            F32 => types::F32,
            F64 => types::F64,
            _ => types::I64,
        };
        fields.push(body.b.ins().load(ty, flags, body.second, at));
    }
    let new = lower::pack(&mut body.b, &atomic, &fields).unwrap();
    let old = body.method(
        payload,
        body.first,
        Operation::Swap,
        &[new],
        &[Ordering::AcqRel],
    );
    let fields = lower::unpack(&mut body.b, &atomic, old.value.unwrap()).unwrap();
    for (at, field) in (0..).step_by(8).zip(fields) {
        body.b.ins().store(flags, field, body.second, at);
    }
}

#[test]
fn a_struct_is_packed_into_its_word_and_comes_back_field_by_field() {
    let bytes = Payload::Array(I8.into(), 2);
    let (half, minus_two) = (i64::from(0.5_f32.to_bits()), (-2_f64).to_bits() as i64);
    // The payload, its fields going in, its word, and its fields coming out.
    let cases: [(Payload, &[i64], u128, &[i64]); 7] = [
        (packed([I32, I32]), &[-2, 7], 0x7_ffff_fffe, &[-2, 7]),
        (packed([U8, Bool]), &[0x1ff, 0x100], 0x1ff, &[0xff, 1]),
        (packed([U8, I16, U8]), &[1, -1, 2], 0x0201_ffff, &[1, -1, 2]),
        (
            packed([U16, packed([bytes]), F32]),
            &[-1, -128, 3, half],
            0x3f00_0000_0380_ffff,
            &[0xffff, -128, 3, half],
        ),
        (
            packed([I32, F64, U32]),
            &[-1, minus_two, 5],
            0x5_ffff_ffff_c000_0000_0000_0000,
            &[-1, minus_two, 5],
        ),
        (
            packed([Payload::Plain("Odd".into(), 7), I8, I64]),
            &[-1, 0, -3],
            0xffff_ffff_ffff_fffd_00ff_ffff_ffff_ffff,
            &[(1 << 56) - 1, 0, -3],
        ),
        (F32, &[half], 0x3f00_0000, &[half]),
    ];
    for opt_level in OPT_LEVELS {
        for (payload, given, word, back) in &cases {
            let build = |body: &mut Body<'_>| {
                swap(body, payload);
                None
            };
            Unit::object(Machine::AARCH64, opt_level).define(build);
            let mut unit = jit(Machine::X64, opt_level);
            let number = unit.define(build);
            let (function, mut cell, mut fields) = (unit.compiled(number), 0_u128, given.to_vec());
            for (word, fields_after) in [(*word, &vec![0; given.len()][..]), (0, back)] {
                // SAFETY: the cell has 16 aligned bytes, and there is a field for each scalar.
                unsafe { function((&raw mut cell).cast(), fields.as_mut_ptr().cast()) };
                assert_eq!((cell, &fields[..]), (word, fields_after), "{payload:?}");
            }
        }
    }
}

#[test]
fn the_wrong_values_for_a_struct_are_an_error() {
    Unit::object(Machine::X64, "none").define(|body| {
        let (atomic, int) = (body.atomic(&packed([F32, F32, I64])), body.first);
        let error = lower::pack(&mut body.b, &atomic, &[int]).unwrap_err();
        assert_eq!(
            error.to_string(),
            "`Atomic<S>` is packed from 3 values, not 1"
        );
        let error = lower::pack(&mut body.b, &atomic, &[int; 3]).unwrap_err();
        assert_eq!(error.to_string(), "`scalar` must be of type f32, not i64");
        let error = lower::unpack(&mut body.b, &atomic, int).unwrap_err();
        assert!(matches!(error, Error::OperandType { name: "word", .. }));
        None
    });
}
