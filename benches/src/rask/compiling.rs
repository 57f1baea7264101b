//! What building and checking cost, against the same program with Rask's `Mutex` in place of our types.

use std::cell::OnceCell;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use rask_test_support::{Scratch, tools};

use super::programs::{Side, peak_bytes, printed, rated, showing};
use crate::harness::{Must, Row, Subject};

type Files = Vec<(String, String)>;

/// A struct, and a function that keeps one under a lock and shares another. It returns `n + 3`.
fn unit(n: usize, is_ours: bool) -> String {
    let body: String = match is_ours {
        true => format!(
            "    let lock = SpinLock.new(State{n} {{ hits: {n}, misses: 0 }})
    lock.with_lock(|mutate state: State{n}| {{ state.hits += 1 }})
    let shared = Arc.new(State{n} {{ hits: 2, misses: 0 }})
    let other = shared.clone()
    let locked = lock.get().hits
    let seen = other.get().hits
    other.release()
    shared.release()"
        ),
        false => format!(
            "    let lock = Mutex.new(State{n} {{ hits: {n}, misses: 0 }})
    with lock.lock() as state {{ state.hits += 1 }}
    let shared = Mutex.new(State{n} {{ hits: 2, misses: 0 }})
    let other = shared.clone()
    let locked = lock.lock().hits
    let seen = other.lock().hits

"
        ),
    };
    format!(
        "struct State{n} {{\n    hits: i64\n    misses: i64\n}}\n\n\
         func work_{n}() -> i64 {{\n{body}\n    return locked + seen\n}}\n"
    )
}

fn main_of(count: usize) -> String {
    let calls = (0..count).map(|n| format!("    total += work_{n}()\n"));
    let calls: String = calls.collect();
    format!("func main() {{\n    mut total: i64 = 0\n{calls}    println(\"{{total}}\")\n}}\n")
}

fn twelve_functions(is_ours: bool) -> Files {
    let units: String = (0..12).map(|n| unit(n, is_ours)).collect();
    let text: String = format!("import sync.Mutex\n{units}{}", main_of(12));
    vec![("main.rk".to_owned(), text)]
}

/// A package of `count` files of 110 lines. Each has a [`unit`], and ordinary code for the rest.
fn package(count: usize, is_ours: bool) -> Files {
    let file = |n: usize| {
        let plain = (0..9).map(|k| {
            format!(
                "\nfunc step_{n}_{k}(state: State{n}, limit: i64) -> i64 {{
    mut all: Vec<i64> = Vec.new()
    for at in 0..limit {{
        if at % 3 == 0 {{ all.push(state.hits + at) }}
    }}
    mut sum: i64 = state.misses
    for one in all {{ sum += one }}
    return sum
}}\n"
            )
        });
        let (unit, plain): (String, String) = (unit(n, is_ours), plain.collect());
        let text: String = format!("// Part {n}.\n\nimport sync.Mutex\n\n{unit}{plain}");
        (format!("part_{n}.rk"), text)
    };
    let rest = [
        ("main.rk", main_of(count)),
        ("build.rk", "package \"app\" \"0.1.0\" {}\n".to_owned()),
    ];
    let rest = rest.map(|(name, text)| (name.to_owned(), text));
    (0..count).map(file).chain(rest).collect()
}

/// `figure` is given a folder with `files` in it. A first call that is not counted fills any cache.
fn measured(name: &'static str, files: Files, figure: impl Fn(&Path) -> f64 + 'static) -> Subject {
    let folder: OnceCell<Scratch> = OnceCell::new();
    let write = move || {
        let folder = Scratch::new();
        for (name, text) in &files {
            fs::write(folder.join(name), text).unwrap();
        }
        folder
    };
    rated(name, move || {
        let warmed = || Some(write()).inspect(|folder| _ = figure(folder)).unwrap();
        showing(figure(folder.get_or_init(warmed)))
    })
}

