//! What the front end does with the checker's answers. The messages have the form of Rask's.

use insta::assert_snapshot;
use rask_atomics_front_end::{Error, Program, translate};
use serde_json::json;

use crate::{rewritten, source, target};

/// Each round is the messages of one check. All must be asked for.
fn answered(text: &str, rounds: &[&[&str]]) -> Result<String, Error> {
    let mut rounds = rounds.iter();
    let outcome = translate(
        &Program::File(source("main.rk", text)),
        &target(),
        &mut |_| {
            let messages = rounds.next().expect("it asked too often");
            let diagnostics: Vec<_> = messages
                .iter()
                .map(|message| json!({ "message": message }))
                .collect();
            Ok(json!({ "success": messages.is_empty(), "diagnostics": diagnostics }).to_string())
        },
    );
    assert_eq!(rounds.len(), 0, "it did not ask");
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    outcome.map(|translation| {
        translation
            .files()
            .iter()
            .map(|file| words(rewritten(file)))
            .collect()
    })
}

const HOLDS_I32: &str =
    "expected `RaskAtomicsNothing`, found `RaskAtomicsProbe<RaskAtomicsProbe0, i32>`";

#[test]
fn a_constructor_takes_the_expected_type_or_else_its_arguments() {
    let text = "func f(a: AtomicU8) { f(Atomic.new(0)) }";
    let expected = "expected `AtomicOfU8`, found `RaskAtomicsProbe<RaskAtomicsProbe0, i32>`";
    assert!(
        answered(text, &[&[HOLDS_I32, expected]])
            .unwrap()
            .contains("f(AtomicOfU8.new(0))")
    );
    assert!(
        answered(text, &[&[HOLDS_I32]])
            .unwrap()
            .contains("f(AtomicOfI32.new(0))")
    );
    let open = answered(
        "func f() { Atomic.default() }",
        &[&[&HOLDS_I32.replace("i32", "_")]],
    );
    assert!(
        open.unwrap_err()
            .to_string()
            .contains("can't tell what this `Atomic` holds")
    );
}

#[test]
fn a_bare_failure_gets_the_type_of_its_compare_exchange() {
    let text = "func f(a: AtomicU8, b: AtomicF32) { r is CasFailed }";
    let round = ["`RaskAtomicsProbe0` is not a branch of `f32 or CasFailedOfF32`"];
    assert!(
        answered(text, &[&round])
            .unwrap()
            .contains("r is CasFailedOfF32 as _")
    );
}

#[test]
fn a_method_of_the_programs_own_is_left_alone() {
    let text = "extend Disk { func load(self, o: Ordering) {} }\nfunc f(a: AtomicU8) { x.load(Ordering.Release) }";
    let receiver = |ty: &str| {
        answered(
            text,
            &[&[&format!(
                "no method `rask_atomics_probe0` found for type `{ty}`"
            )]],
        )
    };
    assert!(
        receiver("Disk")
            .unwrap()
            .contains("x.load(Ordering.Release)")
    );
    assert!(
        receiver("AtomicOfU8")
            .unwrap_err()
            .to_string()
            .contains("mem.atomics/AT2")
    );
}

#[test]
fn a_clone_is_refused_counted_or_left_by_its_type() {
    let text = "struct Has { n: AtomicU8 }\nfunc f(a: Arc<Has>) { x.clone() }";
    let receiver = |ty: &str| {
        answered(
            text,
            &[&[&format!(
                "no method `rask_atomics_probe0` found for type `{ty}`"
            )]],
        )
    };
    // Rask names a collection's elements only inside a tuple.
    let vector = |element: &str| {
        let whole = format!("(Vec<{element}>, i32)");
        answered(text, &[&[&found(0, "Vec<_>")], &[&found(0, &whole)]])
    };
    assert!(
        vector("Has?")
            .unwrap_err()
            .to_string()
            .contains("mem.atomics/AT3")
    );
    assert!(vector("i64").unwrap().contains("x.clone()"));
    for ty in ["AtomicOfU8", "Has"] {
        assert!(
            receiver(ty)
                .unwrap_err()
                .to_string()
                .contains("mem.atomics/AT3"),
            "{ty}"
        );
    }
    assert!(
        vector("ArcOfHas")
            .unwrap_err()
            .to_string()
            .contains("would not be counted")
    );
    assert!(
        receiver("ArcOfHas")
            .unwrap()
            .contains("x.rask_atomics_clone()")
    );
    assert!(receiver("Mutex<Has>").unwrap().contains("x.clone()"));
}

