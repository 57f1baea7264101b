//! `rask-atomics run`.

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::build::{self, Choices};
use crate::files;
use crate::toolchain::compiler::warn_if_no_atomic128;
use crate::{Error, Result};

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
    let scratch = files::scratch()?;
    let binary: PathBuf = scratch.path().join("program");
    let choices = Choices {
        release: args.release,
        ..Choices::default()
    };
    build::program(path, &choices, scratch.path(), &binary)?;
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
