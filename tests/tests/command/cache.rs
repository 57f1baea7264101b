use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::{fs, thread};

use rask_test_support::{output, succeed, with_deadline};

use crate::machine::{Machine, OURS, PROGRAM, wait_until};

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
        wait_until(|| machine.file("stalled").exists());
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

/// The stand-in's runtime multiplies the program's third number by `N`, from the header `n.h`.
fn multiplying() -> Machine {
    let machine = machine();
    let sync = machine.path("my rask/runtime/sync.c");
    let text = fs::read_to_string(&sync).unwrap();
    let text = text.replace("return cell", "return cell * N");
    fs::write(sync, format!("#include <sub/n.h>\n{text}")).unwrap();
    machine
}

#[test]
fn a_header_that_now_hides_another_is_noticed() {
    let machine = multiplying();
    machine.write("second/unrelated.h", "");
    for (folder, n) in [("last", 2), ("second", 3), ("absent", 4), (".", 5)] {
        machine.write(&format!("{folder}/sub/n.h"), format!("#define N {n}\n"));
        let mut run = run(&machine);
        run.env("RASK_EXTRA_CFLAGS", "-I. -Iabsent -I ./second");
        run.env("CPATH", machine.file("last"));
        assert_eq!(succeed(&mut run), format!("1 2 {} modules 0\n", 3 * n));
        compiled(&machine);
        machine.write(&format!("{folder}/sub/unrelated.h"), "");
        succeed(&mut run);
        assert_eq!(compiled(&machine), 0);
    }
}

#[test]
fn an_edited_wrapper_is_noticed_wherever_it_stands() {
    let machine = multiplying();
    machine.write("include/sub/n.h", "");
    machine.write("outer", r#"exec ./noting-cc "$@""#);
    for (cc, flag) in [
        // It adds the flag only when it compiles, so only its file shows the change.
        (
            "env ./noting-cc",
            "$(case $* in *-c\\ *) echo -DN=# ;; *) echo -DN=1 ;; esac)",
        ),
        ("sh outer", "-DN=#"),
    ] {
        for n in [2, 3] {
            let flags = format!("-Iinclude {}", flag.replace('#', &n.to_string()));
            install_compiler(&machine, &flags);
            let printed = succeed(run(&machine).env("CC", cc));
            assert_eq!(printed, format!("1 2 {} modules 0\n", 3 * n), "{cc}");
        }
    }
}

#[test]
fn a_full_disk_is_named_with_what_to_do_and_the_build_goes_on() {
    let machine = machine();
    let cache = machine.path("my home/.cache/rask-atomics");
    let script = r#"for last; do :; done
        case $last in "$HOME"/*.o) exec cp "$0" /dev/full ;; esac
        exec cc "$@""#;
    machine.write("full", script);
    let output = output(run(&machine).env("CC", "sh full"));
    assert_eq!(output.stdout, OURS.as_bytes());
    let log = String::from_utf8(output.stderr).unwrap();
    let warning = format!(
        "warning: the disk of the cache, {}, is full\n",
        cache.display()
    );
    assert!(
        log.starts_with(&warning) && log.contains("set XDG_CACHE_HOME"),
        "{log}"
    );
}
