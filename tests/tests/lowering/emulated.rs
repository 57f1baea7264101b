//! Objects for other processors, linked and run under qemu.

use std::fs;
use std::path::Path;
use std::process::Command;

use cranelift_codegen::ir::{InstBuilder, MemFlags, types};
use cranelift_module::Module;
use cranelift_object::ObjectModule;
use rask_atomics_tests::lowering::{Machine, OPT_LEVELS, Unit};
use rask_compiler_hooks::lower::Lowering;
use rask_compiler_hooks::{AtomicType, Operation, Ordering, Payload};
use rask_test_support::{Scratch, root, succeed};

use crate::cases::{Record, Suite, mask, types as all_types, waits_or_wakes};
use crate::contention::{hammer, total};
use crate::optimiser::spin_until_changed;

/// The functions of a unit, linked with `lowering_driver.c`.
struct Program {
    machine: Machine,
    folder: Scratch,
}

impl Program {
    fn link(machine: Machine, unit: Unit<ObjectModule>, runtime: Option<&Path>) -> Self {
        let folder = Scratch::new();
        let list: String = (0..unit.functions.len())
            .map(|n| format!("F(lowered_{n})\n"))
            .collect();
        fs::write(folder.join("functions.h"), list).unwrap();
        fs::write(
            folder.join("lowered.o"),
            unit.module.finish().emit().unwrap(),
        )
        .unwrap();
        let mut gcc = Command::new(format!("{}-linux-gnu-gcc", machine.arch));
        gcc.current_dir(&*folder)
            .args(["-Wall", "-Wextra", "-Werror", "-I.", "-static", "-pthread"]);
        gcc.arg(root().join("tests/c/lowering_driver.c"))
            .arg("lowered.o");
        if let Some(archive) = runtime {
            gcc.args(["-DWITH_RUNTIME", "-Wl,--gc-sections"])
                .arg(archive);
        }
        succeed(gcc.args(["-latomic", "-o", "driver"]));
        Self { machine, folder }
    }

    fn run(&self, arguments: &[&str]) -> String {
        let mut qemu = Command::new(format!("qemu-{}", self.machine.arch));
        match self.machine {
            Machine::AARCH64 => qemu.args(["-cpu", "cortex-a53"]),
            Machine::AARCH64_LSE => qemu.args(["-cpu", "max"]),
            _ => &mut qemu,
        };
        succeed(
            qemu.current_dir(&*self.folder)
                .arg("./driver")
                .args(arguments),
        )
    }

    fn records(&self, inputs: &[Record]) -> Vec<Record> {
        let mut records = inputs.to_vec();
        // SAFETY: a record is integers with no padding between them.
        let bytes = unsafe { records.align_to_mut::<u8>().1 };
        fs::write(self.folder.join("in"), &bytes).unwrap();
        self.run(&["records", "in", "out"]);
        bytes.copy_from_slice(&fs::read(self.folder.join("out")).unwrap());
        records
    }

    /// The atomic, its neighbour, and how often the peer added to each.
    fn contend(&self, function: usize, atomic: &AtomicType) -> [u128; 3] {
        let kind = match atomic.payload() {
            Payload::Bool | Payload::F32 | Payload::F64 => atomic.payload().to_string(),
            _ => format!("u{}", atomic.size() * 8),
        };
        let text = self.run(&[
            "contend",
            &function.to_string(),
            &kind,
            &atomic.size().to_string(),
        ]);
        let numbers = text
            .split_whitespace()
            .map(|hex| u128::from_str_radix(hex, 16).unwrap());
        numbers.collect::<Vec<_>>().try_into().unwrap()
    }
}

