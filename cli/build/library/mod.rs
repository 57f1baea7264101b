//! Builds `librask_atomics.a`. The build script does so for the command's own target, and the command
//! for any other.

pub mod compile;
pub mod repack;

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub use compile::Sources;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

pub struct Toolchain {
    pub triple: String,
    /// For rustc.
    pub flags: Vec<String>,
    /// The C compiler that links the target's programs, and its first arguments.
    pub cc: Vec<OsString>,
}

impl Toolchain {
    pub fn cc(&self) -> Command {
        let mut command = Command::new(&self.cc[0]);
        command.args(&self.cc[1..]);
        command
    }
}

/// One family of symbols. They are apart so that a program that uses only the C ABI never pulls in
/// the member that needs Rask.
struct Member {
    file: &'static str,
    /// The runtime's feature that defines them.
    feature: &'static str,
    exports: &'static [&'static str],
}

const MEMBERS: [Member; 2] = [
    Member {
        file: "c_abi.o",
        feature: "rask-atomics-runtime/c-abi",
        exports: &["rask_atom_*"],
    },
    Member {
        file: "stock.o",
        feature: "rask-atomics-runtime/stock",
        exports: &[
            "rask_atomic_*",
            "rask_atomics_*",
            "rask_atom_rk_*",
            "rask_fence",
            "rask_compiler_fence",
            "rask_mutex_*",
            "rask_shared_*",
        ],
    },
];

/// Leaves the archive and each of its members in `out`, and works in `out/staticlib`.
pub fn build(sources: &Sources<'_>, toolchain: &Toolchain, out: &Path) -> Result<()> {
    let folder: PathBuf = out.join("staticlib");
    compile::prepare(sources, "rask-atomics-runtime", sources.runtime, &folder)?;
    let mut objects: Vec<PathBuf> = Vec::new();
    for member in MEMBERS {
        let object: PathBuf = out.join(member.file);
        let from_rustc: PathBuf =
            compile::static_library(toolchain, &folder, member.feature, "core")?;
        repack::object(toolchain, &from_rustc, member.exports, &object)?;
        objects.push(object);
    }
    repack::archive(toolchain, &objects, &out.join("librask_atomics.a"))
}

/// Links the C ABI's `object`, which needs nothing of Rask, into a shared library. `link` is a C compiler.
pub fn shared(mut link: Command, object: &Path, soname: &str, library: &Path) -> Result<()> {
    link.args(["-shared", "-pthread", &format!("-Wl,-soname,{soname}")]);
    link.arg("-Wl,--gc-sections,-Bsymbolic-functions,-z,relro,-z,now,-z,noexecstack");
    // A lock or a ticket may point into the library's data, so `dlclose` must leave it mapped.
    link.arg("-Wl,-z,nodelete");
    run(link.arg(object).arg("-o").arg(library))?;
    Ok(())
}

/// The program that `variable` names, or else `default`.
pub fn tool(variable: &str, default: &str) -> Command {
    Command::new(env::var_os(variable).unwrap_or_else(|| default.into()))
}

/// Runs `command` and returns its standard output. A failure carries its standard error.
pub fn run(command: &mut Command) -> Result<String> {
    let output: Output = command
        .output()
        .map_err(|error| format!("cannot start {:?}: {error}", command.get_program()))?;
    if !output.status.success() {
        let stderr = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{command:?} failed:\n{stderr}").into());
    }
    Ok(String::from_utf8(output.stdout)?.trim_end().to_owned())
}
