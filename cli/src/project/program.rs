//! A Rask program: its files, found as Rask finds them.

use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use rask_atomics_front_end::{self as front_end, MAX_SOURCE_BYTES, Source};

use super::manifest::Manifest;
use crate::{Error, Result, files};

pub const MANIFEST: &str = "build.rk";
/// Where a build script puts the sources that it writes.
pub const GENERATED: &str = ".rk-gen";

/// The contents of source files, by the paths that messages give them.
pub type Texts = BTreeMap<PathBuf, Vec<u8>>;

#[derive(Clone)]
pub struct Program {
    /// The file or folder, as the user named it.
    pub given: PathBuf,
    /// The same, as an absolute path.
    pub real: PathBuf,
    /// The root package, then its sub-packages and path dependencies. None for a file on its own.
    pub packages: Vec<Package>,
    /// The folder that `rask build` is given. In a workspace it is not a package.
    pub top: Option<Package>,
    /// What an editor has in place of some of the files.
    unsaved: Texts,
}

#[derive(Clone)]
pub struct Package {
    /// As `import` spells it.
    pub name: String,
    pub folder: PathBuf,
    pub manifest: Option<Manifest>,
    pub files: Vec<PathBuf>,
    pub is_dependency: bool,
    is_sub_package: bool,
}

impl Program {
    /// A folder is a package. A file brings the package that it is in, if there is one.
    pub fn find(given: &Path) -> Result<Self> {
        let resolve = |path: &Path| path.canonicalize().map_err(Error::io("find", given));
        let (real, top): (PathBuf, Option<PathBuf>) = if given.is_dir() {
            if sources(given)?.is_empty() && !given.join(MANIFEST).exists() {
                return Err(no_sources(given));
            }
            (resolve(given)?, Some(resolve(given)?))
        } else {
            // Rask places a linked file by the link, not by its target.
            let folder: PathBuf = resolve(Path::new(".").join(given).parent().unwrap_or(given))?;
            let top: Option<PathBuf> = package_around(&folder).map(Path::to_owned);
            (folder.join(given.file_name().unwrap_or_default()), top)
        };
        if given.to_str().and(real.to_str()).is_none() {
            let cause: String = format!("Rask needs UTF-8 paths: {}", real.display());
            return Err(Error::new(cause).cure("rename it"));
        }
        let mut program = Self {
            given: given.to_owned(),
            real,
            packages: Vec::new(),
            top: top.map(|top| Package::read(&top, None)).transpose()?,
            unsaved: Texts::new(),
        };
        for root in program.roots()? {
            program.add(root)?;
        }
        // Rask takes a file on its own if the package around it has nothing in it.
        if !given.is_dir() && program.packages.first().is_some_and(|p| p.files.is_empty()) {
            (program.packages, program.top) = (Vec::new(), None);
        }
        Ok(program)
    }

    /// [`Self::find`] for a file that an editor has open. The editor's files need not be on disk yet.
    pub fn being_edited(file: &Path, open: &Texts) -> Result<Self> {
        let mut program: Self = Self::find(file)?;
        for path in open.keys().filter(|path| !path.ends_with(MANIFEST)) {
            let lacks =
                |p: &&mut Package| path.parent() == Some(&p.folder) && !p.files.contains(path);
            if let Some(package) = program.packages.iter_mut().find(lacks) {
                package.files.push(path.clone());
                package.files.sort();
            }
        }
        // A folder that is no package of it, such as one whose name starts with `_`, has programs.
        if !program.files().contains(&file) && !file.ends_with(MANIFEST) {
            (program.packages, program.top) = (Vec::new(), None);
        }
        program.unsaved = open.clone();
        Ok(program)
    }

    /// The folder under which Rask would put `build/`.
    pub fn home(&self) -> &Path {
        match &self.top {
            Some(top) => &top.folder,
            None => self.real.parent().unwrap_or(&self.real),
        }
    }

    /// The manifest whose build script Rask runs.
    pub fn script(&self) -> Option<&Manifest> {
        let root: &Package = self.packages.first().filter(|_| self.real.is_dir())?;
        root.manifest
            .as_ref()
            .filter(|manifest| manifest.has_script)
    }

