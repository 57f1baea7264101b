//! Sets one `has_*` flag for each optional tool, so that a test without its tool shows as ignored.

use std::path::Path;
use std::process::Command;

use rask_test_support::tools::{clang, clang_cxx, cross_toolchain, find, rask, rask_lsp};

fn main() {
    let aarch64: bool =
        find(&["qemu-aarch64"]).is_some() && find(&["aarch64-linux-gnu-gcc"]).is_some();
    let riscv64: bool =
        find(&["qemu-riscv64"]).is_some() && find(&["riscv64-linux-gnu-gcc"]).is_some();
    let rustc = Command::new(cross_toolchain().join("rustc"))
        .arg("--print=sysroot")
        .output();
    let rust_source: bool = rustc.is_ok_and(|rustc| {
        let sysroot = String::from_utf8_lossy(&rustc.stdout);
        Path::new(sysroot.trim_end())
            .join("lib/rustlib/src/rust/library")
            .is_dir()
    });
    let required: [(&str, bool); 10] = [
        ("has_clang", clang().is_some() && clang_cxx().is_some()),
        ("has_cxx", find(&["g++"]).is_some()),
        ("has_cmake", find(&["cmake"]).is_some()),
        ("has_valgrind", find(&["valgrind"]).is_some()),
        ("has_sqlite", Path::new("/usr/include/sqlite3.h").is_file()),
        ("has_nvim", find(&["nvim"]).is_some()),
        ("has_pkg_config", find(&["pkg-config"]).is_some()),
        ("has_qemu_aarch64", aarch64),
        ("has_qemu_riscv64", riscv64),
        ("has_aarch64_rust", aarch64 && rust_source),
    ];
    if std::env::var_os("RASK_ATOMICS_REQUIRE_TOOLS").is_some() {
        for (flag, found) in required {
            assert!(
                found,
                "RASK_ATOMICS_REQUIRE_TOOLS is set, but the tool for {flag} is missing"
            );
        }
    }
    let real_time = Command::new("chrt").args(["--fifo", "1", "true"]).output();
    let optional: [(&str, bool); 4] = [
        ("has_rask", rask().is_some()),
        ("has_rask_lsp", rask_lsp().is_some()),
        ("has_rask_and_gdb", rask().and(find(&["gdb"])).is_some()),
        (
            "has_real_time",
            real_time.is_ok_and(|ran| ran.status.success()),
        ),
    ];
    for (flag, found) in required.into_iter().chain(optional) {
        println!("cargo::rustc-check-cfg=cfg({flag})");
        if found {
            println!("cargo::rustc-cfg={flag}");
        }
    }
    for variable in [
        "PATH",
        "RASK",
        "RASK_LSP",
        "RASK_ATOMICS_REQUIRE_TOOLS",
        "RASK_ATOMICS_TOOLCHAIN",
    ] {
        println!("cargo::rerun-if-env-changed={variable}");
    }
}
