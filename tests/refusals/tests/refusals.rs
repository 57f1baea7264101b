//! What `cargo check` refuses, and in which words. `TRYBUILD=overwrite` rewrites the messages.
#![cfg(not(loom))]

use std::collections::BTreeSet;
use std::fs;

#[test]
fn the_messages_are_as_recorded() {
    trybuild::TestCases::new().compile_fail("cases/*.rs");
}

/// Rewriting the messages must not let a line slip from refused to accepted.
#[test]
fn exactly_the_marked_lines_are_refused() {
    let files = fs::read_dir("cases")
        .unwrap()
        .map(|entry| entry.unwrap().path());
    for case in files.filter(|file| file.extension().unwrap() == "rs") {
        let source = fs::read_to_string(&case).unwrap();
        let marked: BTreeSet<usize> = (1..)
            .zip(source.lines())
            .filter_map(|(number, line)| line.ends_with("// refused").then_some(number))
            .collect();
        let messages = fs::read_to_string(case.with_extension("stderr")).unwrap();
        let refused: BTreeSet<usize> = format!("\n{messages}")
            .split("\nerror")
            .skip(1)
            .map(|error| {
                let place = error.lines().find(|line| line.contains("--> ")).unwrap();
                place.split(':').nth(1).unwrap().parse().unwrap()
            })
            .collect();
        assert_eq!(refused, marked, "{}", case.display());
    }
}
