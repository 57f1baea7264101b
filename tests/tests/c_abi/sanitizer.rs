//! Programs built with ThreadSanitizer, against the library as it is installed: without it.

use std::process::Command;

use rask_test_support::{output, succeed};

use crate::compiler::{Compiler, fixture};

const THREAD: &str = "-fsanitize=thread";

fn races_and_only_races_are_reported(compiler: Compiler, level: &str) {
    let program = compiler.build(&fixture("handover.c"), &[THREAD, level]);
    let command = || {
        let mut command = Command::new(&program);
        command.env(
            "TSAN_OPTIONS",
            "symbolize=0:halt_on_error=1:atexit_sleep_ms=0",
        );
        command
    };
    let racy = succeed(&mut command());
    assert!(racy.lines().count() > 10, "{racy}");
    for name in racy.lines() {
        let said = String::from_utf8(output(command().arg(name)).stderr).unwrap();
        assert!(
            said.contains("ThreadSanitizer: data race"),
            "{name}: {said}"
        );
    }
}

#[test]
fn cc_reports_races_and_only_races() {
    races_and_only_races_are_reported(Compiler::cc(), "-O0");
    races_and_only_races_are_reported(Compiler::cc(), "-O2");
}

#[test]
#[cfg_attr(not(has_clang), ignore = "needs clang")]
fn clang_reports_races_and_only_races() {
    races_and_only_races_are_reported(Compiler::clang(), "-O2");
}

#[test]
fn every_function_gives_the_same_results_under_the_sanitizer() {
    for name in ["operations.c", "waiting.c", "locks.c"] {
        Compiler::cc().run(&fixture("portable").join(name), &[THREAD]);
    }
}

#[test]
#[cfg_attr(not(has_clang), ignore = "needs clang")]
fn the_classes_are_quiet() {
    Compiler::clangxx().run(&fixture("classes.cpp"), &[THREAD]);
}
