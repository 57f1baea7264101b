//! Has Rask build a program, or its tests, on our runtime.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rask_atomics_front_end::Translation;

use super::input::{Input, Wish, explained, tell_news};
use super::{Session, installation};
use crate::files::Turn;
use crate::link::{explorer, overlay, shim};
use crate::process::step::Outcome;
use crate::project::Program;
use crate::toolchain::platform::Platform;
use crate::{Error, Result};

impl Session {
    /// Runs `rask action` on `input` so that it links our runtime.
    pub(super) fn link(
        &self,
        action: &str,
        input: &Input,
        arguments: &[&OsStr],
        platform: &Platform,
        translation: &Translation,
    ) -> Result<Outcome> {
        let scratch: &Path = self.scratch.path();
        let runtime: PathBuf = installation::runtime(|| Ok(self.compiler.clone()))?;
        let mut command: Command = self.rask(action, &input.path);
        command
            .args(arguments)
            .envs(overlay::environment(&runtime, platform)?);
        command.envs(shim::environment(&platform.cc, scratch)?);
        command
            .envs(input.plan.send(scratch)?)
            .envs(self.for_script()?);
        if self.options.explores {
            command.envs(explorer::environment(scratch)?);
        }
        let outcome: Outcome = self.run(&mut command)?;
        Ok(if input.in_place {
            outcome
        } else {
            explained(outcome, translation)
        })
    }

    /// Has the errors of a package's build that failed shown in the right files.
    fn place_errors(&mut self, outcome: &mut Outcome, translation: &Translation) -> Result<()> {
        let Program { real, packages, .. } = &self.program;
        let packages: usize = packages.iter().filter(|p| !p.files.is_empty()).count();
        let is_syntax: bool = ["Lex FAILED", "Parse FAILED"]
            .iter()
            .any(|end| outcome.log.contains(end));
        let doubtful: bool = match real.is_dir() {
            true => packages > 1 && outcome.log.contains("-->") && !is_syntax,
            false => packages > 0,
        };
        if doubtful && !outcome.status.success() && self.whole(translation).is_none() {
            let checked: Outcome = self.check_if(true, translation, false)?;
            if !checked.status.success() {
                outcome.log = checked.log;
            }
        }
        Ok(())
    }

    /// Two builds of one package in its own folder write the same files.
    fn turn(&self, input: &Input) -> Result<Option<Turn>> {
        let real: &Path = &self.program.real;
        let wait = || Turn::wait(real, &format!("building {}", real.display()));
        (input.in_place && real.is_dir()).then(wait).transpose()
    }

    /// Builds the program as `binary`. Returns the name that Rask would give it.
    pub fn build(&mut self, platform: &Platform, binary: &Path) -> Result<PathBuf> {
        let translation: Translation = self.translated()?;
        let input: Input = self.input(&translation, platform, Wish::Lines)?;
        let is_package: bool = input.path.is_dir();
        let mut arguments: Vec<&OsStr> = Vec::new();
        if !is_package {
            arguments.extend(["-o".as_ref(), binary.as_os_str()]);
        } else if self.program.packages.len() > 1 {
            // Rask's cache notices a change only in the root package.
            arguments.push("--no-cache".as_ref());
        }
        arguments.extend(self.options.flags.iter().map(OsStr::new));
        let action: &str = if is_package { "build" } else { "compile" };
        let _turn: Option<Turn> = self.turn(&input)?;
        let link = || self.link(action, &input, &arguments, platform, &translation);
        let mut outcome: Outcome = match self.with_frames(&input, &translation, link)? {
            Some(outcome) => outcome,
            None => link()?,
        };
        self.place_errors(&mut outcome, &translation)?;
        tell_news(&outcome);
        let Program {
            given, packages, ..
        } = &self.program;
        outcome.require_success(given)?;
        if !is_package {
            return Ok(match given.is_dir() {
                true => packages[0].name.clone().into(),
                false => given.file_stem().unwrap_or_default().into(),
            });
        }
        let real: &Path = finished(&outcome.printed).ok_or_else(|| {
            Error::new(format!(
                "Rask did not say what it built:\n{}",
                outcome.printed
            ))
            .cure("use `rask-atomics exec -- rask build`")
        })?;
        let built: PathBuf = if input.in_place {
            real.to_owned()
        } else {
            self.view.place(real)
        };
        fs::copy(&built, binary).map_err(Error::io("copy", real))?;
        Ok(real.file_name().unwrap_or_default().into())
    }

    /// Calls `link` with text in which Rask inlines none of the user's functions. If that does not
    /// build, the plain translation either does or has the user's errors at their columns.
    fn with_frames(
        &self,
        input: &Input,
        translation: &Translation,
        link: impl Fn() -> Result<Outcome>,
    ) -> Result<Option<Outcome>> {
        let is_wanted: bool = self.options.keeps_frames && !input.path.is_dir();
        let Some(file) = self.whole(translation).filter(|_| is_wanted) else {
            return Ok(None);
        };
        self.view
            .put(&input.path, translation.with_frames(file).as_bytes())?;
        let outcome: Outcome = link()?;
        self.view.put(&input.path, file.text.as_bytes())?;
        Ok(Some(outcome).filter(|outcome| outcome.status.success()))
    }

    pub fn test(&mut self, platform: &Platform, arguments: &[&OsStr]) -> Result<Outcome> {
        let translation: Translation = self.translated()?;
        let input: Input = self.input(&translation, platform, Wish::Lines)?;
        let _turn: Option<Turn> = self.turn(&input)?;
        let mut outcome: Outcome = self.link("test", &input, arguments, platform, &translation)?;
        self.place_errors(&mut outcome, &translation)?;
        // Rask's heading names what it was given.
        let heading = |path: &Path| format!(" {} ===", self.view.leave(&path.to_string_lossy()));
        outcome.printed =
            outcome
                .printed
                .replacen(&heading(&input.path), &heading(&self.program.given), 1);
        Ok(outcome)
    }

    /// Runs the tests on Rask's interpreter, which can't call our runtime.
    pub fn interpret_tests(&mut self, arguments: &[&OsStr]) -> Result<Outcome> {
        let translation: Translation = self.translated()?;
        let given: &Path = &self.program.given;
        if !translation.files().is_empty() {
            let cause: String = format!(
                "{} needs this command's runtime, which Rask's interpreter can't call",
                given.display()
            );
            return Err(Error::new(cause).cure("leave out --interp"));
        }
        self.run(self.rask("test", given).arg("--interp").args(arguments))
    }
}

/// The path in `rask build`'s last line, `Finished PATH (PROFILE) [TIME]`.
fn finished(log: &str) -> Option<&Path> {
    let mut lines = log.lines().rev();
    let rest: &str = lines.find_map(|line| line.trim_start().strip_prefix("Finished "))?;
    Some(Path::new(rest.rsplit_once(" (")?.0))
}
