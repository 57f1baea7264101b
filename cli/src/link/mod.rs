//! The command as Rask's C compiler.
//!
//! Rask runs `$CC` once, on the program's object and all the sources of its runtime. `CC` names a
//! link to this executable, which hands the real compiler cached objects in place of those sources.

mod objects;

use std::env;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};

use crate::compiler::{Compiler, setting};
use crate::overlay::Environment;
use crate::{Error, Result, files};

const NAME: &str = "rask-atomics-cc";
/// The real compiler and its first arguments, one on each line.
const REAL: &str = "RASK_ATOMICS_CC";

/// The variables that put us between Rask and `cc`.
pub fn environment(cc: &Compiler, scratch: &Path) -> Result<Environment> {
    let own: PathBuf = env::current_exe().map_err(Error::io("find", "this command".as_ref()))?;
    let link: PathBuf = scratch.join(NAME);
    files::link(&link, &own)?;
    Ok(vec![("CC", link.into()), (REAL, cc.to_lines())])
}

/// The real compiler, if `program` is the link that [`environment`] makes.
pub fn behind(program: &Path) -> Option<Compiler> {
    let lines: OsString = setting(REAL).filter(|_| program.ends_with(NAME))?;
    Some(Compiler::from_lines(&lines))
}

/// Becomes `cc`, with this process's arguments.
pub fn run(cc: &Compiler) -> Result<()> {
    let mut arguments: Vec<OsString> = env::args_os().skip(1).collect();
    if let Some(runtime) = setting("RASK_RUNTIME_DIR") {
        // Whatever goes wrong here, the compiler can still do it all, and reports errors best.
        let _ = objects::substitute(cc, Path::new(&runtime), &mut arguments);
    }
    let mut command = cc.command();
    let error = command.args(arguments).exec();
    Err(Error::io("run", command.get_program().as_ref())(error))
}
