//! Walks declarations, with the type parameters that each brings into scope, and the paths in them.

use super::names::{Class, Def, Home};
use super::resolver::{Resolver, Wanted};
use super::role::Role;
use crate::syntax::{Function, Id, Kind, Sort};

impl<'a> Resolver<'a> {
    pub(super) fn resolve_all(&mut self) {
        let mut items: Vec<(Home, Id)> = self.names.items.clone();
        // An `extend` needs its type's parameters, and a statement needs to know if a function shares it.
        items.sort_by_key(|&(_, item)| match self.tree[item].kind {
            Kind::Declaration { .. } | Kind::Alias { .. } => 0,
            _ => 2 - usize::from(self.tree.is_item(item)),
        });
        for (home, item) in items {
            self.home = home;
            match self.tree.is_item(item) {
                true => self.declaration(item),
                false => self.statement(item),
            }
        }
    }

    fn declaration(&mut self, node: Id) {
        let (tree, def): (_, Option<Def>) = (self.tree, self.names.of(node));
        let outer: Option<Def> = std::mem::replace(&mut self.item, def);
        self.scoped(|this| match &tree[node].kind {
            Kind::Function(function) => this.function(function, outer),
            Kind::Declaration {
                sort,
                generics,
                members,
                ..
            } => {
                match (sort, def) {
                    (Sort::Trait, _) => _ = this.implicit("Self"),
                    (_, Some(def)) => this.enter("Self", def),
                    _ => {}
                }
                this.generics(*generics);
                let is_parent = |child: &&Id| matches!(tree[**child].kind, Kind::Path { .. });
                for &parent in tree[node].children.iter().filter(is_parent) {
                    this.ty(parent, Wanted::Type);
                    let named: Option<Def> = this.names.of(parent);
                    def.into_iter()
                        .for_each(|def| this.edit(def).bounds.extend(named));
                }
                let (methods, fields): (Vec<Id>, Vec<Id>) =
                    members.iter().partition(|&&member| tree.is_item(member));
                fields.iter().for_each(|&field| this.field(field));
                methods.iter().for_each(|&method| this.declaration(method));
            }
            Kind::Extend {
                target,
                traits,
                bounds,
                members,
            } => {
                this.extended(*target);
                def.into_iter().for_each(|def| this.enter("Self", def));
                for &name in traits {
                    this.ty(name, Wanted::Type);
                    let named: Option<Def> = this.names.of(name);
                    def.into_iter()
                        .for_each(|def| this.edit(def).bounds.extend(named));
                }
                this.generics(*bounds);
                members.iter().for_each(|&member| this.declaration(member));
            }
            Kind::Alias {
                generics, target, ..
            } => {
                this.generics(*generics);
                this.ty(*target, Wanted::Signature);
                let traits = tree[node].children.iter().filter(|child| *child > target);
                traits.for_each(|&name| this.ty(name, Wanted::Type));
            }
            Kind::Global { ty, value, .. } => {
                ty.iter().for_each(|&ty| this.ty(ty, Wanted::Type));
                this.walk(*value);
            }
            Kind::Test(body) => {
                // A test sees what a function would.
                this.item = Some(this.add(Class::Function, "", None));
                this.walk(*body);
            }
            Kind::Externs => tree[node]
                .children
                .iter()
                .for_each(|&inner| this.declaration(inner)),
            _ => {}
        });
        self.item = outer;
    }

    fn field(&mut self, node: Id) {
        match &self.tree[node].kind {
            Kind::Slot { ty, default, .. } => {
                ty.iter().for_each(|&ty| self.ty(ty, Wanted::Signature));
                default.iter().for_each(|&default| self.walk(default));
            }
            Kind::Variant { fields, .. } => fields.iter().for_each(|&field| self.field(field)),
            _ => {}
        }
    }

    /// The type of an `extend`. An argument that names no type is a parameter, and if it has no
    /// arguments, it has the type's own parameters.
    fn extended(&mut self, target: Id) {
        let tree = self.tree;
        let Kind::Path { types, .. } = &tree[target].kind else {
            return self.ty(target, Wanted::Signature);
        };
        for name in types.iter().map(|&ty| tree.text(ty)) {
            let is_word: bool = name.bytes().all(|byte| byte.is_ascii_alphanumeric());
            let is_known: bool = self
                .own(name, Wanted::Type)
                .or(self.names.library(name))
                .is_some();
            if is_word && !is_known && name.starts_with(char::is_uppercase) {
                self.implicit(name);
            }
        }
        self.ty(target, Wanted::Signature);
        let inherited: Option<Def> = self.names.of(target).filter(|_| types.is_empty());
        for generic in inherited.map_or_else(Vec::new, |def| self.names[def].generics.clone()) {
            if let (Some(item), Some(name)) = (self.item, self.names[generic].node) {
                self.edit(item).generics.push(generic);
                self.enter(tree.text(name), generic);
            }
        }
    }

