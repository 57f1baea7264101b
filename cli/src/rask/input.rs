//! Chooses what Rask is given to build: the user's own files, a package in the view, or one file.
//!
//! Rask keeps lines, for panics and debuggers, only when it compiles one file. A translated package
//! is one file, so it is compiled as that. Only a package's build runs its script and holds it to its
//! lock file and its `allow` lists, so Rask first builds the package with an empty program in it.

use std::path::{Path, PathBuf};
use std::process::Command;

use rask_atomics_front_end::{File, Translation};

use super::{Session, installation};
use crate::error::tell;
use crate::link::places::{Places, SourceFile};
use crate::link::plan::{Inputs, Plan, Source};
use crate::link::shim;
use crate::process::step::Outcome;
use crate::project::view::has_odd_case;
use crate::project::{Package, Program};
use crate::toolchain::platform::Platform;
use crate::{Result, tokens};

pub(super) struct Input {
    pub path: PathBuf,
    /// Whether that is the user's own path, and not one in the view.
    pub in_place: bool,
    pub plan: Plan,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wish {
    /// One file, where that gives lines and changes nothing else.
    Lines,
    /// One file, wherever that can be.
    OneFile,
}

impl Session {
    pub(super) fn input(
        &self,
        translation: &Translation,
        platform: &Platform,
        wish: Wish,
    ) -> Result<Input> {
        let Program { given, real, .. } = &self.program;
        let is_single: bool = self.program.packages.is_empty();
        let whole: Option<&File> = self.whole(translation).filter(|file| {
            wish == Wish::OneFile || !real.is_dir() || self.gains_by_one_file(&file.text)
        });
        let has_mark = |package: &Package| package.manifest.as_ref().is_some_and(|m| m.had_mark);
        // A program that needs no change is built where it is, as Rask alone would build it.
        let in_place: bool = translation.files().is_empty()
            && !self.options.explores
            && !self.program.files().into_iter().any(has_odd_case)
            && !self.program.folders().any(has_mark);
        let mut plan: Plan = Plan::default();
        let path: PathBuf = match whole {
            Some(file) => self.view.source(&file.path),
            None if in_place => given.clone(),
            None if real.is_dir() => self.view.place(real),
            None => self.view.source(real),
        };
        if let Some(file) = whole.filter(|_| !is_single) {
            if real.is_dir() && self.program.folders().any(|p| p.manifest.is_some()) {
                plan.inputs = self.build_empty(file, translation, platform)?;
            }
            self.view.isolate(&file.path)?;
        }
        if !in_place && !path.is_dir() {
            plan.source = Some(Source {
                copy: path.clone(),
                given: given.clone(),
                real: real.clone(),
                places: whole.map(|file| self.places(translation, file)),
            });
        }
        Ok(Input {
            path,
            in_place,
            plan,
        })
    }

    /// The file of the translation that has all of the program.
    pub(super) fn whole<'a>(&self, translation: &'a Translation) -> Option<&'a File> {
        let files: &[File] = translation.files();
        let is_replaced = |path: &Path| {
            files.iter().any(|file| file.path == path)
                || self.texts.get(path).is_none_or(Vec::is_empty)
        };
        let mut written = files.iter().filter(|file| !file.text.is_empty());
        let is_all: bool = self.program.files().into_iter().all(is_replaced);
        written
            .next()
            .filter(|_| is_all && written.next().is_none())
    }

    /// A release build has no lines. And for one file, Rask's `cfg` is this machine's, whatever the target.
    fn gains_by_one_file(&self, text: &str) -> bool {
        let reads_cfg = || {
            tokens::of_rask(text)
                .iter()
                .any(|token| token.text == "cfg")
        };
        self.options.flags.is_empty() || !(self.options.is_release() || reads_cfg())
    }

    /// Has Rask build the package with an empty program in place of `file`, up to the link.
    fn build_empty(
        &self,
        file: &File,
        translation: &Translation,
        platform: &Platform,
    ) -> Result<Inputs> {
        let (place, scratch): (PathBuf, &Path) =
            (self.view.source(&file.path), self.scratch.path());
        let plan = Plan {
            only_records: true,
            ..Plan::default()
        };
        let mut build: Command = self.rask("build", &self.view.place(&self.program.real));
        build.args(&self.options.flags).arg("--no-cache");
        build.envs(self.for_script()?).envs(plan.send(scratch)?);
        build.envs(shim::environment(&platform.cc, scratch)?);
        build.env(
            "RASK_RUNTIME_DIR",
            installation::runtime(|| Ok(self.compiler.clone()))?,
        );
        // The real link has these.
        build.env_remove("RASK_EXTRA_CFLAGS");

        self.view.put(&place, b"func main() {}\n")?;
        let outcome: Outcome = explained(self.run(&mut build)?, translation);
        self.view.put(&place, file.text.as_bytes())?;
        tell_news(&outcome);
        outcome.require_success(&self.program.given)?;
        Plan::recorded(scratch)
    }

    fn places(&self, translation: &Translation, file: &File) -> Places {
        let Program { given, real, .. } = &self.program;
        // The user's name for the folder that `real` is, or is in.
        let (named, folder): (&Path, &Path) = match real.is_dir() {
            true => (given, real),
            false => given.parent().zip(real.parent()).unwrap_or((given, real)),
        };
        let describe = |path: &Path| {
            let absolute: &Path = if path == given { real } else { path };
            let inside: Option<PathBuf> = absolute
                .strip_prefix(folder)
                .ok()
                .map(|rest| named.join(rest));
            let shown: &Path = inside.as_deref().unwrap_or(path);
            let shown: &Path = if path == given {
                given
            } else {
                shown.strip_prefix(".").unwrap_or(shown)
            };
            SourceFile {
                shown: shown.into(),
                absolute: absolute.into(),
            }
        };
        let lines = 1..=file.text.lines().count();
        let mut places = Places::new(
            lines.map(|line| translation.origin(&file.path, line)),
            describe,
        );
        if !self.options.is_release() {
            places.names = translation.function_names(file);
        }
        places
    }
}

/// What Rask said about a program in the view, in the user's terms.
pub(super) fn explained(mut outcome: Outcome, translation: &Translation) -> Outcome {
    outcome.printed = translation.explain(&outcome.printed);
    // Rask alone may be unable to read this program.
    outcome.log = translation.explain(&outcome.log);
    for action in ["update", "fetch"] {
        let (theirs, ours) = (
            format!("`rask {action}`"),
            format!("`rask-atomics {action}`"),
        );
        outcome.log = outcome.log.replace(&theirs, &ours);
    }
    outcome
}

/// Shows what Rask said of a build, but not its lines about a binary that the user will never see.
pub(super) fn tell_news(outcome: &Outcome) {
    let is_progress = |line: &str| {
        let starts = ["Compiling ", "Finished "];
        line.contains("Compiled → ") || starts.iter().any(|s| line.trim_start().starts_with(s))
    };
    let lines = outcome.printed.lines().chain(outcome.log.lines());
    let news: Vec<&str> = lines.filter(|line| !is_progress(line)).collect();
    if news.iter().any(|line| !line.trim().is_empty()) {
        tell(news.join("\n").trim_matches('\n'));
    }
}
