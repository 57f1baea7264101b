//! Writes the exported symbols, the C and C++ headers and `atomic.rk` into `OUT_DIR`.

mod cxx;
mod header;
/// A link to the front end's folder, which keeps `RASK_MODULE` without a dependency on that crate.
mod module;
mod sanitizer;
mod symbols;
mod table;

use std::path::PathBuf;
use std::{env, fs, io};

use module::fill;

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=generate");
    println!("cargo::rerun-if-changed=templates");
    let out: PathBuf = env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR").into();
    fs::write(out.join("symbols.rs"), symbols::generate())?;
    fs::write(out.join("rask_atomics.h"), header::generate())?;
    fs::write(out.join("rask_atomics.hpp"), cxx::generate())?;
    fs::write(out.join("atomic.rk"), module::generate())
}

/// `items`, each rendered, with commas between them.
fn list<T>(items: &[T], render: impl FnMut(&T) -> String) -> String {
    items.iter().map(render).collect::<Vec<String>>().join(", ")
}
