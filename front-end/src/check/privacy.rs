//! The members that a package keeps to itself. Rask can't check them once the packages are one.

use crate::infer::Types;
use crate::problem::Finding;
use crate::resolve::{self, Class, Def, Home};
use crate::syntax::{Id, Kind, Sort};

pub fn check(types: &Types<'_>) -> Vec<Finding> {
    let (tree, names) = (types.tree, types.names);
    let check = |node: Id| {
        let def: Def = types.use_of(node)?.def;
        let (declaration, owner) = (&names[def], &names[names[def].owner?]);
        let Home::Package(package) = declaration.home else {
            return None;
        };
        // These are as public as their type or their trait.
        let is_inherited: bool = !owner.bounds.is_empty()
            || matches!(
                owner.class,
                Class::Variant | Class::Newtype | Class::Type(Sort::Trait)
            )
            || declaration.class == Class::Variant;
        let is_hidden: bool = !declaration.is_public
            && !is_inherited
            && names.home_of(tree, node) != declaration.home;
        let (Kind::Path { name, .. }
        | Kind::Argument {
            label: Some(name), ..
        }) = tree[node].kind
        else {
            return None;
        };
        is_hidden.then(|| {
            resolve::private(&declaration.name, &names.packages[package])
                .tolerated(true)
                .at(tree[name].span)
        })
    };
    names
        .items
        .iter()
        .flat_map(|&(_, item)| tree.within(item))
        .filter_map(check)
        .collect()
}
