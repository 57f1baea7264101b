//! Rows for whole Rask programs, under our command and under Rask alone. They need a Rask compiler.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::Instant;
use std::{env, fs};

use rask_test_support::{Scratch, root, tools};

use crate::harness::{Must, Row, Sample, Subject};

/// How many times each lock program takes its lock.
const LOCKINGS: f64 = 40e6;
/// How many operations a loop over an atomic makes.
const OPERATIONS: u64 = 50_000_000;
const ATOMICS: u64 = 4_000_000;

/// Our command, built as a user would install it.
static COMMAND: LazyLock<PathBuf> = LazyLock::new(|| {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--quiet", "--release", "-p", "rask-atomics-cli"]);
    printed(cargo.current_dir(root()));
    let own: PathBuf = env::current_exe().unwrap();
    own.ancestors().nth(3).unwrap().join("release/rask-atomics")
});

#[derive(Clone, Copy)]
enum Side {
    Ours,
    /// Ours, with loads and stores left as calls.
    Calls,
    Stock,
}

impl Side {
    fn command(self, ours: &str, stock: &str) -> Command {
        let (program, action): (PathBuf, &str) = match self {
            Side::Stock => (tools::rask().unwrap(), stock),
            _ => (COMMAND.clone(), ours),
        };
        let mut command = Command::new(program);
        command.envs(matches!(self, Side::Calls).then_some(("RASK_ATOMICS_NO_INLINE", "1")));
        command.arg(action);
        command
    }

    /// `rate` is given a folder with `source` in it as `program.rk`, and built as `program`.
    fn subject(self, source: &str, rate: impl Fn(&Path) -> f64 + 'static) -> Subject {
        let (source, built): (String, OnceCell<Scratch>) = (source.to_owned(), OnceCell::new());
        let build = move || {
            let folder = Scratch::new();
            fs::write(folder.join("program.rk"), &source).unwrap();
            let mut command: Command = self.command("build", "compile");
            command.args(["program.rk", "--release", "-o", "program"]);
            printed(command.current_dir(&*folder));
            folder
        };
        let name: &str = match self {
            Side::Ours => "ours",
            Side::Calls => "ours, as calls",
            Side::Stock => "stock Rask",
        };
        Subject::new(name, move |_| Sample {
            rate: rate(built.get_or_init(&build)),
            share: f64::NAN,
            cores: f64::NAN,
        })
    }
}

fn printed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {stderr}");
    String::from_utf8(output.stdout).unwrap()
}

/// Runs of `command` in a second. It must print `expected`.
fn rate_of(command: &mut Command, expected: &str) -> f64 {
    let began = Instant::now();
    assert_eq!(printed(command), expected);
    1.0 / began.elapsed().as_secs_f64()
}

/// Times a whole program that does `count` operations.
fn timed(name: &str, must: Must, ours: Side, source: &str, expected: &str, count: f64) -> Row {
    let subject = |side: Side| {
        let expected: String = expected.to_owned();
        side.subject(source, move |folder| {
            count * rate_of(&mut Command::new(folder.join("program")), &expected)
        })
    };
    Row::new(
        format!("Rask, {name}"),
        must,
        [ours, Side::Stock].map(subject).into(),
    )
}

fn lock(name: &str, times: f64) -> Row {
    let file: PathBuf = root().join("tests/rask").join(name);
    let [source, expected] =
        ["rk", "out"].map(|e| fs::read_to_string(file.with_extension(e)).unwrap());
    timed(
        name,
        Must::Times(times),
        Side::Ours,
        &source,
        &expected,
        LOCKINGS,
    )
}

/// A loop around `statement`, in the spelling that the stock built-in accepts too.
fn looped(statement: &str, times: u64) -> String {
    format!(
        r#"func main() {{
    let cell: AtomicU64 = AtomicU64.new(1)
    let step: u64 = 2
    for _ in 0..{times} {{
        {statement}
    }}
    let last: u64 = cell.load(Ordering.Relaxed)
    println("{{last}}")
}}
"#
    )
}

fn operation(name: &str, must: Must, ours: Side, statement: &str, last: u64) -> Row {
    let (source, expected) = (looped(statement, OPERATIONS), format!("{last}\n"));
    timed(name, must, ours, &source, &expected, OPERATIONS as f64)
}

/// The table's nanoseconds are bytes here: the peak resident size over the number of atomics.
fn memory() -> Row {
    let source: String = looped("let one: AtomicU64 = AtomicU64.new(step)", ATOMICS);
    let rate = |folder: &Path| {
        #[expect(clippy::zombie_processes, reason = "`wait4` waits for it")]
        let child = Command::new(folder.join("program"))
            .stdout(std::process::Stdio::null())
            .spawn()
            .unwrap();
        let mut status: i32 = 0;
        // SAFETY: a zeroed `rusage` is valid, and both pointers are to live locals.
        let usage: libc::rusage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::wait4(child.id() as i32, &mut status, 0, &mut usage);
            usage
        };
        assert_eq!(status, 0);
        1e9 * ATOMICS as f64 / (usage.ru_maxrss as f64 * 1024.0)
    };
    let subjects = [Side::Ours, Side::Stock].map(|side| side.subject(&source, rate));
    Row::new(
        "Rask, memory of an atomic, in bytes",
        Must::Level,
        subjects.into(),
    )
}

/// From the source of a small program to its end. The first round fills our cache.
fn run() -> Row {
    let source: String = looped("cell.store(step, Ordering.Release)", 1);
    let subject = |side: Side| {
        side.subject(&source, move |folder| {
            rate_of(
                side.command("run", "run").arg(folder.join("program.rk")),
                "2\n",
            )
        })
    };
    let subjects: Vec<Subject> = [Side::Ours, Side::Stock].map(subject).into();
    Row::new("Rask, run of a small program", Must::Times(3.0), subjects)
}

pub fn rows() -> Vec<Row> {
    if tools::rask().is_none() {
        eprintln!("note: no Rask compiler in RASK or PATH, so the Rask rows are skipped");
        return Vec::new();
    }
    let load: &str = "let seen: u64 = cell.load(Ordering.Acquire)";
    let store: &str = "cell.store(step, Ordering.Release)";
    let add: &str = "let old: u64 = cell.fetch_add(step, Ordering.Relaxed)";
    vec![
        operation("load", Must::Times(2.0), Side::Ours, load, 1),
        operation("load as a call", Must::Level, Side::Calls, load, 1),
        operation("store", Must::Times(2.0), Side::Ours, store, 2),
        operation("store as a call", Must::Level, Side::Calls, store, 2),
        operation(
            "fetch_add",
            Must::Level,
            Side::Ours,
            add,
            1 + 2 * OPERATIONS,
        ),
        memory(),
        run(),
        lock("mutex_counter.rk", 1.5),
        lock("shared_readers.rk", 3.0),
    ]
}
