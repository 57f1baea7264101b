//! A user's machine in a scratch folder, with a space in every path.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Duration;
use std::{fs, thread};

use rask_test_support::{Scratch, output, root, succeed};

pub const COMMAND: &str = env!("CARGO_BIN_EXE_rask-atomics-under-test");

/// Prints [`OURS`] on our runtime, and negative numbers on the stand-in's.
pub const PROGRAM: &str = r#"
//|int main(void) {
//|    int64_t shared = rask_shared_new_i64(2);
//|    int64_t *data = (int64_t *)rask_shared_read_acquire(shared);
//|    rask_ensure_pop();
//|    printf("%d %d %d modules %d\n", (int)rask_atomic_int_into_inner(rask_atomic_int_new(1)),
//|           (int)*data, (int)rask_cell_get(3), MODULES);
//|    rask_shared_release(shared);
//|}
"#;
pub const OURS: &str = "1 2 3 modules 0\n";

pub struct Machine(Scratch);

impl Machine {
    pub fn new() -> Self {
        let machine = Self(Scratch::new());
        for folder in ["my home", "my tmp", "my work", "my rask/runtime"] {
            fs::create_dir_all(machine.path(folder)).unwrap();
        }
        // `cp` writes the script: a file that this process had open could be busy when it is run.
        let mut copy = Command::new("cp");
        copy.arg("-R").arg(root().join("tests/fake-rask/."));
        succeed(copy.arg(machine.path("my rask")));
        for (from, to) in [("host.c", "runtime.c"), ("host.h", "host.h")] {
            let to = machine.path("my rask/runtime").join(to);
            fs::copy(root().join("tests/c/stock").join(from), to).unwrap();
        }
        machine
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.canonicalize().unwrap().join(name)
    }

    /// A path in the working folder.
    pub fn file(&self, name: &str) -> PathBuf {
        self.path("my work").join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.file(name).parent().unwrap()).unwrap();
        fs::write(self.file(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.file(name)).unwrap()
    }

    pub fn program(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.path("my work")).env_clear();
        command.env("PATH", std::env::var_os("PATH").unwrap());
        command.env("HOME", self.path("my home"));
        command.env("TMPDIR", self.path("my tmp"));
        command.env("RASK", self.path("my rask/rask"));
        command
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = self.program(COMMAND);
        command.args(arguments);
        command
    }

    /// Runs `command` with `rask` as its compiler, and gives each of that compiler's actions a line.
    pub fn calls(&self, rask: &Path, mut command: Command) -> (Output, String) {
        let calls = self.path("calls");
        let script = format!("#!/bin/sh\necho $1 >>{calls:?}\nexec {rask:?} \"$@\"\n");
        self.write("../counting.txt", script);
        succeed(
            self.program("install")
                .args(["../counting.txt", "../counting"]),
        );
        let mut near = rask.ancestors().map(|folder| folder.join("runtime"));
        let runtime = near.find(|folder| folder.join("runtime.c").exists());
        command.envs(runtime.map(|folder| ("RASK_RUNTIME_DIR", folder)));
        fs::write(&calls, "").unwrap();
        let output = output(command.env("RASK", self.path("counting")));
        (output, fs::read_to_string(calls).unwrap())
    }

    /// Every file under `name`, with its contents.
    pub fn snapshot(&self, name: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let (mut files, mut pending) = (BTreeMap::new(), vec![self.path(name)]);
        while let Some(folder) = pending.pop() {
            for entry in fs::read_dir(folder).unwrap() {
                let path = entry.unwrap().path();
                if path.is_dir() && !path.is_symlink() {
                    pending.push(path.clone());
                }
                files.insert(path.clone(), fs::read(path).unwrap_or_default());
            }
        }
        files
    }
}

/// For a test that has a deadline.
pub fn wait_until(condition: impl Fn() -> bool) {
    while !condition() {
        thread::sleep(Duration::from_millis(10));
    }
}

/// Checks that it fails, with each of `parts` on standard error and nothing on standard output.
#[track_caller]
pub fn fails(command: &mut Command, parts: &[&str]) -> Output {
    let output = output(command);
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(!output.status.success(), "it succeeded:\n{stderr}");
    assert_eq!(String::from_utf8_lossy(&output.stdout), "");
    for part in parts {
        assert!(stderr.contains(part), "no {part:?} in:\n{stderr}");
    }
    output
}
