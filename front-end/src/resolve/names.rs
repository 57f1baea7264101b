//! The result of resolving: every declaration, and the one that each name stands for.

use std::collections::{HashMap, HashSet};
use std::ops::Index;

use super::role::Role;
use crate::problem::Finding;
use crate::syntax::{Id, Sort, Tree};

/// A declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Def(pub(super) u32);

/// Whose declaration it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Home {
    /// A package of the program. The first is the root.
    Package(usize),
    /// The `Atom…` module.
    Module,
    Library,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    Package(usize),
    Function,
    Type(Sort),
    /// `type Id = u32`: a struct whose one field is `value`.
    Newtype,
    Alias,
    Extend,
    Const,
    Static,
    Variant,
    Field,
    Generic,
    Parameter,
    Local,
    /// A name that only Rask knows, if anyone does.
    Foreign,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub class: Class,
    pub name: String,
    pub home: Home,
    pub node: Option<Id>,
    pub is_public: bool,
    /// The type, variant or `extend` that it is a member of.
    pub owner: Option<Def>,
    pub members: Vec<Def>,
    /// Its type parameters, those of its owner first. A trait's first is `Self`.
    pub generics: Vec<Def>,
    /// The traits of a type parameter or an `extend`, or the parents of a trait.
    pub bounds: Vec<Def>,
    /// The variable that a variable hides.
    pub hides: Option<Def>,
    pub role: Option<Role>,
}

/// Which of our names the program uses.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// An atomic that plain Rask gets right.
    pub built_ins: bool,
    /// Any other type or function of the specification's, or a `static`.
    pub more: bool,
    pub module: bool,
    /// A name that only the module could give, when that was not offered.
    pub wants_module: bool,
}

impl Usage {
    pub fn any(self) -> bool {
        self.built_ins || self.more || self.module
    }
}

#[derive(Default)]
pub struct Names {
    pub(super) declarations: Vec<Declaration>,
    pub(super) bindings: Vec<Option<Def>>,
    pub(super) library: HashMap<String, Def>,
    pub(super) module: HashMap<String, Def>,
    pub(super) foreign: HashMap<String, Def>,
    /// The name of each package.
    pub packages: Vec<String>,
    /// Whose each file is.
    pub(super) homes: HashMap<usize, Home>,
    /// The top-level items and statements that are compiled, in the order in which they run.
    pub items: Vec<(Home, Id)>,
    /// The program's files in that order, as places in the tree's list.
    pub files: Vec<usize>,
    /// For each `comptime if` that is ours to decide, the branch that it takes.
    pub choices: HashMap<Id, Option<Id>>,
    /// The value of each mention of a constant of the target.
    pub constants: HashMap<Id, bool>,
    /// The imports of what Rask will find without them.
    pub needless: HashSet<Id>,
    /// The names that an import of Rask's library binds.
    pub imported: HashSet<String>,
    /// For each name that stands alone: who uses it, and for what.
    pub meanings: HashMap<String, HashSet<(Home, Option<Def>)>>,
    /// The variants with each name, the library's first.
    pub variants: HashMap<String, Vec<Def>>,
    /// Whether the root has statements at the top level, and no `main`.
    pub is_script: bool,
    pub usage: Usage,
    pub findings: Vec<Finding>,
}

impl Index<Def> for Names {
    type Output = Declaration;

    fn index(&self, def: Def) -> &Declaration {
        &self.declarations[def.0 as usize]
    }
}

impl Names {
    pub(super) fn add(&mut self, class: Class, name: &str, home: Home) -> Def {
        let (node, is_public, owner, members, generics, bounds, hides, role) = Default::default();
        let name: String = name.to_owned();
        self.declarations.push(Declaration {
            class,
            name,
            home,
            node,
            is_public,
            owner,
            members,
            generics,
            bounds,
            hides,
            role,
        });
        Def(self.declarations.len() as u32 - 1)
    }

    /// What stands for a name that only Rask knows.
    pub fn foreign(&mut self, name: &str) -> Def {
        let known: Option<Def> = self.foreign.get(name).copied();
        let def: Def = known.unwrap_or_else(|| self.add(Class::Foreign, name, Home::Library));
        self.foreign.insert(name.to_owned(), def);
        def
    }

    /// What a node declares, or what it names. The name in the path `Self` has nothing.
    pub fn of(&self, node: Id) -> Option<Def> {
        self.bindings[node.index()]
    }

    pub fn all(&self) -> impl Iterator<Item = Def> + use<> {
        (0..self.declarations.len() as u32).map(Def)
    }

    /// A declaration of the library's.
    pub fn library(&self, name: &str) -> Option<Def> {
        self.library.get(name).copied()
    }

    /// A declaration of the module's, if the program uses that.
    pub fn module(&self, name: &str) -> Option<Def> {
        self.module.get(name).copied().filter(|_| self.usage.module)
    }

    pub fn home_of(&self, tree: &Tree, node: Id) -> Home {
        self.homes[&tree[node].span.file]
    }

    pub fn role_of(&self, node: Id) -> Option<Role> {
        self[self.of(node)?].role
    }

    pub fn class_of(&self, node: Id) -> Option<Class> {
        Some(self[self.of(node)?].class)
    }

    /// The members of one class.
    pub fn members(&self, owner: Def, class: Class) -> impl Iterator<Item = Def> {
        self[owner]
            .members
            .iter()
            .copied()
            .filter(move |&member| self[member].class == class)
    }

    pub fn member(&self, owner: Def, class: Class, name: &str) -> Option<Def> {
        self.members(owner, class)
            .find(|&member| self[member].name == name)
    }

    /// Whether it is declared by the program or the module, and so is printed.
    pub fn is_written(&self, def: Def) -> bool {
        self[def].home != Home::Library
    }

    pub fn is_type(&self, def: Def) -> bool {
        matches!(
            self[def].class,
            Class::Type(_) | Class::Newtype | Class::Alias | Class::Generic | Class::Extend
        )
    }
}
