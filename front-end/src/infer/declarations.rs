//! The types that the program writes, and those of its declarations.

use std::collections::HashMap;

use super::solver::Solver;
use super::ty::{Bindings, Head, Type};
use super::types::Use;
use crate::resolve::{Class, Def, Role};
use crate::syntax::{Form, Function, Id, Kind, Literal, Mark, Operator, Sort};

impl<'a> Solver<'a> {
    /// Finds each type's methods, and which types lead to ours.
    pub(super) fn survey(&mut self) {
        let (tree, names) = (self.tree, self.names);
        let mut users: HashMap<Def, Vec<Def>> = HashMap::new();
        for def in names.all() {
            let owner: Option<Def> = match (names[def].class, names[def].owner) {
                (Class::Extend, _) => self.declared(def).def(),
                (Class::Function, Some(owner)) => self
                    .types
                    .own_type(owner)
                    .def()
                    .filter(|_| names[owner].class == Class::Extend)
                    .or(Some(owner)),
                _ => None,
            };
            if let Some(owner) = owner {
                self.types.attached.entry(owner).or_default().push(def);
                self.types
                    .methods
                    .entry((owner, &names[def].name))
                    .or_default()
                    .push(def);
            }
            if names[def].class == Class::Field {
                let outermost: Option<Def> =
                    std::iter::successors(Some(def), |&def| names[def].owner).last();
                let ty: Type = self.declared(def);
                ty.parts()
                    .filter_map(Type::def)
                    .for_each(|part| users.entry(part).or_default().extend(outermost));
            }
            if names[def].class == Class::Alias
                || names[def]
                    .node
                    .is_some_and(|node| tree.has(node, Mark::Extern))
            {
                self.declared(def);
            }
        }
        let mut pending: Vec<Def> = names
            .all()
            .filter(|&def| matches!(names[def].role, Some(Role::Ours(_))))
            .collect();
        while let Some(def) = pending.pop() {
            self.types.holders.insert(def);
            pending.extend(users.remove(&def).into_iter().flatten());
        }
    }

    pub(super) fn declared(&mut self, def: Def) -> Type {
        if let Some(known) = self.types.declared.get(&def) {
            return known.clone();
        }
        // An alias may lead back to itself.
        self.types.declared.insert(def, Type::unknown(false));
        let (tree, declaration) = (self.tree, &self.names[def]);
        let ty: Type = match declaration.node.map(|node| (node, &tree[node].kind)) {
            Some((node, Kind::Function(function))) => self.signature(node, function),
            Some((_, &Kind::Extend { target, .. })) => {
                let ty: Type = self.written(target);
                let own = declaration
                    .generics
                    .iter()
                    .map(|&def| Type::named(def, Vec::new()));
                if matches!(&tree[target].kind, Kind::Path { types, .. } if types.is_empty()) {
                    ty.args
                        .iter()
                        .zip(own)
                        .for_each(|(hole, parameter)| self.table.unify(hole, &parameter));
                }
                self.table.deep(&ty, Type::clone)
            }
            Some((
                _,
                &(Kind::Alias { target: ty, .. }
                | Kind::Global { ty: Some(ty), .. }
                | Kind::Slot { ty: Some(ty), .. }
                | Kind::Let { ty: Some(ty), .. }),
            )) => self.written(ty),
            Some((node, Kind::Slot { .. })) if declaration.name == "self" => {
                let owner: Option<Def> = self
                    .names
                    .of(tree[node].parent)
                    .and_then(|function| self.names[function].owner);
                owner.map_or(Type::unknown(false), |owner| self.types.own_type(owner))
            }
            _ => self.table.fresh(),
        };
        self.types.declared.insert(def, ty.clone());
        ty
    }

    fn signature(&mut self, node: Id, function: &Function) -> Type {
        let tree = self.tree;
        let returns_value = |inner: Id| {
            matches!(tree[inner].kind, Kind::Return(Some(_)))
                && self.returns_to(inner) == Some(node)
        };
        let result: Type = match function.result {
            Some(result) => self.written(result),
            None if tree.within(node).any(returns_value) => self.table.fresh(),
            None => Type::void(),
        };
        self.results.insert(node, result.clone());
        self.function_type(&function.parameters, result)
    }

    pub(super) fn function_type(&mut self, parameters: &[Id], result: Type) -> Type {
        let typed = |&slot: &Id| {
            let ty: Type = self.variable(slot);
            if self.tree.has(slot, Mark::Mutate) {
                Type::form(Form::Mutate, vec![ty])
            } else {
                ty
            }
        };
        Type::form(
            Form::Function,
            parameters.iter().map(typed).chain([result]).collect(),
        )
    }

    /// The type of what a node declares.
    pub(super) fn variable(&mut self, node: Id) -> Type {
        let ty: Type = match self.names.of(node) {
            Some(def) => self.declared(def),
            None => self.table.fresh(),
        };
        self.record(node, ty)
    }

    /// The function or closure that a `return` here leaves.
    pub(super) fn returns_to(&self, node: Id) -> Option<Id> {
        self.tree.around(node).find(|&outer| {
            matches!(
                self.tree[outer].kind,
                Kind::Function(_) | Kind::Closure { .. }
            )
        })
    }

