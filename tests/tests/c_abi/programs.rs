//! Runs the self-checking programs in `tests/c/portable`, as C and as C++.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use rask_test_support::{output, root, succeed};

use crate::compiler::{Compiler, fixture};

fn every_program_passes(compiler: Compiler) {
    for name in ["operations.c", "mixed.c", "waiting.c", "locks.c"] {
        for level in ["-O0", "-O2"] {
            compiler.run(&fixture("portable").join(name), &[level]);
        }
    }
}

#[test]
fn the_programs_pass_with_cc() {
    every_program_passes(Compiler::cc());
}

#[test]
#[cfg_attr(not(has_cxx), ignore = "needs g++")]
fn the_programs_pass_with_gxx() {
    every_program_passes(Compiler::gxx());
}

#[test]
#[cfg_attr(not(has_clang), ignore = "needs clang")]
fn the_programs_pass_with_clang() {
    every_program_passes(Compiler::clang());
}

#[test]
#[cfg_attr(not(has_clang), ignore = "needs clang")]
fn the_programs_pass_with_clangxx() {
    every_program_passes(Compiler::clangxx());
}

/// GCC's libatomic picks `cmpxchg16b` at load time where glibc lets it.
#[test]
#[cfg(all(target_arch = "x86_64", target_env = "gnu"))]
fn plain_128_bit_operations_mix_through_libatomic() {
    let flags = ["-O2", "-DPLAIN_128_IS_LOCK_FREE", "-Wno-error", "-latomic"];
    Compiler::cc().run(&fixture("portable/mixed.c"), &flags);
}

#[test]
#[cfg(target_arch = "x86_64")]
#[cfg_attr(not(has_clang), ignore = "needs clang")]
fn plain_128_bit_operations_mix_when_clang_inlines_them() {
    let flags = ["-O2", "-DPLAIN_128_IS_LOCK_FREE", "-mcx16"];
    for compiler in [Compiler::clang(), Compiler::clangxx()] {
        compiler.run(&fixture("portable/mixed.c"), &flags);
    }
}

#[test]
fn the_example_loses_no_update() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rask-atomics-under-test"));
    let example = root().join("examples/c/shared_counters.c");
    let printed = succeed(command.arg("run").arg(&example));
    assert!(printed.ends_with("ok: no update was lost\n"), "{printed}");
    assert_eq!(Compiler::cc().run(&example, &["-O2"]), printed);
}

#[test]
#[cfg_attr(not(has_sqlite), ignore = "needs SQLite's header")]
fn sqlite_runs_on_our_mutexes() {
    let example = root().join("examples/c/sqlite_mutexes.c");
    let printed = Compiler::cc().run(&example, &["-O2", "-lsqlite3"]);
    assert_eq!(printed, "8000 rows, with our mutexes\n");
}

#[test]
fn misaligned_seqlock_data_ends_the_process_with_a_message() {
    let cc = Compiler::cc();
    let source = cc.source(
        "#include <rask_atomics.h>
         static rask_atom_seqlock lock;
         static _Alignas(8) char data[16];
         int main(void) { rask_atom_seqlock_write(&lock, data + 1, \"12345678\", 8); return 0; }\n",
    );
    let result = output(Command::new(cc.build(&source, &[])).current_dir(&*cc.folder));
    assert_eq!(result.status.signal(), Some(libc::SIGABRT));
    assert!(String::from_utf8_lossy(&result.stderr).contains("must be aligned like a pointer"));
}
