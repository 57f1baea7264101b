//! Finds the programs that some tests need beyond Rust and a C compiler.

use std::env;
use std::path::PathBuf;

/// The first of `names` that is on `PATH`.
pub fn find(names: &[&str]) -> Option<PathBuf> {
    let path = env::var_os("PATH")?;
    names.iter().find_map(|name| {
        let mut files = env::split_paths(&path).map(|folder| folder.join(name));
        files.find(|file| file.is_file())
    })
}

/// The Rask compiler: `RASK`, else `PATH`.
pub fn rask() -> Option<PathBuf> {
    let named = env::var_os("RASK").filter(|name| !name.is_empty());
    named.map(PathBuf::from).or_else(|| find(&["rask"]))
}

/// Rask's language server, if the compiler is there too: `RASK_LSP`, else `PATH`, else beside that.
pub fn rask_lsp() -> Option<PathBuf> {
    let beside: PathBuf = rask()?.with_file_name("rask-lsp");
    let named = env::var_os("RASK_LSP").filter(|name| !name.is_empty());
    let found = named.map(PathBuf::from).or_else(|| find(&["rask-lsp"]));
    found.or_else(|| beside.is_file().then_some(beside))
}

/// Clang's C driver.
pub fn clang() -> Option<PathBuf> {
    find(&["clang-22", "clang"])
}

/// Clang's C++ driver.
pub fn clang_cxx() -> Option<PathBuf> {
    find(&["clang++-22", "clang++"])
}

/// The `bin` folder of the Rust that builds for other targets, from its standard library's source.
pub fn cross_toolchain() -> PathBuf {
    env::var_os("RASK_ATOMICS_TOOLCHAIN").map_or("/usr/bin".into(), PathBuf::from)
}
