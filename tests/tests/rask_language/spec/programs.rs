//! Whole programs, against what they must print.

use std::fs;

use rask_atomics_tests::manual::examples;
use rask_test_support::root;

use crate::{complaint, printed, run, run_text};

/// Runs a program of `tests/rask/spec`, which must build without a warning.
#[track_caller]
fn prints_its_output(name: &str) {
    let program = root().join("tests/rask/spec").join(name);
    let result = run(&program.with_extension("rk"));
    assert_eq!(String::from_utf8_lossy(&result.stderr), "");
    let expected = fs::read_to_string(program.with_extension("out")).unwrap();
    assert_eq!(printed(result), expected);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn both_spellings_work_wherever_a_type_can_stand() {
    [
        "names",
        "generic",
        "generic_targets",
        "templates",
        "inference",
    ]
    .into_iter()
    .for_each(prints_its_output);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn every_kind_of_payload_comes_back_as_it_went_in() {
    ["payloads", "packing", "handles"]
        .into_iter()
        .for_each(prints_its_output);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn statics_are_shared_and_intact() {
    ["statics", "constants", "script"]
        .into_iter()
        .for_each(prints_its_output);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_wrappers_hold_their_values() {
    [
        "wrappers",
        "owning",
        "closures",
        "generic_values",
        "reloading",
        "contents",
    ]
    .into_iter()
    .for_each(prints_its_output);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_panic_releases_a_wrapper_whatever_its_closure_has_called() {
    prints_its_output("stray_pops");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn what_is_freed_goes_back_and_a_stale_handle_is_harmless() {
    prints_its_output("freeing");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_programs_own_names_win() {
    [
        "own_names",
        "beside_the_module",
        "loose_built_ins",
        "lookalikes",
    ]
    .into_iter()
    .for_each(prints_its_output);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_examples_print_their_results() {
    for (name, expected) in [
        ("bounded_counter", "1000 of 1600 requests granted"),
        ("counter", "200000 requests"),
        ("flag", "the worker saw 42"),
        ("has_atomic128", "36893488147419103230000"),
        ("reference_count", "the last owner of apples saw 7"),
        ("spin_lock", "100000 and 100000"),
    ] {
        let example = root().join(format!("examples/rask/{name}.rk"));
        assert_eq!(printed(run(&example)).trim_end(), expected);
    }
    let readings = printed(run(&root().join("examples/rask/readings")));
    assert_eq!(readings, "20 readings, 4.75 degrees on average\n");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_examples_of_the_manual_do_what_they_say() {
    let pages = ["README.md", "docs/rask.md", "docs/rask-module.md"];
    for example in pages.iter().flat_map(|page| examples(page, "rask")) {
        let run = run_text(&example.code);
        let said = example
            .code
            .lines()
            .filter_map(|line| line.split_once("// prints: "));
        match example.error {
            None => assert_eq!(
                printed(run),
                said.flat_map(|(_, text)| [text, "\n"]).collect::<String>()
            ),
            Some(error) => assert!(complaint(run).contains(&error), "{}", example.code),
        }
    }
}
