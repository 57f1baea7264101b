//! Builds the programs in `tests/c/process`, and the copies of the library that they use.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use rask_atomics_cli::ARCHIVE_PATH;
use rask_test_support::{Scratch, root, succeed};

/// The sources and the archive that give a program a copy of its own.
pub const OWN: [&str; 3] = ["-DCOPY=own", "copy.c", ARCHIVE_PATH];

/// A folder that has the header, and what one test builds.
pub struct Workshop(Scratch);

impl Workshop {
    pub fn new() -> Self {
        let folder = Scratch::new();
        fs::write(folder.join("rask_atomics.h"), rask_atomics_runtime::HEADER).unwrap();
        Self(folder)
    }

    fn cc(&self, output: &str, arguments: &[&[&str]]) -> String {
        let output: String = self.0.join(output).display().to_string();
        let mut cc = Command::new("cc");
        cc.current_dir(root().join("tests/c/process"))
            .args(["-std=c11", "-Wall", "-Wextra", "-Werror", "-fPIC", "-I"])
            .arg(&*self.0)
            .args(arguments.concat())
            .args(["-pthread", "-o", &output]);
        succeed(&mut cc);
        output
    }

    /// A command that runs `source`, which is built with the scenes and `more`.
    pub fn program(&self, source: &str, more: &[&[&str]]) -> Command {
        Command::new(self.cc("program", &[&[source, "scenes.c"], &more.concat()]))
    }

    /// A shared library with a copy of the static one.
    pub fn plugin(&self, name: &str, flags: &[&str]) -> String {
        let inputs = ["-shared", "-DCOPY=copy", "copy.c", ARCHIVE_PATH];
        self.cc(name, &[&inputs, flags])
    }

    /// An object file with a copy of the static library, whose symbols no other file sees.
    pub fn sealed_object(&self) -> String {
        let inputs = ["-r", "-nostdlib", "-DCOPY=copy", "copy.c", ARCHIVE_PATH];
        let object: String = self.cc("sealed.o", &[&inputs]);
        succeed(Command::new("objcopy").args(["--keep-global-symbol=copy", &object]));
        object
    }
}

/// The Rust crates as a user's library with this extension: `so` for a cdylib, or `a`.
pub fn rust_copy(extension: &str) -> String {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        let folder: PathBuf = Path::new(env!("CARGO_TARGET_TMPDIR")).join("copy");
        let [source, atomics, sync] =
            ["tests/probes/copy.rs", "rask-atomics", "rask-std-sync"].map(|name| root().join(name));
        let manifest: String = format!(
            r#"[workspace]
            [package]
            name = "copy"
            edition = "2024"
            [lib]
            path = {source:?}
            crate-type = ["cdylib", "staticlib"]
            [dependencies]
            rask-atomics.path = {atomics:?}
            rask-std-sync.path = {sync:?}
            [profile.dev]
            debug = false"#
        );
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join("Cargo.toml"), manifest).unwrap();
        fs::copy(root().join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(&folder);
        succeed(cargo.args(["build", "--offline", "--target-dir=target"]));
        folder.join("target/debug")
    });
    format!("{}/libcopy.{extension}", FOLDER.display())
}
