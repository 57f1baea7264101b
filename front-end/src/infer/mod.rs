//! Bindings to types: that of each expression, and the member that each name after a dot stands for.
//!
//! Generic code is inferred once, in terms of its parameters. Nothing is guessed: what comes from a
//! part of Rask's library that `library.rk` lacks is unknown, until Rask has been asked.

mod calls;
mod declarations;
mod expressions;
mod members;
mod patterns;
mod solver;
mod statements;
mod table;
mod ty;
mod types;

pub use solver::Answers;
pub use ty::{Bindings, Head, Type};
pub use types::{Types, Use};

use crate::resolve::{Home, Names};
use crate::syntax::{Id, Kind, Tree};
use solver::Solver;

/// There are `answers` once Rask has been asked.
pub fn infer<'a>(tree: &'a Tree, names: &'a Names, answers: Option<&'a Answers>) -> Types<'a> {
    let mut solver = Solver::new(tree, names, answers);
    solver.survey();
    let is_global = |item: Id| matches!(tree[item].kind, Kind::Global { .. });
    let mut items: Vec<(Home, Id)> = names.items.clone();
    items.retain(|&(home, item)| matches!(home, Home::Package(_)) || is_global(item));
    // A value decides the type of its static, ahead of any use.
    items.sort_by_key(|&(_, item)| !is_global(item));
    items.iter().for_each(|&(_, item)| solver.item(item));
    solver.finish()
}
