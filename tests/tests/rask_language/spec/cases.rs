//! Small programs, each with one thing that a front end could get wrong. A folder is a package.
//!
//! Beside each is what it must print, in `.out`, or an empty `.refused` if it must not compile. With
//! both, either is right.

use std::fs;
use std::path::Path;

use rask_test_support::root;

use crate::run;

/// What is wrong with the way in which one case ends.
fn fault(case: &Path) -> Option<String> {
    let result = run(case);
    let [out, log] = [&result.stdout, &result.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    let is_right = match result.status.success() {
        true => {
            fs::read_to_string(case.with_extension("out")).is_ok_and(|expected| expected == out)
        }
        false => {
            let is_placed = log.contains(&format!("--> {}", case.display()));
            case.with_extension("refused").exists() && is_placed && !log.contains("rask_atomics_")
        }
    };
    (!is_right).then(|| format!("{}: {}\n{out}{log}", case.display(), result.status))
}

fn all_end_rightly(folder: &str) {
    let paths = fs::read_dir(root().join("tests/rask").join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let cases: Vec<_> = paths
        .filter(|path| path.extension().is_none_or(|end| end == "rk"))
        .collect();
    let faults: Vec<String> = cases.iter().filter_map(|case| fault(case)).collect();
    assert!(
        !cases.is_empty() && faults.is_empty(),
        "{}",
        faults.join("\n")
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn no_spelling_scope_or_package_changes_a_programs_meaning() {
    all_end_rightly("front-end");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn generic_code_holds_our_types() {
    all_end_rightly("generic");
}
