//! Builds a Rask program on our runtime, with the module if the program needs it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rask_atomics_runtime::RASK_MODULE;

use super::mirror::Mirror;
use super::step::{self, Outcome};
use super::{WHAT_RUNS, module};
use crate::error::tell;
use crate::overlay::{self, Environment};
use crate::platform::Platform;
use crate::tokens::{Syntax, declared, tokens};
use crate::{Error, Result, files, link, rask};

/// Only a program that does not build as it is gets the module, so no other can be affected by it.
pub fn build(given: &Path, release: bool, scratch: &Path, binary: &Path) -> Result<()> {
    let program = Program::find(given)?;
    let compiler: PathBuf = rask::compiler()?;
    let runtime: PathBuf = rask::runtime(|| Ok(compiler.clone()))?;
    let platform = Platform::host()?;
    let mut environment: Environment = overlay::environment(&runtime, &platform)?;
    environment.extend(link::environment(&platform.cc, scratch)?);
    let rask = Rask {
        environment,
        compiler,
        release,
        scratch,
        binary,
    };
    let mut outcome: Outcome = rask.build(Path::new("."), given)?;
    if !outcome.status.success()
        && let Some(module) = program.module()?
    {
        outcome = program.build_with(&module, &rask)?;
    }
    let news = outcome.log.lines().filter(|line| !is_progress(line));
    let news: String = news.collect::<Vec<&str>>().join("\n");
    if !news.trim().is_empty() {
        tell(news.trim_matches('\n'));
    }
    outcome.require_success(given)
}

/// Rask's lines about a binary that the user will never see.
fn is_progress(line: &str) -> bool {
    let starts = ["Compiling ", "Finished "];
    line.contains("Compiled → ") || starts.iter().any(|s| line.trim_start().starts_with(s))
}

struct Program<'a> {
    given: &'a Path,
    real: PathBuf,
    /// The package that it is, or is a file of.
    package: Option<PathBuf>,
}

impl<'a> Program<'a> {
    fn find(given: &'a Path) -> Result<Self> {
        let resolve = |path: &Path| path.canonicalize().map_err(Error::io("find", given));
        if given.to_str().is_none() {
            let cause: String = format!("Rask needs UTF-8 paths: {}", given.display());
            return Err(Error::new(cause).cure("rename it"));
        }
        let (real, package): (PathBuf, Option<PathBuf>) = if given.is_dir() {
            if rask::sources(given)?.is_empty() && !given.join("build.rk").exists() {
                let cause: String = format!("no .rk file in {}", given.display());
                return Err(Error::new(cause).cure(WHAT_RUNS));
            }
            (resolve(given)?, Some(resolve(given)?))
        } else {
            // Rask places a linked file by the link, not by its target.
            let folder: PathBuf = resolve(Path::new(".").join(given).parent().unwrap_or(given))?;
            let real: PathBuf = folder.join(given.file_name().unwrap_or_default());
            let package: Option<PathBuf> = rask::package_of(&real).map(Path::to_owned);
            (real, package)
        };
        Ok(Self {
            given,
            real,
            package,
        })
    }

    /// The module as this program needs it, if it does.
    fn module(&self) -> Result<Option<String>> {
        let paths: Vec<PathBuf> = match &self.package {
            Some(package) => rask::sources(package)?,
            None => vec![self.given.to_owned()],
        };
        let sources = paths.iter().map(|path| files::read_lossy(path));
        let sources: Vec<String> = sources.collect::<Result<_>>()?;
        let module: Option<String> = module::fitted(RASK_MODULE, &sources);

        let has_own_fence = |source: &String| {
            let names: Vec<&str> = declared(&tokens(source, Syntax::Rask));
            names
                .iter()
                .any(|name| matches!(*name, "fence" | "compiler_fence" | "Relaxed"))
        };
        if module.is_some() && !sources.iter().any(has_own_fence) {
            for (path, source) in paths.iter().zip(&sources) {
                if let Some((line, why)) = module::invalid_fence(source) {
                    let cause: String = format!("{}:{line}: {why}", path.display());
                    return Err(Error::new(cause).cure("use Acquire, Release, AcqRel or SeqCst"));
                }
            }
        }
        Ok(module)
    }

