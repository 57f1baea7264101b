//! Failures, each told with its cause and, where there is one, its cure.

use std::ffi::c_int;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug)]
pub struct Error {
    cause: String,
    cure: Option<String>,
    ending: Ending,
}

#[derive(Debug)]
enum Ending {
    Code(u8),
    Signal(c_int),
}

impl Error {
    pub fn new(cause: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            cure: None,
            ending: Ending::Code(1),
        }
    }

    /// For `map_err`: "cannot `verb` `path`", and the system's reason.
    pub fn io(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |error| Self::new(format!("cannot {verb} {}: {error}", path.display()))
    }

    /// The command was told to stop. It dies of the same signal once it has cleaned up.
    pub fn interrupted(signal: c_int) -> Self {
        Self {
            ending: Ending::Signal(signal),
            ..Self::new("interrupted")
        }
    }

    /// What went wrong has been shown already.
    pub fn shown() -> Self {
        Self::new("")
    }

    /// Shows the error, so that work can go on, unless the command was told to stop.
    pub fn survive(self) -> Result<()> {
        match self.ending {
            Ending::Code(_) => {
                self.report();
                Ok(())
            }
            Ending::Signal(_) => Err(self),
        }
    }

    pub fn cure(mut self, cure: impl Into<String>) -> Self {
        self.cure = Some(cure.into());
        self
    }

    pub fn code(mut self, code: u8) -> Self {
        self.ending = Ending::Code(code);
        self
    }

    pub fn report(self) -> ExitCode {
        match self.ending {
            Ending::Code(code) => {
                if !self.cause.is_empty() {
                    tell(&format!("error: {}", self.cause));
                }
                if let Some(cure) = self.cure {
                    tell(&format!("help: {cure}"));
                }
                ExitCode::from(code)
            }
            Ending::Signal(signal) => {
                // SAFETY: `raise` has no preconditions.
                unsafe { libc::raise(signal) };
                ExitCode::from(128 + signal as u8)
            }
        }
    }
}

/// Writes a line to standard error, which may be closed. Standard output is the program's.
pub fn tell(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Writes to standard output. A reader that has gone is no error.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = io::stdout();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::new(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}
