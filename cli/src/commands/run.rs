//! `rask-atomics run`.

use std::ffi::OsString;
use std::io;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::build::{self, Choices};
use super::explore;
use crate::process::inherited;
use crate::toolchain::compiler::warn_if_no_atomic128;
use crate::{Error, Result, cache, files};

#[derive(clap::Args)]
#[command(mut_arg("seed", |seed| seed.requires("explore")))]
pub struct Args {
    /// Optimise a Rask program (C and C++ always are)
    #[arg(long)]
    release: bool,
    #[command(flatten)]
    explore: explore::Args,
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
    if args.explore.is_on {
        return explore::run(&args.explore, path, args.release, &args.arguments);
    }
    let scratch = files::scratch()?;
    let binary: PathBuf = scratch.path().join("program");
    let choices = Choices {
        release: args.release,
        ..Choices::default()
    };
    let usual: PathBuf = build::program(path, &choices, scratch.path(), &binary)?;
    warn_if_no_atomic128();

    let program: PathBuf =
        cache::program(&binary, usual.file_name().unwrap_or("program".as_ref()))?;
    drop(scratch);
    let error: io::Error = inherited::exec(Command::new(&program).arg0(path).args(&args.arguments));
    Err(Error::io("start", &program)(error))
}