    /// The members of a workspace, or else the one package.
    fn roots(&self) -> Result<Vec<Package>> {
        let members = self.top.iter().flat_map(|top| &top.manifest);
        let members = members.flat_map(|manifest| &manifest.members);
        // Rask reports a member that is missing.
        let folders = members.filter_map(|member| self.home().join(member).canonicalize().ok());
        let folders: Vec<PathBuf> = folders.collect();
        match folders.is_empty() || !self.real.is_dir() {
            true => Ok(self.top.iter().cloned().collect()),
            false => folders.iter().map(|f| Package::read(f, None)).collect(),
        }
    }

    /// Adds `package`, its sub-packages and its path dependencies, each once.
    fn add(&mut self, package: Package) -> Result<()> {
        if let Some(known) = self
            .packages
            .iter_mut()
            .find(|p| p.folder == package.folder)
        {
            if package.is_dependency {
                *known = package;
            }
            return Ok(());
        }
        self.packages.push(package.clone());
        // Rask does not look inside a dependency for more packages.
        if !package.is_dependency {
            for folder in files::list(&package.folder)? {
                if folder.is_dir() && can_be_sub_package(&folder) {
                    let mut inner: Package = Package::read(&folder, None)?;
                    if package.is_sub_package {
                        inner.name = format!("{}.{}", package.name, inner.name);
                    }
                    inner.is_sub_package = true;
                    self.add(inner)?;
                }
            }
        }
        for (name, folder) in package.dependencies() {
            self.add(Package::read(&folder, Some(name))?)?;
        }
        Ok(())
    }

    /// Every folder that has a manifest or sources of the program.
    pub fn folders(&self) -> impl Iterator<Item = &Package> {
        let mut seen: HashSet<&Path> = HashSet::new();
        let all = self.top.iter().chain(&self.packages);
        all.filter(move |p| p.manifest.is_some() || !p.files.is_empty())
            .filter(move |package| seen.insert(&package.folder))
    }

    pub fn is_in_dependency(&self, file: &Path) -> bool {
        let mut dependencies = self.packages.iter().filter(|package| package.is_dependency);
        dependencies.any(|package| package.files.iter().any(|own| own == file))
    }

    /// Every source file, by the path that messages give it.
    pub fn files(&self) -> Vec<&Path> {
        let all = self.packages.iter().flat_map(|package| &package.files);
        match self.top {
            Some(_) => all.map(PathBuf::as_path).collect(),
            None => vec![&self.given],
        }
    }

    /// The program's text. `place` says where to read each file.
    pub fn read(&self, place: impl Fn(&Path) -> PathBuf) -> Result<front_end::Program> {
        let source = |path: &PathBuf| -> Result<Source> {
            if let Some(bytes) = self.unsaved.get(path).cloned() {
                let path: PathBuf = path.clone();
                return Ok(Source { path, bytes });
            }
            let mut bytes: Vec<u8> = Vec::new();
            // One byte too many is enough for the front end to refuse it.
            let most: u64 = MAX_SOURCE_BYTES as u64 + 1;
            let read = File::open(place(path)).and_then(|f| f.take(most).read_to_end(&mut bytes));
            read.map_err(Error::io("read", path))?;
            let path: PathBuf = path.clone();
            Ok(Source { path, bytes })
        };
        if self.top.is_none() {
            return source(&self.given).map(front_end::Program::File);
        }
        let package = |package: &Package| {
            Ok(front_end::Package {
                name: package.name.clone(),
                folder: package.folder.clone(),
                sources: package.files.iter().map(source).collect::<Result<_>>()?,
            })
        };
        let others = self.packages[1..].iter().filter(|p| !p.files.is_empty());
        let packages: Result<Vec<_>> = self.packages[..1]
            .iter()
            .chain(others)
            .map(package)
            .collect();
        packages.map(front_end::Program::Packages)
    }
}

