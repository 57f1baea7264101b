//! Rask programs whose tasks wait: spare workers and deadlock reports, with the real compiler.

#![cfg(not(loom))]

use std::fs;
use std::process::{Command, Output};

use rask_test_support::{Scratch, output, root, succeed};

fn ours() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rask-atomics-under-test"));
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    command
}

fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

/// A program that is compiled once, to be run many times.
struct Program(Scratch);

impl Program {
    /// Each of `edits` replaces a part of the source.
    fn new(name: &str, edits: &[(&str, &str)]) -> Self {
        let mut source = read(&format!("tests/rask/{name}.rk"));
        for (old, new) in edits {
            assert!(source.contains(old), "{name} has no `{old}`");
            source = source.replace(old, new);
        }
        let folder = Scratch::new();
        fs::write(folder.join("main.rk"), source).unwrap();
        let build = ["build", "main.rk", "-o", "main"];
        succeed(ours().current_dir(&*folder).args(build));
        Self(folder)
    }

    fn run(&self) -> (String, String) {
        printed(&mut Command::new(self.0.join("main")))
    }
}

/// The standard output and standard error of a command that has to succeed.
fn printed(command: &mut Command) -> (String, String) {
    let output: Output = output(command);
    assert!(output.status.success(), "{output:?}");
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (text(output.stdout), text(output.stderr))
}

