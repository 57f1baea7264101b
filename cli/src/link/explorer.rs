//! Links a program with the explorer, whose functions then get its calls to the runtime.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{fs, mem};

use object::{Object, ObjectSymbol};

use super::overlay::Environment;
use crate::toolchain::compiler::setting;
use crate::{Error, Result, files};

static OBJECT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/explorer.o"));

/// Tells the shim to link with the explorer, and names the folder that has its object.
const FOLDER: &str = "RASK_ATOMICS_EXPLORER";
const OBJECT_NAME: &str = "explorer.o";

/// The variables that make the next link leave the program at [`program`].
pub fn environment(scratch: &Path) -> Result<Environment> {
    if OBJECT.is_empty() {
        return Err(Error::new("this command was built without the explorer")
            .cure("--explore needs x86-64 or AArch64, and the command's default features"));
    }
    let object: PathBuf = scratch.join(OBJECT_NAME);
    fs::write(&object, OBJECT).map_err(Error::io("write", &object))?;
    Ok(vec![(FOLDER, scratch.into())])
}

pub fn program(scratch: &Path) -> PathBuf {
    scratch.join("explored")
}

pub fn is_wanted() -> bool {
    setting(FOLDER).is_some()
}

/// In the shim, changes the link's output, and returns the inputs to add ahead of our library.
///
/// Rask runs a test program at once and then deletes it, so it gets a script that does nothing.
pub fn redirect(arguments: &mut Vec<OsString>) -> Result<Vec<OsString>> {
    let output: Option<usize> = arguments.windows(2).rposition(|pair| pair[0] == "-o");
    let Some((folder, output)) = setting(FOLDER).map(PathBuf::from).zip(output) else {
        return Ok(Vec::new());
    };
    let wanted: OsString = mem::replace(&mut arguments[output + 1], program(&folder).into());
    files::write_script(wanted.as_ref(), "#!/bin/sh\n")?;
    // For an optimised build of Rask's runtime: a report finds the user's line by the frames.
    arguments.push("-fno-omit-frame-pointer".into());

    let object = object::File::parse(OBJECT).map_err(|error| Error::new(error.to_string()))?;
    let names = object.symbols().filter_map(|symbol| symbol.name().ok());
    let wrapped = names.filter_map(|name| name.strip_prefix("__wrap_"));
    let flags: String = wrapped.map(|name| format!(",--wrap={name}")).collect();
    // Each run is a fork, and would bind every function of the C library again.
    let flags: String = format!("-Wl,--gc-sections,-z,now{flags}");
    Ok(vec![folder.join(OBJECT_NAME).into(), flags.into()])
}
