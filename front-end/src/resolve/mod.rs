//! Tree to bindings: which declaration each name stands for, across packages.
//!
//! This stage knows nothing of types, so a name after a value's dot is left to the next.

mod bodies;
mod conditions;
mod declare;
mod imports;
mod names;
mod resolver;
mod role;
mod signatures;

pub use names::{Class, Def, Home, Names};
pub use resolver::{Input, private};
pub use role::{Family, LIBRARY, Role};

use crate::syntax::Tree;
use resolver::Resolver;

pub fn resolve(tree: &Tree, input: &Input<'_>) -> Names {
    let mut resolver = Resolver::new(tree, input);
    resolver.names.packages = input
        .packages
        .iter()
        .map(|(name, _)| (*name).to_owned())
        .collect();
    resolver.declare_all();
    resolver.import_all();
    resolver.resolve_all();
    resolver.names
}
