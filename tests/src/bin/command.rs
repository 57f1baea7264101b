//! The `rask-atomics` command again, because Cargo gives a test only its own package's binaries.

fn main() -> std::process::ExitCode {
    rask_atomics_cli::main()
}
