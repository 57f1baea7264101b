//! The released examples, and the self-checking programs in `tests/rask/module`.

use rask_atomics_runtime::RASK_MODULE;
use rask_test_support::root;

use crate::{complaint, printed, run, run_text, run_with_module};

fn example(name: &str) -> String {
    printed(run(&root().join("tests/rask/released").join(name)))
}

fn passes(name: &str) {
    assert_eq!(
        printed(run(&root().join("tests/rask/module").join(name))),
        "ok\n"
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_counter_example() {
    assert_eq!(example("counter.rk"), "200000 requests\n");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_flag_example() {
    assert_eq!(example("flag.rk"), "the worker saw 42\n");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_bounded_counter_example() {
    assert_eq!(
        example("bounded_counter.rk"),
        "1000 of 1600 requests granted\n"
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_reference_count_example() {
    assert_eq!(example("reference_count.rk"), "freed once, holding 7\n");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_spin_lock_example() {
    assert_eq!(example("spin_lock.rk"), "100000 and 100000\n");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_has_atomic128_example() {
    assert_eq!(example("has_atomic128.rk"), "lock-free\n");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn atomics_are_parameters_fields_and_constants() {
    passes("sharing.rk");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn pointers_and_addresses() {
    passes("pointers.rk");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn threads_wait_and_wake() {
    passes("waiting.rk");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn into_inner_gives_memory_back() {
    passes("memory.rk");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_spin_lock_and_the_seqlock() {
    passes("locks.rk");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_handle_that_outlives_into_inner_panics() {
    passes("freed.rk");
    let errors = complaint(run_text(
        "const HITS = AtomU128.new(1)
         func finish() { HITS.into_inner() }
         func main() { finish(); let stale = HITS.load(Relaxed) }",
    ));
    assert!(errors.contains("freed by into_inner"), "{errors}");
}

/// The program brings its own copy of the module, in which this processor has no 128-bit atomics.
#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn without_128_bit_atomics_the_other_branch_runs() {
    let module = RASK_MODULE.replace(&format!("\"{}\"", std::env::consts::ARCH), "\"other\"");
    let example =
        std::fs::read_to_string(root().join("tests/rask/released/has_atomic128.rk")).unwrap();
    let run = |program: &str| run_with_module(program, &module);
    assert_eq!(printed(run(&example)), "locked\n");
    let errors = complaint(run("func main() { let wide = AtomI128.new(1) }"));
    assert!(errors.contains("128-bit atomics exist only on"), "{errors}");
}

/// It becomes a file of the user's package, so its findings would be theirs.
#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_module_passes_rask_lint() {
    let folder = rask_test_support::Scratch::new();
    std::fs::write(folder.join("atomic.rk"), RASK_MODULE).unwrap();
    let mut lint = std::process::Command::new(rask_test_support::tools::rask().unwrap());
    let result = rask_test_support::output(lint.arg("lint").arg(folder.join("atomic.rk")));
    let stderr = String::from_utf8_lossy(&result.stderr).into_owned();
    let report = printed(result) + &stderr;
    assert!(!report.contains("warning"), "{report}");
}
