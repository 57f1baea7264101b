//! The top-level declarations and their members, which are visible before their place in the text.

use rask_compiler_hooks::Ordering;

use super::names::{Class, Def, Home};
use super::resolver::Resolver;
use super::role::Role;
use crate::syntax::{Id, Kind, Mark};

impl Resolver<'_> {
    pub(super) fn declare_all(&mut self) {
        let own = self.input.packages.iter().enumerate();
        let own = own
            .flat_map(|(at, (_, files))| files.iter().map(move |&file| (Home::Package(at), file)));
        let given = [
            (Home::Library, Some(self.input.library)),
            (Home::Module, self.input.module),
        ];
        for (home, file) in given
            .into_iter()
            .filter_map(|(home, file)| Some((home, file?)))
            .chain(own)
        {
            self.home = home;
            self.names.homes.insert(file, home);
            self.top_level(self.tree.files[file]);
            let declared = self.tables.entry(home).or_default().declared.iter();
            let declared = declared.map(|(name, def)| ((*name).to_owned(), *def));
            match home {
                Home::Library => self.names.library = declared.collect(),
                Home::Module => self.names.module = declared.collect(),
                Home::Package(_) => {}
            }
        }
        let tree = self.tree;
        let in_root = || {
            self.names
                .items
                .iter()
                .filter(|(home, _)| *home == Home::Package(0))
        };
        let is_entry = |&(_, item): &(Home, Id)| match &tree[item].kind {
            Kind::Function(function) => {
                tree.text(function.name) == "main"
                    || tree.attributes(item).any(|name| name == "entry")
            }
            _ => false,
        };
        self.names.is_script =
            !in_root().any(is_entry) && in_root().any(|&(_, item)| !tree.is_item(item));
    }

    /// The items of a file, or of the branch that a top-level `comptime if` takes.
    fn top_level(&mut self, list: Id) {
        for &item in &self.tree[list].children {
            match self.choose(item) {
                Some(Some(branch)) if self.tree.declares(branch) => self.top_level(branch),
                Some(None) => {}
                _ => {
                    self.names.items.push((self.home, item));
                    self.top_level_item(item);
                }
            }
        }
    }

    fn top_level_item(&mut self, item: Id) {
        let tree = self.tree;
        let (class, name): (Class, Id) = match &tree[item].kind {
            Kind::Function(function) => (Class::Function, function.name),
            Kind::Declaration { sort, name, .. } => (Class::Type(*sort), *name),
            Kind::Alias { name, .. } if tree.has(item, Mark::Transparent) => (Class::Alias, *name),
            Kind::Alias { name, .. } => (Class::Newtype, *name),
            Kind::Global { name, .. } if tree.has(item, Mark::Static) => (Class::Static, *name),
            Kind::Global { name, .. } => (Class::Const, *name),
            Kind::Externs => {
                return tree[item]
                    .children
                    .iter()
                    .for_each(|&inner| self.top_level_item(inner));
            }
            Kind::Extend { .. } => {
                let def: Def = self.add(Class::Extend, "", Some(item));
                self.bind(item, def);
                return self.members(def, item);
            }
            &Kind::Let {
                pattern,
                ty: Some(ty),
                ..
            } if matches!(tree[pattern].kind, Kind::Binder) => {
                if let Kind::Path { name, .. } = tree[ty].kind
                    && let Some(def) = self.names.library(tree.text(name))
                    && self.names[def].role.is_some_and(Role::is_ours)
                    && !tree.has(item, Mark::Mutate)
                {
                    self.shareable.insert(tree.text(pattern), pattern);
                }
                return;
            }
            Kind::Error => return self.names.usage.more |= tree.text(item).starts_with("static "),
            _ => return,
        };
        let def: Def = self.declare(class, item, name);
        self.names.usage.more |= class == Class::Static;
        self.table(self.home)
            .declared
            .entry(tree.text(name))
            .or_insert(def);
        self.note(tree.text(name), Some(def));
        match class {
            Class::Type(_) => self.members(def, item),
            Class::Newtype => {
                let field: Def = self.add(Class::Field, "value", Some(item));
                self.adopt(def, field);
            }
            _ => {}
        }
    }

    fn members(&mut self, owner: Def, node: Id) {
        let tree = self.tree;
        for &member in &tree[node].children {
            let def: Def = match &tree[member].kind {
                Kind::Function(function) => self.declare(Class::Function, member, function.name),
                Kind::Slot { name, .. } => {
                    let def: Def = self.add(
                        Class::Field,
                        name.map_or("", |name| tree.text(name)),
                        Some(member),
                    );
                    self.bind(member, def);
                    def
                }
                &Kind::Variant { name, .. } => {
                    let def: Def = self.declare(Class::Variant, member, name);
                    self.members(def, member);
                    self.names
                        .variants
                        .entry(tree.text(name).to_owned())
                        .or_default()
                        .push(def);
                    if self.home == Home::Library {
                        self.edit(def).role = Ordering::from_name(tree.text(name)).map(Role::Order);
                    }
                    def
                }
                _ => continue,
            };
            self.adopt(owner, def);
        }
    }

    fn adopt(&mut self, owner: Def, member: Def) {
        self.edit(member).owner = Some(owner);
        self.edit(owner).members.push(member);
    }
}
