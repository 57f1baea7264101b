//! Has Rask run benchmarks on our runtime.
//!
//! `rask benchmark` can't compile a static or a package. So a translated program is built on its own,
//! as one that runs its benchmarks. Rask is then given a file with one empty benchmark, and what it
//! links for that runs our program. The tables, baselines and comparisons are all still Rask's.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use rask_atomics_front_end::editor::{self, Benchmarks};
use rask_atomics_front_end::{File, Translation};

use super::input::{Input, Wish, tell_news};
use super::{Options, Session};
use crate::error::tell;
use crate::link::plan::Plan;
use crate::process::step::Outcome;
use crate::project::manifest::quoted;
use crate::project::view::View;
use crate::project::{self, package_around};
use crate::toolchain::platform::Platform;
use crate::{Error, Result};

/// Rask says this if no native benchmark gave a result, and then times its interpreter.
const FALLS_BACK: &str = "falling back to interpreter";

pub struct Request<'a> {
    pub given: &'a Path,
    pub filter: &'a str,
    /// For Rask, the filter included.
    pub arguments: &'a [&'a OsStr],
    /// Whether the results make one table.
    pub as_suite: bool,
}

/// Runs the benchmarks. Rask succeeds whatever becomes of them, so if one failed, the second result
/// is what there is to add to Rask's own words.
pub fn benchmark(request: &Request<'_>, platform: &Platform) -> Result<(Outcome, Option<String>)> {
    let given: &Path = request.given;
    let real: PathBuf = given.canonicalize().map_err(Error::io("find", given))?;
    let paths: Vec<PathBuf> = match real.is_dir() && package_around(&real).is_none() {
        true => project::sources(given)?,
        false => vec![given.to_owned()],
    };
    let programs: Vec<(Session, Translation)> = paths
        .iter()
        .map(|path| translated(path))
        .collect::<Result<_>>()?;
    let (first, translation) = programs.first().ok_or_else(|| project::no_sources(given))?;
    // Each program has a file in one folder, beside which Rask finds no package.
    let suite: View = View::bare(first.scratch.path().join("suite"));
    suite.put(&suite.root.join(".git"), &[])?;
    let mut names: Vec<(PathBuf, &Path)> = Vec::new();
    let mut input: Input =
        match first.program.packages.is_empty() || first.whole(translation).is_some() {
            true => Input {
                path: suite.root.clone(),
                in_place: false,
                plan: Plan::default(),
            },
            false => first.input(translation, platform, Wish::Lines)?,
        };
    let is_in_suite: bool = input.path == suite.root;
    for (session, translation) in programs.iter().filter(|_| is_in_suite) {
        let text: Vec<u8> = match session.whole(translation) {
            Some(file) => session
                .stand_in(translation, file, request.filter, platform, &mut input.plan)?
                .into(),
            None => session.texts.values().next().cloned().unwrap_or_default(),
        };
        let (real, mut place): (&Path, PathBuf) = (&session.program.real, suite.root.clone());
        place.push(real.with_extension("rk").file_name().unwrap_or_default());
        suite.put(&place, &text)?;
        // Rask times the C file that has a source's name too. This one still finds its own headers.
        if real.is_file() && real.with_extension("c").is_file() {
            let include: String = format!("#include \"{}\"\n", real.with_extension("c").display());
            suite.put(&place.with_extension("c"), include.as_bytes())?;
        }
        if !request.as_suite {
            input.path.clone_from(&place);
        }
        names.push((place, &session.program.given));
    }
    input.plan.keeps_crashes = true;
    let mut outcome: Outcome = first.link(
        "benchmark",
        &input,
        request.arguments,
        platform,
        translation,
    )?;
    let mut failure: Option<String> = Plan::crashes(first.scratch.path());
    if has_failed(&mut outcome) {
        failure.get_or_insert_default();
    }
    names.push((suite.root.clone(), given));
    for text in [&mut outcome.printed, &mut outcome.log]
        .into_iter()
        .chain(&mut failure)
    {
        for (place, name) in &names {
            *text = text.replace(&*place.to_string_lossy(), &name.to_string_lossy());
        }
    }
    Ok((outcome, failure))
}

/// Whether Rask has reported an error, or has timed its interpreter. Those times are dropped.
fn has_failed(outcome: &mut Outcome) -> bool {
    let fell_back: Option<usize> = outcome.log.find(FALLS_BACK);
    if let Some(at) = fell_back {
        outcome.printed.clear();
        outcome
            .log
            .truncate(outcome.log[..at].rfind('\n').map_or(0, |end| end + 1));
    }
    // Without its baseline a benchmark still has its result.
    let is_error =
        |line: &str| line.trim_start().starts_with("error") && !line.contains("C baseline");
    fell_back.is_some() || outcome.log.lines().any(is_error)
}

/// The program is checked first, because in a folder Rask would pass over one that has errors.
fn translated(path: &Path) -> Result<(Session, Translation)> {
    let mut options = Options::new(None)?;
    options.flags.push("--release".into());
    let mut session = Session::new(path, options)?;
    let translation: Translation = session.translated()?;
    let outcome: Outcome = session.check_if(false, &translation, false)?;
    if !outcome.status.success() {
        tell(outcome.log.trim_end());
    }
    outcome
        .require_success(path)
        .map(|()| (session, translation))
}

impl Session {
    /// Builds the benchmarks of `file`, and returns the text for which `plan` will run them.
    fn stand_in(
        &self,
        translation: &Translation,
        file: &File,
        filter: &str,
        platform: &Platform,
        plan: &mut Plan,
    ) -> Result<String> {
        let Some(Benchmarks { rask, c, .. }) = editor::benchmarks(file, filter) else {
            return Ok(String::new());
        };
        let mut input: Input = self.input(translation, platform, Wish::OneFile)?;
        let (runner, binary) = (
            self.view.root.join("benchmarks.c"),
            self.scratch.path().join("benchmarks"),
        );
        self.view.put(&input.path, rask.as_bytes())?;
        self.view.put(&runner, c.as_bytes())?;
        input.plan.inputs.objects.push(runner.into());
        let arguments: [&OsStr; 3] = ["--release".as_ref(), "-o".as_ref(), binary.as_ref()];
        let outcome: Outcome = self.link("compile", &input, &arguments, platform, translation)?;
        tell_news(&outcome);
        outcome.require_success(&self.program.given)?;
        Ok(format!(
            "benchmark {} {{}}\n",
            quoted(&(plan.stand_in_for(binary) + filter))
        ))
    }
}
