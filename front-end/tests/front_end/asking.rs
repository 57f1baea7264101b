//! What the front end asks of Rask, and does with the answers. The messages have the form of Rask's.

use rask_atomics_front_end::{Error, Program, translate};
use serde_json::json;

use crate::{rewritten, source, target, words};

/// Gives the messages of one check, from the text that is checked.
type Round<'a> = &'a dyn Fn(&str) -> Vec<String>;

/// Translates `text`. Each round must be asked for.
fn checked(text: &str, rounds: &[Round]) -> Result<String, Error> {
    let mut rounds = rounds.iter();
    let outcome = translate(
        &Program::File(source("main.rk", text)),
        &target(),
        &mut |files| {
            let messages =
                rounds.next().expect("it asked too often")(files.first().map_or("", rewritten));
            let diagnostics: Vec<_> = messages
                .iter()
                .map(|message| json!({ "message": message }))
                .collect();
            Ok(json!({ "diagnostics": diagnostics }).to_string())
        },
    );
    assert_eq!(rounds.len(), 0, "it did not ask");
    outcome.map(|translation| {
        translation
            .files()
            .iter()
            .map(|file| words(rewritten(file)))
            .collect()
    })
}

/// Translates `text` with one check, in which each of these expressions has this type.
fn answered(text: &str, types: &[(&str, &str)]) -> Result<String, Error> {
    let answer = |asked: &str, (expression, ty): &(&str, &str)| {
        let start = format!("{expression}; (rask_atomics_asked, 0).");
        let probe = asked
            .split_once(&start)
            .expect(asked)
            .1
            .split('(')
            .next()
            .unwrap();
        format!("no method `{probe}` found for type `({ty}, i32)`")
    };
    checked(
        text,
        &[&|asked| types.iter().map(|pair| answer(asked, pair)).collect()],
    )
}

#[test]
fn all_that_only_rask_knows_is_asked_at_once() {
    let text = "struct Log { n: i64 }
static LIMIT = os.limit()
func f() { let a = Atomic.new(os.pid()); let b = Arc.new(os.logs()); let c = SpinLock.new(os.home()) }";
    let types = [
        ("os.limit()", "(u8, u8)"),
        ("os.pid()", "u32"),
        ("os.logs()", "Vec<Log>"),
        ("os.home()", "Path"),
    ];
    let text = answered(text, &types).unwrap();
    for expected in [
        "rask_atomics_keep0(os",
        "AtomicOfU32.new",
        "ArcOfVecLog.new",
        "SpinLockOfPath.new",
    ] {
        assert!(text.contains(expected), "{text}");
    }
}

#[test]
fn a_literal_takes_the_type_of_what_only_rask_knows() {
    let text = "func f() { mut sum = 0; sum += os.pid(); Atomic.new(sum) }";
    assert!(
        answered(text, &[("os.pid()", "u32")])
            .unwrap()
            .contains("AtomicOfU32")
    );
}

#[test]
fn a_payload_is_never_guessed() {
    let refused = |text: &str, ty: &str| {
        answered(text, &[("os.ratio()", ty)])
            .unwrap_err()
            .to_string()
    };
    assert!(refused("func f() { Arc.new(os.ratio()) }", "_").contains("`Arc<u64>`"));
    assert!(refused("func f() { Arc.new(os.ratio()) }", "Vec<_>").contains("`Arc<Vec<u64>>`"));
    assert!(
        refused("func f() { Atomic.new(os.ratio() + 1) }", "_")
            .contains("can't tell what this `Atomic` holds")
    );
    assert!(
        refused(
            "func g<T>(x: T) { Arc.new(x) }\nfunc f() { g(os.ratio()) }",
            "_"
        )
        .contains("`g<u64>`")
    );
    let open = checked("func f() { Atomic.default() }", &[]).unwrap_err();
    assert!(
        open.to_string()
            .contains("can't tell what this `Atomic` holds")
    );
}

#[test]
fn what_stopped_rask_is_reported_in_place_of_the_unknown_type() {
    let stopped = checked(
        "func f() { Arc.new(misspelt()) }",
        &[&|_| vec!["undefined symbol: `misspelt`".into()]],
    );
    assert_eq!(
        stopped.unwrap_err().to_string().trim(),
        "error: undefined symbol: `misspelt`"
    );
}

#[test]
fn a_clone_that_may_be_of_an_arc_is_asked_about() {
    let text = "func f(a: Arc<u8>) { os.pick(a).clone(); os.name().clone() }";
    let clones = |ty: &str| answered(text, &[("os.pick(a)", ty)]);
    assert!(
        clones("ArcOfU8")
            .unwrap()
            .contains("os.pick(a).rask_atomics_shared(); os.name().clone()")
    );
    assert!(clones("string").unwrap().contains("os.pick(a).clone()"));
    assert!(
        clones("_")
            .unwrap_err()
            .to_string()
            .contains("can't tell the type of what is cloned")
    );
}

#[test]
fn a_program_that_only_the_built_ins_accept_keeps_them() {
    let text = "func f() { let n: AtomicUsize = AtomicUsize.new(0) }";
    let (passes, fails) = (
        |_: &str| Vec::new(),
        |_: &str| vec!["mismatched types".to_owned()],
    );
    assert_eq!(checked(text, &[&fails, &passes]).unwrap(), "");
    assert!(checked(text, &[&passes]).unwrap().contains("AtomicOfUsize"));
    assert!(
        checked(&text.replace("Usize", "U8"), &[])
            .unwrap()
            .contains("AtomicOfU8")
    );
}
