//! Builds Rask programs, and measures their runs.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::Instant;
use std::{env, fs};

use rask_test_support::{Scratch, root, tools};

use crate::harness::{Sample, Subject};

/// Our command, built as a user would install it.
static COMMAND: LazyLock<PathBuf> = LazyLock::new(|| {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--quiet", "--release", "-p", "rask-atomics-cli"]);
    printed(cargo.current_dir(root()));
    let own: PathBuf = env::current_exe().unwrap();
    own.ancestors().nth(3).unwrap().join("release/rask-atomics")
});

#[derive(Clone, Copy)]
pub enum Side {
    Ours,
    /// Ours, with loads and stores left as calls.
    Calls,
    Stock,
}

impl Side {
    pub fn command(self, ours: &str, stock: &str) -> Command {
        let (program, action): (PathBuf, &str) = match self {
            Side::Stock => (tools::rask().unwrap(), stock),
            _ => (COMMAND.clone(), ours),
        };
        let mut command = Command::new(program);
        command.envs(matches!(self, Side::Calls).then_some(("RASK_ATOMICS_NO_INLINE", "1")));
        command.arg(action);
        command
    }

    pub fn name(self) -> &'static str {
        match self {
            Side::Ours => "ours",
            Side::Calls => "ours, as calls",
            Side::Stock => "stock Rask",
        }
    }

    /// `rate` is given a folder with `source` in it as `program.rk`, and built as `program`.
    pub fn subject(
        self,
        name: &'static str,
        source: &str,
        rate: impl Fn(&Path) -> f64 + 'static,
    ) -> Subject {
        let (source, built): (String, OnceCell<Scratch>) = (source.to_owned(), OnceCell::new());
        let build = move || {
            let folder = Scratch::new();
            fs::write(folder.join("program.rk"), &source).unwrap();
            let mut command: Command = self.command("build", "compile");
            command.args(["program.rk", "--release", "-o", "program"]);
            printed(command.current_dir(&*folder));
            folder
        };
        rated(name, move || rate(built.get_or_init(&build)))
    }

    /// Times a whole program that does `count` operations, and must print `expected`.
    pub fn timed(self, name: &'static str, source: &str, expected: &str, count: f64) -> Subject {
        let expected: String = expected.to_owned();
        self.subject(name, source, move |folder| {
            count * rate_of(&mut Command::new(folder.join("program")), &expected)
        })
    }
}

/// A subject that has only a rate.
pub fn rated(name: &'static str, rate: impl Fn() -> f64 + 'static) -> Subject {
    Subject::new(name, move |_| Sample {
        rate: rate(),
        share: f64::NAN,
        cores: f64::NAN,
    })
}

/// The rate that makes the table show `figure`, of which less is better.
pub fn showing(figure: f64) -> f64 {
    1e9 / figure
}

pub fn printed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {stderr}");
    String::from_utf8(output.stdout).unwrap()
}

/// Runs of `command` in a second. It must print `expected`.
pub fn rate_of(command: &mut Command, expected: &str) -> f64 {
    let began = Instant::now();
    assert_eq!(printed(command), expected);
    1.0 / began.elapsed().as_secs_f64()
}

/// The peak resident size of `command`, or of the largest process that it waits for.
pub fn peak_bytes(command: &mut Command) -> f64 {
    command.stdout(Stdio::null()).stderr(Stdio::null());
    #[expect(clippy::zombie_processes, reason = "`wait4` waits for it")]
    let child = command.spawn().unwrap();
    let mut status: i32 = 0;
    // SAFETY: a zeroed `rusage` is valid, and both pointers are to live locals.
    let usage: libc::rusage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(child.id() as i32, &mut status, 0, &mut usage);
        usage
    };
    assert_eq!(status, 0, "{command:?}");
    usage.ru_maxrss as f64 * 1024.0
}
