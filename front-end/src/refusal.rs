//! Our own errors, in the text and the JSON of Rask's.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rask_compiler_hooks::Diagnostic;
use serde_json::{Value, json};

use crate::unit::Lines;

/// What is wrong, without where.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    /// The rule of Rask's specification, if it is one.
    code: Option<String>,
    message: String,
    label: String,
    why: String,
    fix: String,
}

impl Problem {
    pub fn new(message: impl Into<String>, label: &str, why: &str, fix: impl Into<String>) -> Self {
        Self {
            code: None,
            message: message.into(),
            label: label.to_owned(),
            why: why.to_owned(),
            fix: fix.into(),
        }
    }

    pub fn labelled(self, label: String) -> Self {
        Self { label, ..self }
    }
}

impl From<Diagnostic> for Problem {
    fn from(found: Diagnostic) -> Self {
        Self {
            code: Some(format!("mem.atomics/{}", found.rule())),
            ..Self::new(found.message(), found.label(), found.why(), found.help())
        }
    }
}

#[derive(Debug)]
pub(crate) struct Refusal {
    problem: Problem,
    path: PathBuf,
    range: Range<usize>,
    line: usize,
    column: usize,
    source_line: String,
}

impl Refusal {
    /// One that spans several lines is marked on its first.
    pub fn new(path: &Path, lines: &Lines<'_>, range: Range<usize>, problem: Problem) -> Self {
        let (line, column): (usize, usize) = lines.position(range.start);
        let source_line: &str = lines.line(line);
        let length: usize = range
            .len()
            .min((source_line.len() + 1).saturating_sub(column));
        Self {
            problem,
            path: path.to_owned(),
            range: range.start..range.start + length,
            line,
            column,
            source_line: source_line.to_owned(),
        }
    }

    /// In a file that has `skipped` more bytes ahead of its text.
    pub fn after(mut self, skipped: usize) -> Self {
        self.range = self.range.start + skipped..self.range.end + skipped;
        self
    }

    pub fn to_json(&self) -> Value {
        let Problem {
            code,
            message,
            label,
            why,
            fix,
        } = &self.problem;
        let place = |further: usize| {
            let (column, offset) = (self.column + further, self.range.start + further);
            json!({ "line": self.line, "column": column, "byte_offset": offset })
        };
        let mut location: Value = place(0);
        location["source_line"] = self.source_line.as_str().into();
        let mut all: Value = json!({
            "severity": "error",
            "code": code,
            "category": "Atomics",
            "message": message,
            "location": location,
            "labels": [{
                "role": "primary",
                "message": label,
                "start": place(0),
                "end": place(self.range.len()),
                "source_line": self.source_line,
            }],
            "help": fix,
            "fix": fix,
            "why": why,
        });
        all.as_object_mut()
            .into_iter()
            .for_each(|all| all.retain(|_, value| !value.is_null()));
        all
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            line,
            column,
            source_line,
            ..
        } = self;
        let Problem {
            code,
            message,
            label,
            why,
            fix,
        } = &self.problem;
        let code: String = code.iter().map(|code| format!("[{code}]")).collect();
        writeln!(
            f,
            "error{code}: {message}\n  --> {}:{line}:{column}",
            self.path.display()
        )?;
        // A line of generated data would fill the terminal.
        if (1..1000).contains(&source_line.len()) {
            let gutter: String = " ".repeat(line.to_string().len().max(2) + 1);
            let (mut indent, mut carets): (String, String) = Default::default();
            for (at, character) in source_line.char_indices() {
                match at.checked_sub(column - 1) {
                    None => indent.push(if character == '\t' { '\t' } else { ' ' }),
                    Some(inside) if inside < self.range.len() => carets.push('^'),
                    Some(_) => break,
                }
            }
            let marks: String = format!("{indent}{carets:^<1} {label}");
            writeln!(f, "{gutter} |\n{line:>0$} | {source_line}", gutter.len())?;
            writeln!(f, "{gutter} | {}", marks.trim_end())?;
        }
        writeln!(f, "    = fix: {fix}\n    = why: {why}")
    }
}

/// The errors for which a program is not given to Rask. `Display` lays them out as Rask does its own.
#[derive(Debug)]
pub struct Refusals(pub(crate) Vec<Refusal>);

#[expect(clippy::len_without_is_empty, reason = "there is at least one")]
impl Refusals {
    /// How many there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// What `rask check --json` would print: one report for each file that has errors.
    pub fn to_json(&self) -> String {
        let report = |same: &[Refusal]| {
            let diagnostics: Vec<Value> = same.iter().map(Refusal::to_json).collect();
            let report: Value = json!({
                "version": 2,
                "file": same[0].path.to_string_lossy(),
                "success": false,
                "phase": "check",
                "diagnostics": diagnostics,
                "error_count": same.len(),
                "warning_count": 0,
            });
            format!("{report:#}\n")
        };
        self.0
            .chunk_by(|a, b| a.path == b.path)
            .map(report)
            .collect()
    }
}

impl fmt::Display for Refusals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .iter()
            .try_for_each(|refusal| writeln!(f, "{refusal}"))
    }
}
