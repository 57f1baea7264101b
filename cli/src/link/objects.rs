//! The objects of Rask's runtime, compiled once for each runtime, C compiler and set of flags.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::Mutex;
use std::{env, iter, thread};

use super::includes::{prerequisites, with_shadows};
use crate::error::tell;
use crate::toolchain::compiler::Compiler;
use crate::{Error, Result, cache, files};

/// Flags with which the object is not all that the compiler reads or writes.
const UNCACHEABLE: [&str; 9] = [
    "@",
    "-M",
    "--coverage",
    "-fprofile",
    "-ftest-coverage",
    "-fplugin",
    "-gsplit-dwarf",
    "-save-temps",
    "-specs",
];
const FOR_THE_LINKER: [&str; 4] = ["-l", "-L", "-Wl,", "-no-pie"];

pub fn is_source(argument: &OsStr, runtime: &Path) -> bool {
    let file: &Path = Path::new(argument);
    file.parent() == Some(runtime) && file.extension() == Some("c".as_ref())
}

/// Replaces each source in the folder `runtime` among `arguments` with its object.
pub fn substitute(cc: &Compiler, runtime: &Path, arguments: &mut [OsString]) -> Result<()> {
    let is_source = |argument: &OsString| is_source(argument, runtime);
    let sources: Vec<OsString> = arguments.iter().filter(|a| is_source(a)).cloned().collect();
    if arguments.iter().any(|a| starts_with(a, &UNCACHEABLE)) {
        return Ok(());
    }
    let flags: Vec<OsString> = compiler_flags(arguments);
    // Such a flag may name a relative path.
    let includes: bool = flags.iter().any(|flag| starts_with(flag, &["-I", "-i"]));
    let here: Option<PathBuf> = env::current_dir().ok().filter(|_| includes);
    let contents: u64 = cache::contents(runtime)?;
    let key = (cc.identity(), &flags, here, &sources, contents);
    let folder: PathBuf = cache::entry("objects", "compiling Rask's runtime", key, |folder| {
        let mut headers: BTreeSet<PathBuf> = compile_all(cc, &flags, &sources, folder)?;
        headers.retain(|file| file.parent() != Some(runtime));
        Ok(with_shadows(cc, &flags, &headers)?.into_iter().collect())
    })?;
    for argument in arguments.iter_mut().filter(|argument| is_source(argument)) {
        *argument = object_of(argument, &folder).into();
    }
    Ok(())
}

fn starts_with(argument: &OsStr, starts: &[&str]) -> bool {
    let bytes: &[u8] = argument.as_encoded_bytes();
    starts
        .iter()
        .any(|start| bytes.starts_with(start.as_bytes()))
}

/// `arguments` without the inputs, the output and what only the linker reads.
fn compiler_flags(arguments: &[OsString]) -> Vec<OsString> {
    let before = iter::once(OsStr::new("")).chain(arguments.iter().map(OsString::as_os_str));
    let is_flag = |(before, argument): &(&OsStr, &OsString)| {
        let extension: Option<&str> = Path::new(argument).extension().and_then(OsStr::to_str);
        let is_input: bool =
            !starts_with(argument, &["-"]) && matches!(extension, Some("c" | "o" | "a" | "so"));
        let is_output: bool = *before == "-o" || *argument == "-o";
        !is_input && !is_output && !starts_with(argument, &FOR_THE_LINKER)
    };
    let flags = before.zip(arguments).filter(is_flag);
    flags.map(|(_, flag)| flag.clone()).collect()
}

fn object_of(source: &OsStr, folder: &Path) -> PathBuf {
    let name: &OsStr = Path::new(source).file_name().unwrap_or_default();
    folder.join(name).with_extension("o")
}

/// Compiles on every core. Returns the files that the compiler read.
fn compile_all(
    cc: &Compiler,
    flags: &[OsString],
    sources: &[OsString],
    folder: &Path,
) -> Result<BTreeSet<PathBuf>> {
    let pending = Mutex::new(sources.iter());
    let next = || pending.lock().ok()?.next();
    let work = || -> Vec<Result<(String, String)>> {
        let compiled = iter::from_fn(next).map(|source| compile(cc, flags, source, folder));
        compiled.collect()
    };
    let cores: usize = thread::available_parallelism().map_or(1, usize::from);
    let results: Result<Vec<(String, String)>> = thread::scope(|scope| {
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        let ended = workers.into_iter().map(|worker| worker.join());
        ended
            .flat_map(|results| results.expect("a worker panicked"))
            .collect()
    });
    let mut read: BTreeSet<PathBuf> = BTreeSet::new();
    for (warnings, rule) in results? {
        warnings.lines().for_each(tell);
        read.extend(prerequisites(&rule));
    }
    Ok(read)
}

/// Returns the compiler's warnings, and its rule for `make`.
fn compile(
    cc: &Compiler,
    flags: &[OsString],
    source: &OsStr,
    folder: &Path,
) -> Result<(String, String)> {
    let object: PathBuf = object_of(source, folder);
    let rule: PathBuf = object.with_extension("d");
    let mut command: Command = cc.command();
    command.args(flags).args(["-MD", "-MF"]).arg(&rule);
    command.arg("-c").arg(source).arg("-o").arg(object);
    let output = command.stdin(Stdio::null()).output();
    let output: Output = output.map_err(Error::io("compile", source.as_ref()))?;
    let said: String = String::from_utf8_lossy(&output.stderr).into_owned();
    match output.status.success() {
        true => Ok((said, files::read_lossy(&rule)?)),
        false => Err(Error::new(said)),
    }
}
