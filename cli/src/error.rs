//! Failures, each told with its cause and, where there is one, its cure.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug)]
pub struct Error {
    cause: String,
    cure: Option<String>,
    code: u8,
}

impl Error {
    pub fn new(cause: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            cure: None,
            code: 1,
        }
    }

    /// For `map_err`: "cannot `verb` `path`", and the system's reason.
    pub fn io(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |error| Self::new(format!("cannot {verb} {}: {error}", path.display()))
    }

    /// What went wrong has been shown already.
    pub fn shown() -> Self {
        Self::new("")
    }

    /// Whether it comes of a full disk, in this process or in a compiler.
    pub fn is_full_disk(&self) -> bool {
        let words: [&str; 2] = ["No space left on device", "Disk quota exceeded"];
        words.iter().any(|words| self.cause.contains(words))
    }

    pub fn cure(mut self, cure: impl Into<String>) -> Self {
        self.cure = Some(cure.into());
        self
    }

    pub fn code(mut self, code: u8) -> Self {
        self.code = code;
        self
    }

    pub fn report(self) -> ExitCode {
        if !self.cause.is_empty() {
            tell(&format!("error: {}", self.cause));
        }
        if let Some(cure) = self.cure {
            tell(&format!("help: {cure}"));
        }
        ExitCode::from(self.code)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)?;
        self.cure.iter().try_for_each(|cure| write!(f, "; {cure}"))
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
