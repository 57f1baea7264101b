//! Has Rask build a program, or its tests, for `--explore`.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::path::{Path, PathBuf};

use rask_atomics_explore::sweep::{Explorer, Program, Sources};

use super::Session;
use crate::error::tell;
use crate::link::explorer;
use crate::process::step::Outcome;
use crate::toolchain::platform::Platform;
use crate::{Error, Result};

impl Session {
    /// Builds the program, and starts it with `arguments`.
    pub fn explore(&mut self, platform: &Platform, arguments: &[OsString]) -> Result<Explorer> {
        self.options.explores = true;
        self.build(platform, &self.scratch.path().join("program"))?;
        self.start(arguments)
    }

    /// The same for the tests with `filter` in their names. None if there is no such test.
    pub fn explore_tests(
        &mut self,
        platform: &Platform,
        filter: Option<&str>,
    ) -> Result<Option<Explorer>> {
        self.options.explores = true;
        let filter = filter.into_iter().flat_map(|text| ["-f", text]);
        let arguments: Vec<&OsStr> = filter.chain(["--json"]).map(OsStr::new).collect();
        let outcome: Outcome = self.test(platform, &arguments)?;
        // Rask has run a script in place of the tests, and misses their results.
        let news = outcome.log.lines();
        news.filter(|line| !line.contains("test run stopped after 0 of"))
            .for_each(tell);
        if explorer::program(self.scratch.path()).exists() {
            return self.start(&[]).map(Some);
        }
        outcome.require_success(&self.program.given).map(|()| None)
    }

    /// `text`, which the program has written, with the user's paths and names.
    pub fn explain(&self, text: &str) -> String {
        self.view.leave(text)
    }

    fn start(&mut self, arguments: &[OsString]) -> Result<Explorer> {
        let (given, built): (&Path, PathBuf) =
            (&self.program.given, explorer::program(self.scratch.path()));
        let program = Program {
            file: File::open(&built).map_err(Error::io("open", &built))?,
            name: given.into(),
            arguments: arguments.to_vec(),
        };
        let sources = Sources {
            files: self.program.files().into_iter().map(Into::into).collect(),
            calls: std::mem::take(&mut self.calls),
        };
        Explorer::start(program, sources).map_err(|error| {
            Error::io("start the program built from", given)(error).cure(
                "set TMPDIR to a folder that programs may run from, and check that /proc is mounted",
            )
        })
    }
}
