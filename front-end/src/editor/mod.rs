//! What tools need of a program: a formatter, a language server, a debugger and a timer.
//!
//! It uses the stages, and none of them uses it. Everything here works on a program with errors.

mod analysis;
mod benchmarks;
mod compare;
mod completion;
mod format;
mod frames;
mod mask;
mod stand_ins;

pub use crate::resolve::LIBRARY;
pub use analysis::{Definition, Hover, definition, hover};
pub use benchmarks::{Benchmarks, benchmarks};
pub use completion::{Completion, Completions, Sort, completions};
pub use format::{Unformatted, format};
pub use mask::mask;
pub use stand_ins::{is_stand_in, stand_ins};
