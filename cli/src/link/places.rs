//! Where the lines and functions of the file that Rask compiles are in the user's.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

/// The symbol through which the runtime's `lines.c` finds [`Places::table`].
pub const TABLE: &str = "rask_atomics_lines";

#[derive(Default, Serialize, Deserialize)]
pub struct Places {
    pub files: Vec<SourceFile>,
    /// In order. A line that is in none is generated.
    runs: Vec<Run>,
    /// What the user calls each function that has another name in the object.
    pub names: BTreeMap<String, String>,
}

#[derive(Serialize, Deserialize)]
pub struct SourceFile {
    /// As a panic names it.
    pub shown: PathBuf,
    pub absolute: PathBuf,
}

/// `count` lines from `first` are those from `line` of a file.
#[derive(Serialize, Deserialize)]
struct Run {
    first: u32,
    count: u32,
    file: usize,
    line: u32,
}

impl Places {
    /// `origins` has the user's file and line for each line in turn.
    pub fn new<'a>(
        origins: impl Iterator<Item = Option<(&'a Path, usize)>>,
        describe: impl Fn(&Path) -> SourceFile,
    ) -> Self {
        let (mut places, mut numbers): (Self, BTreeMap<&Path, usize>) = Default::default();
        for (first, origin) in (1..).zip(origins) {
            let Some((path, line)) = origin else { continue };
            let file: usize = *numbers.entry(path).or_insert_with(|| {
                places.files.push(describe(path));
                places.files.len() - 1
            });
            let (count, line): (u32, u32) = (1, line as u32);
            let goes_on = |run: &Run| (run.first + run.count, run.file, run.line + run.count);
            match places.runs.last_mut() {
                Some(run) if goes_on(run) == (first, file, line) => run.count += 1,
                _ => places.runs.push(Run {
                    first,
                    count,
                    file,
                    line,
                }),
            }
        }
        places
    }

    /// The number of the user's file, and the line there.
    pub fn origin(&self, line: u32) -> Option<(usize, u32)> {
        let after: usize = self.runs.partition_point(|run| run.first <= line);
        let run: &Run = self.runs[..after].last()?;
        (line - run.first < run.count).then(|| (run.file, run.line + line - run.first))
    }

    /// The name of a function of the object. Rask puts a generic's arguments, or the number of a
    /// closure, after that of the declaration.
    pub fn name(&self, symbol: &str) -> String {
        let marks =
            ["$", "__closure_", "__spawn_", "__ensure_thunk_"].map(|mark| symbol.find(mark));
        let (declared, rest) =
            symbol.split_at(marks.into_iter().flatten().min().unwrap_or(symbol.len()));
        match self.names.get(declared) {
            Some(name) => format!("{name}{rest}"),
            None if declared == "rask_main" => format!("main{rest}"),
            None => symbol.to_owned(),
        }
    }

    /// The runs, each as four 32-bit words, and one that is all zeros. The files' names follow, and
    /// a run has the offset of its own in place of the file's number.
    pub fn table(&self) -> Vec<u8> {
        let start: usize = (self.runs.len() + 1) * size_of::<[u32; 4]>();
        let (mut names, mut offsets): (Vec<u8>, Vec<u32>) = Default::default();
        for file in &self.files {
            offsets.push((start + names.len()) as u32);
            names.extend([file.shown.as_os_str().as_encoded_bytes(), &[0]].concat());
        }
        let runs = self.runs.iter();
        let words = runs.flat_map(|run| [run.first, run.count, offsets[run.file], run.line]);
        let bytes = words.chain([0; 4]).flat_map(u32::to_le_bytes);
        bytes.chain(names).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_line_has_its_origin() {
        let (a, b) = (Path::new("a.rk"), Path::new("b.rk"));
        let origins = [
            None,
            Some((a, 1)),
            Some((a, 2)),
            Some((b, 3)),
            None,
            Some((b, 4)),
            Some((a, 2)),
            Some((a, 2)),
            None,
        ];
        let describe = |path: &Path| SourceFile {
            shown: path.into(),
            absolute: path.into(),
        };
        let places = Places::new(origins.into_iter(), describe);
        for (line, expected) in (1..).zip(origins) {
            let found = places
                .origin(line)
                .map(|(file, line)| (&*places.files[file].shown, line as usize));
            assert_eq!(found, expected, "{line}");
        }
        assert_eq!((places.origin(0), places.runs.len()), (None, 5));
    }
}