fn prints_its_out_file(name: &str, times: usize, edits: &[(&str, &str)]) {
    let expected = (read(&format!("tests/rask/{name}.out")), String::new());
    for workers in ["workers: 2", "workers: 1"] {
        let program = Program::new(name, &[edits, &[("workers: 2", workers)]].concat());
        for _ in 0..times {
            assert_eq!(program.run(), expected, "with {workers}");
        }
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn waiters_fill_the_workers() {
    prints_its_out_file("waiters_fill_the_workers", 50, &[]);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn waits_fill_the_workers() {
    prints_its_out_file("waits_fill_the_workers", 50, &[]);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn spinners_fill_the_workers() {
    prints_its_out_file("spinners_fill_the_workers", 10, &[]);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_specifications_types_get_spare_workers_too() {
    let flag = [("const GO = AtomBool", "static GO: AtomicBool = AtomicBool")];
    prints_its_out_file("waits_fill_the_workers", 10, &flag);
    let locks = [
        ("const SPIN = Atom", "static SPIN: SpinLock<Count> = "),
        (
            "const SEQUENCE = Atom",
            "static SEQUENCE: SeqLock<Count> = ",
        ),
    ];
    prints_its_out_file("spinners_fill_the_workers", 10, &locks);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn many_waiters() {
    prints_its_out_file("many_waiters", 1, &[]);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_task_that_locks_twice_is_told_where() {
    let (stdout, stderr) = Program::new("relock", &[]).run();
    assert_eq!(stdout, "1\n");
    // The compiler has inlined both functions into the task's closure.
    let report = "task 1 panic at deadlock: a task locked a Mutex that it already holds
  it took the lock in main__closure_0 (main.rk:12)
  and asked again in main__closure_0 (main.rk:8)
";
    assert_eq!(stderr, report);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_manuals_deadlock_is_reported_as_it_shows() {
    let mut run = ours();
    run.current_dir(root().join("examples/rask"));
    let (stdout, stderr) = printed(run.args(["run", "deadlock.rk"]));
    let manual = read("docs/runtime.md");
    assert!(manual.contains(&read("examples/rask/deadlock.rk")));
    let session = format!("$ rask-atomics run deadlock.rk\n{stderr}{stdout}```");
    assert!(manual.contains(&session), "{session}");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn join_returns_a_report_with_the_programs_own_names() {
    let mut test = ours();
    test.current_dir(root().join("tests/rask"));
    let (stdout, _) = printed(test.args(["test", "deadlock_in_a_test.rk"]));
    for part in [
        "task panicked: deadlock: 2 tasks wait for each other",
        "task 1 (this one) is writing Shared #1 in ",
        "the main task holds Mutex #2 in ",
        "(deadlock_in_a_test.rk:17)",
        "(deadlock_in_a_test.rk:21)",
        "Shared #1 is in the constant RATES",
        "Mutex #2 is in the constant LEDGER",
    ] {
        assert!(stdout.contains(part), "no `{part}` in {stdout}");
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_deadlock_is_printed_once_whatever_becomes_of_its_victim() {
    let threads = ("= spawn(", "= Thread.spawn(");
    let first = ("let _ = first.join()", "first.detach()");
    let late = "let _ = time.sleep(Duration.millis(300))\n second.detach()";
    let second = ("let _ = second.join()", late);
    for edits in [
        &[][..],
        &[threads],
        &[first, second],
        &[threads, first, second],
    ] {
        let (_, stderr) = Program::new("joined_deadlock", edits).run();
        let reports = stderr.matches(" panic at deadlock: 2 tasks wait for each other");
        assert_eq!(reports.count(), 1, "{edits:?}: {stderr}");
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn no_thread_of_a_long_queue_is_passed_over_much() {
    assert_eq!(
        Program::new("long_queue", &[]).run().0,
        read("tests/rask/long_queue.out")
    );
}

fn takes_locks_in_order_for(milliseconds: u64) {
    let time = format!("u64 = {milliseconds}");
    let (stdout, stderr) = Program::new("lock_orders", &[("u64 = 1000", &time)]).run();
    print!("{stdout}");
    assert!(stdout.ends_with(" rounds, 0 unfinished\n"));
    assert_eq!(stderr, "");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn locks_in_a_fixed_order_are_never_reported() {
    takes_locks_in_order_for(1000);
}

#[test]
#[ignore = "needs Rask, and takes a minute"]
fn locks_in_a_fixed_order_are_not_reported_in_a_minute() {
    takes_locks_in_order_for(60_000);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn locks_in_random_orders_always_end() {
    let program = Program::new(
        "lock_orders",
        &[("IS_ORDERED = true", "IS_ORDERED = false")],
    );
    let mut cycles = 0;
    for _ in 0..5 {
        let (stdout, stderr) = program.run();
        assert!(stdout.ends_with(" rounds, 0 unfinished\n"), "{stdout}");
        cycles += stderr.matches("tasks wait for each other").count();
    }
    assert!(cycles > 0);
}

/// Needs no Rask: the scheduler is the C host's, in the runtime of the stand-in compiler.
#[test]
fn only_a_scheduler_that_we_know_is_wrapped() {
    let known = read("tests/c/stock/green.h");
    let renamed = known.replace("execute_task", "run_fiber");
    let retyped = known.replace("atomic_int active_tasks", "atomic_long active_tasks");
    for (file, source, is_wrapped, is_warned_of) in [
        ("green.c", &known, true, false),
        ("green.c", &renamed, false, true),
        ("green.c", &retyped, false, true),
        ("fibers.c", &known, false, true),
        ("notes.txt", &known, false, false),
    ] {
        let runtime = Scratch::new();
        for name in ["atomic.c", "sync.c", "runtime.h"] {
            let text = read(&format!("tests/fake-rask/runtime/{name}"));
            fs::write(runtime.join(name), text).unwrap();
        }
        let cases = root().join("tests/c/stock/cases.h");
        fs::write(runtime.join("cases.h"), format!("#include {cases:?}\n")).unwrap();
        fs::write(runtime.join("runtime.c"), "").unwrap();
        fs::write(runtime.join(file), source).unwrap();
        // The second run has the answer from the cache.
        for _ in 0..2 {
            let show = format!(r#"cat "$RASK_RUNTIME_DIR/{file}""#);
            let mut exec = ours();
            exec.env("RASK_RUNTIME_DIR", &*runtime);
            let (linked, stderr) = printed(exec.args(["exec", "sh", "-c", &show]));
            assert_eq!(linked != *source, is_wrapped, "{file}");
            let warnings = stderr.matches("a scheduler that we don't know").count();
            assert_eq!(warnings, usize::from(is_warned_of), "{file}: {stderr}");
        }
    }
}
