//! The command line.

mod add;
mod benchmark;
mod build;
mod check;
mod exec;
mod expand;
mod explore;
mod fetch;
mod fmt;
mod install;
mod lsp;
mod results;
mod run;
mod target;
mod test;

use std::path::Path;

use crate::Result;

/// Runs Rask, C and C++ programs on the rask-atomics runtime
#[derive(clap::Parser)]
#[command(name = "rask-atomics", bin_name = "rask-atomics", version)]
pub enum Command {
    /// Build a Rask, C or C++ program on the runtime, and run it
    Run(run::Args),
    /// Build a program as `run` does, and keep it
    Build(build::Args),
    /// Check a Rask program without building it
    Check(check::Args),
    /// Run a Rask program's tests
    Test(test::Args),
    /// Run a Rask program's benchmarks
    #[command(visible_alias = "bench")]
    Benchmark(benchmark::Args),
    /// Format Rask sources, as `rask fmt` does
    Fmt(fmt::Args),
    /// Serve an editor, over standard input and output
    Lsp(lsp::Args),
    /// Print the Rask that the compiler is given
    Expand(expand::Args),
    /// Write a package's rask.lock, as `rask update` does
    Update(fetch::Package),
    /// Fetch a package's dependencies, as `rask fetch` does
    Fetch(fetch::Args),
    /// Run a command so that whatever Rask links uses the runtime
    Exec(exec::Args),
    /// Put the Rask module into a package, for plain `rask build`
    Add(add::Args),
    /// Write the library, its header, and files for pkg-config and CMake
    Install(install::Args),
    /// Print the atomic constants and widths of a compilation target
    Target(target::Args),
}

impl Command {
    /// The command that a link of this name stands for. Some editors give a server no arguments.
    pub fn from_name(name: &Path) -> Option<Self> {
        name.ends_with("rask-atomics-lsp")
            .then(|| Self::Lsp(lsp::Args::default()))
    }

    pub fn run(self) -> Result<()> {
        match self {
            Self::Run(args) => run::run(args),
            Self::Build(args) => build::run(args),
            Self::Check(args) => check::run(args),
            Self::Test(args) => test::run(args),
            Self::Benchmark(args) => benchmark::run(args),
            Self::Fmt(args) => fmt::run(args),
            Self::Lsp(args) => lsp::run(args),
            Self::Expand(args) => expand::run(args),
            Self::Update(args) => fetch::update(args),
            Self::Fetch(args) => fetch::run(args),
            Self::Exec(args) => exec::run(args),
            Self::Add(args) => add::run(args),
            Self::Install(args) => install::run(args),
            Self::Target(args) => target::run(args),
        }
    }
}
