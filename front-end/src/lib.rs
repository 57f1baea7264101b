//! Turns Rask that uses the specification's atomics into Rask that the unmodified compiler builds.
//!
//! Text goes in and text comes out. If only Rask knows a type that matters, the caller is asked to
//! run `rask check --json`. [`Translation::origin`] gives the user's line for each line of the output.
//!
//! ```
//! use rask_atomics_front_end::{Error, Program, Source, translate};
//! use rask_compiler_hooks::Target;
//!
//! let text = "static HITS: Atomic<u64> = Atomic.new(0)\nfunc main() { HITS.load(Release) }";
//! let program = Program::File(Source { path: "main.rk".into(), bytes: text.into() });
//! let target = Target::parse("x86_64-linux")?;
//! let Err(Error::Refused(refusals)) = translate(&program, &target, &mut |_| unreachable!()) else {
//!     panic!("a load can't release");
//! };
//! assert!(refusals.to_string().contains("main.rk:2:25"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

// The stages. Each uses only those above it.
mod problem;
mod syntax;

mod resolve;

mod infer;

mod instantiate;

mod check;

mod generate;
mod lower;

// What is around them.
mod analysis;
mod dialect;
pub mod editor;
mod explain;
mod module;
mod program;
mod questions;
mod refusal;
mod translate;

pub use dialect::{module_clashes, module_text as module};
pub use explain::Translation;
pub use program::{Ask, File, Options, Package, Program, Source};
pub use refusal::{Error, Refusals};
pub use syntax::{MAX_NESTING, MAX_SOURCE_BYTES, lexer};
pub use translate::{translate, translate_with};
