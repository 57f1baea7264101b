use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use rask_test_support::{succeed, with_deadline};

use crate::machine::{Machine, OURS, PROGRAM};

/// How many sources the stand-in's runtime has.
const SOURCES: usize = 3;

/// A machine whose C compiler notes each source that it compiles to an object.
fn machine() -> Machine {
    let machine = Machine::new();
    machine.write("main.rk", PROGRAM);
    install_compiler(&machine, "");
    machine
}

fn install_compiler(machine: &Machine, flags: &str) {
    let script = format!(
        r#"#!/bin/sh
case "$*" in *' -c '*)
    echo >>compiled
    if [ -n "$STALL" ]; then for last; do :; done; echo half >"$last"; touch stalled; exec sleep 600; fi
esac
exec cc {flags} "$@""#
    );
    machine.write("cc.txt", script);
    // `install` writes the script: a file that this process had open could be busy when it is run.
    succeed(machine.program("install").args(["cc.txt", "noting-cc"]));
}

fn run(machine: &Machine) -> Command {
    let mut command = machine.command(&["run", "main.rk"]);
    command.env("CC", machine.file("noting-cc"));
    command
}

/// How many sources were compiled since the last call.
fn compiled(machine: &Machine) -> usize {
    let count = fs::read(machine.file("compiled")).map_or(0, |lines| lines.len());
    machine.write("compiled", "");
    count
}

#[test]
fn the_runtime_is_compiled_again_only_when_it_its_compiler_or_a_flag_changes() {
    let machine = machine();
    let expect = |flags: &str, third: u32| {
        for count in [SOURCES, 0] {
            let printed = succeed(run(&machine).env("RASK_EXTRA_CFLAGS", flags));
            assert_eq!(printed, format!("1 2 {third} modules 0\n"));
            assert_eq!(compiled(&machine), count, "{flags} {third}");
        }
    };
    expect("", 3);
    let sync = machine.path("my rask/runtime/sync.c");
    let text = fs::read_to_string(&sync)
        .unwrap()
        .replace("return cell", "return cell * N");
    fs::write(sync, format!("#ifndef N\n#define N 2\n#endif\n{text}")).unwrap();
    expect("", 6);
    expect("-DN=3", 9);
    for n in [4, 5] {
        machine.write("n.h", format!("#define N {n}\n"));
        expect("-include n.h", 3 * n);
    }
    install_compiler(&machine, "-DN=6");
    expect("", 18);
}

#[test]
fn runs_at_the_same_time_compile_it_once() {
    let machine = machine();
    thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| assert_eq!(succeed(&mut run(&machine)), OURS));
        }
    });
    assert_eq!(compiled(&machine), SOURCES);
}

#[test]
fn a_killed_run_or_a_damaged_object_does_no_harm() {
    with_deadline(|| {
        let machine = machine();
        let mut stalling = run(&machine);
        stalling
            .env("STALL", "1")
            .stdin(Stdio::null())
            .process_group(0);
        let mut child = stalling.spawn().unwrap();
        while !machine.file("stalled").exists() {
            thread::sleep(Duration::from_millis(10));
        }
        succeed(Command::new("sh").args(["-c", &format!("kill -9 -{}", child.id())]));
        child.wait().unwrap();
        assert_eq!(succeed(&mut run(&machine)), OURS);

        let mut files = machine.snapshot("my home").into_keys();
        fs::write(
            files.find(|file| file.ends_with("sync.o")).unwrap(),
            "damaged",
        )
        .unwrap();
        compiled(&machine);
        assert_eq!(succeed(&mut run(&machine)), OURS);
        assert_eq!(compiled(&machine), SOURCES);
    });
}

#[test]
fn an_entry_that_has_not_been_used_for_a_month_is_removed() {
    let machine = machine();
    let [old, recent] = [("old", "32 days ago"), ("recent", "28 days ago")].map(|(name, when)| {
        let entry = machine.path("my home/.cache/rask-atomics/built").join(name);
        fs::create_dir_all(&entry).unwrap();
        succeed(Command::new("touch").args(["-d", when]).arg(&entry));
        entry
    });
    succeed(&mut run(&machine));
    assert!(!old.exists() && recent.exists());
}
