//! `rask-atomics fetch` and `update`.

use std::path::{Path, PathBuf};

use crate::error::{print, tell};
use crate::process::step::Outcome;
use crate::project::{MANIFEST, lock_file};
use crate::rask::{Options, Session};
use crate::{Error, Result, files};

const GIVE_ONE: &str = "give the folder of a Rask package";

#[derive(clap::Args)]
pub struct Package {
    /// The folder of a Rask package
    #[arg(value_name = "DIR", default_value = ".")]
    path: PathBuf,
}

#[derive(clap::Args)]
pub struct Args {
    /// Name each dependency
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    package: Package,
}

pub fn run(args: Args) -> Result<()> {
    let path: &Path = &args.package.path;
    if files::find(path, GIVE_ONE)?.is_dir() && !path.join(MANIFEST).exists() {
        return print(&format!("  OK (no {MANIFEST}, nothing to fetch)\n"));
    }
    let outcome: Outcome = lock(path, "fetch", args.verbose.then_some("--verbose"))?;
    print(&outcome.printed)?;
    outcome.log.lines().for_each(tell);
    require_success(&outcome)
}

pub fn update(package: Package) -> Result<()> {
    let outcome: Outcome = lock(&package.path, "update", None)?;
    let news = outcome.printed.lines().chain(outcome.log.lines());
    news.for_each(tell);
    require_success(&outcome)
}

fn lock(path: &Path, action: &str, flag: Option<&str>) -> Result<Outcome> {
    if !path.join(MANIFEST).is_file() {
        return Err(Error::new(format!("no {MANIFEST} in {}", path.display())).cure(GIVE_ONE));
    }
    Session::new(path, Options::new(None)?)?.lock(action, flag)
}

fn require_success(outcome: &Outcome) -> Result<()> {
    match outcome.status.success() {
        true => Ok(()),
        false => Err(Error::new(format!("{} was not updated", lock_file::NAME))),
    }
}
