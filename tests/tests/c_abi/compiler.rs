//! Builds programs against the header and the static library.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rask_test_support::{Scratch, output, root, succeed, tools};

const WARNINGS: [&str; 9] = [
    "-Wall",
    "-Wextra",
    "-Wpedantic",
    "-Wshadow",
    "-Wundef",
    "-Wcast-qual",
    "-Wconversion",
    "-Wno-psabi",
    "-Werror",
];

/// A compiler, and a folder that has the header in it.
pub struct Compiler {
    driver: PathBuf,
    language: [&'static str; 2],
    pub folder: Scratch,
}

impl Compiler {
    fn new(driver: PathBuf, language: [&'static str; 2]) -> Self {
        let folder = Scratch::new();
        fs::write(folder.join("rask_atomics.h"), rask_atomics_runtime::HEADER).unwrap();
        fs::write(
            folder.join("rask_atomics.hpp"),
            rask_atomics_runtime::CXX_HEADER,
        )
        .unwrap();
        Self {
            driver,
            language,
            folder,
        }
    }

    pub fn cc() -> Self {
        Self::new("cc".into(), ["-xc", "-std=c11"])
    }

    pub fn gxx() -> Self {
        Self::new("g++".into(), ["-xc++", "-std=c++17"])
    }

    pub fn clang() -> Self {
        Self::new(tools::clang().unwrap(), ["-xc", "-std=c11"])
    }

    pub fn clangxx() -> Self {
        Self::new(tools::clang_cxx().unwrap(), ["-xc++", "-std=c++17"])
    }

    /// A command that compiles `source` with warnings as errors.
    pub fn command(&self, source: &Path, flags: &[&str]) -> Command {
        let mut command = Command::new(&self.driver);
        command
            .env("LC_ALL", "C")
            .args(WARNINGS)
            .args(self.language);
        command.arg("-I").arg(&*self.folder).arg(source).args(flags);
        command
    }

    /// Writes `text` to a file named `case.c`.
    pub fn source(&self, text: &str) -> PathBuf {
        let path = self.folder.join("case.c");
        fs::write(&path, text).unwrap();
        path
    }

    /// The diagnostics for `text`, which is only checked. They are empty if it is valid.
    pub fn diagnostics(&self, text: &str, flags: &[&str]) -> String {
        let mut command = self.command(&self.source(text), flags);
        let result = output(command.arg("-fsyntax-only"));
        let stderr = String::from_utf8(result.stderr).unwrap();
        assert_eq!(result.status.success(), stderr.is_empty(), "{stderr}");
        stderr
    }

    /// The lines of `text` that its diagnostics point to, in order.
    pub fn faulty_lines(&self, text: &str, flags: &[&str]) -> Vec<usize> {
        let said = self.diagnostics(text, flags);
        let places = said.lines().filter(|line| !line.contains("from /"));
        let places = places.filter_map(|line| Some(line.split_once("case.c:")?.1));
        let lines = places.filter_map(|rest| rest.split(':').next()?.parse().ok());
        lines.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Links `source` with the static library, and nothing else unless `flags` names it.
    pub fn build(&self, source: &Path, flags: &[&str]) -> PathBuf {
        let program = self.folder.join("program");
        let mut command = self.command(source, flags);
        command.args(["-xnone", rask_atomics_cli::ARCHIVE_PATH, "-pthread"]);
        succeed(command.arg("-o").arg(&program));
        program
    }

    /// Builds and runs `source`, and returns its standard output.
    pub fn run(&self, source: &Path, flags: &[&str]) -> String {
        succeed(&mut Command::new(self.build(source, flags)))
    }
}

pub fn fixture(name: &str) -> PathBuf {
    root().join("tests/c").join(name)
}
