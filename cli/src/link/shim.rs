//! The command as Rask's C compiler.
//!
//! Rask runs `$CC` once, on the program's object and all the sources of its runtime. `CC` names a
//! link to this executable, which hands the real compiler cached objects in place of those sources.
//! That is also the moment to [`patch`] the program's object, and to carry out the [`Plan`].

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use super::overlay::Environment;
use super::plan::Plan;
use super::{explorer, objects, patch};
use crate::toolchain::compiler::{Compiler, REAL, SHIM, USERS_PATH, setting};
use crate::toolchain::platform::ARCHIVE;
use crate::{Error, Result, files, notices};

/// The variables that put us between Rask and `cc`.
pub fn environment(cc: &Compiler, scratch: &Path) -> Result<Environment> {
    let own: PathBuf = env::current_exe().map_err(Error::io("find", "this command".as_ref()))?;
    let link: PathBuf = scratch.join(SHIM);
    files::link(&link, &own)?;
    Ok(vec![("CC", link.into()), (REAL, cc.to_lines())])
}

/// The variables that keep the folder `view` out of the C that a build script compiles there. Rask
/// gives that to the `cc` on `PATH`, whatever `CC` is.
pub fn hiding(view: &Path, scratch: &Path) -> Result<Environment> {
    const VIEW: &str = "RASK_ATOMICS_VIEW";
    let folder: PathBuf = scratch.join("bin");
    let script: String =
        format!("#!/bin/sh\nPATH=${USERS_PATH}\nexec cc \"-ffile-prefix-map=${VIEW}=\" \"$@\"\n");
    files::write_script(&folder.join("cc"), &script)?;
    let users: OsString = setting("PATH").unwrap_or_else(|| "/usr/bin:/bin".into());
    let path: OsString = [folder.as_os_str(), &users].join(":".as_ref());
    Ok(vec![
        ("PATH", path),
        (USERS_PATH, users),
        (VIEW, view.into()),
    ])
}

/// Becomes `cc`, with this process's arguments.
pub fn run(cc: &Compiler) -> Result<()> {
    notices::divert();
    let mut arguments: Vec<OsString> = env::args_os().skip(1).collect();
    let runtime: PathBuf = setting("RASK_RUNTIME_DIR").unwrap_or_default().into();
    let is_source = |argument: &OsString| objects::is_source(argument, &runtime);
    // Anything else is a build script's own use of `CC`.
    if let Some(first @ 1..) = arguments.iter().position(is_source) {
        let plan: Plan = Plan::received()?;
        let after: usize = first
            + arguments[first..]
                .iter()
                .take_while(|a| is_source(a))
                .count();
        if plan.only_records {
            return Plan::record(&arguments[after..]);
        }
        let object: PathBuf = arguments[first - 1].clone().into();
        if plan.watch(&object, &mut arguments)? {
            return Ok(());
        }
        patch_program(&object, &plan)?;
        plan.complete(&mut arguments, after);
        let for_explorer: Vec<OsString> = explorer::redirect(&mut arguments)?;
        // Whatever goes wrong here, the compiler can still do it all, and reports errors best.
        let _ = objects::substitute(cc, &runtime, &mut arguments);
        arguments.splice(first..first, for_explorer);
    }
    let mut command = cc.command();
    let error = command.args(arguments).exec();
    Err(Error::io("run", command.get_program().as_ref())(error))
}

fn patch_program(object: &Path, plan: &Plan) -> Result<()> {
    let Some(mut bytes) = fs::read(object)
        .ok()
        .filter(|bytes| bytes.starts_with(b"\x7fELF"))
    else {
        return Ok(());
    };
    plan.relabel(&mut bytes);
    if setting("RASK_ATOMICS_NO_INLINE").is_none() && !explorer::is_wanted() {
        patch::inline(&mut bytes, ARCHIVE);
    }
    fs::write(object, bytes).map_err(Error::io("write", object))
}
