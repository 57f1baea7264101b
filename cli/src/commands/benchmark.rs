//! `rask-atomics benchmark`.

use std::ffi::OsStr;
use std::path::PathBuf;

use super::results;
use crate::error::tell;
use crate::rask::benchmark::{Request, benchmark};
use crate::toolchain::compiler::warn_if_no_atomic128;
use crate::toolchain::platform::{self, Platform};
use crate::{Error, Result, files, project};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    results: results::Args,
    /// Save the results as a baseline
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Compare them with a saved baseline
    #[arg(long, value_name = "FILE")]
    compare: Option<PathBuf>,
    /// Compile the C file beside each source with -O0, and not -O2
    #[arg(long = "baseline-O0")]
    unoptimised: bool,
    /// A .rk file, a package, or a folder of programs
    #[arg(value_name = "FILE|DIR", default_value = ".")]
    path: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    project::require_rask(&args.path)?;
    if let Some(baseline) = &args.compare {
        files::find(baseline, "give --compare a file that --save has written")?;
    }
    let mut for_suite: Vec<&OsStr> = Vec::new();
    for (flag, file) in [("--save", &args.save), ("--compare", &args.compare)] {
        for_suite.extend(
            file.iter()
                .flat_map(|file| [flag.as_ref(), file.as_os_str()]),
        );
    }
    for_suite.extend(args.unoptimised.then_some(OsStr::new("--baseline-O0")));
    // Rask ignores these flags unless it is given a folder.
    let as_suite: bool = args.path.is_dir() || !for_suite.is_empty();
    let arguments: Vec<&OsStr> = [args.results.for_rask(), for_suite].concat();

    let platform = Platform::new(&platform::Args::default())?;
    warn_if_no_atomic128();
    let request = Request {
        given: &args.path,
        filter: args.results.filter.as_deref().unwrap_or(""),
        arguments: &arguments,
        as_suite,
    };
    let (outcome, failure) = benchmark(&request, &platform)?;
    let shown: Result<()> = results::show(&outcome, &args.path);
    let Some(failure) = failure else { return shown };
    failure.lines().for_each(tell);
    Err(Error::new(format!(
        "the benchmarks of {} failed",
        args.path.display()
    )))
}
