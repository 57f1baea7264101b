//! A Rask program's files, and the copy of them that Rask reads.

pub mod lock_file;
pub mod manifest;
mod program;
pub mod view;

pub use program::{
    GENERATED, MANIFEST, Package, Program, Texts, can_be_sub_package, for_each, is_rask,
    no_sources, package_around, require_rask, sources, texts,
};
