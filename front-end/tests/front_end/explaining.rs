//! Messages about the generated text, in the form of Rask's, put back in the user's terms.

use insta::assert_snapshot;
use rask_atomics_front_end::Translation;
use serde_json::json;

use crate::attempt;

const PROGRAM: &str = "\u{feff}func f(a: AtomicU8, b: Atomic<f32>) { a.load(Relaxed); g(a); b.fetch_add(1.0, Relaxed).x() }\n";

/// The translation, its first line, and the messages: each with what it marks there.
fn case() -> (
    Translation,
    String,
    [(&'static str, &'static str, &'static str); 3],
) {
    let translation = attempt(PROGRAM).unwrap();
    let line = translation.files()[0]
        .text
        .lines()
        .next()
        .unwrap()
        .to_owned();
    let messages = [
        (
            "mismatched types",
            "g(a)",
            "expected `CasFailedOfF32`, found `AtomicOfU8`",
        ),
        (
            "no method `x` found after `fetch_add_c11`",
            "b.fetch_add_c11(1.0, 0",
            "not found",
        ),
        ("use of moved value: `a`", "a: AtomicOfU8", "moved"),
    ];
    (translation, line, messages)
}

const NOTE: &str = "`AtomicOfU8` is @unique — implicit copy is disabled";

#[test]
fn in_text() {
    let (translation, line, messages) = case();
    let mut output = String::new();
    for (message, marked, label) in messages {
        let at = line.find(marked).unwrap();
        let marks = " ".repeat(at) + &"^".repeat(marked.len());
        output += &format!(
            "error[E1]: {message}\n  --> main.rk:1:{}\n    |\n  1 | {line}\n    | {marks} {label}\n",
            at + 1
        );
        if label == "moved" {
            output += &format!("    = note: {NOTE}\n    = help: clone it\n");
        }
        output += "\n";
    }
    output += "error[E2]: follows from those\n  --> main.rk:40:1\n    |\n 40 | generated\n    | ^ here\n\n";
    assert_snapshot!(translation.explain(&(output + "=== Check FAILED: 4 errors ===\n")));
}

#[test]
fn in_json() {
    let (translation, line, messages) = case();
    let point = |at: usize| json!({ "line": 1, "column": at + 1, "byte_offset": at });
    let diagnostics = messages.map(|(message, marked, label)| {
        let at = line.find(marked).unwrap();
        json!({
            "severity": "error",
            "message": message,
            "location": point(at),
            "labels": [{ "message": label, "start": point(at), "end": point(at + marked.len()) }],
            "notes": Vec::from_iter((label == "moved").then_some(NOTE)),
        })
    });
    let report = json!({ "file": "main.rk", "diagnostics": diagnostics });
    assert_snapshot!(translation.explain_json(&report.to_string()));
}
