//! The user's Rask installation, which is only ever read.

use std::path::{Path, PathBuf};

use crate::link::overlay;
use crate::toolchain::compiler::{find_program, setting};
use crate::{Error, Result};

/// The compiler: `RASK`, else `rask` on `PATH`.
pub fn compiler() -> Result<PathBuf> {
    match setting("RASK") {
        Some(chosen) => find_program(&chosen).ok_or_else(|| {
            let chosen = chosen.display();
            Error::new(format!("no Rask compiler: RASK is `{chosen}`, which is not a program"))
                .cure("set RASK to the `rask` executable, or unset it to search PATH")
        }),
        None => find_program("rask").ok_or_else(|| {
            Error::new("no Rask compiler: `rask` is not on PATH")
                .cure("install Rask (https://github.com/rask-lang/rask), then put it on PATH or set RASK to it")
        }),
    }
}

/// Rask's language server: `RASK_LSP`, else `rask-lsp` on `PATH`, else the one beside the compiler.
pub fn server() -> Result<PathBuf> {
    if let Some(chosen) = setting("RASK_LSP") {
        let cause: String = format!("RASK_LSP is `{}`, which is not a program", chosen.display());
        return find_program(&chosen)
            .ok_or_else(|| Error::new(cause).cure("correct it, or unset it"));
    }
    let beside = || {
        find_program(
            compiler()
                .ok()?
                .canonicalize()
                .ok()?
                .with_file_name("rask-lsp"),
        )
    };
    find_program("rask-lsp").or_else(beside).ok_or_else(|| {
        Error::new("`rask-lsp` is not on PATH").cure("put it there, or set RASK_LSP to it")
    })
}

/// The folder of C sources that Rask would link on its own: `RASK_RUNTIME_DIR`, else the one near
/// `compiler`.
pub fn runtime(compiler: impl FnOnce() -> Result<PathBuf>) -> Result<PathBuf> {
    const CURE: &str = "set RASK_RUNTIME_DIR to the folder that holds Rask's runtime.c";
    let is_runtime = |folder: &PathBuf| folder.join("runtime.c").is_file();
    let folder: PathBuf = if let Some(chosen) = setting("RASK_RUNTIME_DIR") {
        let folder: PathBuf = overlay::stock_behind(Path::new(&chosen));
        Some(folder).filter(is_runtime).ok_or_else(|| {
            let chosen = chosen.display();
            Error::new(format!(
                "RASK_RUNTIME_DIR is `{chosen}`, which has no runtime.c"
            ))
            .cure(CURE)
        })?
    } else {
        let compiler: PathBuf = compiler()?;
        let real: PathBuf = compiler
            .canonicalize()
            .map_err(Error::io("find", &compiler))?;
        // Rask looks in its executable's folder and the four above it.
        let above = real.ancestors().skip(1).take(5);
        let mut near = above.flat_map(|up| [up.join("compiler/runtime"), up.join("runtime")]);
        near.find(is_runtime).ok_or_else(|| {
            Error::new(format!(
                "cannot find Rask's runtime near {}",
                real.display()
            ))
            .cure(CURE)
        })?
    };
    folder.canonicalize().map_err(Error::io("find", &folder))
}
