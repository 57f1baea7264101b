//! Rows for whole Rask programs, on our runtime and on the stock one. They need a Rask compiler.

use std::cell::OnceCell;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use rask_test_support::{Scratch, root, tools};

use crate::harness::{Must, Row, Sample, Subject};

/// How many times each of the two programs takes its lock.
const OPERATIONS: f64 = 40e6;

/// Compiles `source` with `--release`, under `rask-atomics exec` if it is to be `ours`.
fn compile(rask: &Path, source: &Path, ours: bool) -> Scratch {
    let mut command = Command::new(rask);
    if ours {
        command = Command::new(env!("CARGO"));
        command.current_dir(root());
        command
            .args([
                "run",
                "--quiet",
                "--release",
                "-p",
                "rask-atomics-cli",
                "--",
                "exec",
                "--",
            ])
            .arg(rask);
    }
    let folder = Scratch::new();
    let copy: PathBuf = folder.join("program.rk");
    fs::copy(source, &copy).unwrap();
    command
        .args(["compile", "--release"])
        .arg(copy)
        .arg("-o")
        .arg(folder.join("program"));
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    folder
}

fn program(rask: &Path, name: &str, ours: bool) -> Subject {
    let (rask, source): (PathBuf, PathBuf) =
        (rask.to_owned(), root().join("tests/rask").join(name));
    let built: OnceCell<Scratch> = OnceCell::new();
    Subject::new(if ours { "ours" } else { "stock runtime" }, move |_| {
        let folder: &Scratch = built.get_or_init(|| compile(&rask, &source, ours));
        let began = Instant::now();
        let output = Command::new(folder.join("program")).output().unwrap();
        let rate: f64 = OPERATIONS / began.elapsed().as_secs_f64();
        assert_eq!(
            output.stdout,
            fs::read(source.with_extension("out")).unwrap()
        );
        Sample {
            rate,
            share: f64::NAN,
            cores: f64::NAN,
        }
    })
}

pub fn rows() -> Vec<Row> {
    let Some(rask) = tools::rask() else {
        eprintln!("note: no Rask compiler in RASK or PATH, so the Rask rows are skipped");
        return Vec::new();
    };
    let row = |(name, times): (&str, f64)| {
        let subjects: Vec<Subject> = vec![program(&rask, name, true), program(&rask, name, false)];
        Row::new(format!("Rask, {name}"), Must::Times(times), subjects)
    };
    [("mutex_counter.rk", 1.5), ("shared_readers.rk", 3.0)]
        .map(row)
        .into()
}
