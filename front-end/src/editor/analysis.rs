//! What a name in a program is, and where it is declared.

use std::ops::Range;
use std::path::{Path, PathBuf};

use rask_compiler_hooks::Target;

use super::stand_ins::signature;
use crate::analysis;
use crate::infer::{Type, Types, infer};
use crate::problem::Span;
use crate::program::Program;
use crate::resolve::{Class, Def, Home, Names, Role};
use crate::syntax::{Id, Kind, Tree, on_large_stack};

/// A program's names and types.
pub(super) struct Analysis<'a> {
    pub tree: &'a Tree,
    pub names: &'a Names,
    pub types: Types<'a>,
    pub target: &'a Target,
    /// The path of each of the user's files, which are the first in the tree's list.
    paths: &'a [PathBuf],
}

/// What to say of a name.
#[derive(Debug)]
#[non_exhaustive]
pub struct Hover {
    /// The name's bytes.
    pub span: Range<usize>,
    /// Its declaration, or its type, as Rask.
    pub code: String,
    /// The `///` comment of its declaration.
    pub doc: String,
    /// Whether it is a static or has to do with our types, of which Rask knows nothing.
    pub is_ours: bool,
}

/// Where a name is declared.
#[derive(Debug)]
#[non_exhaustive]
pub struct Definition {
    /// None for [`LIBRARY`](super::LIBRARY).
    pub path: Option<PathBuf>,
    /// The bytes of the name there.
    pub span: Range<usize>,
}

/// What to say of the name at `offset` in the file at `path`, unless it is one of Rask's library.
pub fn hover(program: &Program, target: &Target, path: &Path, offset: usize) -> Option<Hover> {
    analyse(program, target, |analysis| {
        analysis.hover(analysis.name_at(path, offset)?)
    })
}

/// Where the name at `offset` in the file at `path` is declared, unless that is in Rask's library.
pub fn definition(
    program: &Program,
    target: &Target,
    path: &Path,
    offset: usize,
) -> Option<Definition> {
    analyse(program, target, |analysis| {
        analysis.definition(analysis.name_at(path, offset)?)
    })
}

