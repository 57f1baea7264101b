//! Seeded random programs, against the enumerator.

use std::ops::Range;

use rask_atomics_explore::run::Random;

use crate::enumerator::allowed;
use crate::program::{parse, permitted, run};

/// Each thread alternates between atomics, as the shapes that tell orderings apart do.
fn generate(seed: u64, operations: usize) -> String {
    let mut random = Random::new(seed, 0);
    let count = 2 + random.below(3);
    let cells = &["x", "y", "z"][..2 + random.below(2)];
    let strength = random.below(5);
    let mut threads = vec![vec![]; count];
    for number in 0..operations {
        let thread = if number < count {
            number
        } else {
            random.below(count)
        };
        let cell = cells[(thread + threads[thread].len() + random.below(5) / 4) % cells.len()];
        let is_strong = random.below(4) < strength;
        let mut order = |all: &[&'static str]| if is_strong { "sc" } else { random.pick(all) };
        let (load, store) = (order(&["rlx", "acq"]), order(&["rlx", "rel"]));
        let any = order(&["rlx", "acq", "rel", "ar"]);
        let failure = if any == "rlx" { any } else { load };
        let fence = match random.below(4) {
            0 if !threads[thread].is_empty() => {
                random.pick(&["F sc,", "F sc,", "F acq,", "F rel,"])
            }
            _ => "",
        };
        let value = 1 << number;
        let access = match random.below(12) {
            0..5 => format!("R {cell} {load}"),
            5..10 => format!("W {cell} {value} {store}"),
            10 => format!("U {cell} {value} {any}"),
            _ => format!(
                "{} {cell} 0 {value} {any} {failure}",
                random.pick(&["C", "c"])
            ),
        };
        threads[thread].push(format!("{fence}{access}"));
    }
    let threads: Vec<String> = threads.iter().map(|ops| ops.join(", ")).collect();
    threads.join(" | ")
}

fn check(seeds: Range<u64>, operations: usize) {
    for seed in seeds {
        let text = generate(seed, operations);
        let program = parse(&text);
        let expected = allowed(&program);
        assert_eq!(permitted(&program), expected, "{text}");
        for seed in 0..20 {
            assert!(expected.contains(&run(&program, seed)), "{text}");
        }
    }
}

#[test]
fn the_model_permits_just_what_the_axioms_allow() {
    check(0..300, 5);
    check(300..400, 6);
}

#[test]
#[ignore = "takes minutes; build it with --release"]
fn the_model_permits_just_what_the_axioms_allow_in_longer_programs() {
    check(0..20_000, 6);
    check(0..10_000, 7);
    check(0..3_000, 8);
}
