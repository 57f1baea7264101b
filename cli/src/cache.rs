//! The user's cache folder, for files that must outlive this process because `exec` replaces it.

use std::env;
use std::fs::{self, DirBuilder};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use crate::{Error, Result, files};

/// Calls `fill` with each possible cache folder, best first, until it succeeds.
pub fn fill<T>(fill: impl Fn(&Path) -> Result<T>) -> Result<T> {
    let variable = |name: &str| env::var_os(name).map(PathBuf::from);
    let homes = [
        variable("XDG_CACHE_HOME"),
        variable("HOME").map(|home| home.join(".cache")),
    ];
    for home in homes.into_iter().flatten().filter(|p| p.is_absolute()) {
        if let Ok(filled) = fill(&home.join("rask-atomics")) {
            return Ok(filled);
        }
    }
    let last = in_temp_dir().and_then(|folder| fill(&folder));
    last.map_err(|error| error.cure("set XDG_CACHE_HOME to a folder that you can write to"))
}

/// What is in the cache gets linked into programs, so a folder in a shared place must be ours alone.
fn in_temp_dir() -> Result<PathBuf> {
    // SAFETY: `geteuid` has no preconditions.
    let user: u32 = unsafe { libc::geteuid() };
    let folder: PathBuf = files::temp_dir().join(format!("rask-atomics-cache-{user}"));
    let created = DirBuilder::new().mode(0o700).create(&folder);
    let found = fs::symlink_metadata(&folder).map_err(|error| created.err().unwrap_or(error));
    let found: fs::Metadata = found.map_err(Error::io("create", &folder))?;
    if !found.is_dir() || found.uid() != user || found.mode() & 0o077 != 0 {
        let folder = folder.display();
        return Err(Error::new(format!("{folder} is not a private folder")));
    }
    Ok(folder)
}
