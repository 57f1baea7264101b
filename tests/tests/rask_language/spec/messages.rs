//! Rask's own errors and panics, which must show only what the user wrote.

use crate::{complaint, printed, run_text};

#[track_caller]
fn shows(program: &str, parts: &[&str]) {
    let errors = complaint(run_text(program));
    for part in parts {
        assert!(errors.contains(part), "no {part:?} in:\n{errors}");
    }
    for generated in [
        "AtomicOf",
        "ArcOf",
        "CasFailedOf",
        "rask_atom",
        "RaskAtomics",
        "load_",
        "_c11",
    ] {
        assert!(!errors.contains(generated), "{errors}");
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn an_error_has_the_users_line_column_and_type_names() {
    let line =
        "func main() { let a = AtomicU8.new(0); a.load(Relaxed); let s: string = Arc.new(a) }";
    let column = line.find("let s").unwrap() + 1;
    shows(
        line,
        &[
            &format!("case.rk:1:{column}\n"),
            line,
            "found `Arc<Atomic<u8>>`",
        ],
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_field_is_checked_like_any_other_place() {
    let program = "struct Has { flag: Atomic<bool> }\nfunc main() {\nmut has = Has { flag: true }\nhas.flag = false\nif has.flag {}\n}";
    shows(
        program,
        &["case.rk:3:", "case.rk:4:", "case.rk:5:", "`Atomic<bool>`"],
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_static_that_a_method_uses_too_early_panics() {
    let program = "struct Maker { n: i64 }
extend Maker { func first() -> u8 { return LATE.load(Relaxed) } }
static EARLY = Atomic<u8>.new(Maker.first())
static LATE = Atomic<u8>.new(5)
func main() {}";
    shows(program, &["`LATE` is used before it is initialised"]);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn no_static_can_be_assigned() {
    shows(
        "static G: i64 = 1\nstatic N = Atomic<u8>.new(0)\nfunc main() {\nG += 5\nN = Atomic.new(4)\n}",
        &[
            "`G` can't be changed",
            "`N` can't be changed",
            "case.rk:4:1\n",
        ],
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_missing_brace_is_one_error() {
    shows(
        "static A: AtomicU8 = AtomicU8.new(0)\nfunc main() {\n    A.load(Relaxed)\n",
        &["expected `}`, found the end of the file", "case.rk:3:20\n"],
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn what_only_the_checker_can_see_gets_the_hooks_rule() {
    let start = "struct Pair { a: u8, b: u8 }\nstruct Has { n: AtomicU8 }\nfunc main() {\n\
                 let p = Atomic.new(Pair { a: 1, b: 2 }); let h = Has { n: AtomicU8.new(0) }\n";
    for (statement, rule, column) in [
        ("p.fetch_add(1, Relaxed)", "GA3", 3),
        ("p.load()", "AT2", 3),
        ("p.clone()", "AT3", 3),
        ("h.clone()", "AT3", 3),
        ("let q = p; p.load(Relaxed)", "AT3", 12),
    ] {
        let (rule, place) = (
            format!("error[mem.atomics/{rule}]"),
            format!("case.rk:5:{column}\n"),
        );
        shows(
            &format!("{start}{statement}\n}}"),
            &[&rule, &place, "= fix: ", "= why: "],
        );
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn atomics_are_not_compared_or_cloned_by_generic_code() {
    let start = "struct Has { n: Atomic<u8> }\nfunc copy<T>(x: T) -> T { return x.clone() }\n\
                 func f(a: Atomic<u8>, h: Has) {\n";
    shows(
        &format!("{start}let _ = a == a\nlet _ = a < a\nlet _ = h != h\n}}\nfunc main() {{}}"),
        &[
            "atomics can't be compared",
            "case.rk:4:",
            "case.rk:5:",
            "case.rk:6:",
        ],
    );
    shows(
        &format!("{start}copy(1)\ncopy(h)\n}}\nfunc main() {{}}"),
        &[
            "mem.atomics/AT3",
            "case.rk:2:36\n",
            "---- `copy<Has>` is needed for this",
        ],
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn no_collection_or_generic_code_copies_an_atomic_or_an_arc() {
    let start = "struct Cell1<T> { v: T }
extend Cell1<T> { func dup(self) -> T { return self.v.clone() }
    func make(x: T) -> Cell1<T> { return Cell1 { v: x.clone() } } }
struct Plain { n: i64 }
extend Plain { func copy<U>(self, x: U) -> U { return x.clone() } }
func whole<V>(b: Cell1<V>) -> Cell1<V> { return b.clone() }
func both<K, V>(m: Map<K, V>) { let _ = m.clone() }
func main() {}
func f(b: Cell1<ITEM>, m: Map<i64, ITEM>, v: Vec<ITEM>, x: ITEM, p: Plain, o: Vec<ITEM>?) {\n";
    let calls = [
        "b.dup()",
        "Cell1.make(x)",
        "p.copy(x)",
        "whole(b)",
        "both(m)",
        "m.clone()",
        "v.clone()",
        "o!.clone()",
        "v\n.clone()",
    ];
    let program = format!("{start}let _ = {}\n}}", calls.join("\nlet _ = "));
    // Generic code counts an `Arc` that it clones alone.
    for (item, why, lines) in [
        (
            "Atomic<u8>",
            "can't be copied",
            &[2, 3, 5, 6, 7, 15, 16, 17, 19][..],
        ),
        ("Arc<i64>", "can't be cloned", &[6, 7, 15, 16, 17, 19]),
    ] {
        let errors = complaint(run_text(&program.replace("ITEM", item)));
        let places = errors
            .split("case.rk:")
            .skip(1)
            .map(|rest| rest.split(':').next().unwrap());
        assert_eq!(
            places
                .map(|line| line.parse().unwrap())
                .collect::<Vec<u8>>(),
            lines,
            "{errors}"
        );
        assert_eq!(errors.matches(why).count(), lines.len(), "{errors}");
    }
    let harmless = program.replace("ITEM", "string") + "\nstatic N = Atomic<u8>.new(0)";
    assert_eq!(printed(run_text(&harmless)), "");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_type_with_an_atomic_anywhere_inside_is_not_compared() {
    shows(
        "struct Has { n: Atomic<u8> }\nstruct Outer { has: Has }\nenum Either { Some1(Outer), Other }
        func f(o: Outer) -> bool { return o == o }
        func g(e: Either) -> bool { return e == e }\nfunc main() {}",
        &["atomics can't be compared", "case.rk:4:", "case.rk:5:"],
    );
    shows(
        "func f(a: Vec<Atomic<u8>>, b: Atomic<u8>?, c: Atomic<u8>) {
            let _ = a == a
            if b != b { return }
            println(\"{(c, 1) == (c, 1)}\")
        }\nfunc main() {}",
        &[
            "atomics can't be compared",
            "case.rk:2:",
            "case.rk:3:",
            "case.rk:4:",
        ],
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn comparisons_that_read_no_atomic_are_left_alone() {
    let program = "struct Has { id: i64, n: Atomic<u8> }
extend Has { func eq(self, other: Has) -> bool { return self.id == other.id } }
func make(id: i64) -> Has { return Has { id: id, n: Atomic.new(0) } }
func main() {
    let (a, b) = (make(1), make(1))
    let maybe: Atomic<u8>? = none
    assert (a.id, 2) == (b.id, 2)
    let wide: i64 = 0
    println(\"{a == b} {maybe == none} {a.n.load(Relaxed) != b.n.load(Relaxed)} {a.n.load(Relaxed) as i64 == wide}\")
}";
    assert_eq!(printed(run_text(program)), "true true false true\n");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn get_is_refused_where_its_copy_would_share_memory() {
    let types = "struct Item { n: i64 }\nstruct Text { text: StringBuilder }\n\n";
    for (ty, shared) in [
        ("SpinLock<Pool<Item>>", "Pool<Item>"),
        ("Arc<Vec<Pool<Item>>>", "Pool<Item>"),
        ("SpinLock<Text>", "StringBuilder"),
        ("SpinLock<Vec<[Arc<u8>; 2]>>", "[Arc<u8>; 2]"),
    ] {
        let function = format!("{types}func f(a: {ty}) {{ a.get() }}\nfunc main() {{}}");
        shows(
            &function,
            &["`get` can't copy", "case.rk:4:", &format!("its `{shared}`")],
        );
        assert_eq!(printed(run_text(&function.replace("a.get()", ""))), "");
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_panic_has_the_users_line_or_none() {
    shows(
        "static A = AtomicU8.new(0)\nfunc main() {\n    panic(\"at {A.load(Relaxed)}\")\n}",
        &["case.rk:3: at 0"],
    );
    shows(
        "func main() { let a = SpinLock.new(1); let b = a.clone(); a.into_value(); b.get() }",
        &["panic: this SpinLock was freed"],
    );
}
