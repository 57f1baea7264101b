//! What printing a piece needs, and the text around the nodes that change.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::printer::Printer;
use crate::check::Borrows;
use crate::generate::Parts;
use crate::infer::{Type, Types, Use};
use crate::instantiate::{Piece, Plan};
use crate::problem::Span;
use crate::resolve::{Def, Names};
use crate::syntax::{Id, Tree};

pub(super) struct Lowering<'p> {
    pub plan: &'p Plan<'p>,
    pub types: &'p Types<'p>,
    pub names: &'p Names,
    pub tree: &'p Tree,
    pub piece: &'p Piece,
    pub out: Printer<'p>,
    pub parts: Parts,
    pub borrows: Borrows<'p>,
    /// The expressions whose types Rask is to tell.
    pub questions: &'p HashSet<Id>,
    /// The place in the plan of each kept value.
    pub kept: HashMap<Def, usize>,
    /// The copies of types that have yet to be printed.
    pub unprinted: HashMap<&'p Use, &'p Piece>,
    /// The external functions that are declared so far.
    pub externs: HashSet<&'p str>,
}

impl Lowering<'_> {
    pub fn span(&self, node: Id) -> Span {
        self.tree[node].span
    }

    /// Some bytes of the file that `node` is in.
    pub fn bytes(&self, node: Id, bytes: Range<usize>) -> Span {
        Span {
            file: self.span(node).file,
            start: bytes.start,
            end: bytes.end,
        }
    }

    pub fn ty(&self, node: Id) -> Option<Type> {
        self.plan.type_in(self.piece, node)
    }

    /// Prints `text` for the whole of a node.
    pub fn put(&mut self, text: &str, node: Id) {
        self.out.put(text, self.span(node));
    }
}
