//! Has Rask resolve a package's dependencies. That takes only their manifests and their syntax, so
//! it works on a program that does not build yet.

use std::fs;
use std::path::{Path, PathBuf};

use super::Session;
use crate::process::step::Outcome;
use crate::project::lock_file;
use crate::{Error, Result, files};

impl Session {
    /// Runs `rask action`, which is `fetch` or `update`, and keeps the lock file that it writes.
    pub fn lock(&mut self, action: &str, flag: Option<&str>) -> Result<Outcome> {
        self.mask()?;
        let home: &Path = self.program.home();
        let outcome: Outcome = self.run(self.rask(action, &self.view.place(home)).args(flag))?;
        if !outcome.status.success() {
            return Ok(outcome);
        }
        let lock: PathBuf = home.join(lock_file::NAME);
        if self.view.place(&lock).exists() {
            let text: String = files::read_lossy(&self.view.place(&lock))?;
            let places = |real: &Path| [self.view.place(real), real.to_owned()];
            files::write(&lock, lock_file::moved(&text, &self.program, places))?;
        } else if lock.exists() {
            // Rask keeps none for a package without dependencies.
            fs::remove_file(&lock).map_err(Error::io("remove", &lock))?;
        }
        Ok(outcome)
    }
}