/// Gives `ask` as much of `program` as makes sense.
pub(super) fn analyse<T: Send>(
    program: &Program,
    target: &Target,
    ask: impl FnOnce(&Analysis<'_>) -> Option<T> + Send,
) -> Option<T> {
    let work = || {
        let analysis::Analysis {
            tree, names, paths, ..
        } = &analysis::analyse(program, target);
        ask(&Analysis {
            tree,
            names,
            types: infer(tree, names, None),
            target,
            paths,
        })
    };
    on_large_stack(work, || ())
}

impl Analysis<'_> {
    /// The type of a value, if all of it is known.
    pub(super) fn type_of(&self, node: Id) -> Option<&Type> {
        let declared = || self.types.declared(self.names.of(node)?);
        self.types
            .of(node)
            .or_else(declared)
            .filter(|ty| !ty.has_unknown())
    }

    fn hover(&self, name: Id) -> Option<Hover> {
        let (def, whole): (Def, Id) = (self.meaning(name)?, self.whole(name));
        let ty: Option<&Type> = self.type_of(whole);
        let receiver: Option<&Type> = self
            .types
            .receiver(whole)
            .and_then(|object| self.type_of(object));
        let mut code: String = self.code(def, ty)?;
        if let Some(receiver) = receiver {
            code = format!("{}\n{code}", self.types.show(receiver));
        }
        let is_ours: bool = self.names[def].class == Class::Static
            || self.is_ours(def)
            || ty
                .into_iter()
                .chain(receiver)
                .any(|ty| self.types.leads_to_ours(ty));
        Some(Hover {
            span: self.tree[name].span.range(),
            code,
            doc: self.doc(def),
            is_ours,
        })
    }

    fn definition(&self, name: Id) -> Option<Definition> {
        let def: Def = self.meaning(name)?;
        let node: Id = self.names[def].node?;
        let is_name = |&inner: &Id| {
            matches!(self.tree[inner].kind, Kind::Name | Kind::Binder)
                && self.tree.text(inner) == self.names[def].name
        };
        let name: Option<Id> = self.tree[node].children.iter().copied().find(is_name);
        let span: Span = self.tree[name.unwrap_or(node)].span;
        let path: Option<PathBuf> = self.paths.get(span.file).cloned();
        (path.is_some() || self.names[def].home == Home::Library).then(|| Definition {
            path,
            span: span.range(),
        })
    }

    pub(super) fn file(&self, path: &Path) -> Option<Id> {
        Some(self.tree.files[self.paths.iter().position(|own| own == path)?])
    }

    /// The name that has `offset`, or ends there.
    pub(super) fn name_at(&self, path: &Path, offset: usize) -> Option<Id> {
        self.tree.within(self.file(path)?).find(|&node| {
            let span = self.tree[node].span;
            matches!(self.tree[node].kind, Kind::Name | Kind::Binder)
                && (span.start..=span.end).contains(&offset)
        })
    }

    /// The path that ends in `name`, or else the name itself.
    pub(super) fn whole(&self, name: Id) -> Id {
        let parent: Id = self.tree[name].parent;
        if matches!(self.tree[parent].kind, Kind::Path { .. }) {
            parent
        } else {
            name
        }
    }

    /// What a name stands for, unless that is Rask's to describe.
    fn meaning(&self, name: Id) -> Option<Def> {
        let member = || {
            let owner: Def = match self.tree[self.tree[name].parent].kind {
                Kind::Path {
                    object: Some(object),
                    ..
                } => self.owner(object)?.0,
                Kind::Argument {
                    label: Some(label), ..
                } if label == name => {
                    let literal: Id = self.tree[self.tree[name].parent].parent;
                    let Kind::Struct { path, .. } = self.tree[literal].kind else {
                        return None;
                    };
                    self.names.of(path)?
                }
                _ => return None,
            };
            self.members(owner)
                .into_iter()
                .find(|&member| self.names[member].name == self.tree.text(name))
        };
        let used: Option<Def> = self.types.use_of(self.whole(name)).map(|used| used.def);
        let def: Def = used
            .or(self.names.of(name))
            .or(self.names.of(self.whole(name)))
            .or_else(member)?;
        (self.names.is_written(def) || self.is_ours(def)).then_some(def)
    }

    /// The declaration whose members follow the dot after `object`, and whether that is a value.
    pub(super) fn owner(&self, object: Id) -> Option<(Def, bool)> {
        let is_named = |&def: &Def| {
            self.names.is_type(def) || matches!(self.names[def].class, Class::Package(_))
        };
        let Some(mut def) = self.names.of(object).filter(is_named) else {
            return Some((self.types.of(object)?.def()?, true));
        };
        // Aliases may lead in a circle.
        for _ in 0..8 {
            if let Some(Kind::Alias { target, .. } | Kind::Extend { target, .. }) =
                self.names[def].node.map(|node| &self.tree[node].kind)
                && self.names[def].class != Class::Newtype
            {
                def = self.names.of(*target)?;
            }
        }
        Some((def, false))
    }

    /// What a package offers, or what a type and its `extend`s have.
    pub(super) fn members(&self, owner: Def) -> Vec<Def> {
        if let Class::Package(package) = self.names[owner].class {
            return self
                .items(Home::Package(package))
                .filter(|&def| self.names[def].is_public)
                .collect();
        }
        let extends = |&def: &Def| match self.names[def].node.map(|node| &self.tree[node].kind) {
            Some(Kind::Extend { target, .. }) => self.names.of(*target) == Some(owner),
            _ => def == owner,
        };
        self.names
            .all()
            .filter(extends)
            .flat_map(|def| self.names[def].members.clone())
            .collect()
    }

    /// The declarations at the top level of a package.
    pub(super) fn items(&self, home: Home) -> impl Iterator<Item = Def> {
        self.names.all().filter(move |&def| {
            let one = &self.names[def];
            let is_item: bool = matches!(
                one.class,
                Class::Function
                    | Class::Type(_)
                    | Class::Newtype
                    | Class::Alias
                    | Class::Const
                    | Class::Static
            );
            is_item && one.home == home && one.owner.is_none() && one.node.is_some()
        })
    }

    /// Whether it is one of the specification's names, or a member of one.
    pub(super) fn is_ours(&self, def: Def) -> bool {
        let has_role = |def: Def| {
            self.names[def].role.is_some_and(|role| {
                role.is_ours() || matches!(role, Role::Ordering | Role::Order(_))
            })
        };
        self.names[def].home == Home::Module
            || has_role(def)
            || self.names[def].owner.is_some_and(has_role)
    }

    /// A declaration without its body. One that names no type is shown with `ty`.
    pub(super) fn code(&self, def: Def, ty: Option<&Type>) -> Option<String> {
        let node: Id = self.names[def].node?;
        let written: &str = signature(self.tree, node);
        Some(
            match (
                &self.tree[node].kind,
                self.names[def].class,
                ty.map(|ty| self.types.show(ty)),
            ) {
                (Kind::Global { ty: None, .. }, _, Some(ty)) => format!("{written}: {ty}"),
                (Kind::Slot { ty: Some(_), .. } | Kind::Global { .. }, ..) => written.to_owned(),
                (_, Class::Local | Class::Parameter | Class::Static, ty) => {
                    format!("{}: {}", self.names[def].name, ty?)
                }
                _ => written.to_owned(),
            },
        )
    }

    pub(super) fn doc(&self, def: Def) -> String {
        let Some(span) = self.names[def].node.map(|node| self.tree[node].span) else {
            return String::new();
        };
        let (above, on_its_line) = self.tree.texts[span.file][..span.start]
            .rsplit_once('\n')
            .unwrap_or_default();
        let lines = above
            .lines()
            .rev()
            .take_while(|_| on_its_line.trim().is_empty());
        let mut lines: Vec<&str> = lines
            .map_while(|line| Some(line.trim().strip_prefix("///")?.trim_start()))
            .collect();
        lines.reverse();
        lines.join("\n")
    }
}
