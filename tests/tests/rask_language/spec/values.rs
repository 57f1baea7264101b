//! Every operation on every primitive, against Rust's arithmetic.

use std::fmt::Write;

use crate::{printed, run_text};

/// A function that applies each step to a new atomic, and the lines that it must print: the old value
/// and the new one.
fn case(ty: &str, steps: &[(&str, String, String, String)]) -> (String, String) {
    // One function for all steps: Rask takes seconds over a long one.
    let (mut branches, mut calls, mut expected) = (String::new(), String::new(), String::new());
    for (at, (operation, start, operand, end)) in steps.iter().enumerate() {
        let order = ["Relaxed", "Acquire", "Release", "AcqRel", "order"][at % 5];
        if at < steps.len() / 2 {
            writeln!(
                branches,
                "if at == {at} {{ old = cell.{operation}(operand, {order}) }}"
            )
            .unwrap();
        }
        writeln!(
            calls,
            "step_{ty}({}, {start}, {operand}, SeqCst)",
            at % (steps.len() / 2)
        )
        .unwrap();
        writeln!(expected, "{ty} {start} {end}").unwrap();
    }
    let mut code = format!(
        "func step_{ty}(at: i64, start: {ty}, operand: {ty}, order: Ordering) {{
             let cell = Atomic<{ty}>.default()
             if at % 2 == 0 {{ cell.store(start, Release) }} else {{ cell.store(start, order) }}
             mut old = operand
             {branches}
             let new = if at % 2 == 0 {{ cell.load(order) }} else {{ cell.load(Relaxed) }}
             println(\"{ty} {{old}} {{new}}\")
         }}\nfunc check_{ty}() {{\n{calls}"
    );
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
    let calls: Vec<&str> = calls.filter(|call| call.starts_with("check_")).collect();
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
