//! Reused memory, C's layout, the lock-free containers and `staged`, in Rask programs.

#![cfg(not(loom))]

mod layout;
mod programs;
mod refusals;

use std::path::Path;
use std::process::{Command, Output};

use rask_atomics_front_end::{Error, Program, Source, translate};
use rask_compiler_hooks::Target;
use rask_test_support::output;

fn run(program: &Path, arguments: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rask-atomics-under-test"));
    command.env("NO_COLOR", "1").arg("run");
    output(command.arg(program).args(arguments))
}

/// The standard output of a run that must have succeeded, with no warning about our code.
#[track_caller]
fn printed(run: Output) -> String {
    let stderr = String::from_utf8_lossy(&run.stderr);
    // Rask warns of each loop that prints or spawns.
    let marks = ["rask_atom", ".new`", "from_ptr", "layout", "discard"];
    let is_ours =
        |line: &str| line.starts_with("warning") && marks.iter().any(|it| line.contains(it));
    assert!(
        run.status.success() && !stderr.lines().any(is_ours),
        "{}\n{stderr}",
        run.status
    );
    String::from_utf8(run.stdout).unwrap()
}

/// The plain Rask that `text` becomes, or why it is refused. It needs no compiler.
fn translated(text: &str) -> Result<String, Error> {
    let program = Program::File(Source {
        path: "main.rk".into(),
        bytes: text.into(),
    });
    let target = Target::parse("x86_64-linux").unwrap();
    let translation = translate(&program, &target, &mut |_| {
        panic!("Rask was asked about:\n{text}")
    })?;
    Ok(translation.files()[0].text.clone())
}
