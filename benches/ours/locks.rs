//! The locks' rows alone.

mod typed;

fn main() -> std::process::ExitCode {
    rask_atomics_benches::main(typed::rows(), None)
}