    /// A list of type parameters, or a `where` clause, which may also bound those that exist.
    fn generics(&mut self, list: Option<Id>) {
        let tree = self.tree;
        for &node in list.iter().flat_map(|&list| &tree[list].children) {
            let Kind::Generic { name, bounds } = &tree[node].kind else {
                continue;
            };
            let known: Option<Def> = self.own(tree.text(*name), Wanted::Type);
            let known: Option<Def> = known.filter(|&def| self.names[def].class == Class::Generic);
            let Some(def) = known.or_else(|| self.implicit(tree.text(*name))) else {
                continue;
            };
            self.edit(def).node.get_or_insert(*name);
            for &bound in bounds {
                self.ty(bound, Wanted::Signature);
                let named: Option<Def> = self.names.of(bound);
                self.edit(def).bounds.extend(named);
            }
        }
    }

    fn function(&mut self, function: &'a Function, owner: Option<Def>) {
        if let (Some(def), Some(owner)) = (self.item, owner) {
            self.edit(def).generics = self.names[owner].generics.clone();
        }
        self.generics(function.generics);
        let slots = || function.parameters.iter().chain(&function.contexts);
        slots().for_each(|&slot| self.field(slot));
        function
            .result
            .iter()
            .for_each(|&result| self.ty(result, Wanted::Signature));
        self.generics(function.bounds);
        slots().for_each(|&slot| self.parameter(slot));
        function.body.iter().for_each(|&body| self.walk(body));
    }

    pub(super) fn parameter(&mut self, slot: Id) {
        if let Kind::Slot {
            name: Some(name), ..
        } = self.tree[slot].kind
        {
            let def: Def = self.declare(Class::Parameter, slot, name);
            self.enter(self.tree.text(name), def);
        }
    }

    pub(super) fn ty(&mut self, node: Id, wanted: Wanted) {
        match self.tree[node].kind {
            Kind::Path { .. } => self.path(node, wanted),
            _ => self.tree[node]
                .children
                .iter()
                .for_each(|&part| self.ty(part, wanted)),
        }
    }

    pub(super) fn path(&mut self, node: Id, wanted: Wanted) {
        let tree = self.tree;
        let Kind::Path {
            object,
            name,
            types,
        } = &tree[node].kind
        else {
            return self.walk(node);
        };
        if let Some(value) = self.constant(node) {
            self.names.constants.insert(node, value);
            return;
        }
        let is_type: bool = matches!(wanted, Wanted::Type | Wanted::Signature);
        let found: Option<Def> = match object {
            None => self.look_up(*name, wanted),
            Some(object) => {
                self.path(*object, if is_type { Wanted::Type } else { Wanted::Any });
                self.names
                    .of(*object)
                    .and_then(|owner| self.member(owner, *name))
            }
        };
        let spelt = || &tree.text(node)[..tree[*name].span.end - tree[node].span.start];
        if let Some(def) = found.or_else(|| is_type.then(|| self.names.foreign(spelt()))) {
            self.mention(node, *name, def);
        }
        types
            .iter()
            .for_each(|&ty| self.ty(ty, if is_type { wanted } else { Wanted::Type }));
    }

    /// What a package, a module of Rask's or an enum has under the name in `node`.
    fn member(&mut self, owner: Def, node: Id) -> Option<Def> {
        let name: &str = self.tree.text(node);
        let is_module: bool =
            !self.names.is_written(owner) && self.names[owner].name.starts_with(char::is_lowercase);
        match self.names[owner].class {
            Class::Package(source) => self.offered(source, node),
            Class::Type(Sort::Enum) => self.names.member(owner, Class::Variant, name),
            // Such as `time.Duration`. What a C header declares is its own.
            _ if is_module && self.names[owner].name != "c" => {
                self.names.library(name).filter(|&def| {
                    self.names.is_type(def) || self.names[def].role.is_some_and(Role::is_ours)
                })
            }
            _ => None,
        }
    }

    fn mention(&mut self, node: Id, name: Id, def: Def) {
        self.bind(node, def);
        if self.tree.text(name) != "Self" {
            self.bind(name, def);
        }
        if matches!(self.home, Home::Package(_)) {
            let role: Option<Role> = self.names[def].role;
            self.names.usage.built_ins |= role == Some(Role::BuiltIn);
            self.names.usage.more |=
                role.is_some_and(|role| role.is_ours() && role != Role::BuiltIn);
            if self.names[def].home == Home::Module {
                self.names.usage.module = true;
                let value: Option<bool> = self.input.target.constant(&self.names[def].name);
                self.names
                    .constants
                    .extend(value.map(|value| (node, value)));
            }
        }
    }
}
