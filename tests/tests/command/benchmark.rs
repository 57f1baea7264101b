use rask_test_support::{output, succeed};
use serde_json::Value;

use crate::machine::{Machine, OURS, PROGRAM, fails};
use crate::real_rask::{on, service};

const STATIC: &str = "static HITS: Atomic<u64> = Atomic.new(0)\n";

#[test]
fn benchmarks_run_on_our_runtime_with_rasks_flags() {
    let machine = Machine::new();
    machine.write("a.rk", PROGRAM);
    machine.write("old", "[]");
    let flags = "-f x --json --save new --compare old --baseline-O0";
    let mut command = machine.command(&["benchmark", "a.rk"]);
    command
        .args(flags.split(' '))
        .env("FAKE_RASK_ARGUMENTS", "log");
    assert_eq!(succeed(&mut command), OURS);
    // Rask heeds the last three only for a folder.
    let expected = format!("/suite {flags}\n");
    assert!(
        machine.read("log").ends_with(&expected),
        "{}",
        machine.read("log")
    );
    fails(
        &mut machine.command(&["bench", "a.rk", "--compare", "gone"]),
        &["gone", "--save"],
    );
}

#[test]
fn a_program_with_statics_is_built_to_run_those_that_match() {
    let machine = Machine::new();
    // The stand-in compiles no Rask, so these are the functions that the blocks become.
    let c = r#"
//|void rask_atomics_benchmarks(void);
//|void rask_bench_run(void (*benchmark)(void), const char *name) { puts(name); }
//|int main(void) { rask_atomics_benchmarks(); }
//|void rask_atomics_benchmark_0(void) {}
//|void rask_atomics_benchmark_1(void) {}"#;
    let blocks =
        "benchmark \"an é\" { }\nbenchmark \"other\" { }\nbenchmark \"and\" { }\nfunc main() {}";
    machine.write("a.rk", format!("{STATIC}{blocks}{c}"));
    assert_eq!(
        succeed(&mut machine.command(&["benchmark", "a.rk", "-f", "an"])),
        "an é\nand\n"
    );
}

#[test]
fn a_benchmark_that_crashes_or_does_not_build_is_a_failure() {
    let machine = Machine::new();
    machine.write(
        "all/a.rk",
        r#"//|int main(void) { fputs("out of luck\n", stderr); return 7; }"#,
    );
    fails(
        &mut machine.command(&["benchmark", "all/a.rk"]),
        &["out of luck", "status 7"],
    );
    machine.write("all/b.rk", "mistake");
    fails(
        &mut machine.command(&["benchmark", "all"]),
        &["a mistake in all/b.rk"],
    );
}

fn names(json: &str) -> Vec<String> {
    let results: Vec<Value> = serde_json::from_str(json).unwrap();
    results
        .iter()
        .map(|result| result["name"].as_str().unwrap().into())
        .collect()
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn each_benchmark_of_a_package_runs_once_and_can_use_statics() {
    let machine = service();
    for path in ["app", "app/stats.rk"] {
        assert_eq!(
            names(&succeed(&mut on(&machine, &["benchmark", "--json", path]))),
            ["hits"]
        );
    }
    succeed(&mut on(
        &machine,
        &["benchmark", "app/main.rk", "--save", "saved"],
    ));
    assert_eq!(names(&machine.read("saved")), ["hits"]);
    let table = succeed(&mut on(
        &machine,
        &["benchmark", "app", "--compare", "saved"],
    ));
    assert!(
        table.starts_with("=== Benchmark suite: app ===") && table.contains("vs baseline"),
        "{table}"
    );

    machine.write("app/more.rk", "benchmark \"bad\" { serve(1) }");
    for path in ["app", "app/more.rk"] {
        let ended = output(&mut on(&machine, &["benchmark", path, "-f", "bad"]));
        let (printed, log) = (
            String::from_utf8_lossy(&ended.stdout),
            String::from_utf8_lossy(&ended.stderr),
        );
        assert!(
            !ended.status.success() && log.contains("no such slot"),
            "{log}"
        );
        assert!(
            !format!("{printed}{log}").contains("interpreter"),
            "{printed}{log}"
        );
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_folder_of_programs_is_one_suite_with_its_c_baselines() {
    let machine = Machine::new();
    for name in ["a", "b"] {
        let block = format!("benchmark \"{name}\" {{ HITS.fetch_add(1, Relaxed) }}");
        machine.write(&format!("all/{name}.rk"), format!("{STATIC}{block}"));
    }
    machine.write("all/c.rk", "benchmark \"c\" { let x = 1 }");
    machine.write("name.h", "#define NAME \"b\"");
    let baseline = r#"#include "../name.h"
        void rask_bench_run(void (*)(void), const char *);
        /* Rask leaves the file that has these out of a baseline's link. */
        void rask_print_unlock_all(void) {}
        static void work(void) {}
        int main(void) { rask_bench_run(work, NAME); }"#;
    machine.write("all/b.c", baseline);
    let json = succeed(&mut on(&machine, &["benchmark", "--json", "all"]));
    assert_eq!(names(&json), ["a", "b", "c"]);
    let results: Value = serde_json::from_str(&json).unwrap();
    let has_baseline = |at: usize| results[at]["c_median_ns"] != -1;
    assert_eq!([0, 1, 2].map(has_baseline), [false, true, false]);
}
