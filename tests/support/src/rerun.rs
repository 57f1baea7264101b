//! Starts the running test binary again, for tests that end their process.

use std::env;
use std::path::PathBuf;
use std::process::Command;

/// A command that runs only the test with the full name `test`, ignored or not, in a new process.
///
/// Under an emulator the binary cannot be started directly, so `RASK_ATOMICS_RUNNER` names one.
pub fn rerun(test: &str) -> Command {
    let binary: PathBuf = env::current_exe().expect("the test binary has a path");
    let mut command: Command = match env::var_os("RASK_ATOMICS_RUNNER") {
        Some(runner) => {
            let mut emulated: Command = Command::new(runner);
            emulated.arg(binary);
            emulated
        }
        None => Command::new(binary),
    };
    command.args(["--exact", test, "--include-ignored", "--nocapture"]);
    command
}
