//! Turns rustc's archives into one that exports only our symbols, and so links beside any other
//! Rust library, and into a shared library.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::{Result, run};

/// Joins our code and the compiler's helpers that it uses into one object, in which only the
/// symbols that match `exports` are global.
pub fn object(from_rustc: &Path, exports: &[&str], object: &Path) -> Result<()> {
    let mut link: Command = linker()?;
    link.args(["-r", "-nostdlib", "-fuse-ld=bfd", "-fno-lto"]);
    link.arg("-Wl,--build-id=none,--undefined=rust_eh_personality");
    // The final link could otherwise discard a section group of ours for another Rust library's
    // group of the same name, whose symbols our local references can't reach.
    link.arg("-Wl,--force-group-allocation");
    run(link.arg(from_rustc).arg("-o").arg(object))?;

    run(binutil("objcopy")?
        .args(["--remove-section=.llvmbc", "--remove-section=.llvmcmd"])
        .args(["--strip-debug", "--wildcard"])
        .args(exports.iter().map(|s| format!("--keep-global-symbol={s}")))
        .arg(object))?;
    Ok(())
}

pub fn archive(objects: &[PathBuf], archive: &Path) -> Result<()> {
    if archive.exists() {
        fs::remove_file(archive)?;
    }
    run(binutil("ar")?.arg("crsD").arg(archive).args(objects))?;
    Ok(())
}

/// Links the C ABI's `object`, which needs nothing of Rask, into a shared library.
pub fn shared_library(object: &Path, soname: &str, library: &Path) -> Result<()> {
    let mut link: Command = linker()?;
    link.args(["-shared", "-pthread", &format!("-Wl,-soname,{soname}")]);
    link.arg("-Wl,--gc-sections,-Bsymbolic-functions,-z,relro,-z,now,-z,noexecstack");
    // A lock or a ticket may point into the library's data, so `dlclose` must leave it mapped.
    link.arg("-Wl,-z,nodelete");
    run(link.arg(object).arg("-o").arg(library))?;
    Ok(())
}

fn linker() -> Result<Command> {
    let mut link = Command::new(driver());
    if env::var("CARGO_CFG_TARGET_ARCH")? == "x86" {
        link.arg("-m32");
    }
    Ok(link)
}

/// The C compiler that Cargo links the target's programs with.
fn driver() -> OsString {
    env::var_os("RUSTC_LINKER").unwrap_or_else(|| "cc".into())
}

/// The target's own `name`, which its C compiler knows where to find.
fn binutil(name: &str) -> Result<Command> {
    let path: String = run(Command::new(driver()).arg(format!("-print-prog-name={name}")))?;
    Ok(Command::new(path))
}
