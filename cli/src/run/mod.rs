//! `rask-atomics run`.

mod c;
mod mirror;
mod module;
mod rask;
mod step;

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::compiler::{C, CXX, warn_if_no_atomic128};
use crate::files::Scratch;
use crate::{Error, Result};

const WHAT_RUNS: &str = "give a .rk, .c or .cpp file, or the folder of a Rask package";

#[derive(clap::Args)]
pub struct Args {
    /// Optimise a Rask program (C and C++ always are)
    #[arg(long)]
    release: bool,
    /// A .rk, .c or .cpp file, or the folder of a Rask package
    #[arg(value_name = "FILE|DIR")]
    path: PathBuf,
    /// The program's arguments; put `--` first if one starts with a dash
    arguments: Vec<OsString>,
}

/// Builds the program and becomes it, so its input, output, signals and exit code need no
/// forwarding.
pub fn run(args: Args) -> Result<()> {
    let path: &Path = &args.path;
    let found = path.metadata().map_err(|error| match error.kind() {
        ErrorKind::NotFound => {
            Error::new(format!("no such file or folder: {}", path.display())).cure(WHAT_RUNS)
        }
        _ => Error::io("read", path)(error),
    })?;
    let scratch = Scratch::new()?;
    let binary: PathBuf = scratch.path.join("program");
    match path.extension().and_then(OsStr::to_str) {
        _ if found.is_dir() => rask::build(path, args.release, &scratch.path, &binary)?,
        Some("rk") => rask::build(path, args.release, &scratch.path, &binary)?,
        Some("c") => c::build(path, &C, &scratch.path, &binary)?,
        Some("cpp" | "cc" | "cxx" | "C") => c::build(path, &CXX, &scratch.path, &binary)?,
        _ => {
            let cause: String = format!("cannot tell the language of {}", path.display());
            return Err(Error::new(cause).cure(WHAT_RUNS));
        }
    }
    warn_if_no_atomic128();

    // Nothing is left to clean up afterwards: the program runs from an open, deleted file.
    let program: File = File::open(&binary).map_err(Error::io("open", &binary))?;
    drop(scratch);
    let error: io::Error = Command::new(format!("/proc/self/fd/{}", program.as_raw_fd()))
        .arg0(path)
        .args(&args.arguments)
        .exec();
    Err(Error::io("start the program built from", path)(error)
        .cure("set TMPDIR to a folder that programs may run from, and check that /proc is mounted"))
}
