//! One program on its way through the front end and Rask.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use rask_atomics_explore::sweep::Call;
use rask_atomics_front_end::{self as front_end, File, Refusals, Translation};
use rask_compiler_hooks::Target;
use rask_compiler_hooks::report::{self, Message};
use tempfile::TempDir;

use super::relocate::{self, Apart};
use super::{calls, installation};
use crate::error::tell;
use crate::files;
use crate::link::overlay::Environment;
use crate::link::shim;
use crate::process::step::{self, Outcome};
use crate::project::view::{self, View};
use crate::project::{self, GENERATED, MANIFEST, Program, Texts, sources};
use crate::toolchain::headers;
use crate::{Error, Result};

pub struct Options {
    pub target: Target,
    /// For `rask compile` and `rask build`.
    pub flags: Vec<String>,
    /// Whether the program is linked with the explorer.
    pub explores: bool,
    /// Whether a debugger is to find a frame for each of the program's functions.
    pub keeps_frames: bool,
}

impl Options {
    /// For `target`, or else this machine.
    pub fn new(target: Option<&str>) -> Result<Self> {
        let target = target.map_or_else(Target::host, Target::parse);
        Ok(Self {
            target: target.map_err(|error| Error::new(error.to_string()))?,
            flags: Vec::new(),
            explores: false,
            keeps_frames: false,
        })
    }

    pub(super) fn is_release(&self) -> bool {
        self.flags.iter().any(|flag| flag == "--release")
    }
}

pub struct Session {
    pub program: Program,
    pub(super) options: Options,
    pub(super) compiler: PathBuf,
    pub(super) view: View,
    pub(super) scratch: TempDir,
    /// Those that the last translation numbered for the explorer.
    pub(super) calls: Vec<Call>,
    /// The sources as Rask is to read them.
    pub(super) texts: Texts,
}

impl Session {
    pub fn new(given: &Path, options: Options) -> Result<Self> {
        Self::of(Program::find(given)?, options)
    }

    pub fn of(program: Program, options: Options) -> Result<Self> {
        let scratch: TempDir = files::scratch()?;
        Ok(Self {
            compiler: installation::compiler()?,
            view: View::new(scratch.path().join("view"), &program)?,
            program,
            options,
            scratch,
            calls: Vec::new(),
            texts: Texts::new(),
        })
    }

    /// Runs the front end, and leaves its text in the view.
    pub fn translate(&mut self) -> Result<std::result::Result<Translation, Refusals>> {
        if !self.program.script().is_some_and(|s| s.writes_sources) {
            return self.translate_from(self.program.read(Path::to_owned)?);
        }
        // What a build script writes needs translating too. Rask runs the script only as a part of
        // a build, and remembers for the real one that it has.
        self.mask()?;
        self.build_without_linking(&self.program.real)?;
        let real: PathBuf = self.program.home().join(GENERATED);
        if let Ok(written) = sources(&self.view.place(&real)) {
            let files: &mut Vec<PathBuf> = &mut self.program.packages[0].files;
            files.retain(|file| !file.starts_with(&real));
            let named = |file: &PathBuf| real.join(file.file_name().unwrap_or_default());
            files.splice(..0, written.iter().map(named));
        }
        // A file that the script left alone is masked there.
        let is_new = |path: &Path| {
            path.starts_with(&real)
                && fs::read(self.view.place(path)).ok().as_ref() != self.texts.get(path)
        };
        let place = |path: &Path| match is_new(path) {
            true => self.view.place(path),
            false => path.to_owned(),
        };
        self.translate_from(self.program.read(place)?)
    }

    /// Leaves text in the view that Rask can parse, for what needs no more than that.
    pub(super) fn mask(&mut self) -> Result<()> {
        self.texts = view::masked(&self.program)?;
        self.view.write(&self.texts)?;
        self.view.write_manifests(&self.program)
    }

    /// [`Self::translate`], for a command that can only stop at a refusal.
    pub fn translated(&mut self) -> Result<Translation> {
        let translation: Translation = self.translate()?.map_err(|refusals| {
            tell(refusals.to_string().trim_end());
            Error::new(format!("{} did not build", self.program.given.display()))
        })?;
        for warning in translation.warnings() {
            tell(&warning.to_string());
        }
        Ok(translation)
    }

    pub(super) fn translate_from(
        &mut self,
        sources: front_end::Program,
    ) -> Result<std::result::Result<Translation, Refusals>> {
        let originals: Texts = project::texts(&sources);
        let target: Target = self.options.target.clone();
        let mut options = front_end::Options::default();
        options.explore = self.options.explores;
        options.debug = !self.options.is_release();
        let mut failure: Option<Error> = None;
        let mut ask = |files: &[File]| {
            let checked = self
                .write(&originals, files)
                .and_then(|()| self.diagnose(true));
            checked.map(|outcome| outcome.printed).map_err(|error| {
                failure = Some(error);
                io::Error::other("Rask could not be asked")
            })
        };
        match front_end::translate_with(&sources, &target, &options, &mut ask) {
            Ok(translation) => {
                self.calls = calls::of(&translation);
                self.write(&originals, translation.files())?;
                Ok(Ok(translation))
            }
            Err(front_end::Error::Refused(refusals)) => {
                self.write(&originals, &[]).map(|()| Err(refusals))
            }
            Err(error) => Err(failure.unwrap_or_else(|| Error::new(error.to_string()))),
        }
    }