fn millis(command: &mut Command) -> f64 {
    let began = Instant::now();
    printed(command);
    began.elapsed().as_secs_f64() * 1e3
}

fn build(side: Side, folder: &Path) -> Command {
    let mut command: Command = side.command("build", "compile");
    command.args(["main.rk", "-o", "main"]).current_dir(folder);
    command
}

/// Against `peer`, which builds the program with `Mutex`.
fn building(name: &str, must: Must, peer: Side, peer_name: &'static str) -> Row {
    let subject = |name: &'static str, side: Side, is_ours: bool| {
        measured(name, twelve_functions(is_ours), move |folder| {
            let time: f64 = millis(&mut build(side, folder));
            assert_eq!(printed(&mut Command::new(folder.join("main"))), "102\n");
            time
        })
    };
    let subjects = [
        subject("ours", Side::Ours, true),
        subject(peer_name, peer, false),
    ];
    Row::new(name, must, subjects.into())
}

fn checking() -> Row {
    let subject = |(side, is_ours): (Side, bool)| {
        measured(side.name(), package(100, is_ours), move |folder| {
            // Given one file of a package, Rask checks them all.
            millis(side.command("check", "check").arg(folder.join("main.rk")))
        })
    };
    let subjects = [(Side::Ours, true), (Side::Stock, false)].map(subject);
    let name: &str = "Rask compiling, check of 11,000 lines, in ms";
    Row::new(name, Must::Times(0.25), subjects.into())
}

/// Counts them with a script in the compiler's place.
fn calls() -> Row {
    let count = |folder: &Path| {
        let (rask, tools) = (
            tools::rask().unwrap().canonicalize().unwrap(),
            Scratch::new(),
        );
        let (script, log): (PathBuf, PathBuf) = (tools.join("rask"), tools.join("calls"));
        let text: String = format!("#!/bin/sh\necho >>{log:?}\nexec {rask:?} \"$@\"\n");
        fs::write(&script, text).unwrap();
        fs::set_permissions(&script, fs::Permissions::from_mode(0o755)).unwrap();
        let mut command: Command = Side::Ours.command("build", "build");
        if let Some(home) = rask
            .ancestors()
            .find(|it| it.join("runtime/sync.c").exists())
        {
            command.env("RASK_RUNTIME_DIR", home.join("runtime"));
        }
        command.env("RASK", script).arg(folder);
        printed(command.arg("-o").arg(tools.join("app")));
        fs::read_to_string(log).unwrap().lines().count() as f64
    };
    let subjects = [
        measured("ours", package(3, true), count),
        rated("stock Rask", || showing(1.0)),
    ];
    let name: &str = "Rask compiling, a package's build, in compiler calls";
    Row::new(name, Must::Times(1.0 / 3.0), subjects.into())
}

/// Four times the length may take four times the memory.
fn long_array() -> Row {
    let subject = |(name, length): (&'static str, usize)| {
        let text: String = format!(
            "static ALL: [Atomic<u64>; {length}] = [Atomic.new(0); {length}]\n\
             func main() {{ println(\"{{ALL[{length} - 1].fetch_add(1, Relaxed)}}\") }}\n"
        );
        measured(name, vec![("main.rk".to_owned(), text)], |folder| {
            peak_bytes(&mut build(Side::Ours, folder)) / 1e6
        })
    };
    let subjects = [("ours", 4096), ("1,024 atomics", 1024)].map(subject);
    let name: &str = "Rask compiling, build of 4,096 static atomics, in MB";
    Row::new(name, Must::Times(0.25), subjects.into())
}

pub fn rows() -> Vec<Row> {
    let name: &str = "Rask compiling, build of 12 functions";
    vec![
        building(
            &format!("{name}, in ms"),
            Must::Times(0.5),
            Side::Stock,
            "stock Rask",
        ),
        building(
            &format!("{name}, both with our cache, in ms"),
            Must::Nothing,
            Side::Ours,
            "Mutex",
        ),
        checking(),
        calls(),
        long_array(),
    ]
}
