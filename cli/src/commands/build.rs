//! `rask-atomics build`.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::error::tell;
use crate::files;
use crate::project::is_rask;
use crate::rask::{Options, Session};
use crate::toolchain::c;
use crate::toolchain::compiler::{C, CXX, Language};
use crate::toolchain::platform::{self, Platform};
use crate::{Error, Result};

const WHAT_BUILDS: &str = "give a .rk, .c or .cpp file, or the folder of a Rask package";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    choices: Choices,
    /// Where to put the program [default: under build/, as Rask does]
    #[arg(short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// A .rk, .c or .cpp file, or the folder of a Rask package
    #[arg(value_name = "FILE|DIR", default_value = ".")]
    path: PathBuf,
}

#[derive(clap::Args, Default)]
pub struct Choices {
    /// Optimise a Rask program (C and C++ always are)
    #[arg(long)]
    pub release: bool,
    #[command(flatten)]
    pub platform: platform::Args,
    /// Whether the binary is kept, and so may meet a debugger.
    #[arg(skip = true)]
    pub is_kept: bool,
}

pub fn run(args: Args) -> Result<()> {
    if let Some(output) = &args.output {
        refuse_to_overwrite(output)?;
    }
    let scratch = files::scratch()?;
    let binary: PathBuf = scratch.path().join("program");
    let usual: PathBuf = program(&args.path, &args.choices, scratch.path(), &binary)?;
    let output: PathBuf = args.output.unwrap_or(usual);
    files::copy(&binary, &output)?;
    tell(&format!("built {}", output.display()));
    Ok(())
}

/// Builds the program at `path` as `binary`. Returns its usual place.
pub fn program(path: &Path, choices: &Choices, scratch: &Path, binary: &Path) -> Result<PathBuf> {
    let target: Option<&str> = choices.platform.target.as_deref();
    let (home, name): (PathBuf, PathBuf) = if files::find(path, WHAT_BUILDS)?.is_dir()
        || is_rask(path)
    {
        let mut options = Options::new(target)?;
        options.keeps_frames = choices.is_kept && !choices.release;
        options
            .flags
            .extend(choices.release.then(|| "--release".into()));
        options.flags.extend(
            target
                .iter()
                .flat_map(|name| ["--target", name].map(String::from)),
        );
        let mut session = Session::new(path, options)?;
        let platform = Platform::new(&choices.platform)?;
        (
            session.program.home().to_owned(),
            session.build(&platform, binary)?,
        )
    } else {
        let language: &Language = language(path).ok_or_else(|| {
            Error::new(format!("cannot tell the language of {}", path.display())).cure(WHAT_BUILDS)
        })?;
        let platform = Platform::for_language(&choices.platform, language)?;
        c::build(path, language, &platform, scratch, binary)?;
        (
            path.with_file_name(""),
            path.file_stem().unwrap_or_default().into(),
        )
    };
    let mut usual: PathBuf = home.join("build");
    usual.extend(target);
    usual.push(if choices.release { "release" } else { "debug" });
    Ok(usual.join(name))
}

fn language(file: &Path) -> Option<&'static Language> {
    match file.extension().and_then(OsStr::to_str)? {
        "c" => Some(&C),
        "cpp" | "cc" | "cxx" | "C" => Some(&CXX),
        _ => None,
    }
}

fn refuse_to_overwrite(output: &Path) -> Result<()> {
    let what: &str = if is_rask(output) || language(output).is_some() {
        "is the name of a source file"
    } else if output.metadata().is_ok_and(|found| !found.is_file()) {
        "is not a plain file"
    } else {
        return Ok(());
    };
    Err(Error::new(format!("{} {what}", output.display())).cure("give -o a name for the program"))
}
