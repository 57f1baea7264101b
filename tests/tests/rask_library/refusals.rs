//! What would give a wrong result is an error at the user's line. These tests need no compiler.

use crate::translated;

const ITEMS: &str = r#"import sync.Mutex
@layout(C)
struct Stats { packets: Atomic<u64>, limit: u32 }
extend Stats { func raise(mutate self) { self.limit += 1 } }
@layout(C)
struct Named { hits: Atomic<u64>, name: string }
@layout(C)
struct Buckets { all: [Atomic<u32>; 4] }
struct Plain { hits: Atomic<u64>, limit: u32, pair: (i64, i64) }
func raise(mutate limit: u32) { limit += 1 }
"#;

/// Each line, after `ITEMS`, must be refused there with its text.
#[track_caller]
fn are_refused(cases: &[(&str, &str)]) {
    let place = format!("main.rk:{}:", ITEMS.lines().count() + 1);
    assert!(translated(ITEMS).is_ok());
    for (line, text) in cases {
        let error = translated(&format!("{ITEMS}{line}\n"))
            .expect_err(line)
            .to_string();
        assert!(
            error.contains(text) && error.contains(&place),
            "{line}\n{error}"
        );
    }
}

#[test]
fn c_is_never_given_a_handle_where_it_expects_the_value() {
    let (pointer, atomic) = ("as *Stats", "get_mut()");
    are_refused(&[
        (r#"extern "C" func report(stats: Stats)"#, pointer),
        (r#"extern "C" func report(mutate stats: Stats)"#, pointer),
        (r#"extern "C" func report(all: Vec<Stats>)"#, pointer),
        (r#"extern "C" func current() -> Stats"#, pointer),
        (r#"extern "C" func report(hits: Atomic<u64>)"#, atomic),
        (
            r#"public extern "C" func count(hits: Atomic<u64>) { hits.load(Relaxed) }"#,
            atomic,
        ),
        (
            "func f(all: Vec<Stats>) { let _ = unsafe all.as_ptr() }",
            pointer,
        ),
        (
            "func f(mutate all: Vec<Atomic<u8>>) { let _ = unsafe all.as_mut_ptr() }",
            atomic,
        ),
        (
            "func f(stats: Stats) { let _ = unsafe stats as *u8 }",
            pointer,
        ),
        (
            "func f(hits: Atomic<u64>) { let _ = unsafe hits as *u64 }",
            atomic,
        ),
        (
            "func f(bytes: *u8) { let _ = unsafe bytes as Stats }",
            pointer,
        ),
        (
            "func g<T>(value: T) { let _ = unsafe value as *u8 }; func f(stats: Stats) { g(stats) }",
            pointer,
        ),
    ]);
}

#[test]
fn what_a_pointer_cannot_do_is_refused() {
    are_refused(&[
        (
            "func f(p: *Stats) { (*p).packets.load(Relaxed) }",
            "`unsafe`",
        ),
        ("func f(p: *u64) { Atomic<u64>.from_ptr(p) }", "`unsafe`"),
        (
            "func f(p: *Named) { unsafe (*p).hits.load(Relaxed) }",
            "`name`",
        ),
        ("func f(p: *Stats) { unsafe (*p).raise() }", "would be lost"),
        (
            "func f(p: *Stats) { unsafe raise(mutate (*p).limit) }",
            "would be lost",
        ),
        (
            "func f(p: *Plain) { unsafe raise(mutate (*p).limit) }",
            "would be lost",
        ),
        (
            "func f(p: *Plain) { unsafe { (*p).pair.0 = 1 } }",
            "would be lost",
        ),
        (
            "func f(p: *Buckets) { let all = unsafe (*p).all }",
            "one element",
        ),
    ]);
}

#[test]
fn what_cannot_be_staged_is_refused() {
    are_refused(&[
        (
            "func f(m: Mutex<Plain>) { with m.staged() as v { v.limit = 1 } }",
            "Atomic<u64>",
        ),
        (
            "func f(m: Mutex<Pool<i64>>) { with m.staged() as v { v.clear() } }",
            "Pool",
        ),
        (
            "func f(m: Mutex<Vec<i64>>) { m.staged().push(1) }",
            "`with`",
        ),
    ]);
}

#[test]
fn a_container_is_not_cloned() {
    are_refused(&[(
        "func f(q: LockFreeQueue<i64>) { let other = q.clone() }",
        "clone",
    )]);
}

#[test]
fn an_item_that_rask_cannot_copy_is_refused() {
    for (item, reason) in [("Tick", "no fields"), ("(u8, [u8; 3])", "has an array")] {
        let text = format!("struct Tick {{}}\nfunc f(q: LockFreeQueue<{item}>) {{}}\n");
        let error = translated(&text).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
}
