//! The walk through the tree, and the declarations that change.

use std::ops::Range;

use super::lowering::Lowering;
use crate::check::{CLONE, is_counted};
use crate::generate;
use crate::infer::{Type, Use};
use crate::instantiate::{Global, Piece};
use crate::resolve::{Class, Def, Home};
use crate::syntax::{Form, Id, Kind, Mark};

impl<'p> Lowering<'p> {
    pub(super) fn node(&mut self, node: Id) {
        match self.questions.contains(&node) {
            true => self.probe(node),
            false => self.retyped(node).unwrap_or_else(|| self.lowered(node)),
        }
    }

    pub(super) fn lowered(&mut self, node: Id) {
        let changed: Option<()> = match self.tree[node].kind {
            Kind::Name | Kind::Binder => self.name(node),
            Kind::Path { .. } => self
                .through_pointer(node)
                .or_else(|| self.method(node))
                .or_else(|| self.path(node)),
            Kind::With { .. } => self.staged(node),
            Kind::Type(Form::Array) => self.array_in_place(node),
            Kind::Index { .. } => self
                .through_pointer(node)
                .or_else(|| self.kept_element(node))
                .or_else(|| self.expression(node)),
            Kind::Pattern { .. } => self.pattern(node),
            Kind::Generics => self.piece.copy.as_ref().map(drop),
            Kind::Comptime(_) => self.choice(node),
            Kind::Block => self.rebound(node),
            Kind::Let { .. } => self.global(node).or_else(|| self.annotated(node)),
            _ if self.tree.is_item(node) => self.item(node),
            _ => self.through_pointer(node).or_else(|| self.expression(node)),
        };
        changed.unwrap_or_else(|| self.within(node, self.span(node).range()));
    }

    /// Prints some bytes of a node: each child that is among them, and the text between as it is.
    pub(super) fn within(&mut self, node: Id, bytes: Range<usize>) {
        let (tree, mut at): (_, usize) = (self.tree, bytes.start);
        let is_list: bool = matches!(
            tree[node].kind,
            Kind::File | Kind::Block | Kind::Extend { .. } | Kind::Declaration { .. }
        );
        let inside = tree[node].children.iter().filter(|&&child| {
            bytes.start <= tree[child].span.start && tree[child].span.end <= bytes.end
        });
        for child in inside.map(Some).chain([None]) {
            let gap = self.bytes(
                node,
                at..child.map_or(bytes.end, |&child| tree[child].span.start),
            );
            // Only here is another line end sure to mean nothing.
            if is_list
                && tree.texts[gap.file]
                    .get(gap.range())
                    .is_some_and(|text| text.contains('\n'))
            {
                self.out.catch_up(gap);
            }
            self.out.copy(gap);
            if let Some(&child) = child {
                self.node(child);
                at = tree[child].span.end;
            }
        }
    }

    fn choice(&mut self, node: Id) -> Option<()> {
        if let Some(branch) = *self.names.choices.get(&node)? {
            let is_opened: bool = self.tree.declares(branch)
                && self
                    .tree
                    .around(node)
                    .all(|outer| !self.tree.is_item(outer));
            let (span, brace) = (self.span(branch), usize::from(is_opened));
            if !matches!(
                self.tree[self.tree[node].parent].kind,
                Kind::File | Kind::Block
            ) {
                self.node(branch);
                return Some(());
            }
            self.out.catch_up(span);
            self.within(branch, span.start + brace..span.end - brace);
        }
        Some(())
    }

    fn name(&mut self, node: Id) -> Option<()> {
        let (plan, def): (_, Def) = (self.plan, self.names.of(node)?);
        let owner: Option<Def> = self.names[def]
            .owner
            .filter(|_| self.names[def].name == "clone");
        let name: &str = match self.piece.copy.as_ref().filter(|used| used.def == def) {
            _ if owner.is_some_and(|owner| {
                is_counted(
                    self.types,
                    &self.types.own_type(owner).with(&self.piece.bindings),
                )
            }) =>
            {
                CLONE
            }
            Some(used) => plan.copy(used)?,
            None => plan.naming.changed.get(&def)?,
        };
        self.put(name, node);
        Some(())
    }

    fn item(&mut self, node: Id) -> Option<()> {
        let (tree, names) = (self.tree, self.names);
        // The copy of an `extend` has the methods that have no type parameters of their own.
        let is_in_copy = |used: &Use| {
            node == self.piece.node
                || names
                    .of(node)
                    .is_some_and(|def| names[def].generics.len() == used.args.len())
        };
        if self.plan.is_left_out(node, self.piece.copy.is_some())
            && !self.piece.copy.as_ref().is_some_and(is_in_copy)
        {
            return Some(());
        }
        match &tree[node].kind {
            Kind::Global { .. } => self.global(node),
            Kind::Import { prefix, entries } => self.import(node, prefix, entries),
            Kind::Test(_) => (names.home_of(tree, node) != Home::Package(0)).then_some(()),
            // Each package declares the C functions that it calls.
            Kind::Function(function) if tree.has(node, Mark::Extern) && function.body.is_none() => {
                (!self.externs.insert(tree.text(function.name))).then_some(())
            }
            Kind::Declaration { .. } | Kind::Alias { .. } => {
                self.types_for(self.piece, node);
                None
            }
            _ => None,
        }
    }

