//! Builds the object that a program is linked with under `--explore`.

use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::library::{Result, Sources, Toolchain, compile, repack};

/// Leaves it in `out`. It is empty for a target that the explorer does not support.
pub fn build(sources: &Sources<'_>, outer: &Toolchain, out: &Path) -> Result<()> {
    let (home, object): (&Path, PathBuf) = (
        Path::new(rask_atomics_explore::SOURCE),
        out.join("explorer.o"),
    );
    // The copy of that package which this script links has neither.
    for input in ["staticlib", "src/abi"] {
        println!("cargo::rerun-if-changed={}", home.join(input).display());
    }
    let is_supported: bool = matches!(&*env::var("CARGO_CFG_TARGET_ARCH")?, "x86_64" | "aarch64");
    if !is_supported || env::var_os("CARGO_FEATURE_EXPLORER").is_none() {
        return Ok(fs::write(object, [])?);
    }
    // A sanitizer can't follow its switches of stacks. A report finds lines by frame pointers.
    let mut flags: Vec<String> = outer.flags.clone();
    flags.retain(|flag| !flag.starts_with("-Z"));
    flags.push("-Cforce-frame-pointers=yes".into());
    let toolchain = Toolchain {
        triple: outer.triple.clone(),
        flags,
        cc: outer.cc.clone(),
    };
    let folder: PathBuf = out.join("explorer");
    compile::prepare(sources, "rask-atomics-explore", home, &folder)?;
    let archive: PathBuf = compile::static_library(
        &toolchain,
        &folder,
        "rask-atomics-explore/abi",
        "core,alloc",
    )?;
    let exports: [&str; 2] = ["__wrap_*", "rask_atom_rk_explore_*"];
    repack::object(&toolchain, &archive, &exports, &object)
}