    fn write(&mut self, originals: &Texts, changed: &[File]) -> Result<()> {
        self.texts = originals.clone();
        for File { path, text } in changed {
            let is_moved: bool = text.is_empty() && self.program.is_in_dependency(path);
            let left: Option<&Vec<u8>> = originals.get(path).filter(|_| is_moved);
            let text: String = left.map_or_else(|| text.clone(), |old| view::capabilities(old));
            self.texts.insert(path.clone(), text.into_bytes());
        }
        self.view.write(&self.texts)?;
        self.view.write_manifests(&self.program)
    }

    pub(super) fn rask(&self, action: &str, path: &Path) -> Command {
        let mut command = Command::new(&self.compiler);
        command
            .env_remove("CLICOLOR_FORCE")
            .env_remove("FORCE_COLOR");
        command.arg(action).arg(step::operand(path));
        command
    }

    /// The variables for a command that may run the package's build script.
    pub(super) fn for_script(&self) -> Result<Environment> {
        if self.program.script().is_none() {
            return Ok(Environment::new());
        }
        let mut variables: Environment = shim::hiding(&self.view.root, self.scratch.path())?;
        variables.push(headers::search_path()?);
        Ok(variables)
    }

    fn build_without_linking(&self, folder: &Path) -> Result<Outcome> {
        let mut build: Command = self.rask("build", &self.view.place(folder));
        build.args(&self.options.flags).arg("--no-cache");
        self.run(build.envs(self.for_script()?).env("CC", "true"))
    }

    /// Runs `command`, and gives its output the user's paths.
    pub(super) fn run(&self, command: &mut Command) -> Result<Outcome> {
        let mut outcome: Outcome = step::run_apart(command, self.scratch.path())?;
        outcome.printed = self.view.leave(&outcome.printed);
        outcome.log = self.view.leave(&outcome.log);
        Ok(outcome)
    }

    /// `rask check --json` on the view, with every diagnostic in its own file. That takes one call
    /// if there is none or if the caller `expects_some`, and otherwise two.
    pub(super) fn diagnose(&mut self, expects_some: bool) -> Result<Outcome> {
        let Some(root) = self.program.packages.first() else {
            let file: PathBuf = self.view.source(&self.program.given);
            return self.run(self.rask("check", &file).arg("--json"));
        };
        // If Rask can't read a package, it checks the named file alone and may well pass it.
        // With a file that does not exist, it fails without a report.
        let mut check: Command = self.rask("check", &self.view.place(&root.folder.join(".absent")));
        check.arg("--json");
        let texts: Texts = self.texts.clone();
        let mut run = |texts: Option<Texts>| {
            texts.iter().try_for_each(|texts| self.view.write(texts))?;
            let outcome: Result<Outcome> = self.run(&mut check);
            texts
                .iter()
                .try_for_each(|_| self.view.write(&self.texts))?;
            outcome
        };
        let apart: Option<Apart> = expects_some.then(|| Apart::new(&texts)).flatten();
        let mut outcome: Outcome = run(apart.as_ref().map(|apart| apart.texts(&texts)))?;
        let mut messages: Vec<Message> = report::from_json(&outcome.printed);
        if !messages.is_empty() {
            if let Some(apart) = apart {
                apart.relocate(&mut messages, &texts);
            } else {
                let moved: Outcome = run(Some(relocate::shifted(&texts)))?;
                relocate::by_twins(&mut messages, &report::from_json(&moved.printed), &texts);
            }
            outcome.printed = messages.chunks(1).map(report::to_json).collect();
        } else if !outcome.status.success() {
            let manifests = self.program.folders().filter(|p| p.manifest.is_some());
            let manifests = manifests.map(|package| package.folder.join(MANIFEST));
            for file in manifests.chain(self.texts.keys().cloned()) {
                let mut parse: Command = self.rask("parse", &self.view.source(&file));
                let parsed: Outcome = self.run(parse.arg("--json"))?;
                if !parsed.status.success() {
                    outcome.printed += &parsed.printed;
                }
            }
        }
        Ok(outcome)
    }

    /// Checks the program. The diagnostics are JSON in `printed`, or else text in `log`.
    pub fn check(&mut self, translation: &Translation, json: bool) -> Result<Outcome> {
        let mut outcome: Outcome = self.check_if(false, translation, json)?;
        let warnings: &[Message] = translation.warnings();
        match json {
            true => outcome.printed.insert_str(0, &report::to_json(warnings)),
            false => outcome.log.insert_str(0, &report::to_text(warnings)),
        }
        Ok(outcome)
    }

    /// Rask's part of [`Self::check`], which is quicker if it knows that the program `has_failed`.
    pub(super) fn check_if(
        &mut self,
        has_failed: bool,
        translation: &Translation,
        json: bool,
    ) -> Result<Outcome> {
        let alone: bool = self.program.packages.is_empty();
        let mut outcome: Outcome = match alone && !json {
            true => self.run(&mut self.rask("check", &self.view.source(&self.program.given)))?,
            false => self.diagnose(has_failed)?,
        };
        if !alone && !outcome.status.success() && outcome.printed.is_empty() {
            // Such as a cycle of dependencies. Only a build says what it is.
            outcome = self.build_without_linking(self.program.home())?;
            outcome.printed.clear();
        }
        outcome.log = translation.explain(&outcome.log);
        if json || !alone {
            outcome.printed = translation.explain_json(&outcome.printed);
        }
        if !json {
            let messages: Vec<Message> = report::from_json(&std::mem::take(&mut outcome.printed));
            outcome.log.insert_str(0, &report::to_text(&messages));
        }
        Ok(outcome)
    }
}