    fn build_with(&self, module: &str, rask: &Rask<'_>) -> Result<Outcome> {
        let folder: &Path = match self.real.parent() {
            Some(parent) if self.real.is_file() => parent,
            _ => &self.real,
        };
        let here: PathBuf = std::env::current_dir().unwrap_or_else(|_| folder.to_owned());
        let mirror = Mirror::new(rask.scratch.join("mirror"), &[&here, folder])?;
        // Rask's search for a package must end at the mirror's top.
        let _ = fs::create_dir(mirror.root.join(".git"));

        if let Some(package) = &self.package {
            mirror.vacate(&package.join("build"))?;
            // Rask reads files in order of name, and a method overwrites the parameters of an
            // earlier function with its name. So the module goes first.
            let mut file: PathBuf = mirror.path_of(&package.join("!atomic.rk"));
            while file.symlink_metadata().is_ok() {
                file.as_mut_os_string().push(".rk");
            }
            files::write(&file, module)?;
        } else {
            let source = fs::read_to_string(&self.real).map_err(Error::io("read", self.given))?;
            files::write(
                &mirror.vacate(&self.real)?,
                module::appended(&source, module),
            )?;
        }

        // The path as it was given, where that stays in the mirror: Rask puts it in panic messages.
        let (here, copy) = (mirror.path_of(&here), mirror.path_of(&self.real));
        let same: bool = here
            .join(self.given)
            .canonicalize()
            .is_ok_and(|p| p == copy);
        let mut outcome: Outcome = rask.build(&here, if same { self.given } else { &copy })?;
        outcome.log = outcome.log.replace(&*mirror.root.to_string_lossy(), "");
        Ok(outcome)
    }
}

struct Rask<'a> {
    compiler: PathBuf,
    environment: Environment,
    release: bool,
    scratch: &'a Path,
    binary: &'a Path,
}

impl Rask<'_> {
    /// Builds `path`, working in `folder`. On success the program is in `self.binary`.
    fn build(&self, folder: &Path, path: &Path) -> Result<Outcome> {
        let package: Option<PathBuf> = Some(folder.join(path)).filter(|path| path.is_dir());
        let mut command = Command::new(&self.compiler);
        command.current_dir(folder).envs(self.environment.clone());
        command
            .env_remove("CLICOLOR_FORCE")
            .env_remove("FORCE_COLOR");
        command.arg(if package.is_some() {
            "build"
        } else {
            "compile"
        });
        match path.as_os_str().as_encoded_bytes() {
            [b'-', ..] => command.arg(Path::new(".").join(path)),
            _ => command.arg(path),
        };
        command.args(self.release.then_some("--release"));
        let Some(package) = package else {
            return step::run(command.arg("-o").arg(self.binary), self.scratch);
        };

        // Two builds of one package write the same files, so they take turns.
        let _turn = files::Turn::wait(&package)?;
        let outcome: Outcome = step::run(&mut command, self.scratch)?;
        if outcome.status.success() {
            let built: &Path = finished(&outcome.log).ok_or_else(|| {
                Error::new(format!("Rask did not say what it built:\n{}", outcome.log))
                    .cure("use `rask-atomics exec -- rask run`")
            })?;
            fs::copy(built, self.binary).map_err(Error::io("copy", built))?;
        }
        Ok(outcome)
    }
}

/// The path in `rask build`'s last line, `Finished PATH (PROFILE) [TIME]`.
fn finished(log: &str) -> Option<&Path> {
    let mut lines = log.lines().rev();
    let rest: &str = lines.find_map(|line| line.trim_start().strip_prefix("Finished "))?;
    Some(Path::new(rest.rsplit_once(" (")?.0))
}
