//! Scopes, and the search for a name in them.

use std::collections::HashMap;

use rask_compiler_hooks::Target;

use super::names::{Class, Declaration, Def, Home, Names};
use super::role::Role;
use crate::problem::Problem;
use crate::syntax::{Id, Mark, Tree};

/// The files to resolve, as places in the tree's list.
pub struct Input<'a> {
    /// Each package's name and files. The first is the root.
    pub packages: Vec<(&'a str, Vec<usize>)>,
    pub library: usize,
    pub module: Option<usize>,
    /// Whether the module would declare a name.
    pub is_in_module: fn(&str) -> bool,
    pub target: &'a Target,
}

/// The top-level names of a package.
#[derive(Default)]
pub(super) struct Table<'a> {
    pub declared: HashMap<&'a str, Def>,
    pub imported: HashMap<&'a str, Def>,
    /// What it offers that others declare.
    pub exported: HashMap<&'a str, Def>,
}

/// What a name must be where it stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Type,
    /// A type in a signature, where a single capital letter declares a type parameter.
    Signature,
    Value,
    /// Either, before a dot or a brace.
    Any,
}

pub(super) struct Resolver<'a> {
    pub tree: &'a Tree,
    pub input: &'a Input<'a>,
    pub names: Names,
    pub tables: HashMap<Home, Table<'a>>,
    pub home: Home,
    /// The declaration that is being resolved.
    pub item: Option<Def>,
    /// The variables and type parameters with each name, innermost last.
    visible: HashMap<&'a str, Vec<Def>>,
    /// Their names, in the order in which they came into scope.
    entered: Vec<&'a str>,
    /// The top-level `let`s of our types. One that a function uses is a `static`.
    pub shareable: HashMap<&'a str, Id>,
}

impl<'a> Resolver<'a> {
    pub fn new(tree: &'a Tree, input: &'a Input<'a>) -> Self {
        Self {
            tree,
            input,
            names: Names {
                bindings: vec![None; tree.size()],
                ..Names::default()
            },
            tables: HashMap::new(),
            home: Home::Library,
            item: None,
            visible: HashMap::new(),
            entered: Vec::new(),
            shareable: HashMap::new(),
        }
    }

