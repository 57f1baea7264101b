//! `rask-atomics install`.

use std::fs;
use std::path::{Path, PathBuf};

use rask_atomics_runtime::{CXX_HEADER, HEADER};

use crate::error::tell;
use crate::files;
use crate::toolchain::compiler::C;
use crate::toolchain::library;
use crate::toolchain::platform::{self, ARCHIVE, Platform};
use crate::{Error, Result};

static SHARED_LIBRARY: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/shared.so"));
const SHARED_FILE: &str = concat!("librask_atomics.so.", env!("CARGO_PKG_VERSION"));
const SONAME: &str = env!("RASK_ATOMICS_SONAME");
/// What `-l` finds. As `librask_atomics.so` it would make `-lrask_atomics` link dynamically.
const SHARED_LINK_NAME: &str = "librask_atomics_shared.so";

#[derive(clap::Args)]
pub struct Args {
    /// The folder whose lib/ and include/ get the files, such as /usr/local
    #[arg(long, value_name = "DIR")]
    prefix: PathBuf,
    #[command(flatten)]
    platform: platform::Args,
}

/// No file names the prefix, so the installed tree can be moved.
pub fn run(args: Args) -> Result<()> {
    // For this machine no compiler is needed.
    let is_native: bool = args.platform.target.is_none() && args.platform.library.is_none();
    let (archive, shared, pointer_size): (Vec<u8>, Vec<u8>, usize) = if is_native {
        (ARCHIVE.into(), SHARED_LIBRARY.into(), size_of::<usize>())
    } else {
        let other = Platform::for_language(&args.platform, &C)?;
        (other.library.to_vec(), shared_library(&other)?, 8)
    };
    let filled = |template: &str| {
        let text: String = template
            .replace("@VERSION@", env!("CARGO_PKG_VERSION"))
            .replace("@SHARED_FILE@", SHARED_FILE)
            .replace("@SONAME@", SONAME)
            .replace("@POINTER_SIZE@", &pointer_size.to_string());
        text.into_bytes()
    };
    let pkg_config = |name: &str| {
        let text: String = include_str!("rask-atomics.pc.in").replace("@NAME@", name);
        filled(&text.replace("@LIBRARY@", &name.replace('-', "_")))
    };
    let contents: [(&str, &[u8]); 8] = [
        ("include/rask_atomics.h", HEADER.as_bytes()),
        ("include/rask_atomics.hpp", CXX_HEADER.as_bytes()),
        ("lib/librask_atomics.a", &archive),
        (&format!("lib/{SHARED_FILE}"), &shared),
        ("lib/pkgconfig/rask-atomics.pc", &pkg_config("rask-atomics")),
        (
            "lib/pkgconfig/rask-atomics-shared.pc",
            &pkg_config("rask-atomics-shared"),
        ),
        (
            "lib/cmake/rask-atomics/rask-atomics-config.cmake",
            &filled(include_str!("config.cmake.in")),
        ),
        (
            "lib/cmake/rask-atomics/rask-atomics-config-version.cmake",
            &filled(include_str!("config-version.cmake.in")),
        ),
    ];
    let report = |path: &Path, outcome: Result<()>| -> Result<()> {
        outcome.map_err(|error| error.cure("give --prefix a folder that you can write to"))?;
        tell(&format!("installed {}", path.display()));
        Ok(())
    };
    for (name, bytes) in contents {
        let path: PathBuf = args.prefix.join(name);
        report(&path, files::write(&path, bytes))?;
    }
    for (name, target) in [(SONAME, SHARED_FILE), (SHARED_LINK_NAME, SONAME)] {
        let path: PathBuf = args.prefix.join("lib").join(name);
        report(&path, files::link(&path, Path::new(target)))?;
    }
    Ok(())
}

fn shared_library(platform: &Platform) -> Result<Vec<u8>> {
    let scratch = files::scratch()?;
    let (object, shared) = (
        scratch.path().join("c_abi.o"),
        scratch.path().join("shared.so"),
    );
    files::write(
        &object,
        platform::member(&platform.library, "c_abi.o").unwrap_or_default(),
    )?;
    library::shared(platform.cc.command(), &object, SONAME, &shared)
        .map_err(|error| Error::new(format!("cannot link the shared library: {error}")))?;
    fs::read(&shared).map_err(Error::io("read", &shared))
}
