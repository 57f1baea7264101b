//! Every operation on every primitive, against Rust's arithmetic.

use std::fmt::Write;

use crate::{printed, run_text};

/// A function that applies each step to a new atomic, and the lines that it must print: the old value
/// and the new one.
fn case(ty: &str, steps: &[(&str, String, String, String)]) -> (String, String) {
    let (mut code, mut expected) = (format!("func check_{ty}() {{\n"), String::new());
    for (at, (operation, start, operand, end)) in steps.iter().enumerate() {
        let order = ["Relaxed", "Acquire", "Release", "AcqRel", "SeqCst"][at % 5];
        let (load, store) = [
            ("Relaxed", "SeqCst"),
            ("Acquire", "Release"),
            ("SeqCst", "Relaxed"),
            ("order", "order"),
        ][at % 4];
        writeln!(
            code,
            "{{ let order = SeqCst; let start: {ty} = {start}; let operand: {ty} = {operand}
               let cell = Atomic<{ty}>.default(); cell.store(start, {store})
               let old = cell.{operation}(operand, {order})
               println(\"{ty} {operation} {{old}} {{cell.load({load})}}\") }}"
        )
        .unwrap();
        writeln!(expected, "{ty} {operation} {start} {end}").unwrap();
    }
    let (_, a, b, _) = &steps[0];
    writeln!(
        code,
        "let a: {ty} = {a}; let b: {ty} = {b}; let cell = Atomic<{ty}>.new(a)
         for _ in 0..2 {{
             match cell.compare_exchange(a, b, AcqRel, Acquire) {{
                 {ty} as old => println(\"stored over {{old}}\"),
                 CasFailed as failed => println(\"saw {{failed.seen()}}\"),
             }}
         }}
         cell.wait(a, Acquire); cell.wake_all()
         println(\"{{cell.wait_timeout(b, Duration.millis(1), Relaxed)}} {{cell.into_value()}}\")\n}}"
    )
    .unwrap();
    writeln!(expected, "stored over {a}\nsaw {b}\nfalse {b}").unwrap();
    (code, expected)
}

macro_rules! steps {
    ($ty:ident, $pairs:expr, |$a:ident, $b:ident| $($name:literal => $result:expr),+) => {{
        let pairs: [($ty, $ty); 2] = $pairs;
        let steps = pairs.map(|($a, $b)| [$(($name, $a.to_string(), $b.to_string(), $result.to_string())),+]);
        case(stringify!($ty), &steps.concat())
    }};
}

macro_rules! integers {
    ($($ty:ident),+) => {[$(
        steps!($ty, [($ty::MAX - 1, 5), ($ty::MIN + 2, $ty::MAX / 3)], |a, b|
            "swap" => b, "fetch_add" => a.wrapping_add(b), "fetch_sub" => a.wrapping_sub(b),
            "fetch_max" => a.max(b), "fetch_min" => a.min(b), "fetch_and" => a & b,
            "fetch_or" => a | b, "fetch_xor" => a ^ b, "fetch_nand" => !(a & b))
    ),+]};
}

macro_rules! floats {
    ($($ty:ident),+) => {[$(
        steps!($ty, [(1.5, -0.25), (-8.5, 2.25)], |a, b|
            "swap" => b, "fetch_add" => a + b, "fetch_sub" => a - b,
            "fetch_max" => a.max(b), "fetch_min" => a.min(b))
    ),+]};
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn every_operation_keeps_width_and_sign() {
    let flags = steps!(bool, [(true, false), (true, true)], |a, b|
        "swap" => b, "fetch_and" => a & b, "fetch_or" => a | b, "fetch_xor" => a ^ b, "fetch_nand" => !(a & b));
    let numbers = integers!(
        i8, u8, i16, u16, i32, u32, i64, u64, isize, usize, i128, u128
    );
    let (code, expected): (String, String) = numbers
        .into_iter()
        .chain(floats!(f32, f64))
        .chain([flags])
        .unzip();
    let calls = code
        .lines()
        .filter_map(|line| line.strip_prefix("func ")?.strip_suffix(" {"));
    let calls: Vec<&str> = calls.collect();
    let printed = printed(run_text(&format!(
        "{code}func main() {{ {} }}",
        calls.join("; ")
    )));
    assert_eq!(printed.lines().count(), expected.lines().count());
    printed
        .lines()
        .zip(expected.lines())
        .for_each(|(line, expected)| assert_eq!(line, expected));
}
