//! What the lowered code costs.

use cranelift_codegen::ir::{InstBuilder, MemFlags, types};
use cranelift_module::Module;
use cranelift_object::ObjectModule;
use rask_atomics_tests::lowering::{Machine, OPT_LEVELS, Unit};
use rask_compiler_hooks::Operation::{self, CompilerFence, Fence, FetchAdd, Load, Store};
use rask_compiler_hooks::Ordering::{Acquire, Relaxed, Release, SeqCst};
use rask_compiler_hooks::lower::{Lowering, value_type};
use rask_compiler_hooks::{Call, Payload, Target};

use crate::cases::{calls, types as all_types, waits_or_wakes};

pub fn assembly(unit: &mut Unit<ObjectModule>, payload: &Payload, call: Call) -> String {
    unit.define(|body| {
        let operation = call.operation();
        if operation.is_method() {
            let ty = value_type(&body.atomic(payload));
            let operand = body.b.ins().load(ty, MemFlags::trusted(), body.second, 0);
            let mut operands = vec![operand; operation.operand_count()];
            if operation == Operation::WaitTimeout {
                operands[1] = body.b.ins().iconst(types::I64, 0);
            }
            body.method(payload, body.first, operation, &operands, call.orderings());
        } else {
            body.function(operation, call.orderings());
        }
        None
    });
    unit.assembly().to_owned()
}

#[test]
fn on_x86_64_only_seq_cst_stores_and_fences_lock_and_nothing_has_an_mfence() {
    for opt_level in OPT_LEVELS {
        let mut unit = Unit::object(Machine::X64, opt_level);
        let types = all_types(&Target::parse("x86_64-linux").unwrap());
        for atomic in types.iter().filter(|atomic| atomic.size() <= 8) {
            for call in [Load, Store, Fence, CompilerFence]
                .into_iter()
                .flat_map(calls)
            {
                let text = assembly(&mut unit, atomic.payload(), call);
                let has = |word: &str| text.split_whitespace().any(|w| w.starts_with(word));
                let full =
                    matches!(call.operation(), Store | Fence) && call.orderings() == [SeqCst];
                assert_eq!(
                    has("lock") || has("xchg") || has("atomically"),
                    full,
                    "{call:?}\n{text}"
                );
                assert!(!has("mfence") && !has("call"), "{call:?}\n{text}");
            }
        }
    }
}

#[test]
fn aarch64_gets_the_acquire_and_release_forms_only_when_asked() {
    let cases = [
        (Machine::AARCH64, Load, Relaxed, ""),
        (Machine::AARCH64, Load, Acquire, "ldar"),
        (Machine::AARCH64, Load, SeqCst, "ldar"),
        (Machine::AARCH64, Store, Relaxed, ""),
        (Machine::AARCH64, Store, Release, "stlr"),
        (Machine::AARCH64, Store, SeqCst, "stlr"),
        (Machine::AARCH64, Fence, Acquire, "dmb"),
        (Machine::AARCH64, Fence, Release, "dmb"),
        (Machine::AARCH64, CompilerFence, SeqCst, ""),
        (Machine::AARCH64, FetchAdd, SeqCst, "atomic_rmw_loop"),
        (Machine::AARCH64_LSE, FetchAdd, SeqCst, "ldaddal"),
    ];
    for (machine, operation, order, expected) in cases {
        let call = Call::new(operation, &[order]).unwrap();
        let text = assembly(&mut Unit::object(machine, "speed"), &Payload::U64, call);
        let ordered = ["ldar", "stlr", "dmb", "atomic_rmw_loop", "ldaddal"];
        let found: String = ordered
            .into_iter()
            .filter(|name| text.contains(name))
            .collect();
        assert_eq!(found, expected, "{call:?}\n{text}");
    }
}

#[test]
fn only_what_cranelift_lacks_is_a_call_and_every_call_is_a_listed_import() {
    for machine in Machine::ALL {
        let mut unit = Unit::object(machine, "none");
        let lowering = Lowering::new(unit.module.isa()).unwrap();
        for atomic in all_types(&lowering.target())
            .iter()
            .filter(|a| !matches!(a.payload(), Payload::Struct(_)))
        {
            for operation in Operation::all().filter(|&o| atomic.has(o) || !o.is_method()) {
                assembly(&mut unit, atomic.payload(), Call::seq_cst(operation));
                let is_atomic = operation.is_method()
                    && operation.operand_count() < operation.parameters().len();
                let expected = waits_or_wakes(operation)
                    || operation == Operation::SpinHint
                    || (is_atomic && atomic.size() == 16 && machine != Machine::X64);
                let relocations = unit.context.compiled_code().unwrap().buffer.relocs();
                assert_eq!(
                    !relocations.is_empty(),
                    expected,
                    "{machine:?} {atomic} {operation}"
                );
            }
        }
        let declared = unit.module.declarations().get_functions();
        let mut used: Vec<_> = declared
            .filter_map(|(_, f)| Some((f.name.clone()?, f.signature.clone())))
            .collect();
        used.retain(|(name, _)| !name.starts_with("lowered_"));
        let listed: Vec<_> = lowering
            .imports()
            .into_iter()
            .map(|i| (i.name, i.signature))
            .collect();
        assert_eq!(used.len(), listed.len());
        assert!(used.iter().all(|import| listed.contains(import)));
    }
}
