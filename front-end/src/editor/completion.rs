//! The names that could stand at a place.

use std::collections::BTreeMap;
use std::path::Path;

use rask_compiler_hooks::Target;

use super::analysis::{Analysis, analyse};
use crate::instantiate::judge;
use crate::program::{Program, Source};
use crate::resolve::{Class, Def, Family, Home, Role};
use crate::syntax::lexer;
use crate::syntax::{Id, Kind};

/// The names that could stand at a place.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Completions {
    /// In order of name. Rask's own library is not among them.
    pub items: Vec<Completion>,
    /// Whether they are the members of one of our types, and so are all that there is.
    pub is_ours: bool,
}

/// One of them.
#[derive(Debug)]
#[non_exhaustive]
pub struct Completion {
    /// What to insert.
    pub name: String,
    /// What it is.
    pub sort: Sort,
    /// Its declaration, if that is known.
    pub code: Option<String>,
    /// The `///` comment of that.
    pub doc: String,
}

/// What a name is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Sort {
    Method,
    Function,
    Field,
    Variable,
    Package,
    Variant,
    Constant,
    Type,
}

/// What could stand at `offset` in the file at `path`, where a name may be missing or begun.
pub fn completions(program: &Program, target: &Target, path: &Path, offset: usize) -> Completions {
    let attempt = |closes: bool| {
        let mut program: Program = program.clone();
        let source: &mut Source = match &mut program {
            Program::File(source) => source,
            Program::Packages(all) => all
                .iter_mut()
                .flat_map(|p| &mut p.sources)
                .find(|s| s.path == path)?,
        };
        source.bytes = finished(str::from_utf8(&source.bytes).ok()?, offset, closes)?.into_bytes();
        analyse(&program, target, |analysis| {
            Some(analysis.complete(analysis.whole(analysis.name_at(path, offset + 1)?)))
        })
    };
    attempt(false).or_else(|| attempt(true)).unwrap_or_default()
}

/// `text` with a letter at `offset`. If it `closes`, the line ends there, after a bracket for each
/// that is open on it.
fn finished(text: &str, offset: usize, closes: bool) -> Option<String> {
    let (before, after): (&str, &str) = text.split_at_checked(offset)?;
    if !closes {
        return Some(format!("{before}x{after}"));
    }
    let line: &str = before.rsplit('\n').next()?;
    let mut open: String = String::new();
    for token in lexer::tokens(line) {
        match token.text {
            "(" => open.insert(0, ')'),
            "[" => open.insert(0, ']'),
            ")" | "]" if !open.is_empty() => drop(open.remove(0)),
            _ => {}
        }
    }
    let is_head: bool = matches!(
        line.split_whitespace().next(),
        Some("if" | "while" | "for" | "match")
    );
    let (rest, later): (&str, &str) = after.split_at(after.find('\n').unwrap_or(after.len()));
    let body: &str = if rest.contains('{') && !rest.contains('}') {
        " {"
    } else if is_head {
        " {}"
    } else {
        ""
    };
    Some(format!("{before}x{open}{body}{later}"))
}

impl Analysis<'_> {
    fn complete(&self, path: Id) -> Completions {
        let (defs, is_ours): (Vec<Def>, bool) = match self.tree[path].kind {
            Kind::Path { object: None, .. } => (self.in_scope(path), false),
            Kind::Path {
                object: Some(object),
                ..
            } => {
                let Some((owner, is_value)) = self
                    .owner(object)
                    .filter(|&(owner, _)| self.is_described(owner))
                else {
                    return Completions::default();
                };
                let mut members: Vec<Def> = self.members(owner);
                members.retain(|&member| {
                    self.belongs_to_values(member) == is_value && self.suits(object, member)
                });
                (members, self.is_ours(owner))
            }
            _ => return Completions::default(),
        };
        // A later declaration hides an earlier one.
        let named: BTreeMap<&str, Def> = defs
            .into_iter()
            .map(|def| (&*self.names[def].name, def))
            .collect();
        let shown = named
            .into_iter()
            .filter(|(name, _)| !name.starts_with("rask_atom"));
        Completions {
            items: shown.map(|(_, def)| self.item(def)).collect(),
            is_ours,
        }
    }

    fn is_described(&self, owner: Def) -> bool {
        self.names.is_written(owner) || self.is_ours(owner)
    }

    /// Whether it is a field or has a `self`.
    fn belongs_to_values(&self, member: Def) -> bool {
        match self.names[member].node.map(|node| &self.tree[node].kind) {
            Some(Kind::Function(function)) => function.parameters.first().is_some_and(|&first| {
                matches!(self.tree[first].kind, Kind::Slot { name: Some(name), .. } if self.tree.text(name) == "self")
            }),
            _ => self.names[member].class == Class::Field,
        }
    }

    /// Not every atomic has every operation.
    fn suits(&self, object: Id, member: Def) -> bool {
        let (Some((Family::Atomic, payload)), Some(Role::Operation(operation))) = (
            self.type_of(object).and_then(|ty| self.types.ours(ty)),
            self.names[member].role,
        ) else {
            return true;
        };
        let atomic = judge(&self.types, self.target, Family::Atomic, payload)
            .ok()
            .flatten();
        atomic.is_none_or(|atomic| atomic.has(operation))
    }

    /// Our names, the package's, and then the variables that `place` can see.
    fn in_scope(&self, place: Id) -> Vec<Def> {
        let (tree, names) = (self.tree, self.names);
        let is_ours = |&def: &Def| {
            let is_free: bool = names[def].owner.is_none() || names[def].class == Class::Variant;
            names[def].home == Home::Library && is_free && self.is_ours(def)
        };
        let home: Option<Home> = names
            .items
            .iter()
            .find(|&&(_, item)| tree.contains(item, place))
            .map(|&(home, _)| home);
        let is_scope = |&node: &Id| {
            use Kind as K;
            matches!(
                tree[node].kind,
                K::File
                    | K::Block
                    | K::Function(_)
                    | K::Closure { .. }
                    | K::Arm { .. }
                    | K::For { .. }
                    | K::With { .. }
                    | K::If { .. }
                    | K::Loop { .. }
                    | K::Fallback { .. }
                    | K::Case { .. }
                    | K::Ensure { .. }
            )
        };
        let is_visible = |&def: &Def| {
            let node: Option<Id> = names[def]
                .node
                .filter(|_| matches!(names[def].class, Class::Local | Class::Parameter));
            node.is_some_and(|node| {
                node < place
                    && tree
                        .around(node)
                        .find(is_scope)
                        .is_some_and(|scope| tree.contains(scope, place))
            })
        };
        let items = home.into_iter().flat_map(|home| self.items(home));
        names
            .all()
            .filter(is_ours)
            .chain(items)
            .chain(names.all().filter(is_visible))
            .collect()
    }

    fn item(&self, def: Def) -> Completion {
        let declaration = &self.names[def];
        let sort: Sort = match declaration.class {
            Class::Function if declaration.owner.is_some() => Sort::Method,
            Class::Function => Sort::Function,
            Class::Field => Sort::Field,
            Class::Local | Class::Parameter | Class::Static => Sort::Variable,
            Class::Package(_) => Sort::Package,
            Class::Variant => Sort::Variant,
            Class::Const => Sort::Constant,
            _ => Sort::Type,
        };
        let code: Option<String> =
            self.code(def, declaration.node.and_then(|node| self.type_of(node)));
        Completion {
            name: declaration.name.clone(),
            sort,
            code,
            doc: self.doc(def),
        }
    }
}
