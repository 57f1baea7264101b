//! Rask programs on the real compiler: the `Atom…` module here, and the front end in `spec`.

#![cfg(not(loom))]

mod programs;
mod refusals;
mod spec;
mod values;

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use rask_test_support::{Scratch, output};

fn run(file: &Path) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rask-atomics-under-test"));
    output(command.env("NO_COLOR", "1").arg("run").arg(file))
}

/// Runs `text` as the file `case.rk`.
fn run_text(text: &str) -> Output {
    let folder = Scratch::new();
    fs::write(folder.join("case.rk"), text).unwrap();
    run(&folder.join("case.rk"))
}

/// Runs `program` on the plain compiler, with an altered copy of the module.
fn run_with_module(program: &str, module: &str) -> Output {
    let folder = Scratch::new();
    fs::write(folder.join("case.rk"), format!("{program}\n{module}")).unwrap();
    let mut command = Command::new(rask_test_support::tools::rask().unwrap());
    command.arg("run").arg(folder.join("case.rk"));
    output(command.args(["--link-obj", rask_atomics_cli::ARCHIVE_PATH]))
}

/// The standard output of a run that must have succeeded.
#[track_caller]
fn printed(run: Output) -> String {
    let stderr = String::from_utf8_lossy(&run.stderr);
    assert!(run.status.success(), "{}\n{stderr}", run.status);
    String::from_utf8(run.stdout).unwrap()
}

/// The standard error of a run that must have failed.
#[track_caller]
fn complaint(run: Output) -> String {
    assert!(!run.status.success(), "the program ran");
    String::from_utf8(run.stderr).unwrap()
}