/// Without a runtime: all that is inline, contended by C11. With one: the rest, and all contention.
fn agrees(machine: Machine, runtime: Option<&Path>) {
    for opt_level in OPT_LEVELS {
        let mut unit = Unit::object(machine, opt_level);
        let suite = Suite::new(&mut unit, |atomic, operation| {
            (atomic.size() == 16 || waits_or_wakes(operation)) == runtime.is_some()
        });
        let target = Lowering::new(unit.module.isa()).unwrap().target();
        let mut types = all_types(&target);
        types.retain(|atomic| atomic.size() < 16 || runtime.is_some());
        let hammers: Vec<_> = types
            .iter()
            .map(|a| unit.define(|body| hammer(body, a)))
            .collect();
        let spin = unit.define(|body| spin_until_changed(body, Ordering::Relaxed));

        let program = Program::link(machine, unit, runtime);
        let context = format!("{machine:?}, {opt_level}");
        suite.check(&program.records(&suite.records), &context);
        for (atomic, function) in types.iter().zip(hammers) {
            let [cell, neighbour, adds] = program.contend(function, atomic);
            assert_eq!(
                cell & mask(atomic),
                total(atomic, adds as u64),
                "{context}: {atomic}"
            );
            assert_eq!(neighbour, adds % 256, "{context}: the byte after {atomic}");
        }
        program.contend(spin, &AtomicType::new(Payload::U64, &target).unwrap());
    }
}

#[test]
#[cfg_attr(not(has_qemu_aarch64), ignore = "needs qemu and gcc for AArch64")]
fn aarch64_without_lse() {
    agrees(Machine::AARCH64, None);
}

#[test]
#[cfg_attr(not(has_qemu_aarch64), ignore = "needs qemu and gcc for AArch64")]
fn aarch64_with_lse() {
    agrees(Machine::AARCH64_LSE, None);
}

#[test]
#[cfg_attr(not(has_qemu_riscv64), ignore = "needs qemu and gcc for RISC-V")]
fn riscv64() {
    agrees(Machine::RISCV64, None);
}

fn archive(variable: &str) -> std::path::PathBuf {
    let path = std::env::var_os(variable);
    let path =
        path.unwrap_or_else(|| panic!("set {variable} to the cross-built librask_atomics.a"));
    root().join(path)
}

#[test]
#[ignore = "needs RASK_ATOMICS_AARCH64_ARCHIVE"]
fn aarch64_with_the_runtime() {
    let archive = archive("RASK_ATOMICS_AARCH64_ARCHIVE");
    agrees(Machine::AARCH64, Some(&archive));
    agrees(Machine::AARCH64_LSE, Some(&archive));
}

#[test]
#[ignore = "needs RASK_ATOMICS_RISCV64_ARCHIVE"]
fn riscv64_with_the_runtime() {
    agrees(
        Machine::RISCV64,
        Some(&archive("RASK_ATOMICS_RISCV64_ARCHIVE")),
    );
}

#[test]
#[cfg_attr(not(has_qemu_aarch64), ignore = "needs qemu and gcc for AArch64")]
fn aarch64_without_lse_ignores_the_upper_bits_of_a_register() {
    for opt_level in OPT_LEVELS {
        let mut unit = Unit::object(Machine::AARCH64, opt_level);
        for (payload, operation, orderings) in [
            (
                Payload::U8,
                Operation::FetchMin,
                &[Ordering::Relaxed; 1][..],
            ),
            (
                Payload::U32,
                Operation::CompareExchange,
                &[Ordering::Relaxed; 2][..],
            ),
        ] {
            unit.define(|body| {
                let operands = [32, 48].map(|at| {
                    body.b
                        .ins()
                        .load(types::I64, MemFlags::new(), body.second, at)
                });
                body.method(
                    &payload,
                    body.first,
                    operation,
                    &operands[..orderings.len()],
                    orderings,
                );
                None
            });
        }
        let inputs = [(0, [0x110, 0]), (1, [1 << 32 | 32, 7])].map(|(function, operands)| Record {
            memory: [32, 0],
            operands,
            function,
            ..Record::default()
        });
        let results = Program::link(Machine::AARCH64, unit, None).records(&inputs);
        assert_eq!([results[0].memory[0], results[1].memory[0]], [16, 7]);
    }
}
