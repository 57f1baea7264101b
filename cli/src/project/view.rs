//! A temporary copy of a program, in which Rask reads the front end's text in place of the user's.
//!
//! The folders of its packages, and those above them, are made again under a root of our own.
//! Everything else in them is a link, so a relative path in a build script still leads where it did.

use std::collections::BTreeSet;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{fs, mem};

use rask_atomics_front_end::editor;

use super::manifest::{self, Edit, Manifest};
use super::{GENERATED, MANIFEST, Program, Texts, is_rask, lock_file, texts};
use crate::tokens::{self, Token};
use crate::{Error, Result, cache, files};

pub struct View {
    pub root: PathBuf,
    /// A file on its own, as the user named it and as an absolute path.
    single: Option<(PathBuf, PathBuf)>,
    /// What the last [`Self::write`] put there.
    written: Vec<PathBuf>,
}

impl View {
    /// A view with nothing in it yet, and no links.
    pub fn bare(root: PathBuf) -> Self {
        Self {
            root,
            single: None,
            written: Vec::new(),
        }
    }

    pub fn new(root: PathBuf, program: &Program) -> Result<Self> {
        let alone: bool = program.top.is_none();
        let view = Self {
            single: alone.then(|| (program.given.clone(), program.real.clone())),
            ..Self::bare(root)
        };
        // Rask's search for a package must end at the top.
        let stop: PathBuf = view.root.join(".git");
        fs::create_dir_all(&stop).map_err(Error::io("create", &stop))?;

        let mut own: Vec<PathBuf> = program.folders().map(|p| p.folder.clone()).collect();
        let sources = program.files().into_iter().chain([program.real.as_path()]);
        let parents = sources.filter_map(Path::parent);
        own.extend(parents.filter(|_| !alone).map(Path::to_owned));
        let real: BTreeSet<&Path> = own.iter().flat_map(|folder| folder.ancestors()).collect();
        // Rask writes in these.
        let private: [PathBuf; 2] = ["build", GENERATED].map(|name| program.home().join(name));
        for &folder in &real {
            let copy: PathBuf = view.place(folder);
            fs::create_dir_all(&copy).map_err(Error::io("create", &copy))?;
            // A folder that we may pass through but not list stays empty.
            for entry in files::list(folder).unwrap_or_default() {
                let link: PathBuf = view.place(&entry);
                let is_ours: bool = real.contains(&*entry) || private.contains(&entry);
                if !is_ours && link != stop {
                    symlink(&entry, &link).map_err(Error::io("link", &link))?;
                }
            }
        }
        Ok(view)
    }

    /// Where the user's `path` is in the view.
    pub fn place(&self, path: &Path) -> PathBuf {
        let real: &Path = match &self.single {
            Some((given, real)) if given == path => real,
            _ => path,
        };
        self.root.join(real.strip_prefix("/").unwrap_or(real))
    }

    /// Where the source `path` is in the view. In a package Rask reads only `.rk`.
    pub fn source(&self, path: &Path) -> PathBuf {
        let mut place: PathBuf = self.place(path);
        if has_odd_case(path) {
            place.as_mut_os_string().push(".rk");
        }
        place
    }

    /// `output` with the user's paths in place of the view's.
    pub fn leave(&self, output: &str) -> String {
        let mut output: String = output.to_owned();
        let renamed = self.written.iter().filter(|path| has_odd_case(path));
        for path in renamed.chain(self.single.iter().map(|(given, _)| given)) {
            output = output.replace(
                &*self.source(path).to_string_lossy(),
                &path.to_string_lossy(),
            );
        }
        output.replace(&*self.root.to_string_lossy(), "")
    }

    /// Makes `texts` the program's sources.
    pub fn write(&mut self, texts: &Texts) -> Result<()> {
        let before: Vec<PathBuf> = mem::replace(&mut self.written, texts.keys().cloned().collect());
        for path in before.iter().filter(|path| !texts.contains_key(*path)) {
            let _ = fs::remove_file(self.source(path));
        }
        texts
            .iter()
            .try_for_each(|(path, text)| self.put(&self.source(path), text))
    }

    /// Makes the source `path` a file in no package, and the only one in its folder.
    pub fn isolate(&self, path: &Path) -> Result<()> {
        let file: PathBuf = self.source(path);
        let folder: &Path = file.parent().unwrap_or(&file);
        for other in files::list(folder)?
            .iter()
            .filter(|f| is_rask(f) && **f != file)
        {
            let _ = fs::remove_file(other);
        }
        match folder.join(".git").exists() {
            true => Ok(()),
            false => self.put(&folder.join(".git"), &[]),
        }
    }

