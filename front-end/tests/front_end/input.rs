//! Encodings, line ends and limits.

use rask_atomics_front_end::{MAX_NESTING, MAX_SOURCE_BYTES};

use rask_test_support::with_deadline;

use crate::{attempt, refusal, rewritten};

const PROGRAM: &str = "// größe\nstatic A: Atomic<u8> = Atomic.new(0)\nfunc main() {\n    println(\"π {A.load(Relaxed)}\")\n}\n";

#[test]
fn line_ends_and_a_byte_order_mark_change_nothing() {
    let text = |program: String| rewritten(&attempt(program).unwrap().files()[0]).to_owned();
    let plain = text(PROGRAM.to_owned());
    assert!(plain.contains("größe") && plain.contains("\"π {rask_atomics_static_A.load_relaxed("));
    assert_eq!(
        text(PROGRAM.replace('\n', "\r\n")),
        plain.replace('\n', "\r\n")
    );
    assert_eq!(text(format!("\u{feff}{PROGRAM}")), plain);
    assert_eq!(text("\u{feff}func main() {}".to_owned()), "func main() {}");
    assert!(refusal("\u{feff}fence(Relaxed)\r\n").contains("main.rk:1:7\n"));
}

#[test]
fn another_encoding_is_named() {
    for mark in ["\u{feff}", ""] {
        let units: Vec<u16> = format!("{mark}{PROGRAM}").encode_utf16().collect();
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            let file: Vec<u8> = units.iter().copied().flat_map(bytes).collect();
            assert!(refusal(file).contains("this file is UTF-16"));
        }
    }
    for end in ["", "\n"] {
        assert!(refusal(PROGRAM.replace('\n', "\r") + end).contains("end in CR alone"));
    }
    assert!(refusal(b"\n// gr\xf6\xdfe").contains("not UTF-8\n  --> main.rk:2:6"));
}

#[test]
fn size_and_nesting_have_limits() {
    assert!(refusal(vec![b' '; MAX_SOURCE_BYTES + 1]).contains("larger than 16 MiB"));
    let nested = |depth: usize| {
        format!(
            "{}fence(Acquire){}",
            "(".repeat(depth - 1),
            ")".repeat(depth - 1)
        )
    };
    assert!(attempt(nested(MAX_NESTING)).is_ok());
    assert!(refusal(nested(MAX_NESTING + 1)).contains("nested more than 256 deep"));
    assert!(
        refusal(format!("func f(a: {})", "Atomic<".repeat(20_000)))
            .contains("nested more than 64 deep")
    );
}

#[test]
fn a_long_or_deep_program_is_translated_or_refused_at_once() {
    let many = |count: usize, each: fn(usize) -> String| (0..count).map(each).collect::<String>();
    for (body, error) in [
        (format!("let n = 1{}", " + 1".repeat(2_000)), None),
        (
            format!("let n = 1{}", " + 1".repeat(50_000)),
            Some("nested more than 2048 deep"),
        ),
        (
            format!("let n = {}true", "!".repeat(50_000)),
            Some("nested more than 2048 deep"),
        ),
        (format!("let n = {}1", "|| ".repeat(1_000)), None),
        (
            format!("{}{{}}", "if true {} else ".repeat(50_000)),
            Some("nested more than 2048 deep"),
        ),
        (
            format!(
                "let a0 = 1\n{}",
                many(200, |at| format!("let a{} = (a{at}, a{at})\n", at + 1))
            ),
            None,
        ),
        (
            format!("{}Arc.new(1){}", "[".repeat(40), "; 2]".repeat(40)),
            Some("nested more than 8 deep"),
        ),
    ] {
        let text = format!("static A: Atomic<u8> = Atomic.new(0)\nfunc main() {{ {body} }}");
        match (
            with_deadline(move || attempt(text).map(drop).map_err(|error| error.to_string())),
            error,
        ) {
            (Ok(()), None) => {}
            (Err(found), Some(error)) if found.contains(error) => {}
            (outcome, _) => panic!("{outcome:?} for {}", &body[..40]),
        }
    }
}

#[test]
fn types_that_contain_themselves_are_refused() {
    for declaration in [
        "struct Own { a: Own, b: Own }",
        "type alias Own = Own",
        "type alias Own = u8\nfunc g<T>(a: Arc<T>) { g<Vec<T>>(a); g<Map<T, T>>(a) }\nconst N = g<u8>(x)",
        "type alias Own = Atomic<Own>",
        "type alias Own = Arc<(Own, Own)>",
        "type alias Own = Twice<u8>\ntype alias Twice<T> = Twice<(T, T)>",
        "type alias Own = Grows<u8>\nstruct Grows<T> { next: Grows<(T, T)> }",
    ] {
        let errors =
            with_deadline(move || refusal(format!("{declaration}\nfunc f(a: Atomic<Own>) {{}}")));
        assert!(errors.starts_with("error"));
    }
}
