//! Turns Rask that uses the specification's atomics into Rask that the unmodified compiler builds.
//!
//! Text goes in and text comes out. Where a type has to be inferred, the caller is asked to run
//! `rask check --json`. Every line keeps its number, so a built program's panics need no mapping.
//!
//! ```
//! use rask_atomics_front_end::{Error, Program, Source, translate};
//! use rask_compiler_hooks::Target;
//!
//! let text = "static HITS: Atomic<u64> = Atomic.new(0)\nfunc main() { HITS.load(Release) }";
//! let program = Program::File(Source { path: "main.rk".into(), bytes: text.into() });
//! let target = Target::parse("x86_64-linux")?;
//! let Err(Error::Refused(refusals)) = translate(&program, &target, &mut |_| unreachable!()) else {
//!     panic!("a load can't release");
//! };
//! assert!(refusals.to_string().contains("main.rk:2:25"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod catalog;
mod code;
mod conditions;
mod dialect;
mod explain;
mod generate;
pub mod lexer;
mod merge;
mod module;
mod outline;
mod payload;
mod prepare;
mod questions;
mod refusal;
mod rewrite;
mod templates;
mod translate;
mod types;
mod unit;
mod usage;

use std::path::PathBuf;
use std::sync::LazyLock;
use std::{error, fmt, io};

use rask_compiler_hooks::Target;

pub use dialect::module_clashes;
pub use refusal::Refusals;

/// The size of the largest source file.
pub const MAX_SOURCE_BYTES: usize = 16 << 20;

/// How many brackets may be open at once.
pub const MAX_NESTING: usize = 256;

/// One of the user's files.
#[derive(Clone, Debug)]
pub struct Source {
    /// Its path, as messages should show it.
    pub path: PathBuf,
    /// Its contents.
    pub bytes: Vec<u8>,
}

/// The files of one folder.
#[derive(Clone, Debug)]
pub struct Package {
    /// Its name, as `import` spells it.
    pub name: String,
    /// Its folder, in the same terms as the paths of its sources.
    pub folder: PathBuf,
    /// Its `.rk` files, without `build.rk`.
    pub sources: Vec<Source>,
}

/// What is to be built.
#[derive(Clone, Debug)]
pub enum Program {
    /// A file that is in no package.
    File(Source),
    /// The root package, and then its sub-packages and dependencies.
    Packages(Vec<Package>),
}

/// A file for Rask to read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    /// The path of the source that it replaces, or a new one in the root package's folder.
    pub path: PathBuf,
    /// Its text.
    pub text: String,
}

/// Runs `rask check --json` on the program with these files in place, and returns what that prints,
/// whether or not it finds errors.
pub type Ask<'a> = dyn FnMut(&[File]) -> io::Result<String> + 'a;

/// A program as Rask is given it, and the way back from Rask's messages.
pub struct Translation {
    files: Vec<File>,
    units: Vec<unit::Unit>,
    glossary: explain::Glossary,
}

impl Translation {
    /// The files that are changed or added. There are none for a program without atomics.
    pub fn files(&self) -> &[File] {
        &self.files
    }
}

impl fmt::Debug for Translation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Translation")
            .field("files", &self.files)
            .finish_non_exhaustive()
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

/// Checks the atomics of `program` for `target`, and rewrites them as plain Rask.
pub fn translate(
    program: &Program,
    target: &Target,
    ask: &mut Ask<'_>,
) -> Result<Translation, Error> {
    translate::translate(program, target, ask)
}

/// The text of `atomic.rk`, the module of the `Atom…` types.
pub fn module() -> &'static str {
    static TEXT: LazyLock<String> = LazyLock::new(module::generate);
    &TEXT
}
