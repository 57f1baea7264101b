//! What holds for any text.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use rask_atomics_front_end::lexer::tokens;
use rask_test_support::with_deadline;

use crate::{attempt, rewritten};

fn holds<S: Strategy + Send + 'static>(cases: u32, strategy: S, test: fn(S::Value)) {
    with_deadline(move || {
        let config = Config {
            cases,
            failure_persistence: None,
            ..Config::default()
        };
        let seeded = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
        let outcome = TestRunner::new_with_rng(config, seeded).run(&strategy, |value| {
            test(value);
            Ok(())
        });
        outcome.unwrap_or_else(|failure| panic!("{failure}"));
    });
}

/// Code that has no atomics, however much it looks as if it had.
const INNOCENT: [&str; 22] = [
    "// Atomic<u8> static A: fence(Relaxed)\n",
    "/* Arc.new(1) /* target.has_atomic128 */ AtomicU8 */",
    "\"AtomicU8.new(0) {{fence(Relaxed)}} é\"",
    "r#\"AtomicBool \"quoted\" \"#",
    "\"\"\"\nstatic A: Atomic<u8>\n\"\"\"",
    "'\"'",
    "'{'",
    "disk.load(Release)",
    "list.swap(0, 1)",
    "yard.fence(Relaxed)",
    "target.name",
    "let static = Release",
    "Shape.Arc(1)",
    "x.clone()",
    "Atomically",
    "[make(); 3]",
    "\nfunc f(a: i64) {",
    "}",
    "(",
    ")",
    "\n",
    "\r\n",
];

/// Pieces that steer the front end, to be dropped anywhere.
const STEERING: [&str; 40] = [
    "Atomic",
    "Atomic<",
    "Arc.new(",
    "CasFailed",
    "AtomU8",
    "static ",
    "const X = ",
    "type alias ",
    "import ",
    "comptime if ",
    "target.has_atomic128",
    "else",
    "fence(",
    ".load(",
    ".clone()",
    ".with_lock(",
    "Relaxed",
    "try ",
    " is ",
    " as _ =>",
    "Handle",
    "<",
    ">",
    "?",
    "*",
    "(",
    ")",
    "[",
    "; 2]",
    "{",
    "}",
    "\"",
    "'",
    "\\",
    "r#",
    "/*",
    "é",
    "@",
    ":",
    "\n",
];

const PROGRAM: &str = r#"import sync.{AtomicU8, Mutex}
enum State { Idle, Busy }
struct Pair { private low: u32, state: State, rest: [u8; 3] }
type alias Cell = Atomic<Pair>
comptime if target.has_atomic128 && !(false) { static W = AtomicU128.new(0) } else { const W = 1 }
static ALL: [Cell; 2] = [Cell.new(make()); 2]
static LOCK: SpinLock<Pair> = SpinLock.new(make())
func g<T>(a: Atomic<T>) {
    g<u8>(a)
    a.load(Relaxed)
}
struct Ring<T> { slots: Vec<Atomic<T>> }
extend Ring<T> { func at(self) -> T { return self.slots[0].load(Acquire) } }
const N = g<i8>(Ring<u8> { slots: x }.at())
func f(a: Arc<AtomicPtr<u8>>, h: Atomic<Handle<Pair>?>) -> u8 or CasFailed {
    match h.compare_exchange(none, x, AcqRel, Relaxed) { Handle as _ => fence(Acquire), CasFailed as _ => {} }
    println("é {ALL[0].load(Relaxed).rest[1]:>4} {a.clone().count()}")
    LOCK.with_lock(|mutate p: Pair| { try h.load(Ordering.Acquire) })
}
"#;

#[test]
fn text_without_atomics_comes_out_unchanged() {
    holds(
        200,
        prop::collection::vec(select(&INNOCENT[..]), 0..40),
        |pieces| {
            assert_eq!(attempt(pieces.join(" ")).unwrap().files(), []);
        },
    );
}

#[test]
fn a_programs_comments_and_strings_are_kept_beside_its_atomics() {
    holds(
        100,
        prop::collection::vec(select(&INNOCENT[..7]), 0..20),
        |pieces| {
            let text = pieces.join("\n");
            let translation = attempt(format!("func f(a: AtomicU8) {{ {text} }}")).unwrap();
            assert_eq!(
                rewritten(&translation.files()[0])
                    .split_once("high: u64 } ")
                    .unwrap()
                    .1,
                format!("func f(a: AtomicOfU8) {{ {text} }}")
            );
        },
    );
}

/// Whatever it does with `text`, each error has a place and each line an origin in the file.
fn survives(text: &[u8]) {
    if let Ok(text) = str::from_utf8(text) {
        assert!(
            tokens(text)
                .iter()
                .all(|token| text[token.start..token.end()] == *token.text)
        );
    }
    match attempt(text) {
        Ok(translation) => {
            let lines = text.iter().filter(|&&byte| byte == b'\n').count();
            let mut origins =
                (1..200).filter_map(|line| translation.origin("main.rk".as_ref(), line));
            assert!(origins.all(|(_, line)| line <= lines + 1));
            let quoted = format!(
                "error: x\n  --> main.rk:2:900\n  2 | \n    | ^^ y\n{}",
                String::from_utf8_lossy(text)
            );
            assert!(translation.explain(&quoted).starts_with("error: x\n"));
        }
        Err(refusals) => assert!(refusals.to_string().contains("--> main.rk:")),
    }
}

#[test]
fn a_source_may_be_cut_anywhere() {
    attempt(PROGRAM).unwrap();
    with_deadline(|| {
        for at in (0..PROGRAM.len()).step_by(7) {
            let (head, tail) = PROGRAM.as_bytes().split_at(at);
            survives(head);
            if at % 4 == 0 {
                survives(tail);
            }
        }
    });
}

#[test]
fn a_garbled_source_neither_panics_nor_hangs() {
    let changes = prop::collection::vec((any::<Index>(), 0..4usize, select(&STEERING[..])), 1..6);
    holds(80, changes, |changes| {
        let mut pieces: Vec<&str> = PROGRAM
            .split_inclusive(|c: char| !c.is_alphanumeric())
            .collect();
        for (place, removed, piece) in changes {
            let at = place.index(pieces.len());
            pieces.splice(at..pieces.len().min(at + removed), [piece]);
        }
        survives(pieces.concat().as_bytes());
    });
    holds(
        300,
        prop::collection::vec(select(&STEERING[..]), 0..12),
        |pieces| survives(pieces.concat().as_bytes()),
    );
}
