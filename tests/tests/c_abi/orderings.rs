//! Every constant ordering and pair: the invalid ones are refused at their line, and no others.

use std::collections::BTreeSet;

use crate::compiler::Compiler;

const ORDERS: [&str; 6] = [
    "relaxed", "consume", "acquire", "release", "acq_rel", "seq_cst",
];
const LOADS: &[&str] = &["relaxed", "consume", "acquire", "seq_cst"];
const STORES: &[&str] = &["relaxed", "release", "seq_cst"];
const FENCES: &[&str] = &["consume", "acquire", "release", "acq_rel", "seq_cst"];

const PRELUDE: &str = "#include <rask_atomics.h>
#ifdef __cplusplus
using namespace std;
#endif
#define LOAD the macros of a program must not disturb the header
void cases(rask_atom_u8 *u8, rask_atom_f64 *f64, uint8_t *byte, double *real, memory_order unknown) {
(void)u8, (void)f64, (void)byte, (void)real, (void)unknown;
";

/// Each call, and whether it is valid.
fn cases() -> Vec<(String, bool)> {
    let single = [
        ("u8_load(u8, ", LOADS),
        ("u8_wait(u8, 1, ", LOADS),
        ("f64_wait_timeout(f64, 1, 0, ", LOADS),
        ("f64_store(f64, 1, ", STORES),
        ("u8_fetch_add(u8, 1, ", &ORDERS),
        ("f64_fetch_max(f64, 1, ", &ORDERS),
        ("fence(", FENCES),
        ("compiler_fence(", FENCES),
    ];
    let mut cases = Vec::new();
    for (call, valid) in single {
        for order in ORDERS {
            cases.push((
                format!("{call}memory_order_{order})"),
                valid.contains(&order),
            ));
        }
        cases.push((format!("{call}(memory_order)6)"), false));
        cases.push((format!("{call}unknown)"), true));
    }
    for call in [
        "u8_compare_exchange(u8, byte",
        "f64_compare_exchange_weak(f64, real",
    ] {
        for success in ORDERS {
            for failure in ORDERS {
                let valid = match failure {
                    "relaxed" => true,
                    "consume" | "acquire" => success != "relaxed",
                    _ => (success, failure) == ("seq_cst", "seq_cst"),
                };
                let orders = format!("memory_order_{success}, memory_order_{failure}");
                cases.push((format!("{call}, 1, {orders})"), valid));
            }
        }
        for order in ORDERS {
            cases.push((format!("{call}, 1, memory_order_{order}, unknown)"), true));
            let valid = LOADS.contains(&order);
            cases.push((format!("{call}, 1, unknown, memory_order_{order})"), valid));
        }
    }
    cases
}

fn program<'a>(calls: impl Iterator<Item = &'a (String, bool)>) -> String {
    let lines: String = calls
        .map(|(call, _)| format!("rask_atom_{call};\n"))
        .collect();
    format!("{PRELUDE}{lines}}}\n")
}

fn refuses_exactly_the_invalid(compiler: Compiler, all_errors: &str) {
    let cases = cases();
    let first_line = PRELUDE.lines().count() + 1;
    let invalid = cases.iter().zip(first_line..).filter(|(case, _)| !case.1);
    let invalid: BTreeSet<usize> = invalid.map(|(_, line)| line).collect();

    for mode in ["-O0", "-O2", "-DRASK_ATOM_NO_INLINE"] {
        let errors = compiler.diagnostics(&program(cases.iter()), &[mode, all_errors]);
        let lines = errors.split("case.c:").skip(1);
        let lines = lines.filter_map(|rest| rest.split(':').next()?.parse().ok());
        // Line 1 is the `#include`.
        let lines = lines.filter(|&line: &usize| line != 1);
        assert_eq!(lines.collect::<BTreeSet<usize>>(), invalid, "{mode}");
        for rule in [
            "a load or wait takes",
            "a store takes",
            "a fence takes",
            "a compare_exchange fails",
        ] {
            assert!(
                errors.contains(&format!("invalid ordering: {rule}")),
                "{errors}"
            );
        }

        // Some warnings about orderings come only from code generation.
        let valid = compiler.source(&program(cases.iter().filter(|case| case.1)));
        let mut command = compiler.command(&valid, &[mode, "-c", "-o"]);
        rask_test_support::succeed(command.arg(compiler.folder.join("valid.o")));
    }
}

#[test]
fn cc_refuses_exactly_the_invalid_orderings() {
    let cc = Compiler::cc();
    let is_clang = !cc
        .diagnostics("#ifdef __clang__\n#error\n#endif\nint x;\n", &[])
        .is_empty();
    refuses_exactly_the_invalid(
        cc,
        if is_clang {
            "-ferror-limit=0"
        } else {
            "-fmax-errors=0"
        },
    );
}

#[test]
#[cfg_attr(not(has_cxx), ignore = "needs g++")]
fn gxx_refuses_exactly_the_invalid_orderings() {
    refuses_exactly_the_invalid(Compiler::gxx(), "-fmax-errors=0");
}

#[test]
#[cfg_attr(not(has_clang), ignore = "needs clang")]
fn clang_refuses_exactly_the_invalid_orderings() {
    refuses_exactly_the_invalid(Compiler::clang(), "-ferror-limit=0");
    refuses_exactly_the_invalid(Compiler::clangxx(), "-ferror-limit=0");
}

#[test]
#[cfg_attr(not(all(has_cxx, has_clang)), ignore = "needs g++ and clang")]
fn the_macros_fit_in_cxx_members_templates_and_lambdas() {
    let text = "#include <rask_atomics.h>
        struct Counter {
            std::atomic<uint64_t> hits{0};
            std::memory_order order = std::memory_order_relaxed;
            uint64_t get() const { return rask_atom_u64_load(&hits, order); }
            template <std::memory_order o> uint64_t as() { return ::rask_atom_u64_load(&hits, o); }
        };
        uint64_t use(Counter &counter, std::memory_order order) {
            auto get = [&] { return rask_atom_u64_load(&counter.hits, order); };
            static_assert(noexcept(rask_atom_u64_load(&counter.hits, order)));
            return get() + counter.as<std::memory_order_ORDER>();
        }\n";
    for compiler in [Compiler::gxx(), Compiler::clangxx()] {
        for standard in ["-std=c++17", "-std=c++20"] {
            let flags = [standard, "-Wold-style-cast"];
            assert_eq!(
                compiler.diagnostics(&text.replace("ORDER", "acquire"), &flags),
                ""
            );
            let errors = compiler.diagnostics(&text.replace("ORDER", "release"), &flags);
            assert!(errors.contains("invalid ordering: a load"), "{errors}");
        }
    }
}

#[test]
fn the_inline_forms_run_an_invalid_ordering_as_seq_cst() {
    Compiler::cc().run(&crate::compiler::fixture("inline_orderings.c"), &["-O2"]);
}
