//! Errors and warnings with their places in a source, ours and Rask's own, and their one renderer.
//!
//! ```
//! use rask_compiler_hooks::report::{Lines, Message};
//!
//! let lines = Lines::new("let total = 0\n");
//! let message = Message::warning("`total` is never read")
//!     .at("main.rk", lines.label(4..9, "declared here"))
//!     .fix("remove it");
//! assert!(message.to_string().contains("--> main.rk:1:5"));
//! ```

#[cfg(feature = "json")]
mod json;
mod lines;
mod message;
mod text;

#[cfg(feature = "json")]
pub use json::{from_json, to_json};
pub use lines::Lines;
pub use message::{Label, Message, Position, Role, Severity, Suggestion};
pub use text::to_text;

pub(crate) use text::in_spec_layout;