    /// The type that a node spells. An argument that it leaves out is inferred.
    pub(super) fn written(&mut self, node: Id) -> Type {
        let (tree, names) = (self.tree, self.names);
        let ty: Type = match (&tree[node].kind, names.of(node)) {
            (&Kind::Group(inner), _) => self.written(inner),
            (&Kind::Type(form), _) => Type::form(
                form,
                tree[node]
                    .children
                    .iter()
                    .map(|&part| self.written(part))
                    .collect(),
            ),
            (&Kind::Path { name, .. }, Some(def))
                if tree.text(name) == "Self" && names[def].class != Class::Generic =>
            {
                self.types.own_type(def)
            }
            (&Kind::Path { name, .. }, _) if tree.text(name) == "_" => self.table.fresh(),
            (Kind::Path { types, .. }, Some(def)) => {
                let mut args: Vec<Type> = types.iter().map(|&ty| self.written(ty)).collect();
                let count: usize = names[def].generics.len()
                    - usize::from(names[def].class == Class::Type(Sort::Trait));
                args.resize_with(count.max(args.len()), || self.table.fresh());
                self.applied(node, def, args)
            }
            _ => Type::unknown(false),
        };
        self.record(
            node,
            if ty.is_too_large() {
                Type::unknown(true)
            } else {
                ty
            },
        )
    }

    fn applied(&mut self, node: Id, def: Def, args: Vec<Type>) -> Type {
        match (self.names[def].class, self.names[def].role) {
            (Class::Alias, _) => self.declared(def).with(&self.types.bindings(def, &args)),
            (Class::Const | Class::Static, _) => self.length(node),
            // If no failure ever gets there, any payload will do.
            (_, Some(Role::Failure)) => {
                let (hole, any): (Type, Type) = (args[0].clone(), self.types.built_in("i64"));
                self.last_resorts.push((hole, any));
                Type::named(def, args)
            }
            _ => Type::named(def, args),
        }
    }

    /// The length of an array, as a type.
    pub(super) fn length(&mut self, node: Id) -> Type {
        match (self.integer(node, 32), self.names.of(self.tree.bare(node))) {
            (Some(length), _) => Head::Form(Form::Number(length)).into(),
            (_, Some(def)) if matches!(self.names[def].class, Class::Const | Class::Generic) => {
                Type::named(def, Vec::new())
            }
            _ => Type::unknown(false),
        }
    }

    /// The value of a constant expression. `depth` is how many more levels it may have.
    fn integer(&self, node: Id, depth: u32) -> Option<u128> {
        let (tree, node, depth): (_, Id, u32) =
            (self.tree, self.tree.bare(node), depth.checked_sub(1)?);
        match tree[node].kind {
            Kind::Literal(Literal::Integer(value, _)) => Some(value),
            Kind::Path { .. } => match tree[self.names[self.names.of(node)?].node?].kind {
                Kind::Global { value, .. } => self.integer(value, depth),
                _ => None,
            },
            Kind::Binary(operator, left, right) => {
                let (a, b): (u128, u128) = (
                    self.integer(left, depth * 2 / 3)?,
                    self.integer(right, depth * 2 / 3)?,
                );
                match operator {
                    Operator::Arithmetic("add") => a.checked_add(b),
                    Operator::Arithmetic("sub") => a.checked_sub(b),
                    Operator::Arithmetic("mul") => a.checked_mul(b),
                    Operator::Arithmetic("div") => a.checked_div(b),
                    Operator::Shift("shl") => a.checked_mul(2u128.checked_pow(b.try_into().ok()?)?),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Notes that `path` uses `def`, and gives each of its type parameters an argument.
    pub(super) fn use_at(&mut self, path: Id, def: Def) -> Bindings {
        let names = self.names;
        let args: Vec<Type> = names[def]
            .generics
            .iter()
            .map(|_| self.table.fresh())
            .collect();
        if let Kind::Path { types, .. } = &self.tree[path].kind {
            let inherited: usize = names[def]
                .owner
                .map_or(0, |owner| names[owner].generics.len());
            for (at, &ty) in types.iter().enumerate() {
                let written: Type = self.written(ty);
                args.get(inherited + at)
                    .into_iter()
                    .for_each(|arg| self.table.unify(arg, &written));
            }
        }
        let bindings: Bindings = self.types.bindings(def, &args);
        self.types.uses.insert(path, Use { def, args });
        bindings
    }

    /// `ty` at one use of generic code. A part that is yet to be inferred follows when it is.
    pub(super) fn substituted(&mut self, ty: &Type, bindings: &Bindings) -> Type {
        match bindings.is_empty() {
            true => ty.clone(),
            false => self.substitute(&self.table.deep(ty, Type::clone), bindings),
        }
    }

    fn substitute(&mut self, ty: &Type, bindings: &Bindings) -> Type {
        if self.table.open(ty).is_some() {
            let bindings: Bindings = bindings.clone();
            return self.derive(ty, move |this, ty| this.substituted(&ty, &bindings));
        }
        if ty.args.is_empty() {
            ty.with(bindings)
        } else {
            ty.map(|arg| self.substitute(arg, bindings))
        }
    }
}
