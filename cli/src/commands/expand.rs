//! `rask-atomics expand`.

use std::path::PathBuf;

use rask_atomics_front_end::Translation;

use crate::Result;
use crate::error::{print, tell};
use crate::project;
use crate::rask::{Options, Session};

#[derive(clap::Args)]
pub struct Args {
    /// Translate for a target that `rask targets` lists, or a triple [default: this machine]
    #[arg(long, value_name = "NAME")]
    target: Option<String>,
    /// A .rk file, or the folder of a Rask package
    #[arg(value_name = "FILE|DIR", default_value = ".")]
    path: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    project::require_rask(&args.path)?;
    let mut session = Session::new(&args.path, Options::new(args.target.as_deref())?)?;
    let translation: Translation = session.translated()?;
    if translation.files().is_empty() {
        tell(&format!("{} goes to Rask as it is", args.path.display()));
    }
    for file in translation
        .files()
        .iter()
        .filter(|file| !file.text.is_empty())
    {
        // A file on its own comes out as a program that Rask accepts, with its lines in place.
        if !session.program.packages.is_empty() {
            print(&format!("// ==> {} <==\n", file.path.display()))?;
        }
        print(&format!("{}\n", file.text.trim_end()))?;
    }
    Ok(())
}
