//! What `test` and `benchmark` have in common.

use std::ffi::OsStr;
use std::path::Path;

use crate::error::{print, tell};
use crate::process::step::Outcome;
use crate::{Error, Result};

#[derive(clap::Args)]
#[group(id = "results")]
pub struct Args {
    /// Run only those with this in their name
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    pub filter: Option<String>,
    /// Print the results as JSON, as Rask does
    #[arg(long)]
    json: bool,
    /// The same, if it is `json`
    #[arg(long, value_name = "FORMAT", value_parser = ["human", "json"])]
    format: Option<String>,
}

impl Args {
    pub fn is_json(&self) -> bool {
        self.json || self.format.as_deref() == Some("json")
    }

    pub fn for_rask(&self) -> Vec<&OsStr> {
        let filter = self.filter.iter().flat_map(|text| ["-f", text]);
        let all = filter.chain(self.is_json().then_some("--json"));
        all.map(OsStr::new).collect()
    }
}

/// Prints what Rask did for the program at `path`, and ends as it did.
pub fn show(outcome: &Outcome, path: &Path) -> Result<()> {
    outcome.log.lines().for_each(tell);
    print(&outcome.printed)?;
    match outcome.status.code() {
        Some(code @ 1..) => Err(Error::shown().code(code as u8)),
        _ => outcome.require_success(path),
    }
}
