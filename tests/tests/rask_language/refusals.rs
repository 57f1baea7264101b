//! What the module refuses, and that the error is at the user's line.

use std::collections::BTreeSet;

use crate::{complaint, run_text};

/// Compiles one statement a line, and checks that the errors are at exactly the invalid ones.
fn refuses_exactly(cases: &[(String, bool)]) -> String {
    let lines: String = cases.iter().map(|(line, _)| format!("{line}\n")).collect();
    let errors = complaint(run_text(&format!("func main() {{\n{lines}}}\n")));
    let places = errors
        .lines()
        .filter_map(|line| line.trim().strip_prefix("--> "));
    let reported = places.map(|place| {
        let (_, position) = place.split_once("case.rk:").expect(&errors);
        position.split(':').next().unwrap().parse().unwrap()
    });
    let invalid = cases.iter().zip(2..).filter(|(case, _)| !case.1);
    let invalid: BTreeSet<usize> = invalid.map(|(_, line)| line).collect();
    assert_eq!(reported.collect::<BTreeSet<usize>>(), invalid, "{errors}");
    errors
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn an_invalid_ordering_is_a_compile_error_at_its_line() {
    const ALL: &[&str] = &["Relaxed", "Acquire", "Release", "AcqRel", "SeqCst"];
    const LOADS: &[&str] = &["Relaxed", "Acquire", "SeqCst"];
    let calls = [
        ("hits.load(ORDER)", LOADS),
        ("hits.wait(1, ORDER)", LOADS),
        ("hits.wait_timeout(1, Duration.millis(1), ORDER)", LOADS),
        ("hits.store(1, ORDER)", &["Relaxed", "Release", "SeqCst"]),
        ("hits.fetch_add(1, ORDER)", ALL),
        ("let _ = hits.compare_exchange(0, 1, ORDER, Relaxed)", ALL),
        (
            "let _ = hits.compare_exchange_weak(0, 1, SeqCst, ORDER)",
            LOADS,
        ),
    ];
    let mut cases = vec![("let hits = AtomU64.new(0)".to_owned(), true)];
    for (call, valid) in calls {
        for order in ALL.iter().chain(&["Ordering.Less", "Ordering.Release"]) {
            cases.push((call.replace("ORDER", order), valid.contains(order)));
        }
    }
    let errors = refuses_exactly(&cases);
    assert!(
        errors.contains("`AtomRelease` does not implement `LoadOrdering`"),
        "{errors}"
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_type_has_only_its_own_operations_and_hides_its_cell() {
    let cases = [
        ("let real = AtomF64.new(0.0)", true),
        ("let flag = AtomBool.new(false)", true),
        ("let head = AtomPtr.default()", true),
        ("real.fetch_and(1.0, Relaxed)", false),
        ("flag.fetch_add(true, Relaxed)", false),
        ("head.fetch_or(null, Relaxed)", false),
        ("flag.load()", false),
        ("let address: usize = flag.cell", false),
        ("let forged = AtomU8 { cell: 8 }", false),
    ];
    refuses_exactly(&cases.map(|(line, valid)| (line.to_owned(), valid)));
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_handle_is_not_copied_or_used_after_into_inner() {
    let errors = complaint(run_text(
        "func main() {
            let first = AtomU8.new(0)
            let second = first
            first.load(Relaxed)
            second.into_inner()
            second.load(Relaxed)
        }",
    ));
    for name in ["first", "second"] {
        assert!(
            errors.contains(&format!("use of moved value: `{name}`")),
            "{errors}"
        );
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_lock_refuses_data_that_it_would_mishandle() {
    for (statement, error) in [
        (
            "AtomSeqLock.new(Named { name: \"x\" })",
            "needs a flat value",
        ),
        ("AtomSeqLock.new(5)", "not a struct"),
        (
            "AtomSpinLock.new(Named { name: \"x\" }).get()",
            "needs a flat value",
        ),
        (
            "AtomSpinLock.new(5).with_lock(|mutate n: i32| { n += 1 })",
            "not a struct",
        ),
        (
            "AtomSpinLock.new(Vec.from([1])).with_lock(|mutate v: Vec<i32>| { v.push(2) })",
            "a struct",
        ),
    ] {
        let program = format!("struct Named {{ name: string }}\nfunc main() {{ {statement} }}");
        let errors = complaint(run_text(&program));
        assert!(errors.contains(error), "{statement}: {errors}");
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_relaxed_fence_panics() {
    for fence in ["fence", "compiler_fence"] {
        let errors = complaint(run_text(&format!(
            "func main() {{ AtomU8.new(0); let order = Relaxed; {fence}(order) }}"
        )));
        assert!(
            errors.contains("a fence takes Acquire, Release, AcqRel or SeqCst"),
            "{errors}"
        );
    }
}

/// The compiler calls a copy of the method that does not know the size of the value.
#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_lock_in_a_generic_function_panics_and_touches_nothing() {
    for (lock, call) in [
        ("AtomSeqLock", "lock.read()"),
        ("AtomSeqLock", "let _ = lock.try_read()"),
        ("AtomSeqLock", "lock.write(Pair { a: 3, b: 4 })"),
        ("AtomSeqLock", "lock.update(|old: Pair| old)"),
        ("AtomSpinLock", "lock.get()"),
        ("AtomSpinLock", "lock.update(|old: Pair| old)"),
        (
            "AtomSpinLock",
            "lock.try_with_lock(|mutate pair: Pair| { pair.a = 3 })",
        ),
    ] {
        let errors = complaint(run_text(&format!(
            "struct Pair {{\n a: i64\n b: i64\n }}
             func generic<T>(unused: T, lock: {lock}<Pair>) {{ {call} }}
             func main() {{ generic(0, {lock}.new(Pair {{ a: 1, b: 2 }})) }}"
        )));
        assert!(
            errors.contains("from a generic function"),
            "{call}: {errors}"
        );
    }
}
