//! A message and its parts, named as in `rask check --json`.

use std::ops::Range;

#[cfg(feature = "json")]
use serde::{Deserialize, Serialize};

/// An error, a warning or a note. `Display` lays it out as Rask does its own.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "json", derive(Serialize, Deserialize), serde(default))]
#[non_exhaustive]
pub struct Message {
    /// The file that it is about.
    #[cfg_attr(feature = "json", serde(skip))]
    pub file: String,
    /// The stage of the compiler that found it.
    #[cfg_attr(feature = "json", serde(skip))]
    pub phase: String,
    /// Whether it stops the build.
    pub severity: Severity,
    /// Such as `E0308` or `mem.atomics/AT2`.
    pub code: Option<String>,
    /// The family of its code.
    pub category: Option<String>,
    /// The headline.
    pub message: String,
    /// The places that it points at.
    pub labels: Vec<Label>,
    /// Further facts.
    pub notes: Vec<String>,
    /// Advice, which is shown only if there is neither a `fix` nor a `why`.
    pub help: Option<String>,
    /// The `help` as an edit.
    pub suggestion: Option<Suggestion>,
    /// What to do.
    pub fix: Option<String>,
    /// The reason for the rule.
    pub why: Option<String>,
}

/// How bad it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "json", derive(Serialize, Deserialize))]
#[cfg_attr(feature = "json", serde(rename_all = "lowercase"))]
pub enum Severity {
    /// The program is not built.
    #[default]
    Error,
    /// It is built, but something in it should change.
    Warning,
    /// It is only information.
    #[cfg_attr(feature = "json", serde(other))]
    Note,
}

/// A marked part of a source. One of several lines is shown on its first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "json", derive(Serialize, Deserialize), serde(default))]
#[non_exhaustive]
pub struct Label {
    /// Whether it is the fault or its context.
    pub role: Role,
    /// A few words to put beside it.
    pub message: Option<String>,
    /// Its first byte.
    pub start: Position,
    /// The byte after its last.
    pub end: Position,
    /// The line that it starts on.
    pub source_line: String,
    /// Its file, if that is not the message's.
    pub file: Option<String>,
}

/// What a label is to its message.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "json", derive(Serialize, Deserialize))]
#[cfg_attr(feature = "json", serde(rename_all = "lowercase"))]
pub enum Role {
    /// The fault.
    #[default]
    Primary,
    /// Something that explains it.
    Secondary,
}

/// A place in a text, as Rask counts it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "json", derive(Serialize, Deserialize), serde(default))]
pub struct Position {
    /// From 1.
    pub line: usize,
    /// In bytes, from 1.
    pub column: usize,
    /// From the start of the text.
    pub byte_offset: usize,
}

/// An edit that mends the fault.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "json", derive(Serialize, Deserialize), serde(default))]
pub struct Suggestion {
    /// The bytes to replace.
    pub span: Range<usize>,
    /// What to put there.
    pub replacement: String,
    /// Their line afterwards.
    pub result_line: String,
}

impl Message {
    /// An error about atomics, with no place yet.
    pub fn error(message: impl Into<String>) -> Self {
        Self {
            phase: "check".to_owned(),
            category: Some("Atomics".to_owned()),
            message: message.into(),
            ..Self::default()
        }
    }

    /// A warning about atomics, with no place yet.
    pub fn warning(message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(message)
        }
    }

    /// Puts it in `file`, at `label`.
    #[must_use]
    pub fn at(mut self, file: impl Into<String>, label: Label) -> Self {
        self.file = file.into();
        self.labels.insert(0, label);
        self
    }

    /// Adds a label.
    #[must_use]
    pub fn label(mut self, label: Label) -> Self {
        self.labels.push(label);
        self
    }

    /// Sets the code.
    #[must_use]
    pub fn code(mut self, code: impl Into<String>) -> Self {
        self.code = Some(code.into());
        self
    }

    /// Adds a note.
    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Sets the fix, and the help too for readers of the JSON that know only that.
    #[must_use]
    pub fn fix(mut self, fix: impl Into<String>) -> Self {
        self.fix = Some(fix.into());
        self.help.clone_from(&self.fix);
        self
    }

    /// Sets the reason.
    #[must_use]
    pub fn why(mut self, why: impl Into<String>) -> Self {
        self.why = Some(why.into());
        self
    }

    /// The label that gives the message its place.
    pub fn primary(&self) -> Option<&Label> {
        let primary = self.labels.iter().find(|l| l.role == Role::Primary);
        primary.or(self.labels.first())
    }
}

impl Label {
    /// Makes it context.
    #[must_use]
    pub fn secondary(mut self) -> Self {
        self.role = Role::Secondary;
        self
    }

    /// Puts it in another file than its message.
    #[must_use]
    pub fn in_file(mut self, file: impl Into<String>) -> Self {
        self.file = Some(file.into());
        self
    }

    /// Its bytes.
    pub fn span(&self) -> Range<usize> {
        self.start.byte_offset..self.end.byte_offset
    }
}
