//! Every operation of every type, on the edges of its range, against Rust's plain arithmetic.

use std::fmt::{Debug, Write};

use rask_atomics_runtime::RASK_MODULE;

use crate::{printed, run_text, run_with_module};

/// A Rask program and what it must print.
#[derive(Default)]
struct Script {
    /// Whether the operations are in generic functions, where the compiler calls other copies.
    generic: bool,
    functions: String,
    main: String,
    expected: String,
}

type Operation<T> = (&'static str, fn(T, T) -> T);

impl Script {
    /// Tries `operations` and both compare-exchanges on every pair of `values`.
    fn cover<T: Copy + Debug + PartialEq>(
        &mut self,
        ty: &str,
        values: &[T],
        operations: &[Operation<T>],
    ) {
        let title = ty[..1].to_uppercase() + &ty[1..];
        let (generic, unused) = match self.generic {
            true => ("<T>(unused: T, ", "0, "),
            false => ("(", ""),
        };
        let results: Vec<String> = operations
            .iter()
            .map(|(name, _)| format!("{name}: {ty}"))
            .collect();
        let mut body = String::new();
        for (name, _) in operations {
            writeln!(
                body,
                "atom.store(a, Release)
                 assert atom.{name}(b, AcqRel) == a
                 assert atom.load(Acquire) == {name}"
            )
            .unwrap();
        }
        writeln!(
            self.functions,
            "func check_{ty}{generic}a: {ty}, b: {ty}, {results}) {{
                let atom = Atom{title}.new(a)
                {body}
                atom.store(a, Relaxed)
                assert atom.wait_timeout(b, Duration.nanos(0), Relaxed) == (a != b)
                match atom.compare_exchange(b, b, SeqCst, Acquire) {{
                    {arm} as old => {{ assert a == b && old == a }}
                    CasFailed{title} as failed => {{ assert a != b && failed.seen() == a }}
                }}
                while atom.compare_exchange_weak(a, b, Release, Relaxed) is CasFailed{title} {{}}
                assert atom.into_inner() == b
                println(\"{ty}\")
            }}",
            results = results.join(", "),
            // In a pattern the compiler knows `usize` only as `u64`.
            arm = ty.replace("size", "64"),
        )
        .unwrap();
        let mut calls = String::new();
        for (a, b) in values
            .iter()
            .flat_map(|&a| values.iter().map(move |&b| (a, b)))
        {
            let results = operations
                .iter()
                .map(|(_, model)| format!(", {:?}", model(a, b)));
            writeln!(
                calls,
                "check_{ty}({unused}{a:?}, {b:?}{})",
                results.collect::<String>()
            )
            .unwrap();
            writeln!(self.expected, "{ty}").unwrap();
        }
        let zero = values[0];
        writeln!(
            self.functions,
            "func all_{ty}() {{
                let zero: {ty} = {zero:?}
                assert Atom{title}.default().load(Relaxed) == zero
                {calls}
            }}"
        )
        .unwrap();
        writeln!(self.main, "all_{ty}()").unwrap();
    }

    fn run(self) {
        let program = format!("{}\nfunc main() {{\n{}}}\n", self.functions, self.main);
        assert_eq!(printed(run_text(&program)), self.expected);
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn every_operation_keeps_width_and_sign() {
    every_operation(Script::default());
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn every_operation_works_in_a_generic_function() {
    every_operation(Script {
        generic: true,
        ..Script::default()
    });
}

fn every_operation(mut script: Script) {
    macro_rules! integers {
        ($($ty:ident)*) => {$(
            script.cover::<$ty>(stringify!($ty), &[0, 1, $ty::MAX / 3, $ty::MAX / 2 + 1, $ty::MAX, !1, $ty::MIN + 1], &[
                ("swap", |_, b| b),
                ("fetch_add", $ty::wrapping_add),
                ("fetch_sub", $ty::wrapping_sub),
                ("fetch_and", |a, b| a & b),
                ("fetch_or", |a, b| a | b),
                ("fetch_xor", |a, b| a ^ b),
                ("fetch_nand", |a, b| !(a & b)),
                ("fetch_max", Ord::max),
                ("fetch_min", Ord::min),
            ]);
        )*};
    }
    macro_rules! floats {
        ($($ty:ident)*) => {$(
            script.cover::<$ty>(stringify!($ty), &[0.0, 1.5, -2.25, 1024.125], &[
                ("swap", |_, b| b),
                ("fetch_add", |a, b| a + b),
                ("fetch_sub", |a, b| a - b),
                ("fetch_max", $ty::max),
                ("fetch_min", $ty::min),
            ]);
        )*};
    }
    integers!(i8 u8 i16 u16 i32 u32 i64 u64 isize usize i128 u128);
    floats!(f32 f64);
    let logic: [Operation<bool>; 5] = [
        ("swap", |_, b| b),
        ("fetch_and", |a, b| a & b),
        ("fetch_or", |a, b| a | b),
        ("fetch_xor", |a, b| a ^ b),
        ("fetch_nand", |a, b| !(a & b)),
    ];
    script.cover("bool", &[false, true], &logic);
    script.run();
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn what_the_built_in_atomics_get_wrong_is_right() {
    let program = r#"
        func show(hits: AtomU64) { println("{hits.load(Relaxed)}") }
        func main() {
            let small = AtomU8.new(250)
            small.fetch_add(10, Relaxed)
            small.fetch_max(100, Relaxed)
            println("{small.load(Relaxed)}")
            let large = AtomU64.new(1)
            large.fetch_max(18446744073709551615, Relaxed)
            show(large)
            fence(SeqCst)
            println("{has_atomic128} {has_atomic_float}")
        }"#;
    assert_eq!(
        printed(run_text(program)),
        "100\n18446744073709551615\ntrue true\n"
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn floats_compare_by_their_bits() {
    let program = r#"
        func divide(a: f64, b: f64) -> f64 { return a / b }
        func main() {
            let nan = divide(0.0, 0.0)
            let real = AtomF64.new(nan)
            assert real.compare_exchange(nan, divide(0.0, -1.0), AcqRel, Acquire) is f64
            assert real.compare_exchange(0.0, 1.0, AcqRel, Acquire) is CasFailedF64
            real.store(nan, Relaxed)
            real.fetch_max(2.0, Relaxed)
            println("{real.load(Relaxed)}")
        }"#;
    assert_eq!(printed(run_text(program)), "2\n");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_stronger_failure_ordering_raises_the_success_ordering() {
    // C11's numbers: Relaxed 0, Acquire 2, Release 3, AcqRel 4, SeqCst 5.
    let program = r#"
        func main() {
            for success in [0, 2, 3, 4, 5] {
                println("{atom_raise(success, 0)} {atom_raise(success, 2)} {atom_raise(success, 5)}")
            }
            let cell = AtomU8.new(1)
            assert cell.compare_exchange(1, 2, Relaxed, SeqCst) is u8
            assert cell.compare_exchange(1, 3, Relaxed, Acquire) is CasFailedU8
            println("{cell.load(Relaxed)}")
        }"#;
    assert_eq!(
        printed(run_text(program)),
        "0 2 5\n2 2 5\n3 3 5\n4 4 5\n5 5 5\n2\n"
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_built_in_atomics_work_beside_the_module() {
    let program = r#"
        import sync.AtomicU64
        func main() {
            let theirs: AtomicU64 = AtomicU64.new(0)
            let ours = AtomU8.new(1)
            theirs.store(3, Ordering.Relaxed)
            let added: u64 = theirs.fetch_add(4, Ordering.Relaxed)
            let swapped: u64 = theirs.swap(9, Ordering.SeqCst)
            fence(Ordering.SeqCst)
            let last: u64 = theirs.load(Ordering.Relaxed)
            println("{added} {swapped} {last} {ours.fetch_add(1, Relaxed)} {ours.load(Relaxed)}")
        }"#;
    assert_eq!(printed(run_text(program)), "3 7 9 1 2\n");
}

/// The program brings its own copy of the module, which prints the numbers that go to the runtime.
#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_runtime_gets_the_ordering_asked_for_or_else_seq_cst() {
    let mut module = RASK_MODULE.to_owned();
    for (call, numbers) in [
        ("let old = unsafe rask_atom_u8_load(", "{order_number}"),
        ("let old = unsafe rask_atom_u8_swap(", "{order_number}"),
        (
            "let stored = unsafe rask_atom_u8_compare_exchange(",
            "{raised}{failure_number}",
        ),
        ("atom_runtime().atom_fence(", "{atom_fence_number(order)}"),
    ] {
        assert_eq!(module.matches(call).count(), 1, "{call}");
        module = module.replace(call, &format!("print(\"{numbers} \")\n{call}"));
    }
    let program = "
        func generic<T>(unused: T, cell: AtomU8) { cell.load(Relaxed) }
        func main() {
            let cell = AtomU8.new(0)
            cell.load(Relaxed); cell.load(Acquire); cell.swap(1, Release); cell.swap(1, AcqRel)
            let _ = cell.compare_exchange(1, 2, Release, Relaxed)
            fence(Acquire); fence(Release); fence(AcqRel); fence(SeqCst); fence(Ordering.Acquire)
            generic(0, cell)
        }";
    assert_eq!(
        printed(run_with_module(program, &module)),
        "0 2 3 4 30 2 3 4 5 5 5 "
    );
}
