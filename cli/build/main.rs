//! Builds `librask_atomics.a` and the shared library for Cargo's target, into `OUT_DIR`.

mod compile;
mod repack;

use std::env;
use std::path::{Path, PathBuf};
use std::process::{self, Command, Output};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// One family of symbols. They are apart so that a program that uses only the C ABI never pulls in
/// the member that needs Rask.
struct Member {
    file: &'static str,
    /// The runtime's feature that defines them.
    feature: &'static str,
    exports: &'static [&'static str],
}

const MEMBERS: [Member; 2] = [
    Member {
        file: "c_abi.o",
        feature: "c-abi",
        exports: &["rask_atom_*"],
    },
    Member {
        file: "stock.o",
        feature: "stock",
        exports: &[
            "rask_atomic_*",
            "rask_atomics_*",
            "rask_fence",
            "rask_compiler_fence",
            "rask_mutex_*",
            "rask_shared_*",
        ],
    },
];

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
    let sources = compile::Sources {
        atomics: Path::new(rask_atomics::__SOURCE),
        sync: Path::new(rask_std_sync::__SOURCE),
        runtime: Path::new(rask_atomics_runtime::__SOURCE),
    };
    let folder: PathBuf = out.join("staticlib");
    compile::prepare(&sources, &folder)?;
    let mut objects: Vec<PathBuf> = Vec::new();
    for member in MEMBERS {
        let object: PathBuf = out.join(member.file);
        let from_rustc: PathBuf = compile::static_library(&folder, member.feature)?;
        repack::object(&from_rustc, member.exports, &object)?;
        objects.push(object);
    }
    // Cargo's rule: releases are compatible while their first non-zero part stays.
    let series: &str = match env!("CARGO_PKG_VERSION_MAJOR") {
        "0" => concat!("0.", env!("CARGO_PKG_VERSION_MINOR")),
        major => major,
    };
    let soname: String = format!("librask_atomics.so.{series}");
    println!("cargo::rustc-env=RASK_ATOMICS_SONAME={soname}");
    repack::shared_library(&objects[0], &soname, &out.join("shared.so"))?;
    repack::archive(&objects, &out.join("librask_atomics.a"))
}

/// Runs `command` and returns its standard output. A failure carries its standard error.
fn run(command: &mut Command) -> Result<String> {
    let output: Output = command
        .output()
        .map_err(|error| format!("cannot start {:?}: {error}", command.get_program()))?;
    if !output.status.success() {
        let stderr = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{command:?} failed:\n{stderr}").into());
    }
    Ok(String::from_utf8(output.stdout)?.trim_end().to_owned())
}
