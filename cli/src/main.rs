//! The `rask-atomics` command.

fn main() -> std::process::ExitCode {
    rask_atomics_cli::main()
}
