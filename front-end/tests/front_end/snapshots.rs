//! Generated code and refusals. `INSTA_UPDATE=always` rewrites the snapshots; run the tests on the
//! real compiler before accepting one.

use insta::assert_snapshot;
use rask_atomics_front_end::{Error, Package, Program, translate};
use rask_compiler_hooks::Target;

use crate::{attempt, refusal, rewritten, source, target};

#[test]
fn the_declarations_for_each_kind_of_type() {
    let program = "struct Inner { flag: bool, small: i8, bytes: [u8; 2] }
struct Wide { at: *Inner, inner: Inner, ratio: f32 }
func all(a: AtomicI16, b: Atomic<Wide>, c: SpinLock<Inner>, d: SeqLock<f64>, e: Arc<AtomicI16>) {}";
    assert_snapshot!(attempt(program).unwrap().files()[0].text);
}

#[test]
fn the_rewritten_program() {
    let program = r#"import sync.{AtomicU8, Mutex}
struct Both { first: AtomicU8, second: Atomic<u8> }
static BOTH: Both = Both { first: AtomicU8.new(1), second: Atomic.default() }
static ROW: [AtomicBool; 2] = [AtomicBool.new(true); 2]
comptime if target.has_atomic128 {
    static WIDE: Atomic<u128> = Atomic.new(0)
} else {
    static WIDE: Atomic<Absent> = absent()
}
func head<T>(list: Atomic<Handle<T>?>, order: Ordering) -> Handle<T>? {
    // Atomic<u8> and load(Release) in a comment
    fence(Acquire); spin_hint()
    println("load(Release) {BOTH.first.load(Relaxed)} {{Relaxed}} {target.has_atomic_float}")
    WIDE.store(
        1,
        Ordering.Release,
    )
    if ROW[0].compare_exchange(true, false, AcqRel, order) is CasFailed<bool> { return none }
    return try list.load(Acquire)
}
func replace<T, U>(cell: Atomic<T>, value: T, tag: U) -> T {
    let old = cell.load(Relaxed)  // a comment
    cell.swap(value, AcqRel)
    return old
}
func both(a: AtomicU8, b: AtomicF32) { replace<u8>(a, 1, 2); replace<f32>(b, 1.0, 2) }
"#;
    assert_snapshot!(rewritten(&attempt(program).unwrap().files()[0]));
}

#[test]
fn each_refusal_has_its_place_rule_reason_and_fix() {
    assert_snapshot!(refusal(
        "struct Tagged { kind: u8, value: u32 }
struct Long { bytes: [u8; 16] }
struct Plain { a: u32, b: u32 }
static mut COUNT: i64 = 0
static EARLY: AtomicU8 = AtomicU8.new(late())
static LATE: AtomicU8 = AtomicU8.new(0)
static PLAIN: Plain = Plain { a: 0, b: 0 }
func late() -> u8 { return LATE.load(Relaxed) }
struct Any { b: Atomic<Tagged>, c: Atomic<i32?>, d: Atomic<string> }
func more(e: Atomic<Missing>, f: Atomic<Long>, g: SeqLock<Vec<u8>>) {}
func main() {
\tLATE.load(Release); LATE.store(1, Ordering.Less)
    LATE.compare_exchange(0, 1, Relaxed, Acquire)
    println(\"é {LATE.compare_exchange(0, 1, order, Release)}\")
    fence(Relaxed)
    Atomic<Plain>.default()
    PLAIN.a += 1
    static INNER: i64 = 0
}
func never_called<T>(a: Atomic<T>) { a.load(AcqRel) }
struct Ring { slots: [AtomicU8; 4] }
struct Registry { items: Vec<i64> }
static ALL: [Registry; 1] = [registry()]
func add() { ALL[0].items.push(ALL[0].items.len()) }"
    ));
}

#[test]
fn an_atomic_is_refused_in_code_that_runs_at_compile_time() {
    assert_snapshot!(refusal(
        "static N: Atomic<u8> = Atomic.new(comptime { 1 + 2 })
const MADE = comptime { let a = Atomic<u8>.new(1); 2 }
const READ = comptime twice(N.load(Relaxed))
comptime func count() { N.fetch_add(1, Relaxed) }
func at_run_time<T>() {
    comptime if cfg.debug { N.load(Relaxed) } else { N.load(Acquire) }
    comptime { if cfg.debug { N.load(Relaxed) } }
    comptime for field in reflect.fields<T>() { N.fetch_add(1, Relaxed) }
    N.store(comptime twice(1), Relaxed)
}"
    ));
    assert!(attempt("func main() { comptime { AtomicU8.new(1) } }").is_ok());
}

#[test]
fn a_type_that_the_target_lacks_is_refused_unless_its_branch_is_not_taken() {
    let on_riscv = |text: &str| {
        let target = Target::parse("riscv64-linux").unwrap();
        translate(
            &Program::File(source("main.rk", text)),
            &target,
            &mut |_| unreachable!(),
        )
    };
    let wide = "static WIDE: AtomicU128 = AtomicU128.new(0)";
    let guarded = on_riscv(&format!("comptime if target.has_atomic128 {{ {wide} }}")).unwrap();
    assert_eq!(guarded.files()[0].text.trim(), "");
    let Err(Error::Refused(refusals)) = on_riscv(wide) else {
        panic!("it was accepted")
    };
    assert_snapshot!(refusals.to_json());
}

#[test]
fn packages_that_use_atomics_become_one() {
    let package = |name: &str, text: &str| Package {
        name: name.to_owned(),
        folder: name.into(),
        sources: vec![source(&format!("{name}/lib.rk"), text)],
    };
    let program = Program::Packages(vec![
        package(
            "app",
            "import meter as m\nfunc step() {}\nfunc main() { m.hit(); step() }",
        ),
        package(
            "meter",
            "import util.step\nstatic N: AtomicU8 = AtomicU8.new(0)\n\
             public func hit() { N.fetch_add(step(), Relaxed) }\ntest \"own\" { hit() }",
        ),
        package("util", "public func step() -> u8 { return 1 }"),
    ]);
    let translation = translate(&program, &target(), &mut |_| unreachable!()).unwrap();
    let shown = translation.files().iter().map(|file| {
        let text = file.text.split("Names that begin").next().unwrap();
        format!("==> {}\n{text}\n", file.path.display())
    });
    assert_snapshot!(shown.collect::<String>());
}
