//! The Rask rows alone.

use std::process::ExitCode;

// The harness links its C ABI.
use rask_atomics_runtime as _;

fn main() -> ExitCode {
    rask_atomics_benches::main(rask_atomics_benches::rask::rows(), None)
}
