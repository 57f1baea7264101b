//! Has Rask build a program, or its tests, on our runtime.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rask_atomics_front_end::Translation;

use super::{Session, installation};
use crate::error::tell;
use crate::files::Turn;
use crate::link::{explorer, overlay, shim};
use crate::process::step::Outcome;
use crate::project::view::has_odd_case;
use crate::project::{Package, Program};
use crate::toolchain::platform::Platform;
use crate::{Error, Result};

struct Linked {
    outcome: Outcome,
    in_place: bool,
    /// Keeps another build from writing over what this one left.
    _turn: Turn,
}

impl Session {
    /// Runs `rask action` on the program so that it links our runtime.
    ///
    /// A program that needs no change is built where it is, as Rask alone would build it.
    fn link(&mut self, action: &str, arguments: &[&OsStr], platform: &Platform) -> Result<Linked> {
        let runtime: PathBuf = installation::runtime(|| Ok(self.compiler.clone()))?;
        let translation: Translation = self.translated()?;
        let Program { given, real, .. } = &self.program;
        let has_mark = |package: &Package| package.manifest.as_ref().is_some_and(|m| m.had_mark);
        let in_place: bool = translation.files().is_empty()
            && !self.options.explores
            && !self.program.files().into_iter().any(has_odd_case)
            && !self.program.folders().any(has_mark);
        let path: PathBuf = match (in_place, real.is_dir()) {
            (true, _) => given.clone(),
            (false, true) => self.view.place(real),
            (false, false) => self.view.source(real),
        };
        let mut command: Command = self.rask(action, &path);
        command
            .args(arguments)
            .envs(overlay::environment(&runtime, platform)?);
        command.envs(shim::environment(&platform.cc, self.scratch.path())?);
        if !in_place && !real.is_dir() {
            command.envs(shim::renaming(&path, given, real));
        }
        command.envs(self.for_script()?);
        if self.options.explores {
            command.envs(explorer::environment(self.scratch.path())?);
        }
        // Two builds of one package write the same files.
        let shared: bool = in_place && real.is_dir();
        let turn = Turn::wait(
            if shared { real } else { self.scratch.path() },
            &format!("building {}", real.display()),
        )?;
        let mut outcome: Outcome = self.run(&mut command)?;
        outcome.printed = translation.explain(&outcome.printed);
        outcome.log = translation.explain(&outcome.log);
        if !in_place {
            // Rask alone may be unable to read this program.
            outcome.log = outcome
                .log
                .replace("`rask update`", "`rask-atomics update`");
        }

        // In these cases Rask may have shown an error in the wrong file.
        let packages: usize = self
            .program
            .packages
            .iter()
            .filter(|p| !p.files.is_empty())
            .count();
        let doubtful: bool = match real.is_dir() {
            true => packages > 1 && outcome.log.contains("-->"),
            false => packages > 0,
        };
        let is_syntax: bool = ["Lex FAILED", "Parse FAILED"]
            .iter()
            .any(|end| outcome.log.contains(end));
        if doubtful && !(is_syntax && real.is_dir()) && !outcome.status.success() {
            let checked: Outcome = self.check_if(true, &translation, false)?;
            if !checked.status.success() {
                outcome.log = checked.log;
            }
        }
        Ok(Linked {
            outcome,
            in_place,
            _turn: turn,
        })
    }

    /// Builds the program as `binary`. Returns the name that Rask would give it.
    pub fn build(&mut self, platform: &Platform, binary: &Path) -> Result<PathBuf> {
        let (given, flags) = (self.program.given.clone(), self.options.flags.clone());
        let mut arguments: Vec<&OsStr> = Vec::new();
        if !given.is_dir() {
            arguments.extend(["-o".as_ref(), binary.as_os_str()]);
        } else if self.program.packages.len() > 1 {
            // Rask's cache notices a change only in the root package.
            arguments.push("--no-cache".as_ref());
        }
        arguments.extend(flags.iter().map(OsStr::new));
        let action: &str = if given.is_dir() { "build" } else { "compile" };
        let Linked {
            outcome,
            in_place,
            _turn,
        } = self.link(action, &arguments, platform)?;
        let lines = outcome.printed.lines().chain(outcome.log.lines());
        let news: Vec<&str> = lines.filter(|line| !is_progress(line)).collect();
        if news.iter().any(|line| !line.trim().is_empty()) {
            tell(news.join("\n").trim_matches('\n'));
        }
        outcome.require_success(&given)?;
        if !given.is_dir() {
            return Ok(given.file_stem().unwrap_or_default().into());
        }
        let real: &Path = finished(&outcome.printed).ok_or_else(|| {
            Error::new(format!(
                "Rask did not say what it built:\n{}",
                outcome.printed
            ))
            .cure("use `rask-atomics exec -- rask build`")
        })?;
        let built: PathBuf = if in_place {
            real.to_owned()
        } else {
            self.view.place(real)
        };
        fs::copy(&built, binary).map_err(Error::io("copy", real))?;
        Ok(real.file_name().unwrap_or_default().into())
    }

    pub fn test(&mut self, platform: &Platform, arguments: &[&OsStr]) -> Result<Outcome> {
        Ok(self.link("test", arguments, platform)?.outcome)
    }
}

/// Rask's lines about a binary that the user will never see.
fn is_progress(line: &str) -> bool {
    let starts = ["Compiling ", "Finished "];
    line.contains("Compiled → ") || starts.iter().any(|s| line.trim_start().starts_with(s))
}

/// The path in `rask build`'s last line, `Finished PATH (PROFILE) [TIME]`.
fn finished(log: &str) -> Option<&Path> {
    let mut lines = log.lines().rev();
    let rest: &str = lines.find_map(|line| line.trim_start().strip_prefix("Finished "))?;
    Some(Path::new(rest.rsplit_once(" (")?.0))
}
