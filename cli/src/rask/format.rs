//! Has Rask format a file.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use rask_atomics_front_end::editor::{self, Unformatted};
use rask_compiler_hooks::report::Lines;
use tempfile::TempDir;

use super::installation;
use crate::process::step::{self, Outcome};
use crate::{Error, Result, files};

pub struct Formatter {
    compiler: PathBuf,
    scratch: TempDir,
}

impl Formatter {
    pub fn new() -> Result<Self> {
        Ok(Self {
            compiler: installation::compiler()?,
            scratch: files::scratch()?,
        })
    }

    /// `text` formatted, or else the messages that say why not. They call the file `name`.
    pub fn format(&self, text: &str, name: &str) -> Result<std::result::Result<String, String>> {
        let mut last: Option<Result<Outcome>> = None;
        let mut run = |text: &str| {
            let outcome: &Outcome = last.insert(self.run(text, name)).as_ref().ok()?;
            outcome.status.success().then(|| outcome.printed.clone())
        };
        Ok(match editor::format(text, name, &mut run) {
            Ok(formatted) => Ok(formatted),
            Err(Unformatted::Refused(message)) => Err(message.to_string()),
            Err(Unformatted::Unparsed) => {
                // In the mask the error is at the user's line, unless that hides it.
                let masked: Outcome = self.run(&editor::mask(text), name)?;
                Err(
                    match last.transpose()?.filter(|_| masked.status.success()) {
                        Some(outcome) => outcome.log,
                        None => requoted(&masked.log, text),
                    },
                )
            }
        })
    }

    fn run(&self, text: &str, name: &str) -> Result<Outcome> {
        let file: PathBuf = self.scratch.path().join("source.rk");
        fs::write(&file, text).map_err(Error::io("write", &file))?;
        let mut command = Command::new(&self.compiler);
        command.env("NO_COLOR", "1").arg("fmt").arg(&file);
        let mut outcome: Outcome = step::run_apart(&mut command, self.scratch.path())?;
        outcome.log = outcome.log.replace(&*file.to_string_lossy(), name);
        Ok(outcome)
    }
}

/// `log` with the lines of `text` in place of those that it quotes.
fn requoted(log: &str, text: &str) -> String {
    let lines: Lines<'_> = Lines::new(text);
    let quote = |row: &str| {
        let (gutter, _): (&str, &str) = row.split_once('|')?;
        Some(format!(
            "{gutter}| {}\n",
            lines.line(gutter.trim().parse().ok()?)
        ))
    };
    log.split_inclusive('\n')
        .map(|row| quote(row).unwrap_or_else(|| row.to_owned()))
        .collect()
}
