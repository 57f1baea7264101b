//! From a place in a run to a line of the user's.
//!
//! The front end numbers the calls on atomics. For any other call there is the line table, in a
//! debug build, and else only the function's name.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::prelude::rust_2024::*;
use std::process::{Command, Stdio};
use std::{env, fmt, format, fs, write};

use crate::protocol::NUMBERED;

/// Where a program's text is.
#[derive(Default)]
pub struct Sources {
    /// Each of its files.
    pub files: Vec<PathBuf>,
    /// Each call that the front end has numbered.
    pub calls: Vec<Call>,
}

impl Sources {
    /// The file that has the longest end in common with `path`. If there is one file, it is that:
    /// Rask's own table may name it wrongly.
    fn find(&self, path: &Path) -> Option<usize> {
        let common = |at: &usize| {
            let pairs = self.files[*at].iter().rev().zip(path.iter().rev());
            pairs.take_while(|(own, other)| own == other).count()
        };
        let best: Option<usize> = (0..self.files.len()).max_by_key(common);
        best.filter(|at| common(at) > 0 || self.files.len() == 1)
    }
}

/// An operation on an atomic, or a fence.
pub struct Call {
    /// Its file.
    pub file: PathBuf,
    /// Its line, from 1.
    pub line: usize,
    /// For an atomic, the payload that has these bits, as text.
    pub show: Option<Box<dyn Fn(u128) -> String>>,
}

/// A call in the user's code.
#[derive(Clone)]
pub struct Line {
    /// The part of the place that stands for it.
    pub call: u64,
    /// Such as `main.rk:7`, or else the function.
    pub position: String,
    /// Its text, or nothing.
    pub text: String,
    /// False if the operation may be one that generated code makes there.
    pub is_exact: bool,
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const WIDTH: usize = 80;
        let text: String = self.text.chars().take(WIDTH).collect();
        let rest: &str = if text == self.text { "" } else { "…" };
        match text.is_empty() {
            true => write!(f, "{}", self.position),
            false => write!(f, "{}: {text}{rest}", self.position),
        }
    }
}

/// What starts at an address of the line table.
#[derive(Clone, Copy, PartialEq)]
enum Row {
    /// A file, by its place in [`Sources::files`], and a line.
    Rask(usize, usize),
    C,
    End,
}

pub struct Lines<'a> {
    sources: &'a Sources,
    /// The lines of each file.
    texts: Vec<Vec<String>>,
    rows: BTreeMap<u64, Row>,
    /// By their starts, with their sizes.
    functions: BTreeMap<u64, (u64, String)>,
}

impl<'a> Lines<'a> {
    /// `readelf` comes with the linker. Without it, only the numbered calls have lines.
    pub fn read(executable: PathBuf, sources: &'a Sources) -> Self {
        let mut readelf = Command::new("readelf");
        readelf.args(["--wide", "--syms", "--debug-dump=decodedline"]);
        readelf
            .arg(executable)
            .env("LC_ALL", "C")
            .stdin(Stdio::null());
        let dump: Vec<u8> = readelf.output().map(|o| o.stdout).unwrap_or_default();
        let mut lines = Self {
            sources,
            texts: sources.files.iter().map(|file| text_of(file)).collect(),
            rows: BTreeMap::new(),
            functions: BTreeMap::new(),
        };
        let mut file: Option<usize> = None;
        for line in String::from_utf8_lossy(&dump).lines() {
            // A heading has the path of the rows that follow it.
            match line.strip_suffix(':').or(line.strip_suffix(":[++]")) {
                Some(path) => file = sources.find(path.trim_start_matches("CU: ").as_ref()),
                None => _ = lines.add(file, &line.split_whitespace().collect::<Vec<&str>>()),
            }
        }
        lines
    }

