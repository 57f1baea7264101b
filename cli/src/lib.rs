//! The `rask-atomics` command, which runs Rask, C and C++ programs on the rask-atomics runtime.
//!
//! This library exists for the command and its tests. It has no stable interface.

mod add;
mod args;
mod build;
mod c;
mod cache;
mod check;
mod compiler;
mod cross;
mod error;
mod exec;
mod expand;
mod files;
mod install;
#[path = "../build/library/mod.rs"]
mod library;
mod link;
mod overlay;
mod platform;
mod program;
mod rask;
mod run;
mod step;
mod stock;
mod target;
mod test;
mod tokens;
mod update;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use args::Command;
use error::{Error, Result};

/// The static library, built for the same target as this crate.
#[doc(hidden)]
pub static ARCHIVE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/librask_atomics.a"));

/// Where the build left [`ARCHIVE`]. It is valid only while the build folder exists.
#[doc(hidden)]
pub const ARCHIVE_PATH: &str = concat!(env!("OUT_DIR"), "/librask_atomics.a");

/// Runs the command on the process's arguments.
#[doc(hidden)]
pub fn main() -> ExitCode {
    let name: PathBuf = std::env::args_os().next().unwrap_or_default().into();
    let result: Result<()> = match link::behind(&name) {
        Some(cc) => link::run(&cc),
        None => dispatch(Command::parse()),
    };
    result.map_or_else(Error::report, |()| ExitCode::SUCCESS)
}

fn dispatch(command: Command) -> Result<()> {
    match command {
        Command::Run(args) => run::run(args),
        Command::Build(args) => build::run(args),
        Command::Check(args) => check::run(args),
        Command::Test(args) => test::run(args),
        Command::Expand(args) => expand::run(args),
        Command::Update(args) => update::run(args),
        Command::Exec(args) => exec::run(args),
        Command::Add(args) => add::run(args),
        Command::Install(args) => install::run(args),
        Command::Target(args) => target::run(args),
    }
}
