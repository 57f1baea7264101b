//! Whole programs, against what they must print.

use std::fs;

use rask_atomics_tests::manual::examples;
use rask_test_support::{Scratch, root};

use crate::{printed, run, translated};

const DEBUG: &[&str] = &[];
const RELEASE: &[&str] = &["--release"];

#[track_caller]
fn print_their_output(names: &[&str], builds: &[&[&str]]) {
    for (name, flags) in names
        .iter()
        .flat_map(|name| builds.iter().map(move |it| (name, it)))
    {
        let program = root().join(format!("tests/rask/library/{name}.rk"));
        let expected = fs::read_to_string(program.with_extension("out")).unwrap();
        assert_eq!(printed(run(&program, flags)), expected, "{name} {flags:?}");
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_program_that_frees_what_it_makes_does_not_grow() {
    print_their_output(&["steady", "survivors_pin_pages"], &[RELEASE]);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_stale_handle_panics_although_its_slot_is_in_use_again() {
    print_their_output(&["stale"], &[DEBUG]);
    // Only the last, which is an atomic's, goes unnoticed in a release build.
    let released = printed(run(&root().join("tests/rask/library/stale.rk"), RELEASE));
    assert_eq!(released, "221 true\n".repeat(9) + "221 false\n");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn statics_have_cache_lines_of_their_own_and_arrays_are_dense() {
    print_their_output(&["statics_apart", "statics_dense"], &[DEBUG]);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn get_copies_only_what_could_be_changed_or_kept() {
    print_their_output(&["arc_get_field_leak", "borrowing"], &[DEBUG]);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_containers_keep_every_kind_of_item_in_order() {
    print_their_output(&["lock_free_queue", "containers"], &[DEBUG, RELEASE]);
    print_their_output(&["tuple_items"], &[DEBUG, RELEASE]);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn every_exit_from_a_staged_block_commits_except_a_panic() {
    print_their_output(&["staged_panic", "staged"], &[DEBUG, RELEASE]);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_panic_over_a_freed_arc_leaves_its_lock_free_and_the_value_whole() {
    print_their_output(&["freed_inside"], &[DEBUG]);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn atomics_are_reached_through_pointers() {
    print_their_output(&["c_memory", "c_struct", "sketches"], &[DEBUG, RELEASE]);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_service_does_every_job_and_agrees_with_its_c() {
    let report = printed(run(&root().join("examples/rask/service"), &["--", "1"]));
    let end = "every job was done: true\nC and Rask agree: true\n";
    assert!(report.ends_with(end), "{report}");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_examples_of_the_manual_print_what_they_say() {
    for example in examples("docs/rask-library.md", "rask") {
        let (folder, lines) = (Scratch::new(), example.code.lines());
        let said =
            lines.filter_map(|line| Some(line.split_once("// prints: ")?.1.to_owned() + "\n"));
        match &example.error {
            None => {
                fs::write(folder.join("case.rk"), &example.code).unwrap();
                assert_eq!(
                    printed(run(&folder.join("case.rk"), DEBUG)),
                    said.collect::<String>()
                );
            }
            Some(error) => assert!(
                translated(&example.code)
                    .unwrap_err()
                    .to_string()
                    .contains(error)
            ),
        }
    }
}
