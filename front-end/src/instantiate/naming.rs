//! The names that change on the way to Rask, which sees all packages and our code as one file.

use std::collections::{HashMap, HashSet};

use crate::infer::Types;
use crate::resolve::{Class, Def, Home, Role};
use crate::syntax::{Kind, Mark};

/// What generated code takes from Rask's library, or declares without our prefix.
const RESERVED: [&str; 6] = [
    "reflect",
    "Ordering",
    "Duration",
    "Owned",
    "Option",
    "AtomHalves",
];

pub struct Naming {
    pub changed: HashMap<Def, String>,
    taken: HashSet<String>,
}

impl Naming {
    /// `name`, with a number after it if it is taken.
    pub fn unique(&mut self, name: String) -> String {
        let is_taken: bool = self.taken.contains(&name);
        let numbered = (self.taken.len()..).map(|number| format!("{name}{number}"));
        let free: Option<String> = numbered
            .take_while(|_| is_taken)
            .find(|name| !self.taken.contains(name));
        let name: String = free.unwrap_or(name);
        self.taken.insert(name.clone());
        name
    }
}

pub fn rename(types: &Types<'_>) -> Naming {
    let (tree, names) = (types.tree, types.names);
    let all = names.all().map(|def| names[def].name.clone());
    let mut naming = Naming {
        changed: HashMap::new(),
        taken: all.chain(names.meanings.keys().cloned()).collect(),
    };
    // In Rask, a method overwrites the parameters of an earlier function with its name.
    let is_method = |def: &Def| {
        let owner: Option<Def> = names[*def]
            .owner
            .filter(|_| names[*def].class == Class::Function);
        owner.is_some_and(|owner| {
            names.is_written(owner) || names[owner].role.is_some_and(Role::is_ours)
        })
    };
    let methods: HashSet<&str> = names
        .all()
        .filter(is_method)
        .map(|def| &*names[def].name)
        .chain(["compare"])
        .collect();
    let is_ours = |name: &str| {
        names
            .library(name)
            .is_some_and(|def| names[def].role.is_some_and(Role::is_ours))
    };
    let mut claimed: HashSet<&str> = HashSet::new();
    let mut written: Vec<Def> = names
        .all()
        .filter(|&def| names.is_written(def) && names[def].owner.is_none())
        .collect();
    written.sort_by_key(|&def| names[def].home == Home::Module);
    for def in written {
        let (declaration, name) = (&names[def], &*names[def].name);
        let Some(node) = declaration.node else {
            continue;
        };
        let package: &str = match declaration.home {
            Home::Package(at) => &names.packages[at],
            _ => "module",
        };
        let mut meanings = names.meanings.get(name).into_iter().flatten();
        let is_lent = |def: Def| {
            let slot = names[def].node.filter(|&slot| tree.has(slot, Mark::Mutate));
            slot.is_some_and(|slot| matches!(tree[tree[slot].parent].kind, Kind::Closure { .. }))
        };
        let must_change: bool = match declaration.class {
            Class::Static => true,
            // Rask takes `name.field` for a member of the dependency with that name.
            Class::Local | Class::Parameter if names.packages[1..].iter().any(|it| it == name) => {
                true
            }
            // The variable of a `for` or a pattern can replace the one that it hides.
            Class::Local => {
                names.imported.contains(name)
                    || name == "reflect"
                    || declaration.hides.is_some_and(|def| {
                        is_lent(def)
                            || types
                                .declared(def)
                                .is_some_and(|ty| types.leads_to_ours(ty))
                    })
            }
            Class::Function
                if tree.has(node, Mark::Extern)
                    || (name, declaration.home) == ("main", Home::Package(0)) =>
            {
                false
            }
            Class::Function | Class::Const | Class::Type(_) | Class::Newtype | Class::Alias => {
                let is_type: bool = names.is_type(def);
                // Of two types with one name the first keeps it, since a program can print that.
                let clashes = |&(home, meaning): &(Home, Option<Def>)| {
                    let is_own_type: bool =
                        meaning.is_some_and(|other| is_type && names.is_written(other));
                    let is_local: bool = meaning.is_some_and(|other| {
                        matches!(names[other].class, Class::Local | Class::Parameter)
                    });
                    // Rask checks no argument of a function that is called `fence`, and the module needs that.
                    let is_replaced: bool =
                        meaning.is_some_and(|other| names[other].role.is_some_and(Role::is_ours));
                    let is_harmless: bool = is_own_type
                        || ((is_local || is_replaced) && declaration.home == Home::Module);
                    home != declaration.home && meaning != Some(def) && !is_harmless
                };
                let is_reserved: bool = RESERVED.contains(&name)
                    || is_ours(name)
                    || name == "main"
                    || (!is_type && methods.contains(name));
                (is_reserved && declaration.home != Home::Module)
                    || meanings.any(clashes)
                    || !claimed.insert(name)
            }
            _ => false,
        };
        if must_change {
            // A report of a deadlock shows a function by this name, so it should read well.
            let new: String = match declaration.class {
                Class::Static => format!("rask_atomics_static_{name}"),
                Class::Local | Class::Parameter => format!("rask_atomics_local_{name}"),
                Class::Function => format!("{name}_of_{}", camel_case(package).to_lowercase()),
                _ => format!("{name}Of{}", camel_case(package)),
            };
            let new: String = naming.unique(new);
            naming.changed.insert(def, new);
        }
    }
    naming
}

/// The words of `text`, run together. Rask takes an underscore for the end of a type's name.
pub fn camel_case(text: &str) -> String {
    let words = text
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty());
    words
        .map(|word| word[..1].to_uppercase() + &word[1..])
        .collect()
}
