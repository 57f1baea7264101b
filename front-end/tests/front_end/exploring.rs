//! What a program gets for `--explore`, and only for that.

use rask_atomics_front_end::{Options, Program, translate_with};

use crate::{attempt, rewritten, source, target, words};

const PROGRAM: &str = "func main() {
    let flag: Atomic<u8> = Atomic.new(0)
    let order = Ordering.Acquire
    flag.store(flag.load(order), Release)
    fence(SeqCst)
    let _ = flag.compare_exchange_weak(0, 1, Relaxed, Relaxed)
    flag.into_value()
}
";

#[test]
fn each_operation_has_a_number_and_a_weak_exchange_may_fail() {
    let mut options = Options::default();
    options.explore = true;
    let program = Program::File(source("main.rk", PROGRAM));
    let explored = translate_with(&program, &target(), &options, &mut |_| unreachable!()).unwrap();
    let file = &explored.files()[0];
    for part in [
        "flag.rask_atomics_at(0).store_release(flag.rask_atomics_at(1).load(order))",
        "rask_atom_fence_at(2, Ordering.SeqCst)",
        "flag.rask_atomics_at(3).compare_exchange_weak",
        "flag.into_value()",
    ] {
        assert!(words(rewritten(file)).contains(part), "{}", rewritten(file));
    }
    let calls = explored.calls();
    let lines: Vec<_> = calls
        .iter()
        .map(|call| (call.1, call.2.is_some()))
        .collect();
    assert_eq!(lines, [(4, true), (4, true), (5, false), (6, true)]);
    assert!(file.text.contains("unsafe rask_atom_rk_explore_weak()"));

    let ordinary = attempt(PROGRAM).unwrap();
    assert!(ordinary.calls().is_empty() && !ordinary.files()[0].text.contains("explore"));
}
