//! The files that decide what a C source includes.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Output;

use crate::toolchain::compiler::Compiler;
use crate::{Error, Result};

/// `headers`, and each path where a new file would be found in place of one of them.
pub fn with_shadows(
    cc: &Compiler,
    flags: &[OsString],
    headers: &BTreeSet<PathBuf>,
) -> Result<BTreeSet<PathBuf>> {
    let mut folders: BTreeSet<PathBuf> = searched(cc, flags)?;
    let mut names: BTreeSet<&Path> = BTreeSet::new();
    for header in headers {
        names.extend(folders.iter().filter_map(|f| header.strip_prefix(f).ok()));
    }
    // `-include` looks in the current folder first, and `#include "…"` beside its own file.
    let forced = flags.windows(2).filter(|pair| pair[0] == "-include");
    let forced = forced.map(|pair| PathBuf::from(&pair[1]));
    let own = headers.iter().filter(|header| !header.starts_with("/usr"));
    folders.extend(own.filter_map(|header| Some(header.parent()?.to_owned())));

    let shadows = folders.iter().flat_map(|f| names.iter().map(|n| f.join(n)));
    Ok(shadows.chain(forced).chain(headers.clone()).collect())
}

/// The folders that the compiler searches, and those that it would if they existed.
fn searched(cc: &Compiler, flags: &[OsString]) -> Result<BTreeSet<PathBuf>> {
    let mut command = cc.command();
    command.args(flags).env("LC_ALL", "C");
    let output = command.args(["-E", "-v", "-x", "c", "/dev/null"]).output();
    let output: Output = output.map_err(Error::io("run", command.get_program().as_ref()))?;
    let log = String::from_utf8_lossy(&output.stderr);
    let missing = log.lines().filter_map(|line| {
        line.strip_prefix("ignoring nonexistent directory \"")?
            .strip_suffix('"')
    });
    let list = log.lines().skip_while(|l| !l.starts_with("#include "));
    let list = list.take_while(|line| !line.starts_with("End of search list"));
    let present = list.filter_map(|line| line.strip_prefix(' '));
    // In a rule, the compiler leaves out a leading `./`.
    let plain = |folder: &str| {
        let folder: &Path = Path::new(folder);
        folder.strip_prefix(".").unwrap_or(folder).to_owned()
    };
    Ok(missing.chain(present).map(plain).collect())
}

/// The files after the colon in a rule for `make`.
pub fn prerequisites(rule: &str) -> Vec<PathBuf> {
    let list: &str = rule.split_once(": ").map_or("", |(_, list)| list);
    let list: String = list.replace("\\\n", " ").replace("\\ ", "\0");
    let unescape = |name: &str| {
        name.replace('\0', " ")
            .replace("\\#", "#")
            .replace("$$", "$")
    };
    let names = list.split_ascii_whitespace();
    names.map(|name| unescape(name).into()).collect()
}
