//! `rask-atomics add`.

mod build_script;

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use rask_atomics_runtime::RASK_MODULE;

use crate::error::tell;
use crate::tokens::{Syntax, Token, declared, methods, tokens};
use crate::{ARCHIVE, Error, Result, files, rask};

/// Holds the library. Rask takes no folder that starts with a dot for a sub-package.
const OUR_FOLDER: &str = ".rask-atomics";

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
    if !package.is_dir() || (!script.exists() && rask::sources(package)?.is_empty()) {
        let cause: String = format!("{} is not a Rask package", package.display());
        return Err(Error::new(cause).cure("give a folder with a build.rk or a .rk file in it"));
    }
    // What `add` wrote last time tells an older module from one that the user has edited.
    let pristine: PathBuf = package.join(OUR_FOLDER).join("atomic.rk.orig");
    refuse_to_overwrite(&module, &pristine)?;
    refuse_clashes(package, &module)?;

    files::write(&package.join(OUR_FOLDER).join("librask_atomics.a"), ARCHIVE)?;
    files::write(&module, RASK_MODULE)?;
    files::write(&pristine, RASK_MODULE)?;
    link_from(&script)?;
    tell(&format!(
        "added atomic.rk and {OUR_FOLDER}/ to {}; build.rk links the library",
        package.display()
    ));
    Ok(())
}

fn refuse_to_overwrite(module: &Path, pristine: &Path) -> Result<()> {
    if module.symlink_metadata().is_err() {
        return Ok(());
    }
    // Git may have changed the line ends.
    let read = |path: &Path| files::read_lossy(path).map(|text| text.replace("\r\n", "\n"));
    let existing: String = read(module)?;
    if existing == RASK_MODULE || read(pristine).is_ok_and(|text| text == existing) {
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
    let ours: Vec<Token<'_>> = tokens(RASK_MODULE, Syntax::Rask);
    let (items, methods): (Vec<&str>, Vec<&str>) = (declared(&ours), methods(&ours));
    for file in rask::sources(package)?.iter().filter(|f| *f != module) {
        let text: String = files::read_lossy(file)?;
        let mut names: Vec<&str> = declared(&tokens(&text, Syntax::Rask));
        // Rask reads files in order of name, and a method overwrites the parameters of an earlier
        // function with its name.
        let is_earlier: bool = file.as_path() < module;
        names.retain(|name| items.contains(name) || (is_earlier && methods.contains(name)));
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
