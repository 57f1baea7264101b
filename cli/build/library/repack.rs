//! Turns rustc's archives into one that exports only our symbols, and so links beside any other
//! Rust library.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Result, Toolchain, run};

/// Joins our code and the compiler's helpers that it uses into one object, in which only the
/// symbols that match `exports` are global.
pub fn object(
    toolchain: &Toolchain,
    from_rustc: &Path,
    exports: &[&str],
    object: &Path,
) -> Result<()> {
    let mut link: Command = toolchain.cc();
    link.args(["-r", "-nostdlib", "-fuse-ld=bfd", "-fno-lto"]);
    link.arg("-Wl,--build-id=none,--undefined=rust_eh_personality");
    // The final link could otherwise discard a section group of ours for another Rust library's
    // group of the same name, whose symbols our local references can't reach.
    link.arg("-Wl,--force-group-allocation");
    run(link.arg(from_rustc).arg("-o").arg(object))?;

    run(binutil(toolchain, "objcopy")?
        .args(["--remove-section=.llvmbc", "--remove-section=.llvmcmd"])
        .args(["--strip-debug", "--wildcard"])
        .args(exports.iter().map(|s| format!("--keep-global-symbol={s}")))
        .arg(object))?;
    Ok(())
}

pub fn archive(toolchain: &Toolchain, objects: &[PathBuf], archive: &Path) -> Result<()> {
    if archive.exists() {
        fs::remove_file(archive)?;
    }
    run(binutil(toolchain, "ar")?
        .arg("crsD")
        .arg(archive)
        .args(objects))?;
    Ok(())
}

/// The target's own `name`, which its C compiler knows where to find.
fn binutil(toolchain: &Toolchain, name: &str) -> Result<Command> {
    let path: String = run(toolchain.cc().arg(format!("-print-prog-name={name}")))?;
    Ok(Command::new(path))
}
