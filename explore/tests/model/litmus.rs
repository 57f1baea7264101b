//! The well-known shapes, each with the one outcome that tells memory models apart.

use std::collections::BTreeSet;

use crate::enumerator::allowed;
use crate::program::{parse, permitted, run};

/// A name, the threads, the values that they read, and whether C++20 allows those.
#[rustfmt::skip]
const TESTS: &[(&str, &str, &[u128], bool)] = &[
    ("message, relaxed store", "W x 1 rlx, W y 1 rlx | R y acq, R x rlx", &[1, 0], true),
    ("message, relaxed load", "W x 1 rlx, W y 1 rel | R y rlx, R x rlx", &[1, 0], true),
    ("message", "W x 1 rlx, W y 1 rel | R y acq, R x rlx", &[1, 0], false),
    ("message, fences", "W x 1 rlx, F rel, W y 1 rlx | R y rlx, F acq, R x rlx", &[1, 0], false),
    ("message, fence too early", "F rel, W x 1 rlx, W y 1 rlx | R y acq, R x rlx", &[1, 0], true),
    ("an update continues a release", "W x 1 rlx, W y 1 rel | U y 1 rlx | R y acq, R x rlx", &[1, 2, 0], false),
    ("a store ends a release", "W x 1 rlx, W y 1 rel, W y 2 rlx | R y acq, R x rlx", &[2, 0], true),
    ("a failure has its own ordering", "W x 1 rlx, W y 1 rel | C y 5 6 acq rlx, R x rlx", &[1, 0], true),
    ("a failure acquires", "W x 1 rlx, W y 1 rel | C y 5 6 acq acq, R x rlx", &[1, 0], false),
    ("a weak exchange fails", "c x 0 1 sc sc, R x sc", &[0, 0], true),
    ("a strong one does not", "C x 0 1 rlx rlx, R x rlx", &[0, 0], false),
    ("no update is lost", "U x 1 rlx | U x 1 rlx", &[0, 0], false),
    ("reads are coherent", "W x 1 rlx, W x 2 rlx | R x rlx, R x rlx", &[2, 1], false),
    ("causality", "W x 1 rlx | R x rlx, W y 1 rel | R y acq, R x rlx", &[1, 1, 0], false),
    ("load buffering is left out", "R x rlx, W y 1 rlx | R y rlx, W x 1 rlx", &[1, 1], false),
    ("store buffering", "W x 1 rel, R y acq | W y 1 rel, R x acq", &[0, 0], true),
    ("store buffering, SeqCst", "W x 1 sc, R y sc | W y 1 sc, R x sc", &[0, 0], false),
    ("store buffering, fences", "W x 1 rlx, F sc, R y rlx | W y 1 rlx, F sc, R x rlx", &[0, 0], false),
    ("store buffering, one fence", "W x 1 rlx, F sc, R y rlx | W y 1 sc, R x sc", &[0, 0], false),
    ("store buffering, weak fences", "W x 1 rlx, F ar, R y rlx | W y 1 rlx, F ar, R x rlx", &[0, 0], true),
    ("stores pass each other", "W x 1 rel, W y 2 rel, R y rlx | W y 1 rel, W x 2 rel, R x rlx", &[1, 1], true),
    ("SeqCst stores do not", "W x 1 sc, W y 2 sc, R y rlx | W y 1 sc, W x 2 sc, R x rlx", &[1, 1], false),
    ("an update passes a store", "W x 5 rlx, W y 1 rlx | R y rlx, U x 1 rlx", &[1, 0], true),
    ("readers disagree", "W x 1 sc | W y 1 sc | R x acq, R y sc | R y acq, R x sc", &[1, 0, 1, 0], true),
    ("SeqCst readers agree", "W x 1 sc | W y 1 sc | R x sc, R y sc | R y sc, R x sc", &[1, 0, 1, 0], false),
    ("fenced readers agree", "W x 1 rlx | R x rlx, F sc, R y rlx | W y 1 rlx, F sc, R x rlx", &[1, 0, 0], false),
    ("SeqCst order is not running order", "W x 1 sc, W y 1 rlx | R y rlx, R x sc", &[1, 0], true),
    ("SeqCst order follows a handover", "W x 1 sc, W z 1 rel | R z acq, R y sc | W y 1 sc, R x sc", &[1, 0, 0], false),
];

#[test]
fn each_shape_has_the_outcomes_that_cpp20_gives_it() {
    for &(name, text, reads, is_allowed) in TESTS {
        let program = parse(text);
        let expected = allowed(&program);
        let has_it = expected.iter().any(|(read, _)| read.concat() == reads);
        assert_eq!(has_it, is_allowed, "{name}: the enumerator");
        assert_eq!(permitted(&program), expected, "{name}: the model");

        let mut seen = BTreeSet::new();
        for seed in 0..20_000 {
            let outcome = run(&program, seed);
            assert!(expected.contains(&outcome), "{name}: {outcome:?}");
            seen.insert(outcome);
            if seed >= 200 && seen == expected {
                break;
            }
        }
        assert_eq!(seen, expected, "{name}: the seeds");
    }
}

/// The model forgets old `SeqCst` events and old stores. Here that happens in the middle of a shape.
#[test]
fn forgetting_allows_nothing_more() {
    for text in [
        "W x 1 sc, @ R y sc | W y 1 sc, @ R x sc",
        "W x 1 rlx, F sc, @ R y rlx | W y 1 rlx, F sc, @ R x rlx",
        "W x 1 rlx, F sc, @ R y rlx | W y 1 sc, @ R x sc",
    ] {
        for padding in [14, 16, 30, 33] {
            let program = parse(&text.replace('@', &"W z 1 sc,".repeat(padding)));
            let reads: BTreeSet<_> = (0..60).map(|s| run(&program, s).0.concat()).collect();
            assert!(reads.contains(&vec![1, 1]), "{text}");
            assert!(!reads.contains(&vec![0, 0]), "{text}");
        }
    }
}
