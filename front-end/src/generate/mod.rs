//! The declarations that a rewritten program needs.

pub mod atomic;
pub mod comparisons;
pub mod contents;
mod packing;
pub mod stored;
mod wrappers;

use std::collections::HashSet;

use crate::catalog::{Catalog, Instance};
use crate::lexer::is_word_part;

/// Declarations, each once, in the order in which they were added.
#[derive(Default)]
pub struct Parts {
    text: String,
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

/// The catalog's structs, on one line. They must come ahead of the program's types, because Rask
/// does not check any use of a field whose type is declared later.
pub fn handles(catalog: &Catalog<'_>) -> String {
    let structs = |Instance {
                       name,
                       failure,
                       atomic,
                       is_generic,
                       ..
                   }: &Instance| {
        // The compiler lacks private fields in generic structs.
        let (parameter, private) = if *is_generic {
            ("<E>", "")
        } else {
            ("", "private ")
        };
        match atomic {
            Some(_) => format!(
                "@unique public struct {name}{parameter} {{ {private}rask_atomics_cell: usize }} \
                 public struct {failure} {{ rask_atomics_low: u64, rask_atomics_high: u64 }} "
            ),
            None => {
                format!("@unique public struct {name} {{ private rask_atomics_block: usize }} ")
            }
        }
    };
    catalog.instances.iter().map(structs).collect()
}

/// `parts`, the catalog's methods, and what they call. `has_module` says that the `Atom…` module is
/// in the program too, and so are its declarations of the runtime's functions.
pub fn declarations(catalog: &Catalog<'_>, mut parts: Parts, has_module: bool) -> String {
    for instance in &catalog.instances {
        match &instance.atomic {
            Some(ty) => atomic::generate(catalog, instance, ty, &mut parts),
            None => wrappers::generate(catalog, instance, &mut parts),
        }
    }
    comparisons::generate(catalog, &mut parts);
    if !has_module && parts.text.contains("AtomHalves") {
        parts.add("struct AtomHalves {\n    low: u64\n    high: u64\n}\n".to_owned());
    }
    let mut text: String = include_str!("common.rk.in").to_owned() + &parts.text + "\n";
    let called: HashSet<&str> = text.split(|c| !is_word_part(c)).collect();
    let module: &str = if has_module { "" } else { crate::module() };
    let words: String = word_externs();
    let known = [include_str!("externs.rk.in"), &words, module]
        .into_iter()
        .flat_map(str::lines);
    let is_needed = |line: &&str| {
        let name = line
            .strip_prefix("extern \"C\" func ")
            .and_then(|rest| rest.split_once('('));
        name.is_some_and(|(name, _)| called.contains(name) && !catalog.outline.names.contains(name))
    };
    let externs: String = known
        .filter(is_needed)
        .flat_map(|line| [line, "\n"])
        .collect();
    text += &externs;
    text
}

/// The entry points that take any payload of up to 8 bytes as its bits.
fn word_externs() -> String {
    let mut lines = String::new();
    for bits in [8, 16, 32, 64] {
        let start: &str = "extern \"C\" func rask_atom_rk";
        for order in atomic::LOADS.map(atomic::suffix) {
            lines += &format!("{start}_load_{bits}_{order}(cell: usize) -> u64\n");
        }
        for order in atomic::STORES.map(atomic::suffix) {
            lines += &format!("{start}_store_{bits}_{order}(cell: usize, bits: u64)\n");
        }
        lines += &format!(
            "{start}_exchange_{bits}(cell: usize, current: u64, new: u64, success: i32, failure: i32) -> u64\n"
        );
    }
    lines
}
