//! Runs a compiler, keeping it away from the program's input and output.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::{io, mem};

use crate::{Error, Result, files, notices};

pub struct Outcome {
    pub status: ExitStatus,
    /// Its standard error, and its standard output unless that was kept apart.
    pub log: String,
    pub printed: String,
}

impl Outcome {
    pub fn require_success(&self, source: &Path) -> Result<()> {
        let source = source.display();
        match self.status.code() {
            Some(0) => Ok(()),
            Some(code) => Err(Error::new(format!("{source} did not build")).code(code as u8)),
            None => Err(Error::new(format!(
                "the compiler died on {source} ({})",
                self.status
            ))),
        }
    }
}

/// `path` in a form that a compiler won't take for an option, or for a file of options.
pub fn operand(path: &Path) -> PathBuf {
    match path.as_os_str().as_encoded_bytes() {
        [b'-' | b'@', ..] => Path::new(".").join(path),
        _ => path.to_owned(),
    }
}

pub fn run(command: &mut Command, scratch: &Path) -> Result<Outcome> {
    let mut outcome: Outcome = run_apart(command, scratch)?;
    outcome.log.insert_str(0, &mem::take(&mut outcome.printed));
    Ok(outcome)
}

pub fn run_apart(command: &mut Command, scratch: &Path) -> Result<Outcome> {
    let (printed, log): (PathBuf, PathBuf) = (scratch.join("printed"), scratch.join("log"));
    let create = |path: &Path| File::create(path).map_err(Error::io("create", path));
    command
        .stdin(Stdio::null())
        .stdout(create(&printed)?)
        .stderr(create(&log)?);
    command.env("TMPDIR", scratch);

    let file: PathBuf = scratch.join("notices");
    command.env(notices::VARIABLE, &file);
    let status: io::Result<ExitStatus> = notices::follow(&file, || command.status());
    Ok(Outcome {
        status: status.map_err(Error::io("run", command.get_program().as_ref()))?,
        log: files::read_lossy(&log)?,
        printed: files::read_lossy(&printed)?,
    })
}
