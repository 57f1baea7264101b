//! Our C and C++ headers, in a folder whose path is the same from one build to the next.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use rask_atomics_runtime::{CXX_HEADER, HEADER};

use super::compiler::setting;
use crate::{Error, Result, cache, files};

/// The variable that makes any C or C++ compiler find them, after the user's own folders.
pub fn search_path() -> Result<(&'static str, OsString)> {
    cache::fill(|cache| {
        let folder: PathBuf = write(cache)?;
        let existing: Option<OsString> = setting("CPATH");
        let others = existing.iter().flat_map(env::split_paths);
        let all = others
            .filter(|other| *other != folder)
            .chain([folder.clone()]);
        let joined = env::join_paths(all)
            .map_err(|_| Error::new(format!("{} has a colon in it", cache.display())))?;
        Ok(("CPATH", joined))
    })
}

pub fn folder() -> Result<PathBuf> {
    cache::fill(write)
}

fn write(cache: &Path) -> Result<PathBuf> {
    let name: String = format!("include-{:016x}", cache::hash((HEADER, CXX_HEADER)));
    let folder: PathBuf = cache.join(name);
    files::write(&folder.join("rask_atomics.h"), HEADER)?;
    files::write(&folder.join("rask_atomics.hpp"), CXX_HEADER)?;
    Ok(folder)
}
