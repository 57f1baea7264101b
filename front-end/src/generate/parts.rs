//! The generated declarations, as they are collected.

use std::collections::{HashMap, HashSet};

/// Declarations, each once, in the order in which they were added.
#[derive(Default)]
pub struct Parts {
    pub(super) text: String,
    added: HashSet<String>,
    numbers: HashMap<String, usize>,
}

impl Parts {
    /// A number that only `key` has, to name a declaration by, and whether it is new.
    pub(super) fn number(&mut self, key: String) -> (usize, bool) {
        let next: usize = self.numbers.len();
        let number: usize = *self.numbers.entry(key).or_insert(next);
        (number, number == next)
    }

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
