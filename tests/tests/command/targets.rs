//! Building for another processor.

use std::fs;
use std::path::Path;
use std::process::Command;

use rask_test_support::{Scratch, root, succeed, tools};

use crate::machine::{Machine, OURS, PROGRAM, fails};
use crate::real_rask::ours;

#[test]
#[cfg(target_arch = "x86_64")]
fn without_a_c_compiler_for_the_target_the_message_says_what_to_install() {
    let machine = Machine::new();
    machine.write("a.rk", PROGRAM);
    let build = || machine.command(&["build", "a.rk", "--target", "aarch64-linux"]);
    fails(
        build().env("PATH", "/nowhere"),
        &["apt install gcc-aarch64-linux-gnu"],
    );
    fails(
        build().env("CC", "cc"),
        &["does not compile for aarch64", "set CC"],
    );
    let mut riscv = machine.command(&["build", "a.rk", "--target", "riscv64-linux"]);
    fails(&mut riscv, &["Rask can't compile"]);
    let mut host = machine.command(&["build", "a.rk", "--library", "a.a"]);
    fails(&mut host, &["give --target too"]);
}

#[test]
#[cfg(target_arch = "x86_64")]
#[cfg_attr(not(has_qemu_aarch64), ignore = "needs the AArch64 tools")]
fn without_rust_or_the_right_library_it_does_too() {
    let machine = Machine::new();
    let exec = || machine.command(&["exec", "--target", "aarch64-linux"]);
    let add = "`rustup target add aarch64-unknown-linux-gnu`";
    fails(
        exec().arg("true").env("RUSTC", "/nowhere"),
        &["install Rust", add, "--library"],
    );
    // `true` stands for a Rust with no standard library: it names no folder.
    fails(
        exec().arg("true").env("RUSTC", "true"),
        &["is not installed", add],
    );
    for wrong in [rask_atomics_cli::ARCHIVE_PATH, "/dev/null"] {
        fails(
            exec().args(["--library", wrong, "true"]),
            &["is not our library for aarch64-linux"],
        );
    }
}

/// With the toolchain that has the standard library's source, as the other cross checks use.
fn cross(arguments: &[&str]) -> Command {
    let bin = tools::cross_toolchain();
    let mut command = ours(&root(), arguments);
    command
        .env("CARGO", bin.join("cargo"))
        .env("RUSTC", bin.join("rustc"));
    command
}

fn under_qemu(arch: &str, cpu: &str, binary: &Path) -> String {
    let mut qemu = Command::new(format!("qemu-{arch}"));
    qemu.args(["-L", &format!("/usr/{arch}-linux-gnu"), "-cpu", cpu]);
    succeed(qemu.arg(binary))
}

/// Builds each program under `tests/rask`, and compares what it prints on each of `cpus`.
fn print_their_out_files(arch: &str, cpus: &[&str], programs: &[&str]) {
    let scratch = Scratch::new();
    let binary = scratch.join("program");
    for name in programs {
        let source = root().join(format!("tests/rask/{name}.rk"));
        let mut build = cross(&["build", "--target", &format!("{arch}-linux"), "-o"]);
        succeed(build.arg(&binary).arg(&source));
        let expected = fs::read_to_string(source.with_extension("out")).unwrap();
        for cpu in cpus {
            assert_eq!(under_qemu(arch, cpu, &binary), expected, "{name} on {cpu}");
        }
    }
}

const PANICS: [&str; 5] = [
    "ensure_inside_with",
    "every_way_out",
    "panic_outer_ensure_relocks",
    "panic_releases_mutex",
    "panic_releases_shared",
];
/// The first has no LSE, so no `CASP`.
const AARCH64: [&str; 2] = ["cortex-a53", "neoverse-n1"];

