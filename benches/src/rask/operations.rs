//! Atomics and locks in a loop, against Rask's own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rask_test_support::root;

use super::programs::{Side, peak_bytes, rate_of, showing};
use crate::harness::{Must, Row, Subject};

/// How many times each lock program takes its lock.
const LOCKINGS: f64 = 40e6;
/// How many operations a loop over an atomic makes.
const OPERATIONS: u64 = 50_000_000;
const ATOMICS: u64 = 4_000_000;

/// Times a whole program that does `count` operations.
fn timed(name: &str, must: Must, ours: Side, source: &str, expected: &str, count: f64) -> Row {
    let subject = |side: Side| side.timed(side.name(), source, expected, count);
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

/// The peak resident size over the number of atomics.
fn memory() -> Row {
    let source: String = looped("let one: AtomicU64 = AtomicU64.new(step)", ATOMICS);
    let rate = |folder: &Path| {
        showing(peak_bytes(&mut Command::new(folder.join("program"))) / ATOMICS as f64)
    };
    let subjects = [Side::Ours, Side::Stock].map(|side| side.subject(side.name(), &source, rate));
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
        side.subject(side.name(), &source, move |folder| {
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
