//! The programs in `tests/explore`, the examples and the manual, under the real Rask.

use std::fs;
use std::process::Command;

use rask_atomics_tests::manual;
use rask_test_support::{Scratch, root};

use super::{Explored, explored, replayed, says_in_order};
use crate::real_rask::ours;

fn explore(action: &str, rest: &[&str]) -> Explored {
    let mut command = ours(&root().join("tests/explore"), &[action, "--explore"]);
    explored(command.arg("--seed=1").args(rest))
}

fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

fn explore_text(action: &str, text: &str, seeds: &str) -> Explored {
    let folder = Scratch::new();
    fs::write(folder.join("main.rk"), text).unwrap();
    let arguments = [action, "--explore", "--seed=1", "--seeds", seeds, "main.rk"];
    explored(&mut ours(&folder, &arguments))
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn right_programs_give_their_output_and_the_weak_one_fails() {
    for name in ["flag", "ordered_by_a_channel"] {
        let ran = explore("run", &[&format!("{name}.rk")]);
        let expected = read(&format!("tests/explore/{name}.out"));
        assert_eq!((ran.code, ran.printed), (0, expected), "{}", ran.log);
    }
    let weak = explore("run", &["--seeds=100", "flag_too_weak.rk"]);
    let fix = "make this store Release, not Relaxed\n    flag_too_weak.rk:10: READY.store";
    says_in_order(weak.report("seed"), &["flag_too_weak.rk:14", ":9:", fix]);

    let litmus = explore("run", &["--seeds=200", "store_buffering.rk"]);
    let mut outcomes: Vec<&str> = litmus.printed.lines().collect();
    outcomes.sort();
    assert_eq!(outcomes, ["0 0", "0 1", "1 0", "1 1"]);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn whatever_orders_memory_in_rask_raises_no_alarm() {
    for name in ["ordered.rk", "containers.rk"] {
        let ran = explore("test", &["--seeds=200", name]);
        let count = read(&format!("tests/explore/{name}"))
            .matches("\ntest ")
            .count();
        let passed = ran.printed.matches("(200 seeds)").count();
        assert_eq!((ran.code, passed), (0, count), "{}", ran.log);
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn each_fault_has_its_report_alone_or_among_others() {
    let all = explore("test", &["--max-steps=100000", "faults.rk"]);
    let (text, mut parts) = (read("tests/explore/faults.rk"), vec![]);
    for line in text.lines() {
        parts.extend(line.strip_prefix("//> "));
        if let Some(title) = line.strip_prefix("test \"") {
            let title = title.strip_suffix("\" {").unwrap();
            says_in_order(all.report(title), &std::mem::take(&mut parts));
        }
    }
    let mut shell = Command::new("sh");
    shell.current_dir(root().join("tests/explore"));
    shell.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    let among = all.report("store buffering");
    assert_eq!(replayed(among, shell).report("store buffering"), among);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_panic_that_nobody_joins_is_a_warning_unless_every_seed_has_it() {
    let racy = "import thread.Thread
        static DATA: Atomic<i64> = Atomic.new(0)
        func main() {
            let other = Thread.spawn(|| {
                assert DATA.load(Relaxed) == 1
                return
            })
            DATA.store(1, Relaxed)
            let _ = other.join()
        }";
    let ran = explore_text("run", racy, "50");
    let parts = ["50 seeds passed", "warning: a thread panicked", "main.rk:5"];
    says_in_order(&ran.log, &parts);
    let always = explore_text("run", &racy.replace("== 1", "== 2"), "50");
    assert!(always.code == 0 && !always.log.contains("warning"));
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_report_has_the_lines_of_a_package_and_of_a_release_build() {
    let folder = Scratch::new();
    let weak = read("tests/explore/flag_too_weak.rk");
    let test = "test \"flag\" { examine() }\nfunc main() { examine() }\n";
    fs::write(folder.join("build.rk"), "package \"flag\" \"0.1.0\" {}\n").unwrap();
    fs::write(folder.join("a.rk"), test).unwrap();
    fs::write(folder.join("b.rk"), weak.replace("main", "examine")).unwrap();
    for action in [&["test"][..], &["run"], &["run", "--release"]] {
        let ran = explored(ours(&folder, action).args(["--explore", "--seed=1", "."]));
        let parts = ["stale load", " b.rk:14", " b.rk:9", "fix", " b.rk:10"];
        says_in_order(ran.report(""), &parts);
    }
    assert!(!folder.join("build").exists());
}

/// The module checks that a handle is live. One owner's check must not come after the other's free.
#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn an_atom_may_be_freed_as_soon_as_its_last_write_is_seen() {
    let ran = explore("run", &["../rask/released/reference_count.rk"]);
    assert_eq!(ran.code, 0, "{}", ran.log);
}

/// A program has the numbers of its needed orderings among its Acquires and Releases.
#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn weakening_a_needed_ordering_is_caught() {
    let spin_lock = read("examples/rask/spin_lock.rk")
        .replace("50000", "5")
        .replace("100000", "10");
    let programs = [
        (read("examples/rask/flag.rk"), vec![0, 1]),
        (spin_lock, vec![0, 1]),
        // The other two keep a load from a store that has yet to run.
        (read("tests/explore/ring.rk"), vec![1, 2]),
        (read("tests/explore/stack.rk"), vec![0, 1]),
    ];
    for (text, needed) in programs {
        let right = explore_text("run", &text, "1000");
        assert_eq!(right.code, 0, "{}", right.log);
        let strong = ["Acquire", "Release"].map(|word| {
            let all = text.match_indices(word).map(|(at, _)| at);
            all.filter(|at| text[at + word.len()..].starts_with([',', ')']))
                .collect::<Vec<usize>>()
        });
        let mut places = strong.concat();
        places.sort();
        for at in needed.into_iter().map(|index| places[index]) {
            let weak = format!("{}Relaxed{}", &text[..at], &text[at + "Acquire".len()..]);
            let place = format!("main.rk:{}:", text[..at].lines().count());
            let ran = explore_text("run", &weak, "1000");
            says_in_order(ran.report("seed"), &["fix: ", &text[at..at + 7], &place]);
        }
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_manuals_bug_has_the_report_and_the_fix_that_it_shows() {
    let program = &manual::examples("docs/explore.md", "rask")[0].code;
    let shown = &manual::examples("docs/explore.md", "console")[1].code;
    let ran = explore_text("test", program, "1000");
    let (report, _) = ran.report("").split_once("replay: ").unwrap();
    assert!(shown.contains(report), "{report}");

    let fixed = program.replace("store(true, Relaxed)", "store(true, Release)");
    assert_eq!(explore_text("test", &fixed, "1000").code, 0);
}
