//! What the command asks of itself as Rask's C compiler, for one link. It travels in a file.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::overlay::Environment;
use super::places::{self, Places};
use super::sections::Sections;
use super::{dwarf, patch};
use crate::toolchain::compiler::setting;
use crate::{Error, Result, files};

/// Names that file.
const VARIABLE: &str = "RASK_ATOMICS_PLAN";
/// The files beside it in which the answers come.
const RECORDED: &str = "inputs.json";
const CRASHES: &str = "crashes";

#[derive(Default, Serialize, Deserialize)]
pub struct Plan {
    /// To link nothing, and keep the [`Inputs`].
    pub only_records: bool,
    /// To keep what the program says if it fails. Rask runs a benchmark itself, and drops that.
    pub keeps_crashes: bool,
    /// The programs that are built already, and run in place of one that has their [`mark`].
    pub ready: Vec<PathBuf>,
    pub inputs: Inputs,
    pub source: Option<Source>,
}

/// What a build script adds to a link.
#[derive(Default, Serialize, Deserialize)]
pub struct Inputs {
    pub objects: Vec<OsString>,
    libraries: Vec<OsString>,
}

/// The one file that Rask compiles.
#[derive(Serialize, Deserialize)]
pub struct Source {
    /// Its path in the view.
    pub copy: PathBuf,
    /// The path that the user gave, and its absolute form.
    pub given: PathBuf,
    pub real: PathBuf,
    /// If it is a translation.
    pub places: Option<Places>,
}

impl Plan {
    pub fn send(&self, scratch: &Path) -> Result<Environment> {
        let file: PathBuf = scratch.join("plan.json");
        let text =
            serde_json::to_vec(self).map_err(|error| Error::io("write", &file)(error.into()))?;
        fs::write(&file, text).map_err(Error::io("write", &file))?;
        Ok(vec![(VARIABLE, file.into())])
    }

    pub(super) fn received() -> Result<Self> {
        setting(VARIABLE).map_or(Ok(Self::default()), |file| read(file.as_ref()))
    }

    /// Keeps `rest`, the arguments that follow the runtime's sources.
    pub(super) fn record(rest: &[OsString]) -> Result<()> {
        let output: usize = rest.iter().position(|a| a == "-o").unwrap_or(rest.len());
        let inputs = Inputs {
            objects: rest[..output].to_vec(),
            libraries: rest.iter().skip(output + 2).cloned().collect(),
        };
        let file: PathBuf =
            PathBuf::from(setting(VARIABLE).unwrap_or_default()).with_file_name(RECORDED);
        fs::write(&file, json!(inputs).to_string()).map_err(Error::io("write", &file))
    }

    pub fn recorded(scratch: &Path) -> Result<Inputs> {
        read(&scratch.join(RECORDED))
    }

    /// Returns a text. If Rask links a program that has it as a string, `program` runs instead.
    pub fn stand_in_for(&mut self, program: PathBuf) -> String {
        self.ready.push(program);
        mark(self.ready.len() - 1)
    }

    /// What the programs that failed have said, and how they ended.
    pub fn crashes(scratch: &Path) -> Option<String> {
        files::read_lossy(&scratch.join(CRASHES)).ok()
    }

    /// Gives the program's object the user's files and lines.
    pub(super) fn relabel(&self, object: &mut Vec<u8>) {
        let Some(source) = &self.source else { return };
        patch::rename(object, &source.copy, &source.given, &source.real);
        if let Some((places, mut sections)) = source.places.as_ref().zip(Sections::new(object)) {
            dwarf::rewrite(object, &mut sections, places);
            sections.define(places::TABLE, &places.table());
            *object = sections.finish();
        }
    }

    /// Adds to the compiler's `arguments`, where the runtime's sources end at `after`.
    pub(super) fn complete(&self, arguments: &mut Vec<OsString>, after: usize) {
        arguments.splice(after..after, self.inputs.objects.iter().cloned());
        let is_new = |library: &&OsString| !arguments.contains(library);
        let libraries: Vec<OsString> = self
            .inputs
            .libraries
            .iter()
            .filter(is_new)
            .cloned()
            .collect();
        arguments.extend(libraries);
        if self.source.as_ref().is_some_and(|s| s.places.is_some()) {
            arguments.push("-Wl,--wrap=rask_result_origin".into());
        }
    }

    /// Puts a script that keeps crashes in place of the output of the link of `object`. Returns
    /// whether the program that it runs is built already.
    pub(super) fn watch(&self, object: &Path, arguments: &mut [OsString]) -> Result<bool> {
        let output = arguments.iter_mut().skip_while(|a| *a != "-o").nth(1);
        let Some(output) = output.filter(|_| self.keeps_crashes) else {
            return Ok(false);
        };
        let script: String = format!(
            "#!/bin/sh\n\"$0.real\" 2>\"$0.log\" && exit\n\
             echo \"The benchmark ended with status $?.\" >>\"$0.log\"\n\
             cat \"$0.log\" >>\"${{{VARIABLE}%/*}}/{CRASHES}\"\n"
        );
        files::write_script(Path::new(output), &script)?;
        output.push(".real");
        // The last program of a suite may have left a link.
        let _ = fs::remove_file(&output);
        let text: String = files::read_lossy(object)?;
        let ready = self
            .ready
            .iter()
            .enumerate()
            .find(|(number, _)| text.contains(&mark(*number)));
        ready.map_or(Ok(false), |(_, program)| {
            files::link(output.as_ref(), program).map(|()| true)
        })
    }
}

fn mark(number: usize) -> String {
    format!("rask-atomics runs program {number}.")
}

fn read<T: for<'a> Deserialize<'a>>(file: &Path) -> Result<T> {
    let parsed = fs::read(file).and_then(|bytes| Ok(serde_json::from_slice(&bytes)?));
    parsed.map_err(Error::io("read", file))
}
