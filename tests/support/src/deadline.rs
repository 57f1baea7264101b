//! Turns a hang into a failure.

use std::fs::{self, File};
use std::process::{Command, Output, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{panic, thread};

use crate::Scratch;

/// Long enough for an emulator on a busy machine: only a hang reaches it.
pub const DEADLINE: Duration = Duration::from_secs(180);

/// Runs `test` on its own thread, and panics if it has not ended by [`DEADLINE`].
pub fn with_deadline<R: Send + 'static>(test: impl FnOnce() -> R + Send + 'static) -> R {
    let (running, ended) = mpsc::channel::<()>();
    let worker = thread::spawn(move || {
        let _running = running;
        test()
    });
    if ended.recv_timeout(DEADLINE) == Err(RecvTimeoutError::Timeout) {
        panic!("the test is still running after {DEADLINE:?}");
    }
    worker.join().unwrap_or_else(|p| panic::resume_unwind(p))
}

/// Like [`Command::output`], but kills the command and panics at [`DEADLINE`].
pub fn output(command: &mut Command) -> Output {
    let scratch = Scratch::new();
    let (stdout, stderr) = (scratch.join("stdout"), scratch.join("stderr"));
    let mut child = command
        .stdin(Stdio::null())
        .stdout(File::create(&stdout).unwrap())
        .stderr(File::create(&stderr).unwrap())
        .spawn()
        .unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
    let started = Instant::now();
    loop {
        if let Some(status) = child.try_wait().unwrap() {
            return Output {
                status,
                stdout: fs::read(stdout).unwrap(),
                stderr: fs::read(stderr).unwrap(),
            };
        }
        if started.elapsed() > DEADLINE {
            child.kill().unwrap();
            child.wait().unwrap();
            panic!("{command:?} is still running after {DEADLINE:?}");
        }
        thread::sleep(Duration::from_millis(5));
    }
}

/// The standard output of a command that has to succeed, within [`DEADLINE`].
#[track_caller]
pub fn succeed(command: &mut Command) -> String {
    let Output {
        status,
        stdout,
        stderr,
    } = output(command);
    let stderr = String::from_utf8_lossy(&stderr);
    assert!(status.success(), "{command:?}: {status}\n{stderr}");
    String::from_utf8(stdout).unwrap()
}
