//! Writes Rask programs from a seed, each with the output that it must have.
//!
//! A program mixes statics, locals that have the same names, packages, and generic code over atomics
//! and wrappers. It runs each statement once, in the order in which they are written here, so the
//! writer knows every value. [`Style`] then changes what must not matter: line breaks and locals' names.

mod body;
mod dice;
mod holders;
mod packages;
mod payloads;
mod style;

use std::path::PathBuf;

pub use dice::Dice;
pub use style::Style;

use body::Writer;

use packages::World;

/// A program and its output.
#[derive(Debug, PartialEq)]
pub struct Case {
    /// The file or folder to run.
    pub root: PathBuf,
    /// Each package's name and folder, the root's first. There are none for a single file.
    pub packages: Vec<(&'static str, PathBuf)>,
    /// Each file and its text, `build.rk` files included.
    pub files: Vec<(PathBuf, String)>,
    /// What it prints.
    pub expected: String,
}

/// The program of `seed`, written in `style`.
pub fn generate(seed: u64, style: Style) -> Case {
    let mut dice = Dice::new(seed);
    let world: World = World::new(&mut dice);
    let (world, expected): (World, String) = Writer::program(world, dice);
    let files = world.files().into_iter();
    Case {
        root: world.root(),
        packages: world.folders(),
        files: files
            .map(|(path, text)| (path, style.apply(&text)))
            .collect(),
        expected,
    }
}
