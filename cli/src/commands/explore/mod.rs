//! `--explore`, which `run` and `test` take.

mod flags;
mod progress;
mod run;
mod test;

pub use flags::Args;
pub use run::run;
pub use test::test;
