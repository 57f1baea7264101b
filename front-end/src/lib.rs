//! Turns Rask that uses the specification's atomics into Rask that the unmodified compiler builds.

#![forbid(unsafe_code)]

pub mod lexer;
mod module;

/// The text of `atomic.rk`, the module of the `Atom…` types.
pub fn module() -> &'static str {
    static TEXT: std::sync::LazyLock<String> = std::sync::LazyLock::new(module::generate);
    &TEXT
}
