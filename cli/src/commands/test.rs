//! `rask-atomics test`.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::{explore, results};
use crate::Result;
use crate::project;
use crate::rask::{Options, Session};
use crate::toolchain::compiler::warn_if_no_atomic128;
use crate::toolchain::platform::{self, Platform};

#[derive(clap::Args)]
#[command(mut_arg("seed", |seed| seed.help("The seed for Rask's order of tests, or with --explore the first seed")))]
pub struct Args {
    #[command(flatten)]
    results: results::Args,
    /// Show every test's name
    #[arg(short, long)]
    verbose: bool,
    /// Run one test at a time
    #[arg(long)]
    sequential: bool,
    /// Run them on Rask's interpreter, which has only Rask's own atomics and locks
    #[arg(long, conflicts_with = "explore")]
    interp: bool,
    /// Compile them, which is the default
    #[arg(long, conflicts_with = "interp")]
    native: bool,
    #[command(flatten)]
    explore: explore::Args,
    /// A .rk file, a package, or a folder of programs
    #[arg(value_name = "FILE|DIR", default_value = ".")]
    path: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    if args.explore.is_on {
        let filter: Option<&str> = args.results.filter.as_deref();
        return explore::test(&args.explore, &args.path, filter, args.results.is_json());
    }
    let switches = [
        (args.verbose, "--verbose"),
        (args.sequential, "--sequential"),
    ];
    let switches = switches
        .iter()
        .filter_map(|(is_on, flag)| is_on.then_some(*flag));
    let seed: Option<String> = args.explore.seed.map(|seed| seed.to_string());
    let seed = seed.iter().flat_map(|seed| ["--seed", seed]);
    let mut arguments: Vec<&OsStr> = args.results.for_rask();
    arguments.extend(switches.chain(seed).map(OsStr::new));
    let session = |path: &Path| Session::new(path, Options::new(None)?);
    if args.interp {
        return project::for_each(&args.path, |path| {
            results::show(&session(path)?.interpret_tests(&arguments)?, path)
        });
    }
    let platform = Platform::new(&platform::Args::default())?;
    warn_if_no_atomic128();
    project::for_each(&args.path, |path| {
        results::show(&session(path)?.test(&platform, &arguments)?, path)
    })
}
