//! Encodings, line ends and limits.

use rask_atomics_front_end::{MAX_NESTING, MAX_SOURCE_BYTES};

use rask_test_support::with_deadline;

use crate::{attempt, refusal, rewritten};

const PROGRAM: &str = "// größe\nstatic A: Atomic<u8> = Atomic.new(0)\nfunc main() {\n    println(\"π {A.load(Relaxed)}\")\n}\n";

#[test]
fn line_ends_and_a_byte_order_mark_change_nothing() {
    let text = |program: String| rewritten(&attempt(program).unwrap().files()[0]).to_owned();
    let plain = text(PROGRAM.to_owned());
    assert!(plain.contains("größe") && plain.contains("\"π {A.load_relaxed("));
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
fn a_value_that_a_wrapper_could_not_keep_is_refused() {
    let types = "enum Slot { Empty, Has(Arc<u8>) }\nenum Maybe<T> { No, Yes(T) }\nstruct Two<T> { a: T, b: T }\n";
    for (ty, why) in [
        ("Arc<Maybe<u8>>", "would be a field"),
        ("SeqLock<Two<Two<u8>>>", "would be a field"),
    ] {
        assert!(
            refusal(format!("{types}func f(a: {ty}) {{}}")).contains(why),
            "{ty}"
        );
    }
    assert!(
        attempt(format!(
            "{types}func f(a: Arc<Slot>, b: SpinLock<Two<Arc<u8>>>, c: SpinLock<Slot>) {{}}"
        ))
        .is_ok()
    );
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
