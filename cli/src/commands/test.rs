//! `rask-atomics test`.

use std::ffi::OsStr;
use std::path::PathBuf;

use super::explore;
use crate::Result;
use crate::error::{Error, print, tell};
use crate::process::step::Outcome;
use crate::project;
use crate::rask::{Options, Session};
use crate::toolchain::compiler::warn_if_no_atomic128;
use crate::toolchain::platform::{self, Platform};

#[derive(clap::Args)]
pub struct Args {
    /// Run only the tests with this in their name
    #[arg(short, long, value_name = "TEXT")]
    filter: Option<String>,
    /// Print the results as `rask test --json` does
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    explore: explore::Args,
    /// A .rk file, a package, or a folder of programs
    #[arg(value_name = "FILE|DIR", default_value = ".")]
    path: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    if args.explore.is_on {
        return explore::test(&args.explore, &args.path, args.filter.as_deref(), args.json);
    }
    let filter = args.filter.iter().flat_map(|text| ["-f", text]);
    let arguments: Vec<&OsStr> = filter
        .chain(args.json.then_some("--json"))
        .map(OsStr::new)
        .collect();
    let platform = Platform::new(&platform::Args::default())?;
    warn_if_no_atomic128();
    project::for_each(&args.path, |path| {
        let mut session = Session::new(path, Options::new(None)?)?;
        let outcome: Outcome = session.test(&platform, &arguments)?;
        outcome.log.lines().for_each(tell);
        print(&outcome.printed)?;
        match outcome.status.code() {
            Some(code @ 1..) => Err(Error::shown().code(code as u8)),
            _ => outcome.require_success(path),
        }
    })
}
