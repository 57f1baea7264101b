//! The user's cache folder. An entry is named by a hash of all that it was made from, so it is never
//! updated, and one that has not been used for a month is removed.

use std::env;
use std::ffi::{OsStr, OsString};
use std::fs::{self, DirBuilder, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::ErrorKind;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};
use serde_json::json;
use tempfile::TempDir;

use crate::files::{self, Turn};
use crate::notices::notice;
use crate::{Error, Result};

const KEPT_FOR: Duration = Duration::from_secs(30 * 24 * 60 * 60);
const PROGRAMS_KEPT_FOR: Duration = Duration::from_secs(60 * 60);
const MAKE_ROOM: &str = "make room there (you may delete that folder), \
                         or set XDG_CACHE_HOME to a folder on another disk";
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
        let cache: PathBuf = home.join("rask-atomics");
        match fill(&cache) {
            Ok(filled) => return Ok(filled),
            Err(error) if error.is_full_disk() => {
                notice(&format!("warning: {}", full(&cache)));
                notice(&format!("help: {MAKE_ROOM}"));
            }
            Err(_) => {}
        }
    }
    let cure = |error: Error| error.cure("set XDG_CACHE_HOME to a folder that you can write to");
    let last: PathBuf = in_temp_dir().map_err(cure)?;
    fill(&last).map_err(|error| match error.is_full_disk() {
        true => Error::new(full(&last)).cure(MAKE_ROOM),
        false => cure(error),
    })
}

fn full(cache: &Path) -> String {
    format!("the disk of the cache, {}, is full", cache.display())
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
/// Runs at the same time take turns, and one that waits says that it is for `work`. Each attempt has
/// a new folder, because the compilers that a killed run started may still be writing to the last.
pub fn entry(
    kind: &str,
    work: &str,
    key: impl Hash,
    make: impl Fn(&Path) -> Result<Vec<PathBuf>>,
) -> Result<PathBuf> {
    let name: String = format!("{kind}-{:016x}", hash(key));
    fill(|cache| {
        let entry: PathBuf = cache.join("built").join(&name);
        mark_as_used(&entry)?;
        let _turn = Turn::wait(&entry, &format!("{work} in {}", cache.display()))?;
        match still_good(&entry).map_or_else(|| attempt(&entry, &make), Ok) {
            Err(error) if error.is_full_disk() => Err(error),
            // Any other failure would be the same in the next cache.
            made => Ok(made),
        }
    })?
}

/// Keeps a copy of `binary` as `name`, and returns its path. A program that runs from there can
/// find and start itself. The copy goes when it is no longer running and has not been for a while.
pub fn program(binary: &Path, name: &OsStr) -> Result<PathBuf> {
    let bytes: Vec<u8> = fs::read(binary).map_err(Error::io("read", binary))?;
    fill(|cache| {
        let all: PathBuf = cache.join("programs");
        fs::create_dir_all(&all).map_err(Error::io("create", &all))?;
        let _turn = Turn::wait(&all, &format!("writing to {}", all.display()))?;
        let kept: PathBuf = all.join(format!("{:016x}", hash(&bytes))).join(name);
        mark_as_used(kept.parent().unwrap_or(&all))?;
        // Linux lets nobody write to a program that is running.
        let is_running = |file: &PathBuf| {
            let opened = File::options().append(true).open(file);
            opened.is_err_and(|error| error.kind() == ErrorKind::ExecutableFileBusy)
        };
        for folder in unused(&all, PROGRAMS_KEPT_FOR) {
            if !files::list(&folder).is_ok_and(|files| files.iter().any(is_running)) {
                let _ = fs::remove_dir_all(folder);
            }
        }
        if !files::may_run(&kept) || fs::read(&kept).ok().as_ref() != Some(&bytes) {
            files::copy(binary, &kept)?;
        }
        match files::may_run(&kept) {
            true => Ok(kept),
            false => Err(Error::new(format!(
                "no program may run from {}",
                all.display()
            ))),
        }
    })
}

fn mark_as_used(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(Error::io("create", folder))?;
    let used = File::open(folder).and_then(|folder| folder.set_modified(SystemTime::now()));
    used.map_err(Error::io("write", folder))
}

/// The folders in `all` that have not been marked as used for `time`.
fn unused(all: &Path, time: Duration) -> Vec<PathBuf> {
    let mut folders: Vec<PathBuf> = files::list(all).unwrap_or_default();
    folders.retain(|folder| {
        let used = folder.metadata().and_then(|found| found.modified());
        used.is_ok_and(|then| then.elapsed().is_ok_and(|age| age > time))
    });
    folders
}

fn attempt(entry: &Path, make: impl Fn(&Path) -> Result<Vec<PathBuf>>) -> Result<PathBuf> {
    let _ = fs::remove_file(entry.join(RECORD));
    let earlier: Vec<PathBuf> = files::list(entry).unwrap_or_default();
    for folder in [earlier, unused(entry.parent().unwrap_or(entry), KEPT_FOR)].concat() {
        let _ = fs::remove_dir_all(folder);
    }
    let attempt = tempfile::Builder::new().prefix("").tempdir_in(entry);
    let attempt: TempDir = attempt.map_err(Error::io("write", entry))?;
    let mut watched: Vec<PathBuf> = make(attempt.path())?;
    watched.extend(files::list(attempt.path())?);
    let stamped = |file: PathBuf| (stamp(&file), file.into());
    let record = Record {
        folder: attempt.path().into(),
        stamps: watched.into_iter().map(stamped).collect(),
    };
    files::write(&entry.join(RECORD), json!(record).to_string())?;
    Ok(attempt.keep())
}

fn still_good(entry: &Path) -> Option<PathBuf> {
    let record: Record = serde_json::from_slice(&fs::read(entry.join(RECORD)).ok()?).ok()?;
    let is_unchanged = |(then, file): &(u64, OsString)| *then == stamp(file.as_ref());
    (record.stamps.iter().all(is_unchanged)).then(|| record.folder.into())
}
