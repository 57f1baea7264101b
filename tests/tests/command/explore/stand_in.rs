//! The whole of `--explore` with no Rask: a C program makes the calls that Rask's code would.

use std::collections::BTreeSet;
use std::fs;

use rask_test_support::{root, succeed};

use super::{Explored, explored, replayed, says_in_order};
use crate::machine::{COMMAND, Machine, fails};

const PROGRAM: &str = "it's.rk";

fn machine() -> Machine {
    let machine = Machine::new();
    let read = |name| fs::read_to_string(root().join("tests/explore").join(name)).unwrap();
    let runtime = "../my rask/runtime/runtime.c";
    machine.write(runtime, machine.read(runtime) + &read("runtime.c"));
    let scenes = read("scenes.c");
    let lines = scenes.lines().map(|line| format!("//|{line}\n"));
    machine.write(PROGRAM, lines.collect::<String>());
    machine
}

fn explore(machine: &Machine, action: &str, rest: &[&str]) -> Explored {
    let mut command = machine.command(&[action, "--explore", "--seed=1", "--max-steps=5000"]);
    explored(command.arg(PROGRAM).args(rest))
}

#[test]
fn right_tests_pass_and_each_fault_has_its_report() {
    let all = explore(&machine(), "test", &["--seeds=100"]);
    for name in ["flag", "join", "mutex", "queue", "arc", "frame"] {
        says_in_order(&all.printed, &[&format!("✓ right_{name} (100 seeds)")]);
    }
    says_in_order(&all.printed, &["12 tests, 6 passed, 6 failed"]);
    #[rustfmt::skip]
    let reports: [&[&str]; 6] = [
        &["weak_flag", "not so", "stale load: main read 0", "newer 1 that thread 1",
          "fix: make this store Release, not Relaxed", "weak_writer"],
        &["weak_exchange", "spurious failure", "fix: use compare_exchange"],
        &["deadlock", "main waits to join thread 1", "thread 1 waits for an atomic to change"],
        &["spin", "still running after 5000 steps", "--max-steps 5000 -f spin"],
        &["process", "can't model another process (`system`)"],
        &["plain_write", "can't model an atomic that C"],
    ];
    for parts in reports {
        says_in_order(all.report(parts[0]), parts);
    }
}

#[test]
fn a_replay_line_gives_the_same_report() {
    let machine = machine();
    let first = explore(&machine, "run", &["weak_exchange", "two words"]);
    let again = replayed(first.report("seed"), machine.program("sh"));
    assert_eq!(again.report("seed"), first.report("seed"));
    says_in_order(&again.log, &["0 seeds passed, 1 failed"]);

    let all = explore(&machine, "run", &["--keep-going", "--seeds=50", "spin"]);
    says_in_order(&all.log, &["0 seeds passed, 50 failed"]);
    assert_eq!(all.log.matches("\nreplay: ").count(), 1);
}

#[test]
fn each_distinct_output_is_printed_once_and_every_run_has_the_input() {
    let machine = machine();
    let script = r#"echo in | "$0" run --explore --seed 1 --seeds 100 "$1" echo | sort"#;
    let ran = explored(machine.program("sh").args(["-c", script, COMMAND, PROGRAM]));
    assert_eq!(ran.printed, "0 in\n1 in\n");
    says_in_order(&ran.log, &["100 seeds passed; 2 distinct outputs"]);
}

#[test]
fn an_ordinary_build_has_none_of_it() {
    let machine = Machine::new();
    machine.write("a.rk", crate::machine::PROGRAM);
    succeed(&mut machine.command(&["build", "a.rk", "-o", "a"]));
    let symbols = succeed(machine.program("nm").arg("a"));
    assert!(symbols.contains("rask_shared_release") && !symbols.contains("explore"));

    fails(
        &mut machine.command(&["run", "--seeds=2", "a.rk"]),
        &["--explore"],
    );
    machine.write("a.c", "int main(void) {}");
    fails(
        &mut machine.command(&["run", "--explore", "a.c"]),
        &["not a Rask file"],
    );
}

/// One that the explorer missed would run unseen, and could hang or raise a false alarm.
#[test]
fn the_explorer_stands_in_for_each_function_that_synchronises() {
    const WORDS: &str =
        "load store swap fetch exchange wait wake lock read write acquire release push pop share";
    // These come only after one that it refuses, or do no more than copy.
    const EXEMPT: [&str; 5] = [
        "rask_atom_shared_unlock",
        "rask_atom_seqlock_load",
        "rask_atom_seqlock_store",
        "rask_atom_module_",
        "rask_atomics_",
    ];
    let archive = std::path::Path::new(rask_atomics_cli::ARCHIVE_PATH);
    let symbols = |file: &std::path::Path| -> BTreeSet<String> {
        let mut nm = std::process::Command::new("nm");
        let listed = succeed(nm.args(["-gj", "--defined-only"]).arg(file));
        listed.lines().map(str::to_owned).collect()
    };
    let explorer = symbols(&archive.with_file_name("explorer.o"));
    let mut missed = symbols(archive);
    missed.retain(|name| (name.split('_')).any(|part| WORDS.split(' ').any(|word| word == part)));
    assert!(missed.len() > 200);
    missed.retain(|name| !explorer.contains(&format!("__wrap_{name}")));
    missed.retain(|name| !EXEMPT.iter().any(|start| name.starts_with(start)));
    assert_eq!(missed, BTreeSet::new(), "see explore/src/abi");
}
