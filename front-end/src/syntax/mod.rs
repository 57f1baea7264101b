//! Text to tree. This stage knows nothing of what a name means, and no later one sees a token.
//!
//! Parsing never fails: what it can't read becomes an error node and a problem. It accepts all
//! that Rask does, and a little more, such as `static`. What is too much is left for Rask to refuse.

pub mod lexer;
mod parser;
mod source;
#[cfg(test)]
mod tests;
mod tree;

pub use parser::parse;
pub use source::{MAX_NESTING, MAX_SOURCE_BYTES, MAX_TYPE_DEPTH, decode, on_large_stack};
pub use tree::{Form, Function, Id, Kind, Literal, Mark, Operator, Sort, Tree};
