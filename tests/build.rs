//! Sets one `has_*` flag for each optional tool, so that a test without its tool shows as ignored.

use std::process::Command;

use rask_test_support::tools::{clang, clang_cxx, find, rask};

fn main() {
    let aarch64: bool =
        find(&["qemu-aarch64"]).is_some() && find(&["aarch64-linux-gnu-gcc"]).is_some();
    let riscv64: bool =
        find(&["qemu-riscv64"]).is_some() && find(&["riscv64-linux-gnu-gcc"]).is_some();
    let required: [(&str, bool); 6] = [
        ("has_clang", clang().is_some() && clang_cxx().is_some()),
        ("has_cxx", find(&["g++"]).is_some()),
        ("has_cmake", find(&["cmake"]).is_some()),
        ("has_pkg_config", find(&["pkg-config"]).is_some()),
        ("has_qemu_aarch64", aarch64),
        ("has_qemu_riscv64", riscv64),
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
    let optional: [(&str, bool); 2] = [
        ("has_rask", rask().is_some()),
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
    for variable in ["PATH", "RASK", "RASK_ATOMICS_REQUIRE_TOOLS"] {
        println!("cargo::rerun-if-env-changed={variable}");
    }
}
