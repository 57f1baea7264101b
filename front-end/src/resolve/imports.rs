//! Imports, and the order of packages that follows from them. An import holds for its whole package.

use super::names::{Class, Def, Home};
use super::resolver::Resolver;
use super::role::Role;
use crate::syntax::{Id, Kind, Mark};

/// One name of an import or an export.
struct Entry {
    node: Id,
    package: usize,
    path: Vec<Id>,
    alias: Option<Id>,
}

impl<'a> Resolver<'a> {
    pub(super) fn import_all(&mut self) {
        let tree = self.tree;
        let mut entries: Vec<Entry> = Vec::new();
        for (home, item) in self.names.items.clone() {
            match (home, &tree[item].kind) {
                (_, &Kind::Headers(name)) => {
                    let def: Def = self.names.foreign("c");
                    self.table(home).imported.insert(tree.text(name), def);
                    self.names.imported.insert(tree.text(name).to_owned());
                }
                (
                    Home::Package(package),
                    Kind::Import {
                        prefix,
                        entries: nodes,
                    },
                ) => {
                    entries.extend(nodes.iter().filter_map(|&node| match &tree[node].kind {
                        Kind::Entry { path, alias } => Some(Entry {
                            node,
                            package,
                            path: [&prefix[..], path].concat(),
                            alias: *alias,
                        }),
                        _ => None,
                    }));
                }
                _ => {}
            }
        }
        let count: usize = self.input.packages.len();
        let mut needs: Vec<Vec<usize>> = vec![Vec::new(); count];
        for entry in &entries {
            needs[entry.package].extend(self.source(entry).map(|(source, _)| source));
        }
        let (mut order, mut seen): (Vec<usize>, Vec<bool>) = (Vec::new(), vec![false; count]);
        (1..count)
            .chain([0])
            .for_each(|package| after_needs(package, &needs, &mut seen, &mut order));

        let mut ranks: Vec<usize> = vec![0; count];
        order
            .iter()
            .enumerate()
            .for_each(|(rank, &package)| ranks[package] = rank);
        entries.sort_by_key(|entry| {
            (
                ranks[entry.package],
                tree.has(tree[entry.node].parent, Mark::Export),
            )
        });
        entries.iter().for_each(|entry| self.import(entry));
        self.names.items.sort_by_key(|(home, _)| match home {
            Home::Package(package) => Some(ranks[*package]),
            _ => None,
        });
        self.names.files = order
            .iter()
            .flat_map(|&package| self.input.packages[package].1.clone())
            .collect();
    }

    /// The package that an entry is from, and how many of its names spell that.
    fn source(&self, entry: &Entry) -> Option<(usize, usize)> {
        let (packages, own): (_, &str) =
            (&self.input.packages, self.input.packages[entry.package].0);
        (1..=entry.path.len()).rev().take(2).find_map(|length| {
            let names: Vec<&str> = entry.path[..length]
                .iter()
                .map(|&name| self.tree.text(name))
                .collect();
            let spelt: String = names.join(".");
            let named =
                |name: &str| Some(1 + packages[1..].iter().position(|package| package.0 == name)?);
            Some((
                named(&spelt).or_else(|| named(&format!("{own}.{spelt}")))?,
                length,
            ))
        })
    }

    fn import(&mut self, entry: &Entry) {
        let tree = self.tree;
        let Some(&last) = entry.path.last() else {
            return;
        };
        let name: &'a str = tree.text(entry.alias.unwrap_or(last));
        let is_export: bool = tree.has(tree[entry.node].parent, Mark::Export);
        self.home = Home::Package(entry.package);
        let source: Option<(usize, usize)> = self.source(entry).or_else(|| {
            // An export may go through the name that an import gave to a package.
            let first: &Def = self
                .tables
                .get(&self.home)?
                .imported
                .get(tree.text(entry.path[0]))?;
            match self.names[*first].class {
                Class::Package(source) if is_export => Some((source, 1)),
                _ => None,
            }
        });
        let found: Vec<(&'a str, Def)> = match source {
            Some((source, _)) if tree.has(entry.node, Mark::Glob) => {
                let table = self.tables.entry(Home::Package(source)).or_default();
                let all = table
                    .declared
                    .iter()
                    .chain(&table.exported)
                    .map(|(name, def)| (*name, *def));
                all.filter(|(_, def)| self.names[*def].is_public).collect()
            }
            Some((source, length)) if length == entry.path.len() => {
                vec![(name, self.add(Class::Package(source), name, None))]
            }
            Some((source, _)) => Vec::from_iter(self.offered(source, last).map(|def| (name, def))),
            None if is_export || tree.has(entry.node, Mark::Glob) => Vec::new(),
            None => vec![(name, self.standard(entry.node, tree.text(last), name))],
        };
        if source.is_some() {
            self.names.needless.insert(entry.node);
        }
        let table = self.table(self.home);
        let names = if is_export {
            &mut table.exported
        } else {
            &mut table.imported
        };
        names.extend(found);
    }

    /// What an import of `original` from Rask's library binds to `name`.
    fn standard(&mut self, entry: Id, original: &str, name: &str) -> Def {
        let variant = || self.names.variants.get(original)?.first().copied();
        let known: Option<Def> = self
            .names
            .library(original)
            .or_else(|| variant().filter(|&def| !self.names.is_written(def)));
        let role: Option<Role> = known.and_then(|def| self.names[def].role);
        let def: Def = known.unwrap_or_else(|| self.names.foreign(name));
        // Ours need no import, and Rask has only some of them.
        if role
            .is_some_and(|role| role.is_ours() || matches!(role, Role::Order(_) | Role::Ordering))
        {
            self.names.needless.insert(entry);
        } else {
            self.names.imported.insert(name.to_owned());
            self.note(name, Some(def));
        }
        def
    }
}

fn after_needs(package: usize, needs: &[Vec<usize>], seen: &mut [bool], order: &mut Vec<usize>) {
    if !std::mem::replace(&mut seen[package], true) {
        needs[package]
            .iter()
            .for_each(|&need| after_needs(need, needs, seen, order));
        order.push(package);
    }
}
