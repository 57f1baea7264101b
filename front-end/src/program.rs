//! What the front end is given, and the files that it gives back.

use std::io;
use std::path::PathBuf;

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

/// What a program is built for, apart from its target.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Whether it is a debug build.
    pub debug: bool,
    /// Whether it is for `--explore`. It then links only with the explorer's object.
    pub explore: bool,
}
