//! The examples in `docs/c.md`. Each prints what the page shows, or fails to compile as it says.

use rask_atomics_tests::manual::examples;

use crate::compiler::Compiler;

fn examples_pass(compiler: Compiler, language: &str) {
    let outputs = examples("docs/c.md", "text");
    for example in examples("docs/c.md", language) {
        let source = compiler.source(&example.code);
        match example.error {
            None => {
                let printed = compiler.run(&source, &["-O2"]);
                assert!(
                    outputs.iter().any(|shown| shown.code == printed),
                    "{printed}"
                );
            }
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
