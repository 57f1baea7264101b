//! `rask.lock`. It has a checksum of each dependency as the user wrote it, and Rask is shown a
//! translation, so the checksums are exchanged on the way into the view and out of it.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::{MANIFEST, Package, Program};
use crate::files;

pub const NAME: &str = "rask.lock";

const ENTRY: &str = "[[package]]";

/// `text`, the lock file of `program`, for path dependencies that have moved. `places` gives the old
/// and the new place of a dependency's folder. A checksum that was wrong for the old place is kept,
/// so that Rask reports it.
pub fn moved(text: &str, program: &Program, places: impl Fn(&Path) -> [PathBuf; 2]) -> String {
    // Like Rask, this goes by the name alone.
    let fitted = |entry: &str| {
        let mut dependencies = program.packages.iter().filter(|p| p.is_dependency);
        let package: &Package =
            dependencies.find(|p| entry.contains(&format!("name = \"{}\"", p.name)))?;
        let [old, new]: [String; 2] = places(&package.folder).map(|place| checksum(&place));
        Some(entry.replace(&old, &new))
    };
    let entries = text.split(ENTRY);
    let entries = entries.map(|entry| fitted(entry).unwrap_or_else(|| entry.to_owned()));
    entries.collect::<Vec<String>>().join(ENTRY)
}

/// What Rask records for a package: a hash of the path and the text of each source, in path order.
fn checksum(package: &Path) -> String {
    let mut hash = Sha256::new();
    let mut pending: Vec<PathBuf> = vec![package.to_owned()];
    while let Some(path) = pending.pop() {
        let inside: &Path = path.strip_prefix(package).unwrap_or(&path);
        let name: &[u8] = inside.file_name().unwrap_or_default().as_bytes();
        if path.is_dir() {
            if !matches!(name, [b'.', ..] | b"build" | b"vendor") {
                pending.extend(files::list(&path).unwrap_or_default().into_iter().rev());
            }
        } else if path.extension() == Some("rk".as_ref())
            && !path.ends_with(MANIFEST)
            && let Ok(text) = fs::read(&path)
        {
            hash.update(inside.to_string_lossy().as_bytes());
            hash.update(text);
        }
    }
    format!("sha256:{:x}", hash.finalize())
}
