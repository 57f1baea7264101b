//! Builds a C or C++ program with the header and the library.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::compiler::{Compiler, Language, words};
use super::headers;
use super::platform::Platform;
use crate::error::tell;
use crate::process::step::{self, Outcome};
use crate::{Result, files};

pub fn build(
    source: &Path,
    language: &Language,
    platform: &Platform,
    scratch: &Path,
    binary: &Path,
) -> Result<()> {
    let compiler: &Compiler = &platform.cc;
    let library: PathBuf = scratch.join("librask_atomics.a");
    files::write(&library, &platform.library)?;

    let mut command: Command = compiler.command();
    command
        .args(["-O2", "-pthread", "-I"])
        .arg(headers::folder()?);
    command.args(words(language.flags_variable));
    command.arg(step::operand(source)).arg("-o").arg(binary);
    command.args(words("LDFLAGS")).arg(library).arg("-lm");
    if has_libatomic(compiler) {
        command.args(["-Wl,--as-needed", "-latomic"]);
    }
    let outcome: Outcome = step::run(&mut command, scratch)?;
    outcome.log.lines().for_each(tell);
    outcome.require_success(source)
}

/// C's own operations on 16-byte atomics need it. Not every system has it.
fn has_libatomic(compiler: &Compiler) -> bool {
    ["libatomic.so", "libatomic.a"].iter().any(|name| {
        let output = compiler
            .command()
            .arg(format!("-print-file-name={name}"))
            .output();
        output.is_ok_and(|output| output.stdout.starts_with(b"/"))
    })
}
