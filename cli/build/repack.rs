//! Turns rustc's archive into one that exports only our symbols.
//!
//! Each family of symbols becomes one member with everything else local to it. So the library
//! links beside any other Rust library, and a program that uses only the C ABI never pulls in the
//! member that needs Rask.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::{Result, run};

/// Every copy of rask-atomics in a program must share this, so it stays global and weak.
const WAIT_TABLE: &str = "rask_atom_wait_table_v*";

/// Each member's name, and the symbols that it exports.
const MEMBERS: [(&str, &[&str]); 2] = [
    ("c_abi.o", &["rask_atom_*"]),
    (
        "stock.o",
        &[
            "rask_atomic_*",
            "rask_atomics_*",
            "rask_fence",
            "rask_compiler_fence",
            "rask_mutex_*",
            "rask_shared_*",
            WAIT_TABLE,
        ],
    ),
];

/// Writes `librask_atomics.a` into `out`.
pub fn repack(from_rustc: &Path, out: &Path) -> Result<()> {
    let (whole, scratch) = (out.join("whole.o"), out.join("scratch.o"));
    // Section groups are dissolved: the final link could otherwise discard ours for another Rust
    // library's group of the same name, whose symbols our local references can't reach.
    run(partial_link(from_rustc, &whole)?
        .arg("-Wl,--undefined=rust_eh_personality,--force-group-allocation"))?;

    let archive: PathBuf = out.join("librask_atomics.a");
    if archive.exists() {
        fs::remove_file(&archive)?;
    }
    let mut ar: Command = binutil("ar")?;
    ar.arg("crsD").arg(&archive);
    for (name, exports) in MEMBERS {
        let member: PathBuf = out.join(name);
        run(binutil("objcopy")?
            .args(["--remove-section=.llvmbc", "--remove-section=.llvmcmd"])
            .args(["--strip-debug", "--wildcard"])
            .args(exports.iter().map(|s| format!("--keep-global-symbol={s}")))
            .args([&whole, &scratch]))?;
        run(partial_link(&scratch, &member)?.arg("-Wl,--gc-sections,--gc-keep-exported"))?;
        // Drops the undefined symbols that only the other member uses.
        run(binutil("objcopy")?.arg("--strip-unneeded").arg(&member))?;
        ar.arg(member);
    }
    run(&mut ar)?;
    Ok(())
}

/// The C compiler that Cargo links the target's programs with.
fn driver() -> OsString {
    env::var_os("RUSTC_LINKER").unwrap_or_else(|| "cc".into())
}

fn partial_link(input: &Path, output: &Path) -> Result<Command> {
    let mut command = Command::new(driver());
    if env::var("CARGO_CFG_TARGET_ARCH")? == "x86" {
        command.arg("-m32");
    }
    command.args(["-r", "-nostdlib", "-fuse-ld=bfd", "-fno-lto"]);
    command.arg("-Wl,--build-id=none");
    command.arg(input).arg("-o").arg(output);
    Ok(command)
}

/// The target's own `name`, which its C compiler knows where to find.
fn binutil(name: &str) -> Result<Command> {
    let path: String = run(Command::new(driver()).arg(format!("-print-prog-name={name}")))?;
    Ok(Command::new(path))
}
