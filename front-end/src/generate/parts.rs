//! The generated declarations, as they are collected.

use std::collections::HashSet;

/// Declarations, each once, in the order in which they were added.
#[derive(Default)]
pub struct Parts {
    pub(super) text: String,
    added: HashSet<String>,
}

impl Parts {
    /// Returns whether it is new.
    pub fn add(&mut self, declaration: String) -> bool {
        let is_new: bool = !self.added.contains(&declaration);
        if is_new {
            self.text += &format!("\n{declaration}");
            self.added.insert(declaration);
        }
        is_new
    }
}
