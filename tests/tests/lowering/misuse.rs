//! A compiler that calls the lowering wrongly gets an error, not wrong code.

use cranelift_codegen::ir::{ExtFuncData, ExternalName, Function, InstBuilder, Signature, types};
use rask_atomics_tests::lowering::{Machine, Unit};
use rask_compiler_hooks::Operation::{Fence, FetchAdd, Load, SpinHint, Store, WakeOne};
use rask_compiler_hooks::Payload::{Bool, F64, U32, U64, U128, Usize};
use rask_compiler_hooks::lower::{Import, unpack_handle};
use rask_compiler_hooks::{AtomicType, Call, Target};

#[test]
fn each_mistake_is_named() {
    Unit::object(Machine::RISCV64, "speed").define(|body| {
        let (cell, narrow) = (body.first, body.b.ins().iconst(types::I8, 0));
        for (payload, target, operation, cell, operands, message) in [
            (
                U128,
                "x86_64-linux",
                Load,
                cell,
                vec![],
                "`Atomic<u128>` was resolved for another target",
            ),
            (
                Usize,
                "arm-none",
                Load,
                cell,
                vec![],
                "`Atomic<usize>` was resolved for another target",
            ),
            (
                Bool,
                "riscv64-linux",
                FetchAdd,
                cell,
                vec![narrow],
                "no `fetch_add` on `Atomic<bool>`",
            ),
            (
                U64,
                "riscv64-linux",
                Fence,
                cell,
                vec![],
                "no `fence` on `Atomic<u64>`",
            ),
            (
                U64,
                "riscv64-linux",
                Store,
                cell,
                vec![],
                "`store` was given 0 operands, but takes 1",
            ),
            (
                U32,
                "riscv64-linux",
                Store,
                cell,
                vec![narrow],
                "`value` must be of type i32, not i8",
            ),
            (
                F64,
                "riscv64-linux",
                Store,
                cell,
                vec![cell],
                "`value` must be of type f64, not i64",
            ),
            (
                U64,
                "riscv64-linux",
                Load,
                narrow,
                vec![],
                "`cell` must be of type i64, not i8",
            ),
            (
                U64,
                "riscv64-linux",
                WakeOne,
                cell,
                vec![],
                "`rask_atom_u64_wake_one` is not imported",
            ),
        ] {
            let atomic = AtomicType::new(payload, &Target::parse(target).unwrap()).unwrap();
            let call = Call::seq_cst(operation);
            let result =
                body.lowering
                    .method(&mut body.b, &atomic, call, cell, &operands, |_, _| None);
            let error = result.unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }

        let error = body
            .lowering
            .function(&mut body.b, Call::seq_cst(Load), |_, _| None);
        assert_eq!(
            error.unwrap_err().to_string(),
            "`load` is a method and needs an atomic"
        );

        let with_another_signature = |function: &mut Function, _: &Import| {
            let signature: Signature = function.signature.clone();
            let signature = function.import_signature(signature);
            let name = ExternalName::testcase("other");
            Some(function.import_function(ExtFuncData {
                name,
                signature,
                colocated: false,
            }))
        };
        let error =
            body.lowering
                .function(&mut body.b, Call::seq_cst(SpinHint), with_another_signature);
        assert!(
            error
                .unwrap_err()
                .to_string()
                .contains("rask_atom_spin_hint")
        );

        let atomic = body.atomic(&U64);
        let error = unpack_handle(&mut body.b, &atomic, cell).unwrap_err();
        assert_eq!(
            error.to_string(),
            "`Atomic<u64>` does not hold an optional handle"
        );
        None
    });
}
