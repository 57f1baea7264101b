//! How many seeds a second `--explore` runs of a two-thread litmus test, with the build counted in.

use std::path::PathBuf;
use std::process::{Command, ExitCode, Output};
use std::time::Instant;

use rask_test_support::root;

const SEEDS: u32 = 10_000;
const ROUNDS: usize = 3;
const TARGET: f64 = 1000.0;

fn succeed(command: &mut Command) -> Vec<u8> {
    let output: Output = command.current_dir(root()).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {said}");
    output.stdout
}

fn main() -> ExitCode {
    // The explorer's object is optimised whatever the command's profile.
    let mut cargo = Command::new(env!("CARGO"));
    succeed(cargo.args(["build", "--quiet", "-p", "rask-atomics-cli"]));
    let own: PathBuf = std::env::current_exe().unwrap();
    let ours: PathBuf = own.ancestors().nth(3).unwrap().join("debug/rask-atomics");
    let round = |_| {
        let mut command = Command::new(&ours);
        command.args(["run", "--explore", "tests/explore/store_buffering.rk"]);
        let began = Instant::now();
        let printed: Vec<u8> = succeed(command.arg(format!("--seeds={SEEDS}")));
        let rate: f64 = f64::from(SEEDS) / began.elapsed().as_secs_f64();
        assert_eq!(printed.len(), 4 * "0 0\n".len(), "there are four outcomes");
        rate
    };
    let mut rates: [f64; ROUNDS] = std::array::from_fn(round);
    rates.sort_by(f64::total_cmp);
    let median: f64 = rates[ROUNDS / 2];
    println!("{median:.0} seeds a second, the median of {rates:.0?}; the target is {TARGET}");
    ExitCode::from(u8::from(median < TARGET))
}
