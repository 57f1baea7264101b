//! `rask-atomics check`.

use std::path::{Path, PathBuf};

use crate::Result;
use crate::error::{Error, print, tell};
use crate::process::step::Outcome;
use crate::project;
use crate::rask::{Options, Session};

#[derive(clap::Args)]
pub struct Args {
    /// Print the diagnostics as `rask check --json` does
    #[arg(long)]
    json: bool,
    /// Check for a target that `rask targets` lists, or a triple [default: this machine]
    #[arg(long, value_name = "NAME")]
    target: Option<String>,
    /// A .rk file, a package, or a folder of programs
    #[arg(value_name = "FILE|DIR", default_value = ".")]
    path: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    Options::new(args.target.as_deref())?;
    project::for_each(&args.path, |path| check(path, &args))?;
    if !args.json {
        tell(&format!("no errors in {}", args.path.display()));
    }
    Ok(())
}

fn check(path: &Path, args: &Args) -> Result<()> {
    let mut session = Session::new(path, Options::new(args.target.as_deref())?)?;
    let (printed, log, passed): (String, String, bool) = match session.translate()? {
        Ok(translation) => {
            let Outcome {
                status,
                log,
                printed,
            } = session.check(&translation, args.json)?;
            (printed, log, status.success())
        }
        Err(refusals) if args.json => (refusals.to_json(), String::new(), false),
        Err(refusals) => (String::new(), refusals.to_string(), false),
    };
    if !printed.trim().is_empty() {
        print(&format!("{}\n", printed.trim_end()))?;
    }
    if !log.trim().is_empty() {
        tell(log.trim_end());
    }
    match (passed, args.json) {
        (true, _) => Ok(()),
        (false, true) => Err(Error::shown()),
        (false, false) => Err(Error::new(format!("{} has errors", path.display()))),
    }
}