    /// Fits each manifest, and the lock file, to the sources that are in the view.
    pub fn write_manifests(&self, program: &Program) -> Result<()> {
        let lock: PathBuf = program.home().join(lock_file::NAME);
        if self.single.is_none() && lock.is_file() {
            let places = |real: &Path| [real.to_owned(), self.place(real)];
            let text: String = lock_file::moved(&files::read_lossy(&lock)?, program, places);
            self.put(&self.place(&lock), text.as_bytes())?;
        } else {
            // An earlier build in the view has written one, for other text.
            let _ = fs::remove_file(self.place(&lock));
        }
        for package in program.folders() {
            let is_root: bool = package.folder == program.packages[0].folder;
            // Without a manifest `rask check` would not see a package.
            let empty: Option<Manifest> = is_root.then(Manifest::default);
            let Some(manifest) = package.manifest.as_ref().or(empty.as_ref()) else {
                continue;
            };
            let edits: Vec<Edit> = self.dependencies_kept_inside(manifest, &package.folder);
            let file: PathBuf = self.place(&package.folder.join(MANIFEST));
            self.put(&file, manifest.edited(edits).as_bytes())?;
        }
        Ok(())
    }

    /// An absolute path, or one through a link, would lead out of the view.
    fn dependencies_kept_inside(&self, manifest: &Manifest, base: &Path) -> Vec<Edit> {
        let edit = |dependency: &manifest::Dependency| {
            let inside: PathBuf = self.place(&dependency.folder(base)?);
            let literal = dependency.path.clone()?.1;
            let leaves: bool = dependency.folder(&self.place(base)).as_ref() != Some(&inside);
            leaves.then(|| (literal, manifest::quoted(&inside.to_string_lossy())))
        };
        manifest.dependencies.iter().filter_map(edit).collect()
    }

    /// Writes a file of the view, and never through a link. One that has this text is left alone.
    pub fn put(&self, place: &Path, text: &[u8]) -> Result<()> {
        let folder: &Path = place.parent().unwrap_or(place);
        let mut above = folder.ancestors().take_while(|up| *up != self.root);
        if let Some(link) = above.find(|up| up.is_symlink()) {
            let taken: String = self.leave(&link.to_string_lossy());
            let cause: String = format!("the generated code needs the name {taken}");
            return Err(Error::new(cause).cure("rename it"));
        }
        if !place.is_symlink() && fs::read(place).is_ok_and(|there| there == text) {
            return Ok(());
        }
        let _ = fs::remove_file(place);
        let written = fs::create_dir_all(folder).and_then(|()| fs::write(place, text));
        written.map_err(Error::io("write", place))
    }
}

/// The program's sources, in a form that Rask can parse and with every position kept.
pub fn masked(program: &Program) -> Result<Texts> {
    let mut all: Texts = texts(&program.read(Path::to_owned)?);
    for bytes in all.values_mut() {
        if let Ok(text) = str::from_utf8(bytes) {
            *bytes = editor::mask(text).into_bytes();
        }
    }
    Ok(all)
}

/// What Rask reads a file's capabilities from: its imports of the system, and that it calls C.
///
/// The front end moves a dependency's code into the root package, where anything is allowed. Left in
/// its place, this keeps Rask holding the dependency to its `allow` list.
pub fn capabilities(source: &[u8]) -> String {
    let source = String::from_utf8_lossy(source);
    let all: Vec<Token<'_>> = tokens::of_rask(&source);
    let mut kept: String = String::new();
    for pair in all.windows(2) {
        if pair[0].text == "import" && matches!(pair[1].text, "io" | "http" | "os") {
            let path: &str = source[pair[1].start..]
                .split(['\n', ';', '/'])
                .next()
                .unwrap_or("");
            kept += &format!("import {path}\n");
        }
    }
    if all
        .iter()
        .any(|token| matches!(token.text, "extern" | "unsafe"))
    {
        kept += &format!("extern \"C\" func calls_c_{:x}()\n", cache::hash(&source));
    }
    kept
}

/// Whether it ends in `.RK` or the like.
pub fn has_odd_case(path: &Path) -> bool {
    is_rask(path) && path.extension() != Some("rk".as_ref())
}
