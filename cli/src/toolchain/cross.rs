//! Our static library for another target, built once from the sources that the command carries.

use std::path::{Path, PathBuf};

use super::compiler::Compiler;
use super::library::{self, Sources, Toolchain};
use crate::error::tell;
use crate::{Error, Result, cache, files};

static SOURCES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));

const LIBRARY: &str = "librask_atomics.a";
const OR_GIVE_ONE: &str = "or give --library the librask_atomics.a that `rask-atomics install` \
                           writes on such a machine";

pub fn library(triple: &str, cc: &Compiler) -> Result<PathBuf> {
    let key = (env!("CARGO_PKG_VERSION"), SOURCES, triple, cc.identity());
    let work: String = format!("building the runtime for {triple}");
    let folder: PathBuf = cache::entry("library", &work, key, |folder| {
        require_rust(triple)?;
        tell(&format!("{work}; this is done once"));
        build(triple, cc, files::scratch()?.path(), &folder.join(LIBRARY)).map(|()| Vec::new())
    })?;
    Ok(folder.join(LIBRARY))
}

fn build(triple: &str, cc: &Compiler, work: &Path, archive: &Path) -> Result<()> {
    let checkout: PathBuf = work.join("checkout");
    for (name, bytes) in SOURCES {
        files::write(&checkout.join(name), bytes)?;
    }
    let sources = Sources {
        atomics: &checkout.join("rask-atomics"),
        sync: &checkout.join("rask-std-sync"),
        runtime: &checkout.join("runtime"),
    };
    let toolchain = Toolchain {
        triple: triple.to_owned(),
        flags: Vec::new(),
        cc: cc.words(),
    };
    library::build(&sources, &toolchain, work).map_err(|error| {
        Error::new(format!("cannot build the runtime for {triple}: {error}"))
            .cure(format!("mend that, {OR_GIVE_ONE}"))
    })?;
    files::copy(&work.join(LIBRARY), archive)
}

/// Rust's `core` for the target must be there, compiled or as source.
fn require_rust(triple: &str) -> Result<()> {
    let add: String = format!("`rustup target add {triple}`");
    let sysroot = library::run(library::tool("RUSTC", "rustc").arg("--print=sysroot"));
    let sysroot: PathBuf = sysroot.map(PathBuf::from).map_err(|error| {
        Error::new(format!(
            "the runtime for {triple} is built with Rust: {error}"
        ))
        .cure(format!(
            "install Rust (https://rustup.rs) and run {add}, {OR_GIVE_ONE}"
        ))
    })?;
    let has_source: bool = sysroot.join("lib/rustlib/src/rust/library").is_dir();
    if !has_source && !library::compile::has_core(triple).unwrap_or(false) {
        let cause: String = format!("Rust's standard library for {triple} is not installed");
        return Err(Error::new(cause).cure(format!("run {add}, {OR_GIVE_ONE}")));
    }
    Ok(())
}