    pub fn table(&mut self, home: Home) -> &mut Table<'a> {
        self.tables.entry(home).or_default()
    }

    pub fn edit(&mut self, def: Def) -> &mut Declaration {
        &mut self.names.declarations[def.0 as usize]
    }

    pub fn add(&mut self, class: Class, name: &str, node: Option<Id>) -> Def {
        let in_library: Option<Id> = node.filter(|_| self.home == Home::Library);
        let attribute: Option<&str> = in_library.and_then(|node| self.tree.attributes(node).next());
        let def: Def = self.names.add(class, name, self.home);
        let is_public: bool = node.is_some_and(|node| self.tree.has(node, Mark::Public));
        let declaration: &mut Declaration = self.edit(def);
        (declaration.node, declaration.is_public) = (node, is_public);
        declaration.role = attribute.and_then(|attribute| Role::of(attribute, name));
        def
    }

    /// Adds what `node` declares under the name in `name`.
    pub fn declare(&mut self, class: Class, node: Id, name: Id) -> Def {
        let def: Def = self.add(class, self.tree.text(name), Some(node));
        self.bind(node, def);
        self.bind(name, def);
        def
    }

    pub fn bind(&mut self, node: Id, def: Def) {
        self.names.bindings[node.index()] = Some(def);
    }

    pub fn note(&mut self, name: &str, meaning: Option<Def>) {
        if self.home != Home::Library {
            self.names
                .meanings
                .entry(name.to_owned())
                .or_default()
                .insert((self.home, meaning));
        }
    }

    /// Brings a variable or a type parameter into the innermost scope.
    pub fn enter(&mut self, name: &'a str, def: Def) {
        let same: &mut Vec<Def> = self.visible.entry(name).or_default();
        let hidden: Option<Def> = same.last().copied();
        same.push(def);
        self.entered.push(name);
        self.edit(def).hides = hidden;
        self.note(name, Some(def));
    }

    pub fn scoped(&mut self, inside: impl FnOnce(&mut Self)) {
        let outer: usize = self.entered.len();
        inside(self);
        for name in self.entered.split_off(outer) {
            self.visible.entry(name).or_default().pop();
        }
    }

    /// The program's own meaning for a name, if it has one here.
    pub fn own(&self, name: &str, wanted: Wanted) -> Option<Def> {
        let fits = |def: &Def| {
            matches!(wanted, Wanted::Value | Wanted::Any)
                || !matches!(
                    self.names[*def].class,
                    Class::Local | Class::Parameter | Class::Function
                )
        };
        let inner = self.visible.get(name).into_iter().flatten().rev();
        let tables = self.tables.get(&self.home).into_iter();
        let outer = tables.flat_map(|table| [table.declared.get(name), table.imported.get(name)]);
        inner.chain(outer.flatten()).copied().find(fits)
    }

    /// What the name in `node` means when it stands alone.
    pub fn look_up(&mut self, node: Id, wanted: Wanted) -> Option<Def> {
        let name: &'a str = self.tree.text(node);
        let is_letter: bool = matches!(name.as_bytes(), [b'A'..=b'Z']);
        let variant = |place: Wanted| {
            self.names
                .variants
                .get(name)?
                .first()
                .copied()
                .filter(|_| wanted == place)
        };
        let in_module = || self.tables.get(&Home::Module)?.declared.get(name).copied();
        let found: Option<Def> = self
            .own(name, wanted)
            .or_else(|| variant(Wanted::Value))
            .or_else(|| self.names.library(name))
            .or_else(in_module)
            .or_else(|| variant(Wanted::Any));
        let found: Option<Def> = match found {
            None if is_letter && wanted == Wanted::Signature => self
                .implicit(name)
                .inspect(|&def| self.edit(def).node = Some(node)),
            None => self.shared(name).or_else(|| self.leaked(node)),
            found => found,
        };
        self.names.usage.wants_module |= found.is_none() && (self.input.is_in_module)(name);
        self.note(name, found);
        found
    }

    /// Declares a type parameter of the current item.
    pub fn implicit(&mut self, name: &'a str) -> Option<Def> {
        let (item, def): (Def, Def) = (self.item?, self.add(Class::Generic, name, None));
        self.edit(item).generics.push(def);
        self.enter(name, def);
        Some(def)
    }

    fn shared(&mut self, name: &'a str) -> Option<Def> {
        let is_in_root_item: bool = self.item.is_some() && self.home == Home::Package(0);
        let binder: Id = *self.shareable.get(name).filter(|_| is_in_root_item)?;
        let def: Def = self.declare(Class::Static, self.tree[binder].parent, binder);
        self.table(self.home).declared.insert(name, def);
        self.names.usage.more = true;
        Some(def)
    }

    /// A declaration of another package, which this one can reach only because they are merged.
    fn leaked(&mut self, node: Id) -> Option<Def> {
        let name: &str = self.tree.text(node);
        let packages = self.input.packages.iter().enumerate();
        let mut packages = packages.filter(|_| matches!(self.home, Home::Package(_)));
        let (package, def): (&str, Def) = packages.find_map(|(at, (package, _))| {
            Some((
                *package,
                *self.tables.get(&Home::Package(at))?.declared.get(name)?,
            ))
        })?;
        let problem: Problem = match self.names[def].is_public {
            true => Problem::new(format!("`{name}` is not imported"))
                .label(format!("declared in `{package}`"))
                .why("A package sees another's declarations only through an import.")
                .fix(format!("add `import {package}.{name}`")),
            false => private(name, package),
        };
        self.report(node, problem.tolerated(true));
        Some(def)
    }

    /// What the package `source` offers under the name in `node`.
    pub fn offered(&mut self, source: usize, node: Id) -> Option<Def> {
        let (name, package): (&str, &str) = (self.tree.text(node), self.input.packages[source].0);
        let table: &Table<'_> = self.table(Home::Package(source));
        let found: Option<Def> = table
            .declared
            .get(name)
            .or(table.exported.get(name))
            .copied();
        let inner = || {
            self.input
                .packages
                .iter()
                .position(|other| other.0 == format!("{package}.{name}"))
        };
        match found.ok_or_else(inner) {
            Ok(def) if !self.names[def].is_public => self.report(node, private(name, package)),
            Ok(_) => {}
            Err(Some(inner)) => return Some(self.add(Class::Package(inner), name, None)),
            Err(None) => {
                let problem: Problem = Problem::new(format!("`{package}` has no `{name}`"));
                self.report(
                    node,
                    problem
                        .label("not found")
                        .why(OFFERS)
                        .fix("check its spelling"),
                );
            }
        }
        found
    }

    pub fn report(&mut self, node: Id, problem: Problem) {
        self.names.findings.push(problem.at(self.tree[node].span));
    }
}

const OFFERS: &str = "A package offers only what it declares `public`.";

pub fn private(name: &str, package: &str) -> Problem {
    Problem::new(format!("`{name}` is private to `{package}`"))
        .label("not public")
        .why(OFFERS)
        .fix("declare it `public`")
}
