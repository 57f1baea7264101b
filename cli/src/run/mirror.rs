//! A view of the file system in which we can add to a program without touching the user's files.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use crate::{Error, Result, files};

pub struct Mirror {
    pub root: PathBuf,
}

impl Mirror {
    /// Recreates `folders` and those above them under `root`, and links everything else in them,
    /// so that every relative path in the program still leads where it did.
    pub fn new(root: PathBuf, folders: &[&Path]) -> Result<Self> {
        let mirror = Self { root };
        let real: BTreeSet<&Path> = folders.iter().flat_map(|f| f.ancestors()).collect();
        for &folder in &real {
            let copy: PathBuf = mirror.path_of(folder);
            fs::create_dir(&copy).map_err(Error::io("create", &copy))?;
            // A folder that we may pass through but not list stays empty.
            for entry in files::list(folder).unwrap_or_default() {
                if !real.contains(&*entry) {
                    let link: PathBuf = mirror.path_of(&entry);
                    symlink(&entry, &link).map_err(Error::io("link", &link))?;
                }
            }
        }
        Ok(mirror)
    }

    /// Where the absolute path `real` is in the mirror.
    pub fn path_of(&self, real: &Path) -> PathBuf {
        self.root.join(real.strip_prefix("/").unwrap_or(real))
    }

    /// Takes the link to `real` out of its mirrored folder, and returns the place that it leaves.
    pub fn vacate(&self, real: &Path) -> Result<PathBuf> {
        let place: PathBuf = self.path_of(real);
        if place.is_symlink() {
            fs::remove_file(&place).map_err(Error::io("remove", &place))?;
        }
        Ok(place)
    }
}
