//! Builds `librask_atomics.a`, the shared library and the explorer's object for Cargo's target,
//! into `OUT_DIR`.

mod embed;
mod explorer;
mod library;

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process;

use library::{Result, Sources, Toolchain};

fn main() {
    if let Err(error) = build() {
        eprintln!("cannot build the static library: {error}");
        process::exit(1);
    }
}

fn build() -> Result<()> {
    if env::var("CARGO_CFG_TARGET_OS")? != "linux" {
        return Err("the static library and the command support Linux only".into());
    }
    let out: PathBuf = env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?.into();
    let sources = Sources {
        atomics: Path::new(rask_atomics::__SOURCE),
        sync: Path::new(rask_std_sync::__SOURCE),
        runtime: Path::new(rask_atomics_runtime::__SOURCE),
    };
    // Cargo reruns this script when a library that it links changes; these two are not linked.
    for input in [sources.runtime.join("staticlib"), "build".into()] {
        println!("cargo::rerun-if-changed={}", input.display());
    }
    let mut cc: Vec<OsString> = vec![env::var_os("RUSTC_LINKER").unwrap_or_else(|| "cc".into())];
    cc.extend((env::var("CARGO_CFG_TARGET_ARCH")? == "x86").then(|| "-m32".into()));
    let toolchain = Toolchain {
        triple: env::var("TARGET")?,
        flags: inherited_flags(&env::var("CARGO_ENCODED_RUSTFLAGS")?),
        cc,
    };
    library::build(&sources, &toolchain, &out)?;
    explorer::build(&sources, &toolchain, &out)?;
    embed::write(&sources, &out.join("sources.rs"))?;

    // Cargo's rule: releases are compatible while their first non-zero part stays.
    let series: &str = match env!("CARGO_PKG_VERSION_MAJOR") {
        "0" => concat!("0.", env!("CARGO_PKG_VERSION_MINOR")),
        major => major,
    };
    let soname: String = format!("librask_atomics.so.{series}");
    println!("cargo::rustc-env=RASK_ATOMICS_SONAME={soname}");
    library::shared(
        toolchain.cc(),
        &out.join("c_abi.o"),
        &soname,
        &out.join("shared.so"),
    )
}

/// The outer flags that choose the CPU, a sanitizer or the paths in messages. Others, such as
/// coverage or `--cfg loom`, would give a library that a C compiler can't link.
fn inherited_flags(encoded: &str) -> Vec<String> {
    const KEPT: [&str; 4] = [
        "-Ctarget-cpu",
        "-Ctarget-feature",
        "-Z",
        "--remap-path-prefix",
    ];
    let joined: String = encoded
        .replace("-C\x1f", "-C")
        .replace("-Z\x1f", "-Z")
        .replace("--remap-path-prefix\x1f", "--remap-path-prefix=");
    let flags = joined.split('\x1f');
    let kept = flags.filter(|flag| KEPT.iter().any(|start| flag.starts_with(start)));
    kept.map(str::to_owned).collect()
}
