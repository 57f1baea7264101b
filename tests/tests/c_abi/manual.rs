//! The examples in `docs/c.md`. Each is a program that checks itself.

use rask_atomics_tests::manual::examples;

use crate::compiler::Compiler;

fn examples_pass(compiler: Compiler, language: &str) {
    for example in examples("docs/c.md", language) {
        let source = compiler.source(&example.code);
        match example.error {
            None => drop(compiler.run(&source, &["-O2"])),
            Some(error) => assert!(compiler.diagnostics(&example.code, &[]).contains(&error)),
        }
    }
}

#[test]
fn the_c_examples_pass() {
    examples_pass(Compiler::cc(), "c");
}

#[test]
#[cfg_attr(not(has_cxx), ignore = "needs g++")]
fn the_cxx_examples_pass() {
    examples_pass(Compiler::gxx(), "cpp");
}
