//! Programs from the seeded generator, through the front end and on the real compiler.
//!
//! `RASK_ATOMICS_SEEDS=0..2000` chooses the programs that are run.

#![cfg(not(loom))]

use std::ops::Range;
use std::process::Command;
use std::{env, fs};

use rask_atomics_front_end::{Package, Program, Source, translate};
use rask_atomics_tests::generator::{Case, Style, generate};
use rask_compiler_hooks::Target;
use rask_test_support::{Scratch, output};

/// The seeds that have shown a fault. They are run with any others.
const FOUND: [u64; 1] = [1097];

fn seeds() -> Range<u64> {
    let range = env::var("RASK_ATOMICS_SEEDS").unwrap_or("0..12".into());
    let (first, end) = range.split_once("..").expect("seeds are FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

/// What the program prints, and any complaint after that.
fn run(case: &Case) -> String {
    let folder = Scratch::new();
    for (path, text) in &case.files {
        fs::create_dir_all(folder.join(path).parent().unwrap()).unwrap();
        fs::write(folder.join(path), text).unwrap();
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_rask-atomics-under-test"));
    command.env("NO_COLOR", "1").current_dir(&*folder);
    let ran = output(command.arg("run").arg(&case.root));
    let complaint = match ran.status.success() {
        true => String::new(),
        false => format!("{}\n{}", ran.status, String::from_utf8_lossy(&ran.stderr)),
    };
    String::from_utf8_lossy(&ran.stdout).into_owned() + &complaint
}

/// The plain Rask that the program becomes, with no compiler to ask.
fn translated(seed: u64, case: &Case) -> String {
    let sources = case.files.iter().filter(|it| !it.0.ends_with("build.rk"));
    let sources = sources.map(|(path, text)| Source {
        path: path.clone(),
        bytes: text.clone().into(),
    });
    let packages = case.packages.iter().map(|(name, folder)| {
        let is_inside = |source: &Source| source.path.parent() == Some(folder);
        Package {
            name: name.to_string(),
            folder: folder.clone(),
            sources: sources.clone().filter(is_inside).collect(),
        }
    });
    let program = match case.packages.is_empty() {
        true => Program::File(sources.clone().next().unwrap()),
        false => Program::Packages(packages.collect()),
    };
    let target = Target::parse("x86_64-linux").unwrap();
    let translation = translate(&program, &target, &mut |_| panic!("seed {seed} asks Rask"));
    let translation = translation.unwrap_or_else(|error| panic!("seed {seed}:\n{error}"));
    translation.files().iter().map(|it| &*it.text).collect()
}

fn style(breaks: Option<u64>, shadows: bool) -> Style {
    Style { breaks, shadows }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn each_program_prints_what_its_writer_knew() {
    let is_wrong = |&seed: &u64| {
        let case = generate(seed, Style::tangled(seed));
        let printed = run(&case);
        if printed != case.expected {
            eprintln!(
                "seed {seed} printed:\n{printed}\nand not:\n{}",
                case.expected
            );
        }
        printed != case.expected
    };
    let wrong: Vec<u64> = seeds().chain(FOUND).filter(is_wrong).collect();
    assert!(wrong.is_empty(), "wrong seeds: {wrong:?}");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn moving_line_breaks_and_renaming_locals_changes_no_result() {
    for seed in 10_000..10_003 {
        let styles = [
            (None, false),
            (None, true),
            (Some(1), false),
            (Some(2), true),
        ];
        let cases = styles.map(|(breaks, shadows)| generate(seed, style(breaks, shadows)));
        for (at, case) in cases.iter().enumerate() {
            assert!(cases[..at].iter().all(|other| other.files != case.files));
            assert_eq!(
                run(case),
                cases[0].expected,
                "seed {seed}, {:?}",
                styles[at]
            );
        }
    }
}

#[test]
fn moving_line_breaks_changes_only_the_line_breaks_of_the_translation() {
    for seed in 0..24 {
        let [straight, broken] = [None, Some(seed)].map(|breaks| {
            let text = translated(seed, &generate(seed, style(breaks, true)));
            text.replace(|c: char| c.is_whitespace() || c == ';', "")
        });
        assert!(
            straight.contains("rask_atom") && straight == broken,
            "seed {seed}"
        );
    }
}

#[test]
fn a_seed_names_one_program_and_the_seeds_mix_every_feature() {
    let all = || (0..40).map(|seed| generate(seed, Style::tangled(seed)));
    assert!(all().eq(all()));
    let text: String = all().flat_map(|case| case.files).map(|it| it.1).collect();
    let features = [
        "static hits",
        "let hits",
        "for kit in",
        "import meter",
        "dep \"kit\"",
        "Vec<Atomic<T>>",
        "Full(SeqLock<T>)",
        "glance_spinlock(",
        "\n        .load(",
    ];
    for feature in features {
        assert!(text.contains(feature), "no program has `{feature}`");
    }
}
