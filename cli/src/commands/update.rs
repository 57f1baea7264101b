//! `rask-atomics update`.

use std::path::PathBuf;

use crate::error::tell;
use crate::project::MANIFEST;
use crate::rask::{Options, Session};
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// The folder of a Rask package
    #[arg(value_name = "DIR", default_value = ".")]
    path: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    if !args.path.join(MANIFEST).is_file() {
        let cause: String = format!("no {MANIFEST} in {}", args.path.display());
        return Err(Error::new(cause).cure("give the folder of a Rask package"));
    }
    let news: String = Session::new(&args.path, Options::new(None)?)?.update()?;
    tell(news.trim_end());
    Ok(())
}