#[test]
#[cfg_attr(
    not(all(has_rask, has_aarch64_rust)),
    ignore = "needs Rask and the AArch64 tools"
)]
fn programs_run_on_aarch64_with_and_without_lse() {
    let spec = [
        "spec/generic",
        "spec/names",
        "spec/payloads",
        "spec/statics",
        "library/c_memory",
        "library/c_struct",
        "library/containers",
        "library/lock_free_queue",
        "library/sketches",
        "library/staged",
        "library/stale",
        "library/statics_apart",
    ];
    let programs = [&PANICS[..], &spec, &["wide_counter"]].concat();
    print_their_out_files("aarch64", &AARCH64, &programs);
}

#[test]
#[cfg_attr(
    not(all(has_rask, has_aarch64_rust)),
    ignore = "needs Rask and the AArch64 tools"
)]
fn exec_takes_the_target_from_rasks_arguments_or_its_own() {
    let scratch = Scratch::new();
    let (source, binary) = (
        "tests/rask/panic_releases_mutex.rk",
        scratch.join("program"),
    );
    let expected = fs::read_to_string(root().join(source).with_extension("out")).unwrap();
    let script = r#"exec "${RASK:-rask}" "$@""#;
    let hidden = [
        "exec",
        "--target",
        "aarch64-linux",
        "sh",
        "-c",
        script,
        "sh",
    ];
    for start in [&["exec", "--", "rask"][..], &hidden] {
        let mut exec = cross(start);
        succeed(
            exec.args(["compile", source, "--target", "aarch64-linux", "-o"])
                .arg(&binary),
        );
        assert_eq!(under_qemu("aarch64", AARCH64[1], &binary), expected);
        fs::remove_file(&binary).unwrap();
    }
}

#[test]
#[cfg_attr(
    not(all(has_rask, has_aarch64_rust)),
    ignore = "needs Rask and the AArch64 tools"
)]
fn a_given_library_needs_no_rust() {
    let flags = succeed(&mut cross(&[
        "exec",
        "--target",
        "aarch64-linux",
        "printenv",
        "RASK_EXTRA_CFLAGS",
    ]));
    let library = flags.split_whitespace().last().unwrap();
    let machine = Machine::new();
    machine.write("a.rk", PROGRAM);
    let mut build = machine.command(&["build", "a.rk", "-o", "a", "--target", "aarch64-linux"]);
    build
        .env("RUSTC", "/nowhere")
        .env("FAKE_RASK_CC", "aarch64-linux-gnu-gcc");
    // The cache has a space in its path, and at first so has the folder that stands in for it.
    fails(
        build.args(["--library", library]),
        &["has a space in it", "XDG_CACHE_HOME"],
    );
    succeed(build.env("TMPDIR", machine.path("")));
    assert_eq!(under_qemu("aarch64", AARCH64[0], &machine.file("a")), OURS);
}

#[test]
#[cfg(target_arch = "x86_64")]
#[cfg_attr(not(has_aarch64_rust), ignore = "needs the AArch64 tools")]
fn c_programs_and_both_libraries_are_built_for_aarch64() {
    let scratch = Scratch::new();
    let (source, binary) = ("examples/c/shared_counters.c", scratch.join("program"));
    let expected = succeed(&mut ours(&root(), &["run", source]));
    succeed(cross(&["build", source, "--target", "aarch64-linux", "-o"]).arg(&binary));
    assert_eq!(under_qemu("aarch64", AARCH64[0], &binary), expected);

    succeed(cross(&["install", "--target", "aarch64-linux", "--prefix"]).arg(&*scratch));
    for library in ["-lrask_atomics", "-lrask_atomics_shared"] {
        let mut cc = Command::new("aarch64-linux-gnu-gcc");
        cc.current_dir(&*scratch).arg(root().join(source));
        succeed(cc.args([
            "-Iinclude",
            "-Llib",
            library,
            "-latomic",
            "-Wl,-rpath,$ORIGIN/lib",
            "-o",
            "program",
        ]));
        assert_eq!(under_qemu("aarch64", AARCH64[1], &binary), expected);
    }
}
