//! A plan to plain Rask: one file, and the way back to the user's positions.
//!
//! What does not change is printed byte for byte, and the lines of a file keep their numbers from its
//! start. Copies of generic code, and our own declarations, follow the last.
//!
//! Rask checks each package alone, and then copies its public declarations into the root, where the
//! private names that they use are missing. So all packages go into the one file.

mod explored;
mod expressions;
mod items;
mod library;
mod lowering;
mod paths;
mod pointers;
mod printer;
mod untyped;

pub use expressions::PROBE;
pub use printer::Output;

use std::collections::HashSet;

use crate::check::Borrows;
use crate::generate::{self, Parts};
use crate::instantiate::{Piece, Plan};
use crate::resolve::Class;
use crate::syntax::{Id, Tree};
use lowering::Lowering;
use printer::Printer;

/// Prints these files in order. With `questions`, the output is only for asking Rask about them.
pub fn lower(plan: &Plan<'_>, files: &[usize], questions: &HashSet<Id>) -> Output {
    let (types, tree, names) = (plan.types, plan.types.tree, plan.types.names);
    let plain = Piece {
        node: tree.files[0],
        copy: None,
        bindings: Vec::new(),
        cause: None,
    };
    let copies = plan
        .pieces
        .iter()
        .filter_map(|piece| Some((piece.copy.as_ref()?, piece)));
    let mut lowering = Lowering {
        plan,
        types,
        names,
        tree,
        piece: &plain,
        out: Printer::new(tree),
        parts: Parts::default(),
        questions,
        borrows: Borrows::new(plan),
        kept: plan
            .kept
            .iter()
            .enumerate()
            .map(|(at, kept)| (kept.def, at))
            .collect(),
        unprinted: copies
            .filter(|(used, _)| !matches!(names[used.def].class, Class::Function | Class::Extend))
            .collect(),
        externs: HashSet::new(),
    };
    lowering.out.generated(&generate::handles(plan));
    for (at, &file) in files.iter().enumerate() {
        lowering.out.generated(if at == 0 { "" } else { "\n" });
        lowering.out.anchor(Some(tree[tree.files[file]].span));
        lowering.node(tree.files[file]);
    }
    plan.pieces.iter().for_each(|piece| lowering.copy(piece));
    if names.usage.any() {
        lowering.out.generated(&format!(
            "\n\n{}",
            generate::declarations(plan, lowering.parts)
        ));
    }
    lowering.out.output
}

/// One file as it is, without its byte-order mark.
pub fn unchanged(tree: &Tree, file: usize) -> Output {
    let mut printer = Printer::new(tree);
    printer.copy(tree[tree.files[file]].span);
    printer.output
}