#[test]
fn a_program_that_only_the_built_ins_accept_keeps_them() {
    let text = "func f() { let n: AtomicUsize = AtomicUsize.new(0) }";
    assert_eq!(answered(text, &[&["mismatched types"], &[]]).unwrap(), "");
    assert!(answered(text, &[&[]]).unwrap().contains("AtomicOfUsize"));
    assert!(
        answered(&text.replace("Usize", "U8"), &[])
            .unwrap()
            .contains("AtomicOfU8")
    );
}

fn found(probe: usize, ty: &str) -> String {
    format!("no method `rask_atomics_probe{probe}` found for type `{ty}`")
}

#[test]
fn a_generic_function_is_not_given_an_atomic_to_clone() {
    let text = "func copy<T>(x: Vec<T>) { x.clone() }
func outer<U>(n: i64, y: Vec<U>) { copy(y) }
func f(a: Atomic<u8>) { outer(1, z) }";
    let given = |ty: &str| {
        let [a, b, c] = ["Vec<T>", "Vec<U>", ty].map(|ty| found(0, &format!("({ty}, i32)")));
        answered(text, &[&[&found(0, "Vec<_>")], &[&a], &[&b], &[&c]])
    };
    assert_snapshot!(given("Vec<AtomicOfU8>").unwrap_err().to_string());
    for ty in ["Vec<i64>", "Vec<Mutex<AtomicOfU8>>"] {
        assert!(given(ty).unwrap().contains("outer(1, z)"));
    }
}

#[test]
fn an_assignment_to_a_locks_whole_value_is_kept_or_refused() {
    let text = "struct Pair { x: i64 }
func f(a: SpinLock<Pair>, b: SpinLock<Vec<u8>>) {
    x.with_lock(|mutate p: Some| { p.x = 1; if p == 0 { mut p = q; p = r } else { p = g(1, 2) } })
}";
    let receiver = |ty: &str| answered(text, &[&[&found(0, ty)]]);
    assert!(receiver("SpinLockOfPair").unwrap().contains(
        "p.x = 1; if p == 0 { mut p = q; p = r } else { { let rask_atomics_value: Pair = g(1, 2); \
         rask_atomics_assign_Pair(mutate p, own rask_atomics_value) } }"
    ));
    // A closure that is not written in the call.
    let kept = |ty: &str| text.replace("x.with_lock", "let f = ").replace("Some", ty);
    assert!(
        answered(&kept("Pair"), &[])
            .unwrap()
            .contains("rask_atomics_assign_Pair(mutate p")
    );
    assert!(
        answered(&kept("Vec<u8>"), &[])
            .unwrap()
            .contains("{ p = g(1, 2) }")
    );
    let passed = "func f(b: SpinLock<Vec<u8>>) { let g: func(mutate Vec<u8>) = |mutate v: Vec<u8>| { v = w }\n b.with_lock(g) }";
    let refused = answered(passed, &[&[&found(0, "SpinLockOfVecU8")]]).unwrap_err();
    assert!(refused.to_string().contains("would be lost"));
    assert!(receiver("Own").unwrap().contains("{ p = g(1, 2) }"));
    assert_snapshot!(receiver("SpinLockOfVecU8").unwrap_err().to_string());
}

#[test]
fn a_question_that_rask_cannot_parse_is_never_answered_by_a_guess() {
    let program = Program::File(source("main.rk", "func f(a: Arc<u8>) { a.clone() }"));
    let syntax = json!({ "diagnostics": [{ "category": "Syntax", "message": "Expected ')'" }] });
    // The program's own syntax error is left for Rask to report.
    assert!(translate(&program, &target(), &mut |_| Ok(syntax.to_string())).is_ok());
    let mut reports = [syntax.to_string()].into_iter();
    let ours = translate(&program, &target(), &mut |_| {
        Ok(reports.next().unwrap_or_default())
    });
    assert!(
        ours.unwrap_err()
            .to_string()
            .contains("a fault of rask-atomics")
    );
}

#[test]
fn a_payload_is_never_guessed_in_a_program_that_builds() {
    let text = "func f() { Arc.new(elsewhere.ratio()) }";
    let open = HOLDS_I32.replace("i32", "_");
    let refused = answered(text, &[&[&open], &[]]).unwrap_err();
    assert!(refused.to_string().contains("`Arc<u64>.new(…)`"));
    // An error in the argument is Rask's to report.
    assert!(answered(text, &[&[&open], &["undefined symbol"]]).is_ok());
    let partial = answered(text, &[&[&HOLDS_I32.replace("i32", "Vec<_>")]]).unwrap_err();
    assert!(partial.to_string().contains("`Arc<Vec<u64>>.new(…)`"));
}
