//! Compiles the runtime with a Cargo of its own.
//!
//! The outer build can't do it: the library must be optimised, free of `std` and abort on panic,
//! whatever profile and features the command is built with.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use super::{Result, Toolchain, run, tool};

/// The folders of the three packages, wherever Cargo put them: a checkout or unpacked packages.
pub struct Sources<'a> {
    pub atomics: &'a Path,
    pub sync: &'a Path,
    pub runtime: &'a Path,
}

/// Writes a package into `folder` that makes a static library of the package `name`, in `home`.
pub fn prepare(sources: &Sources<'_>, name: &str, home: &Path, folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)?;
    fs::write(folder.join("Cargo.toml"), manifest(sources, name, home))?;
    // The outer build's versions are the ones already downloaded.
    let locks = sources.runtime.ancestors().take(2);
    if let Some(lock) = locks.map(|f| f.join("Cargo.lock")).find(|f| f.is_file()) {
        fs::write(folder.join("Cargo.lock"), fs::read(lock)?)?;
    }
    Ok(())
}

/// Builds the package in `folder` with one of its dependency's features. Returns rustc's archive.
/// `crates` are those of the standard library that it needs, in case they must be built too.
pub fn static_library(
    toolchain: &Toolchain,
    folder: &Path,
    feature: &str,
    crates: &str,
) -> Result<PathBuf> {
    let Toolchain {
        triple: target,
        flags,
        ..
    } = toolchain;
    let mut cargo: Command = tool("CARGO", "cargo");
    cargo
        .args(["build", "--profile=archive", "--target", target])
        .arg(format!("--features={feature}"))
        .arg("--manifest-path")
        .arg(folder.join("Cargo.toml"))
        .arg("--target-dir")
        .arg(folder.join("target"))
        // Sharing the outer build's folder would mean waiting for its lock.
        .env("CARGO_BUILD_BUILD_DIR", folder.join("target"))
        .env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"))
        .env_remove("CARGO_UNSTABLE_BUILD_STD")
        .env_remove("RUSTC_WORKSPACE_WRAPPER");
    if flags.iter().any(|flag| flag.starts_with("-Zsanitizer")) || !has_core(target)? {
        cargo
            .arg(format!("-Zbuild-std={crates}"))
            .env("RUSTC_BOOTSTRAP", "1");
    }
    // The network is needed only if the outer build chose other versions than the lock file's.
    if run(cargo.args(["--config", "net.offline=true"])).is_err() {
        let offline: bool = env::var("CARGO_NET_OFFLINE").is_ok_and(|value| value == "true");
        run(cargo.args(["--config", &format!("net.offline={offline}")]))?;
    }
    Ok(folder.join(format!("target/{target}/archive/libstaticlib.a")))
}

fn manifest(sources: &Sources<'_>, name: &str, home: &Path) -> String {
    let root: String = quoted(&home.join("staticlib/lib.rs"));
    let [atomics, sync, home] = [sources.atomics, sources.sync, home].map(quoted);
    format!(
        r#"[workspace]

[package]
name = "staticlib"
edition = "2024"

[lib]
path = {root}
crate-type = ["staticlib"]

[dependencies]
{name} = {{ path = {home}, default-features = false }}

[patch.crates-io]
rask-atomics.path = {atomics}
rask-std-sync.path = {sync}

[profile.archive]
inherits = "release"
opt-level = 3
lto = "fat"
codegen-units = 1
panic = "abort"
debug = false
debug-assertions = false
overflow-checks = false
incremental = false

# Under -Zbuild-std, so that the library takes only the helpers that it calls.
[profile.archive.package.compiler_builtins]
codegen-units = 10000
"#
    )
}

/// `path` as a TOML string.
fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// Whether the toolchain has a precompiled `core` for `target`. If not, it is built from source.
pub fn has_core(target: &str) -> Result<bool> {
    let mut rustc: Command = tool("RUSTC", "rustc");
    let folder: String = run(rustc.args(["--print=target-libdir", "--target", target]))?;
    let mut files = fs::read_dir(folder).into_iter().flatten().flatten();
    Ok(files.any(|file| file.file_name().to_string_lossy().starts_with("libcore-")))
}
