//! What it takes to link a program for one target.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::{env, fs};

use object::read::archive::ArchiveFile;
use object::{Architecture, Object};

use super::compiler::{C, Compiler, Language};
use super::cross;
use crate::{Error, Result};

/// The static library, built for the same target as this crate.
pub static ARCHIVE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/librask_atomics.a"));

/// Where the build left [`ARCHIVE`]. It is valid only while the build folder exists.
pub const ARCHIVE_PATH: &str = concat!(env!("OUT_DIR"), "/librask_atomics.a");

/// The processors that both Rask and our runtime are built for, on Linux, and Rust's names for them.
const OTHERS: [(&str, &str, Architecture); 2] = [
    (
        "aarch64",
        "aarch64-unknown-linux-gnu",
        Architecture::Aarch64,
    ),
    ("x86_64", "x86_64-unknown-linux-gnu", Architecture::X86_64),
];

#[derive(clap::Args, Default)]
#[group(id = "platform")]
pub struct Args {
    /// Build for another processor, such as aarch64-linux
    #[arg(long, value_name = "NAME")]
    pub target: Option<String>,
    /// A librask_atomics.a for that target [default: built once, and cached]
    #[arg(long, value_name = "FILE")]
    pub library: Option<PathBuf>,
}

pub struct Platform {
    pub arch: &'static str,
    /// The compiler that links.
    pub cc: Compiler,
    /// Our static library.
    pub library: Cow<'static, [u8]>,
}

impl Platform {
    /// For a Rask program.
    pub fn new(args: &Args) -> Result<Self> {
        if let Some(name) = args
            .target
            .as_ref()
            .filter(|name| name.starts_with("riscv64"))
        {
            let cause: String =
                format!("cannot build for {name}: Rask can't compile an integer `+` for it");
            return Err(Error::new(cause).cure("`rask-atomics check` takes this target"));
        }
        Self::for_language(args, &C)
    }

    pub fn for_language(args: &Args, language: &Language) -> Result<Self> {
        let host: String = format!("{}-linux", env::consts::ARCH);
        let Some(name) = args.target.as_ref().filter(|name| !name.starts_with(&host)) else {
            if args.library.is_some() {
                let cause: String = format!("--library is for a target other than {host}");
                return Err(Error::new(cause).cure("give --target too, or leave it out"));
            }
            return Ok(Self {
                arch: env::consts::ARCH,
                cc: Compiler::find(language)?,
                library: ARCHIVE.into(),
            });
        };
        let asked: Option<&str> = name.trim_end_matches("-gnu").strip_suffix("-linux");
        let Some((arch, triple, machine)) = OTHERS.into_iter().find(|o| Some(o.0) == asked) else {
            let names: String = OTHERS.map(|(arch, ..)| format!("{arch}-linux")).join(", ");
            let cause: String = format!("cannot build for {name}: the runtime is for {names}");
            return Err(
                Error::new(cause).cure("choose one of those, or build without this command")
            );
        };
        let cc = Compiler::for_other(language, arch)?;
        let file: PathBuf = match &args.library {
            Some(given) => given.clone(),
            None => cross::library(triple, &Compiler::for_other(&C, arch)?)?,
        };
        let library: Cow<'_, [u8]> = read_library(&file, name, machine)?.into();
        Ok(Self { arch, cc, library })
    }
}

fn read_library(file: &Path, target: &str, machine: Architecture) -> Result<Vec<u8>> {
    let bytes: Vec<u8> = fs::read(file).map_err(Error::io("read", file))?;
    let stock = member(&bytes, "stock.o").and_then(|data| object::File::parse(data).ok());
    if stock.is_none_or(|stock| stock.architecture() != machine) {
        let cause: String = format!("{} is not our library for {target}", file.display());
        return Err(Error::new(cause).cure("leave --library out, and it will be built"));
    }
    Ok(bytes)
}

/// One object of a static library.
pub fn member<'a>(library: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let mut members = ArchiveFile::parse(library)
        .ok()?
        .members()
        .map_while(|m| m.ok());
    let found = members.find(|member| member.name() == name.as_bytes())?;
    found.data(library).ok()
}
