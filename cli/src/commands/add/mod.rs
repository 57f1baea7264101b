//! `rask-atomics add`.

mod build_script;

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use rask_atomics_front_end as front_end;

use crate::error::tell;
use crate::project::manifest::Manifest;
use crate::project::{self, MANIFEST};
use crate::tokens::{self, Token};
use crate::toolchain::platform::ARCHIVE;
use crate::{Error, Result, files};
use build_script::OUR_FOLDER;

#[derive(clap::Args)]
pub struct Args {
    /// The package's folder
    #[arg(value_name = "DIR", default_value = ".")]
    package: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    let package: &Path = &args.package;
    let (module, script) = (package.join("atomic.rk"), package.join("build.rk"));
    package.metadata().map_err(Error::io("find", package))?;
    if !package.is_dir() || (!script.exists() && project::sources(package)?.is_empty()) {
        let cause: String = format!("{} is not a Rask package", package.display());
        return Err(Error::new(cause).cure("give a folder with a build.rk or a .rk file in it"));
    }
    refuse_to_overwrite(&module)?;
    refuse_clashes(package, &module)?;
    refuse_imported(package)?;

    files::write(&package.join(OUR_FOLDER).join("librask_atomics.a"), ARCHIVE)?;
    files::write(&module, front_end::module())?;
    files::write(&pristine(&module), front_end::module())?;
    link_from(&script)?;
    tell(&format!(
        "added atomic.rk and {OUR_FOLDER}/ to {}; build.rk links the library",
        package.display()
    ));
    Ok(())
}

/// What `add` wrote last time, which tells an older module from one that the user has edited.
fn pristine(module: &Path) -> PathBuf {
    module.with_file_name(OUR_FOLDER).join("atomic.rk.orig")
}

/// Whether `text`, the file at `path`, is the module as some version of `add` wrote it.
pub fn is_module(path: &Path, text: &str) -> bool {
    // Git may have changed the line ends.
    let is_same = |other: &str| other.replace("\r\n", "\n") == text.replace("\r\n", "\n");
    is_same(front_end::module())
        || files::read_lossy(&pristine(path)).is_ok_and(|old| is_same(&old))
}

fn refuse_to_overwrite(module: &Path) -> Result<()> {
    if module.symlink_metadata().is_err() || is_module(module, &files::read_lossy(module)?) {
        return Ok(());
    }
    let module = module.display();
    Err(Error::new(format!(
        "{module} is your own file, or has been edited or formatted"
    ))
    .cure("rename or remove it, then run this again"))
}

/// The module shares the package's namespace, so a clash would break a package that builds today.
fn refuse_clashes(package: &Path, module: &Path) -> Result<()> {
    for file in project::sources(package)?.iter().filter(|f| *f != module) {
        // Rask reads files in order of name, and a method overwrites the parameters of an earlier
        // function with its name.
        let is_earlier: bool = file.as_path() < module;
        let names: Vec<String> = front_end::module_clashes(&files::read_lossy(file)?, is_earlier);
        if !names.is_empty() {
            let (file, names) = (file.display(), names.join(", "));
            return Err(Error::new(format!(
                "{file} declares names that the module does: {names}"
            ))
            .cure("rename them, or use `rask-atomics run`, where your names win"));
        }
    }
    Ok(())
}

/// The module breaks whatever imports the package that it is in: Rask does not resolve its private
/// names from there, and runs no build script but the program's own.
fn refuse_imported(package: &Path) -> Result<()> {
    let refuse = |what: String| {
        Err(Error::new(format!("{} is {what}", package.display())).cure(
            "build the program with `rask-atomics build`, which needs no `add` in any package",
        ))
    };
    let real: PathBuf = package.canonicalize().map_err(Error::io("find", package))?;
    if let Some(outer) = outer_package(&real) {
        return refuse(format!("a sub-package of {}", outer.display()));
    }
    let mut sources: Vec<PathBuf> = project::sources(package)?;
    sources.retain(|file| !file.ends_with("atomic.rk"));
    for file in &sources {
        let text: String = files::read_lossy(file)?;
        let is_entry = |pair: &[Token<'_>]| {
            pair[0].depth == 0
                && matches!(
                    [pair[0].text, pair[1].text],
                    ["func", "main"] | ["@", "entry"]
                )
        };
        if tokens::of_rask(&text).windows(2).any(is_entry) {
            return Ok(());
        }
    }
    match sources.is_empty() {
        true => Ok(()),
        false => refuse("a library: it has no `main`".into()),
    }
}

/// The package that Rask builds `folder` as a part of. A workspace does not build its members so.
fn outer_package(folder: &Path) -> Option<&Path> {
    let outer: &Path = project::package_around(folder.parent()?)?;
    let mut between = folder.ancestors().take_while(|up| *up != outer);
    let manifest: Option<Manifest> = Manifest::read(&outer.join(MANIFEST)).ok().flatten();
    let is_workspace: bool = manifest.is_some_and(|manifest| !manifest.members.is_empty());
    (between.all(project::can_be_sub_package) && !is_workspace).then_some(outer)
}

/// Edits `script` to link the library, or else leaves it alone and says what to add.
fn link_from(script: &Path) -> Result<()> {
    let left_alone = |why: &str| {
        let (script, lines) = (script.display(), build_script::function("\n"));
        Error::new(format!("{script} was left alone, because {why}")).cure(format!(
            "the module is in place; give build.rk's build function these lines:\n\n{lines}"
        ))
    };
    let text: String = match fs::read_to_string(script) {
        Ok(text) => text,
        Err(error) if error.kind() == ErrorKind::NotFound => String::new(),
        Err(error) => return Err(left_alone(&format!("it cannot be read: {error}"))),
    };
    let edited: String = build_script::edited(&text).map_err(left_alone)?;
    if edited == text {
        return Ok(());
    }
    if script
        .metadata()
        .is_ok_and(|file| file.permissions().readonly())
    {
        return Err(left_alone("it is read-only"));
    }
    files::write(script, edited)
}
