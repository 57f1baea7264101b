//! Orderings, argument counts, compile time, and how the errors read.
#![cfg(not(loom))]

use rask_compiler_hooks::Operation::{self, CompareExchange, Fence, FetchAdd, Load, Store};
use rask_compiler_hooks::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
use rask_compiler_hooks::{Argument, Call, Diagnostic, Fix, Rule, Site, check};

/// Checks `operation(arguments)`, where a capital starts a variant of `Ordering`.
fn call(operation: Operation, arguments: &str) -> Result<Call, Diagnostic> {
    let describe = |word: &str| match word.starts_with(char::is_uppercase) {
        true => Argument::variant(word),
        false => Argument::Value,
    };
    Call::check(
        operation,
        &arguments
            .split_whitespace()
            .map(describe)
            .collect::<Vec<_>>(),
    )
}

#[test]
fn each_error_has_its_rule_site_and_fix() {
    use Rule::{AT2, AT6, CH2};
    use Site::{Argument as At, Expression};
    for (operation, arguments, rule, site, fix) in [
        (FetchAdd, "1", AT2, Expression, "fetch_add(value, SeqCst)"),
        (Load, "", AT2, Expression, "load(SeqCst)"),
        (Load, "Release", AT2, At(0), "load(Acquire)"),
        (Load, "Less", AT2, At(0), "load(SeqCst)"),
        (Load, "variable", AT2, At(0), "load(SeqCst)"),
        (Store, "1 AcqRel", AT2, At(1), "store(value, Release)"),
        (Fence, "Relaxed", AT2, At(0), "fence(SeqCst)"),
        (
            CompareExchange,
            "a b AcqRel",
            AT2,
            Expression,
            "compare_exchange(current, new, AcqRel, Acquire)",
        ),
        (
            CompareExchange,
            "a b SeqCst Equal",
            AT2,
            At(3),
            "compare_exchange(current, new, SeqCst, SeqCst)",
        ),
        (
            CompareExchange,
            "a b Acquire AcqRel",
            AT6,
            At(3),
            "compare_exchange(current, new, AcqRel, Acquire)",
        ),
        (
            CompareExchange,
            "a b Release Release",
            AT6,
            At(3),
            "compare_exchange(current, new, Release, Relaxed)",
        ),
        (
            CompareExchange,
            "a b Relaxed Acquire",
            AT6,
            At(3),
            "compare_exchange(current, new, Acquire, Acquire)",
        ),
        (
            CompareExchange,
            "a b AcqRel SeqCst",
            AT6,
            At(3),
            "compare_exchange(current, new, SeqCst, SeqCst)",
        ),
        (
            CompareExchange,
            "a b Relaxed Release",
            AT6,
            At(3),
            "compare_exchange(current, new, Release, Relaxed)",
        ),
        (
            CompareExchange,
            "a b Acquire Release",
            AT6,
            At(3),
            "compare_exchange(current, new, AcqRel, Acquire)",
        ),
        (
            CompareExchange,
            "AcqRel Relaxed a b",
            CH2,
            At(0),
            "compare_exchange(current, new, AcqRel, Relaxed)",
        ),
        (
            CompareExchange,
            "a Release b Relaxed",
            CH2,
            At(1),
            "compare_exchange(current, new, Release, Relaxed)",
        ),
        (Store, "Release 1", CH2, At(0), "store(value, Release)"),
        (
            FetchAdd,
            "Relaxed 1",
            CH2,
            At(0),
            "fetch_add(value, Relaxed)",
        ),
        (Store, "Release", CH2, Expression, "store(value, Release)"),
        (Store, "", CH2, Expression, "store(value, SeqCst)"),
        (Load, "Relaxed Relaxed", CH2, At(1), "load(Relaxed)"),
    ] {
        let error = call(operation, arguments).unwrap_err();
        assert_eq!(
            (error.rule(), error.site(), error.help()),
            (rule, site, format!("use `{fix}`").as_str()),
            "{operation}({arguments})"
        );
    }
}

#[test]
fn every_fix_for_every_argument_list_is_valid() {
    let kinds =
        ["Relaxed", "Acquire", "Release", "AcqRel", "SeqCst", "Less"].map(Argument::variant);
    let kinds = [&kinds[..], &[Argument::Value]].concat();
    for operation in Operation::all() {
        for length in 0..=operation.parameters().len() as u32 + 1 {
            for number in 0..7_usize.pow(length) {
                let pick = |place| kinds[number / 7_usize.pow(place) % 7].clone();
                let arguments: Vec<_> = (0..length).map(pick).collect();
                match Call::check(operation, &arguments) {
                    Ok(call) => {
                        let kept: Vec<_> = call
                            .orderings()
                            .iter()
                            .map(|&o| Argument::Ordering(o))
                            .collect();
                        assert_eq!(arguments[operation.operand_count()..], kept);
                    }
                    Err(error) => {
                        let Fix::Orderings(orderings) = error.fix() else {
                            panic!("{error:?}")
                        };
                        assert!(Call::new(operation, orderings).is_ok(), "{error:?}");
                        assert!(!matches!(error.site(), Site::Argument(i) if i >= arguments.len()));
                    }
                }
            }
        }
        let strongest = Call::seq_cst(operation);
        assert_eq!(Call::new(operation, strongest.orderings()), Ok(strongest));
    }
}

#[test]
fn tags_are_rasks_and_c11s() {
    let by_tag = [-1, 0, 2, 3, 4, 5, 6, 7, 8].map(Ordering::from_rask_tag);
    let valid = [Relaxed, Acquire, Release, AcqRel, SeqCst].map(Some);
    assert_eq!(by_tag.to_vec(), [&[None; 3][..], &valid, &[None]].concat());
    assert_eq!(Ordering::ALL.map(Ordering::memory_order), [0, 2, 3, 4, 5]);
}

#[test]
fn compile_time_code_may_only_initialise_a_static() {
    for operation in Operation::all() {
        let error = check::comptime(operation, false).unwrap_err();
        assert_eq!((error.rule(), error.fix()), (Rule::CH1, &Fix::RunTime));
        let constructs = ["new", "default", "none"].contains(&operation.name());
        assert_eq!(check::comptime(operation, true).is_ok(), constructs);
    }
}

#[test]
fn the_rendering_points_into_the_source_line() {
    let source = "func main() {\r\n\tlet 値 = ready.load(Release)\r\n}\r\n";
    let start = source.find("Release").unwrap();
    assert_eq!(
        call(Load, "Release")
            .unwrap_err()
            .render("main.rk", source, start..start + 7),
        "\
ERROR [mem.atomics/AT2]: `Release` is not a valid ordering for `load`
 --> main.rk:2:21
  |
2 |     let 値 = ready.load(Release)
  |                         ^^^^^^^ expected one of Relaxed, Acquire, SeqCst

WHY: Releasing applies to a write, and this operation only reads.

FIX: use `load(Acquire)`
"
    );
}

#[test]
fn any_span_renders() {
    let error = call(Load, "").unwrap_err();
    for source in ["", "\u{feff}é\r\n\n値\x1b\n"] {
        for start in 0..source.len() + 3 {
            for end in 0..source.len() + 3 {
                let text = error.render("a.rk", source, start..end);
                assert_eq!(text.lines().count(), 9, "{text}");
                assert!(
                    text.contains('^') && !text.contains(['\r', '\x1b']),
                    "{text}"
                );
            }
        }
    }
}
