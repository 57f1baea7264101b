//! Why a program has no translation.

use std::{error, fmt, io};

use rask_compiler_hooks::report::{self, Message};

/// The errors for which a program is not given to Rask. `Display` lays them out as Rask does its own.
#[derive(Debug)]
pub struct Refusals(pub(crate) Vec<Message>);

#[expect(clippy::len_without_is_empty, reason = "there is at least one")]
impl Refusals {
    /// How many there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Each of them.
    pub fn messages(&self) -> &[Message] {
        &self.0
    }

    /// What `rask check --json` would print: one report for each file that has errors.
    pub fn to_json(&self) -> String {
        report::to_json(&self.0)
    }
}

impl fmt::Display for Refusals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&report::to_text(&self.0))
    }
}

/// Why there is no translation.
#[derive(Debug)]
pub enum Error {
    /// The program breaks a rule.
    Refused(Refusals),
    /// Rask could not be asked.
    Ask(io::Error),
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Ask(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused(refusals) => refusals.fmt(f),
            Self::Ask(error) => write!(f, "can't ask Rask for a type: {error}"),
        }
    }
}

impl error::Error for Error {}
