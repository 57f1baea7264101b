//! What the tests of every crate share: deadlines, scratch folders and external tools.

mod deadline;
pub mod litmus;
mod rerun;
mod scratch;
pub mod tools;

pub use deadline::{DEADLINE, output, succeed, with_deadline};
pub use rerun::rerun;
pub use scratch::Scratch;

use std::path::{Path, PathBuf};

/// The root of the checkout.
pub fn root() -> PathBuf {
    let support: &Path = Path::new(env!("CARGO_MANIFEST_DIR"));
    let root: Option<&Path> = support.ancestors().nth(2);
    root.expect("this crate is in tests/support").to_owned()
}
