//! The user's cache folder. An entry is named by a hash of all that it was made from, so it is never
//! updated, and one that has not been used for a month is removed.

use std::env;
use std::ffi::OsString;
use std::fs::{self, DirBuilder, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};
use serde_json::json;
use tempfile::TempDir;

use crate::files::{self, Turn};
use crate::{Error, Result};

const KEPT_FOR: Duration = Duration::from_secs(30 * 24 * 60 * 60);
/// The file in each entry that has its [`Record`]. It is written last.
const RECORD: &str = "record.json";

/// Paths are `OsString`s, which serde takes even if they are not UTF-8.
#[derive(Serialize, Deserialize)]
struct Record {
    /// The attempt that succeeded.
    folder: OsString,
    /// Each file that the entry rests on.
    stamps: Vec<(u64, OsString)>,
}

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

pub fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A hash of the names and contents of the files in `folder`.
pub fn contents(folder: &Path) -> Result<u64> {
    let read = |file: PathBuf| (fs::read(&file).ok(), file);
    let all: Vec<(Option<Vec<u8>>, PathBuf)> = files::list(folder)?.into_iter().map(read).collect();
    Ok(hash(all))
}

/// Changes whenever the file is written, replaced or removed.
pub fn stamp(file: &Path) -> u64 {
    let found: Option<fs::Metadata> = file.metadata().ok();
    hash(found.map(|f| {
        (
            f.ino(),
            f.len(),
            f.modified().ok(),
            f.ctime(),
            f.ctime_nsec(),
        )
    }))
}

/// The folder that `make` fills for `key`. It is called only if there is no such folder, or if one
/// of the files in it has changed, or one of the other files that `make` returned.
///
/// Runs at the same time take turns. Each attempt has a new folder, because the compilers that a
/// killed run started may still be writing to the last one.
pub fn entry(
    kind: &str,
    key: impl Hash,
    make: impl FnOnce(&Path) -> Result<Vec<PathBuf>>,
) -> Result<PathBuf> {
    let name: String = format!("{kind}-{:016x}", hash(key));
    let (entry, turn): (PathBuf, Turn) = fill(|cache| {
        let entry: PathBuf = cache.join("built").join(&name);
        fs::create_dir_all(&entry).map_err(Error::io("create", &entry))?;
        let used = File::open(&entry).and_then(|folder| folder.set_modified(SystemTime::now()));
        used.map_err(Error::io("write", &entry))?;
        Turn::wait(&entry).map(|turn| (entry, turn))
    })?;
    if let Some(folder) = still_good(&entry) {
        return Ok(folder);
    }
    remove_what_is_old(&entry);
    let attempt = tempfile::Builder::new().prefix("").tempdir_in(&entry);
    let attempt: TempDir = attempt.map_err(Error::io("write", &entry))?;
    let mut watched: Vec<PathBuf> = make(attempt.path())?;
    watched.extend(files::list(attempt.path())?);
    let stamped = |file: PathBuf| (stamp(&file), file.into());
    let record = Record {
        folder: attempt.path().into(),
        stamps: watched.into_iter().map(stamped).collect(),
    };
    files::write(&entry.join(RECORD), json!(record).to_string())?;
    let folder: PathBuf = attempt.keep();
    drop(turn);
    Ok(folder)
}

fn still_good(entry: &Path) -> Option<PathBuf> {
    let record: Record = serde_json::from_slice(&fs::read(entry.join(RECORD)).ok()?).ok()?;
    let is_unchanged = |(then, file): &(u64, OsString)| *then == stamp(file.as_ref());
    (record.stamps.iter().all(is_unchanged)).then(|| record.folder.into())
}

/// Removes the earlier attempts at `entry`, and the entries beside it that are no longer used.
fn remove_what_is_old(entry: &Path) {
    let is_unused = |other: &PathBuf| {
        let used = other.metadata().and_then(|found| found.modified());
        used.is_ok_and(|time| time.elapsed().is_ok_and(|age| age > KEPT_FOR))
    };
    let _ = fs::remove_file(entry.join(RECORD));
    let others = entry.parent().and_then(|all| files::list(all).ok());
    let unused = others.into_iter().flatten().filter(is_unused);
    for folder in unused.chain(files::list(entry).unwrap_or_default()) {
        let _ = fs::remove_dir_all(folder);
    }
}