    fn add(&mut self, file: Option<usize>, words: &[&str]) -> Option<()> {
        let hex = |digits: &str| u64::from_str_radix(digits, 16).ok();
        if let [_, start, size, "FUNC", _, _, _, name] = words {
            let size: u64 = size.strip_prefix("0x").map_or(size.parse().ok(), hex)?;
            self.functions.insert(hex(start)?, (size, (*name).into()));
            return None;
        }
        let at: usize = words.iter().rposition(|word| word.starts_with("0x"))?;
        let address: u64 = hex(&words[at][2..])?;
        match words[..at] {
            [.., _, "-"] => _ = self.rows.entry(address).or_insert(Row::End),
            [.., name, _] if name.ends_with(".c") || name.ends_with(".h") => {
                _ = self.rows.insert(address, Row::C)
            }
            [.., _, line] => {
                _ = self
                    .rows
                    .insert(address, Row::Rask(file?, line.parse().ok()?))
            }
            _ => {}
        }
        None
    }

    pub fn numbered(&self, place: &[u64]) -> Option<&Call> {
        let number: u64 = place.first()?.checked_sub(NUMBERED)?;
        self.sources.calls.get(number as usize)
    }

    /// The user's innermost call at `place`. If its line has one of `words`, it is known to be the one.
    pub fn find(&self, place: &[u64], words: &[&str]) -> Option<Line> {
        if let Some(Call { file, line, .. }) = self.numbered(place) {
            let text: Option<String> = text_of(file).into_iter().nth(line - 1);
            return Some(Line {
                call: place[0],
                position: position(file, *line),
                text: text.unwrap_or_default(),
                is_exact: true,
            });
        }
        let tabled = place.iter().find_map(|&call| self.in_table(call, words));
        tabled.or_else(|| place.iter().find_map(|&call| self.in_function(call)))
    }

    /// Rask inlines generated methods, whose lines come after the user's. The call's own line is then
    /// one of the last few of the user's before it.
    fn in_table(&self, call: u64, words: &[&str]) -> Option<Line> {
        let start: u64 = self.function(call)?.0;
        let rows = self.rows.range(start..call).rev();
        let in_rask = rows.take_while(|(_, row)| **row != Row::C);
        let own = in_rask.filter_map(|(_, row)| match *row {
            Row::Rask(file, line) => {
                Some((file, line, self.texts[file].get(line.checked_sub(1)?)?))
            }
            _ => None,
        });
        let mut own = own.take(3).peekable();
        let nearest: (usize, usize, &String) = *own.peek()?;
        let named = own.find(|(.., text)| words.iter().any(|word| text.contains(word)));
        let (file, line, text): (usize, usize, &String) = named.unwrap_or(nearest);
        Some(Line {
            call,
            position: position(&self.sources.files[file], line),
            text: text.clone(),
            is_exact: named.is_some(),
        })
    }

    fn in_function(&self, call: u64) -> Option<Line> {
        const NOT_THE_USERS: [&str; 8] = [
            "_", "rask_", "Atom", "RaskAtom", "SpinLock", "SeqLock", "Arc", "stack_",
        ];
        let (start, name): (u64, &str) = self.function(call)?;
        let name: &str = if name == "rask_main" { "main" } else { name };
        let is_c: bool = self.rows.range(start..call).any(|(_, row)| *row == Row::C);
        let is_own: bool = !is_c && !NOT_THE_USERS.iter().any(|start| name.starts_with(start));
        is_own.then(|| Line {
            call,
            position: format!("in `{name}`"),
            text: String::new(),
            is_exact: false,
        })
    }

    fn function(&self, call: u64) -> Option<(u64, &str)> {
        let (&start, (size, name)) = self.functions.range(..call).next_back()?;
        (call <= start + size).then_some((start, name))
    }
}

/// The files of a package have absolute paths, which are long.
fn position(file: &Path, line: usize) -> String {
    let here: PathBuf = env::current_dir().unwrap_or_default();
    format!(
        "{}:{line}",
        file.strip_prefix(here).unwrap_or(file).display()
    )
}

fn text_of(file: &Path) -> Vec<String> {
    let bytes: Vec<u8> = fs::read(file).unwrap_or_default();
    let text = String::from_utf8_lossy(&bytes);
    text.lines().map(|line| line.trim().into()).collect()
}