pub fn texts(sources: &front_end::Program) -> Texts {
    let text = |source: &Source| (source.path.clone(), source.bytes.clone());
    match sources {
        front_end::Program::File(source) => [text(source)].into(),
        front_end::Program::Packages(all) => {
            all.iter().flat_map(|p| &p.sources).map(text).collect()
        }
    }
}

impl Package {
    fn read(folder: &Path, dependency: Option<&str>) -> Result<Self> {
        let manifest: Option<Manifest> = Manifest::read(&folder.join(MANIFEST))?;
        let own: Option<&str> = manifest.as_ref().and_then(|m| m.name.as_deref());
        let name: Option<&str> = own.or(dependency).or_else(|| folder.file_name()?.to_str());
        let mut files: Vec<PathBuf> = sources(&folder.join(GENERATED)).unwrap_or_default();
        files.extend(sources(folder)?);
        Ok(Self {
            name: name.unwrap_or("main").to_owned(),
            folder: folder.to_owned(),
            manifest,
            files,
            is_dependency: dependency.is_some(),
            is_sub_package: false,
        })
    }

    /// The name and folder of each path dependency. Rask reports one that is missing.
    fn dependencies(&self) -> Vec<(&str, PathBuf)> {
        let all = self.manifest.iter().flat_map(|m| &m.dependencies);
        let found = all.filter_map(|d| Some((d.name.as_str(), d.folder(&self.folder)?)));
        found.collect()
    }
}

const GIVE_RASK: &str = "give a .rk file, or the folder of a Rask package";

/// Calls `work` on each program that `rask check` and `rask test` take `given` for, even after one
/// has failed. For them a folder without a manifest is no package: each file under it is a program.
pub fn for_each(given: &Path, mut work: impl FnMut(&Path) -> Result<()>) -> Result<()> {
    require_rask(given)?;
    let is_program =
        |path: &Path| path.join(MANIFEST).is_file() || (is_rask(path) && !path.is_dir());
    if is_program(given) {
        return work(given);
    }
    let (mut count, mut failed): (usize, usize) = (0, 0);
    let mut pending: Vec<PathBuf> = vec![given.to_owned()];
    while let Some(path) = pending.pop() {
        if is_program(&path) {
            count += 1;
            failed += usize::from(work(&path).map_err(Error::report).is_err());
        } else if path.is_dir() && (path == given || !path.is_symlink()) {
            pending.extend(files::list(&path)?.into_iter().rev());
        }
    }
    match (count, failed) {
        (0, _) => Err(no_sources(given)),
        (_, 0) => Ok(()),
        _ => Err(Error::new(format!("{failed} of {count} programs failed"))),
    }
}

pub fn no_sources(folder: &Path) -> Error {
    Error::new(format!("no .rk file in {}", folder.display())).cure(GIVE_RASK)
}

pub fn require_rask(given: &Path) -> Result<()> {
    if !files::find(given, GIVE_RASK)?.is_dir() && !is_rask(given) {
        let cause: String = format!("{} is not a Rask file", given.display());
        return Err(Error::new(cause).cure(GIVE_RASK));
    }
    Ok(())
}

pub fn is_rask(file: &Path) -> bool {
    file.extension()
        .is_some_and(|e| e.eq_ignore_ascii_case("rk"))
}

/// The source files of the package in `folder`, without those of its sub-packages.
pub fn sources(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files: Vec<PathBuf> = files::list(folder)?;
    files.retain(|file| is_rask(file) && file.is_file() && !file.ends_with(MANIFEST));
    Ok(files)
}

pub fn can_be_sub_package(folder: &Path) -> bool {
    let name: &[u8] = folder.file_name().unwrap_or_default().as_encoded_bytes();
    !matches!(name, [b'.' | b'_', ..] | b"build")
}

/// The package that Rask takes a file in `folder` to be a part of. `folder` is absolute.
pub fn package_around(folder: &Path) -> Option<&Path> {
    let has_manifest = |folder: &&Path| folder.join(MANIFEST).is_file();
    let mut folders = folder.ancestors();
    let top = folders.find(|folder| has_manifest(folder) || folder.join(".git").exists());
    top.filter(has_manifest)
}
