//! The plain Rask that stands for each of our types, and for each kept static.

mod atomic;
mod contents;
pub mod explored;
mod helpers;
mod packing;
mod parts;
mod pointers;
mod staged;
mod stored;
mod wrappers;

pub use atomic::{NUMBERED, suffix};
pub use helpers::{assigner, element_reader, keeper, kept_element_reader, module_ordering};
pub use parts::Parts;
pub use pointers::{adopter, offset, reader, stride, writer};
pub use staged::stager;

use std::collections::HashSet;

use crate::dialect::module_text;
use crate::instantiate::{Instance, Plan};
use crate::resolve::Class;
use crate::syntax::Mark;
use crate::syntax::lexer::is_word_part;

/// The structs of our types, on one line. They must come ahead of the program's types, because Rask
/// does not check any use of a field whose type is declared later.
pub fn handles(plan: &Plan<'_>) -> String {
    let structs = |Instance {
                       name,
                       failure,
                       atomic,
                       ..
                   }: &Instance| match atomic {
        Some(_) => format!(
            "@unique public struct {name} {{ private rask_atomics_cell: usize }} \
             public struct {failure} {{ rask_atomics_low: u64, rask_atomics_high: u64 }} "
        ),
        None => format!("@unique public struct {name} {{ private rask_atomics_block: usize }} "),
    };
    plan.instances.iter().map(structs).collect()
}

/// `parts`, the methods of our types, and what they call.
pub fn declarations(plan: &Plan<'_>, mut parts: Parts) -> String {
    let (tree, names) = (plan.types.tree, plan.types.names);
    // Each has a kind of its own, and the runtime uses a freed slot only for the same kind.
    for (kind, instance) in plan.instances.iter().enumerate() {
        match &instance.atomic {
            Some(ty) => atomic::generate(plan, instance, kind, ty, &mut parts),
            None => wrappers::generate(plan, instance, kind, &mut parts),
        }
    }
    if names.module("AtomHalves").is_none() && parts.text.contains("AtomHalves") {
        parts.add("struct AtomHalves {\n    low: u64\n    high: u64\n}\n".to_owned());
    }
    let mut text: String = include_str!("common.rk.in").to_owned() + &parts.text + "\n";
    let mut called: HashSet<&str> = text.split(|c| !is_word_part(c)).collect();
    for def in names
        .all()
        .filter(|&def| names[def].class == Class::Function)
    {
        if names[def]
            .node
            .is_some_and(|node| tree.has(node, Mark::Extern))
        {
            called.remove(&*names[def].name);
        }
    }
    let words: String = word_externs();
    let known = [include_str!("externs.rk.in"), &words, module_text()]
        .into_iter()
        .flat_map(str::lines);
    let is_needed = |line: &&str| {
        let name = line
            .strip_prefix("extern \"C\" func ")
            .and_then(|rest| rest.split_once('('));
        name.is_some_and(|(name, _)| called.remove(name))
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