    fn import(&mut self, node: Id, prefix: &[Id], entries: &[Id]) -> Option<()> {
        let tree = self.tree;
        let kept: Vec<&str> = entries
            .iter()
            .filter(|entry| !self.names.needless.contains(entry))
            .map(|&entry| tree.text(entry))
            .collect();
        let (start, all): (String, String) = (
            prefix
                .iter()
                .flat_map(|&name| [tree.text(name), "."])
                .collect(),
            kept.join(", "),
        );
        let keyword: &str = if tree.has(node, Mark::Export) {
            "export"
        } else {
            "import"
        };
        match kept.len() {
            count if count == entries.len() => return None,
            0 => {}
            _ if prefix.is_empty() => self.put(&format!("{keyword} {all}"), node),
            _ => self.put(&format!("{keyword} {start}{{{all}}}"), node),
        }
        Some(())
    }

    fn global(&mut self, node: Id) -> Option<()> {
        let Global { def, name, value } = Global::at(self.types, node)?;
        let start: usize = self.span(node).start;
        if let Some(&at) = self.kept.get(&def) {
            let opening: String = generate::keeper(self.plan, at, &mut self.parts);
            self.put(&opening, node);
            self.out.catch_up(self.span(value));
            self.initialiser(def, value);
            self.put(")", node);
        } else if self.names[def].class == Class::Static {
            self.out
                .put("const ", self.bytes(node, start..self.span(name).start));
            self.within(node, self.span(name).start..self.span(value).start);
            self.initialiser(def, value);
        } else {
            return None;
        }
        Some(())
    }

    /// Prints the copies of types that the fields of a declaration have. Rask does not check any use of
    /// a field whose type is declared later.
    fn types_for(&mut self, piece: &'p Piece, declaration: Id) {
        let (plan, tree) = (self.plan, self.tree);
        let parts = tree[declaration]
            .children
            .iter()
            .filter(|&&part| !tree.is_item(part));
        for ty in parts
            .flat_map(|&part| tree.within(part))
            .filter_map(|node| plan.type_in(piece, node))
        {
            for used in ty.parts().filter_map(|part| {
                Some(Use {
                    def: part.def()?,
                    args: part.args.clone(),
                })
            }) {
                self.unprinted
                    .remove(&used)
                    .into_iter()
                    .for_each(|copy| self.type_copy(copy));
            }
        }
    }

    fn in_piece(&mut self, piece: &'p Piece, print: impl FnOnce(&mut Self)) {
        let (outer, start): (&Piece, usize) = (
            std::mem::replace(&mut self.piece, piece),
            self.out.output.text.len(),
        );
        let anchor: Option<(usize, usize)> = self.out.anchor(None);
        print(self);
        self.out.restore(anchor);
        self.out.caused(start, self.plan.cause(piece));
        self.piece = outer;
    }

    /// The copy of a type, on one line.
    fn type_copy(&mut self, piece: &'p Piece) {
        let (tree, node) = (self.tree, piece.node);
        self.types_for(piece, node);
        self.in_piece(piece, |this| {
            let Kind::Declaration {
                sort,
                name,
                members,
                ..
            } = &tree[node].kind
            else {
                this.node(node);
                return this.put("; ", node);
            };
            for &attribute in tree[node].children.iter().filter(|&child| child < name) {
                this.node(attribute);
                this.put(" ", attribute);
            }
            this.put(&format!("public {sort:?} ").to_lowercase(), *name);
            this.node(*name);
            for (at, &member) in members
                .iter()
                .filter(|&&member| !tree.is_item(member))
                .enumerate()
            {
                this.put(if at == 0 { " { " } else { ", " }, member);
                this.node(member);
            }
            let is_empty: bool = members.iter().all(|&member| tree.is_item(member));
            this.put(if is_empty { " {} " } else { " } " }, *name);
        });
    }

    /// Prints a piece if it is a copy, and is not printed already.
    pub(super) fn copy(&mut self, piece: &'p Piece) {
        let Some(used) = &piece.copy else { return };
        let (names, declaration) = (self.names, &self.names[used.def]);
        let is_in_block = |owner: Def| {
            self.plan
                .copy(&Use {
                    def: owner,
                    args: used.args.clone(),
                })
                .is_some()
                && names[owner].class == Class::Extend
        };
        if let Some(piece) = self.unprinted.remove(used) {
            self.out.generated("\n");
            self.type_copy(piece);
        } else if matches!(declaration.class, Class::Function | Class::Extend)
            && !declaration.owner.is_some_and(is_in_block)
        {
            let owner: Option<Type> = declaration
                .owner
                .map(|owner| self.types.own_type(owner).with(&piece.bindings));
            self.in_piece(piece, |this| {
                let opening: Option<String> = owner
                    .as_ref()
                    .map(|owner| format!("extend {} {{\n", this.plan.plain(owner)));
                this.out
                    .generated(&format!("\n{}", opening.unwrap_or_default()));
                this.out.anchor(Some(this.span(piece.node)));
                this.node(piece.node);
                this.out.generated(if owner.is_some() { "\n}" } else { "" });
            });
        }
    }
}
