//! The result of instantiating.

use std::collections::{HashMap, HashSet};

use rask_compiler_hooks::{AtomicType, Target};

use super::naming::Naming;
use crate::infer::{Bindings, Type, Types, Use};
use crate::problem::{Finding, Problem, Span};
use crate::program::Options;
use crate::resolve::{Class, Def, Family, Role};
use crate::syntax::{Form, Id, Kind, Sort};

/// One family with one payload.
pub struct Instance {
    pub ty: Type,
    pub family: Family,
    pub payload: Type,
    pub name: String,
    /// The name of an atomic's compare-exchange error.
    pub failure: String,
    /// An atomic has one, unless its payload is refused.
    pub atomic: Option<AtomicType>,
    /// Whether the program names it only as plain Rask does.
    pub is_built_in: bool,
}

/// An item that is printed: as it stands, or as one copy of a template.
#[derive(Clone)]
pub struct Piece {
    pub node: Id,
    pub copy: Option<Use>,
    pub bindings: Bindings,
    /// For a copy, the use outside generic code that first needed it.
    pub cause: Option<Id>,
}

/// A static or a constant whose value is in memory of ours.
pub struct Kept {
    pub def: Def,
    pub ty: Type,
    /// The function that gives its value.
    pub name: String,
    /// In a script, its place in the runtime's table.
    pub number: Option<usize>,
}

pub struct Plan<'a> {
    pub types: &'a Types<'a>,
    pub target: &'a Target,
    pub options: &'a Options,
    /// The generic items that are copied.
    pub templates: HashSet<Def>,
    /// Those that Rask could not compile as generic code, and so are printed only as copies.
    pub essential: HashSet<Def>,
    pub naming: Naming,
    /// The items in their order, and then the copies.
    pub pieces: Vec<Piece>,
    pub instances: Vec<Instance>,
    pub kept: Vec<Kept>,
    pub findings: Vec<Finding>,
    pub(super) by_type: HashMap<Type, usize>,
    pub(super) copies: HashMap<Use, String>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        types: &'a Types<'a>,
        target: &'a Target,
        options: &'a Options,
        [templates, essential]: [HashSet<Def>; 2],
        naming: Naming,
    ) -> Self {
        let (pieces, instances, kept, findings, by_type, copies) = Default::default();
        Self {
            types,
            target,
            options,
            templates,
            essential,
            naming,
            pieces,
            instances,
            kept,
            findings,
            by_type,
            copies,
        }
    }

    /// The type of a node in one piece.
    pub fn type_in(&self, piece: &Piece, node: Id) -> Option<Type> {
        Some(self.types.of(node)?.with(&piece.bindings))
    }

    pub fn use_in(&self, piece: &Piece, path: Id) -> Option<Use> {
        let (types, names) = (self.types, self.types.names);
        let Use { def, args } = types.use_of(path)?;
        let args: Vec<Type> = args.iter().map(|arg| arg.with(&piece.bindings)).collect();
        // A template is left out of its trait, so a call goes straight to the type's own method.
        let is_in_trait: bool = self.is_copied(*def, &args)
            && names[*def]
                .owner
                .is_some_and(|owner| names[owner].class == Class::Type(Sort::Trait));
        Some(
            match args
                .first()
                .filter(|_| is_in_trait)
                .and_then(|own| types.own_method(own, &names[*def].name))
            {
                Some(def) => Use {
                    def,
                    args: [&args[0].args[..], &args[1..]].concat(),
                },
                None => Use { def: *def, args },
            },
        )
    }

    /// Whether a use of `def` with these arguments is of a copy. Rask keeps a tuple in a generic type's
    /// field, and in no other, so with one it goes on using what can stay generic.
    pub fn is_copied(&self, def: Def, args: &[Type]) -> bool {
        let is_tuple = |part: &Type| part.is(Form::Tuple) && !part.args.is_empty();
        let stays = |arg: &Type| self.types.has_parameter(arg) || arg.parts().any(is_tuple);
        self.templates.contains(&def) && (self.essential.contains(&def) || !args.iter().any(stays))
    }

    /// Whether a node declares what is printed only as copies, or is a template inside a copy.
    pub fn is_left_out(&self, node: Id, is_in_copy: bool) -> bool {
        let all: &HashSet<Def> = if is_in_copy {
            &self.templates
        } else {
            &self.essential
        };
        self.types.tree.is_item(node)
            && self
                .types
                .names
                .of(node)
                .is_some_and(|def| all.contains(&def))
    }

    /// The nodes of a piece, children first.
    pub fn nodes(&self, piece: &Piece) -> impl Iterator<Item = Id> {
        let (tree, node) = (self.types.tree, piece.node);
        let is_copy: bool = piece.copy.is_some();
        let has_methods: bool = matches!(
            tree[node].kind,
            Kind::Declaration { .. } | Kind::Extend { .. }
        );
        let parts = tree[node]
            .children
            .iter()
            .filter(move |&&part| !(has_methods && self.is_left_out(part, is_copy)));
        parts.flat_map(|&part| tree.within(part)).chain([node])
    }

    /// Whether Rask is given a type of another name for it.
    pub fn is_replaced(&self, ty: &Type) -> bool {
        matches!(self.types.role(ty), Some(Role::Ours(_) | Role::Failure))
            || ty.def().is_some_and(|def| self.is_copied(def, &ty.args))
    }

    /// The instance that is this type, or whose compare-exchange error is.
    pub fn instance(&self, ty: &Type) -> Option<&Instance> {
        Some(&self.instances[*self.by_type.get(ty)?])
    }

    pub fn holds(&self, payload: &Type, family: Family) -> bool {
        self.instances
            .iter()
            .any(|instance| instance.family == family && instance.payload == *payload)
    }

    /// If `node` is an element of an array field of an atomic's payload: the struct, and the field. Rask
    /// keeps the array's bytes in the field's word, and would take them for its address.
    pub fn packed_element(&self, piece: &Piece, node: Id) -> Option<(Type, Def)> {
        let types = self.types;
        let Kind::Index { object, .. } = types.tree[node].kind else {
            return None;
        };
        let field: Def = types
            .use_of(object)
            .filter(|_| types.of(object).is_some_and(|ty| ty.is(Form::Array)))?
            .def;
        let owner: Type = self.type_in(piece, types.receiver(object)?)?;
        let mut atomics = self
            .instances
            .iter()
            .filter(|instance| instance.atomic.is_some());
        atomics
            .any(|instance| types.held(&instance.payload).any(|part| part == owner))
            .then_some((owner, field))
    }

    /// The name of a copy.
    pub fn copy(&self, used: &Use) -> Option<&str> {
        self.copies.get(used).map(String::as_str)
    }

    pub fn copies(&self) -> impl Iterator<Item = (&Use, &String)> {
        self.copies.iter()
    }

    /// The name that a declaration has in the output.
    pub fn name(&self, def: Def) -> &str {
        self.naming
            .changed
            .get(&def)
            .unwrap_or(&self.types.names[def].name)
    }

    /// `ty` as Rask is given it. An unknown part gets this far only in a question to Rask.
    pub fn plain(&self, ty: &Type) -> String {
        self.types
            .spell(ty, &|part| match (part.def(), self.instance(part)) {
                (_, Some(instance)) if instance.ty == *part => Some(instance.name.clone()),
                (_, Some(instance)) => Some(instance.failure.clone()),
                (Some(def), _) if self.is_replaced(part) => Some(
                    self.copy(&Use {
                        def,
                        args: part.args.clone(),
                    })
                    .unwrap_or("i64")
                    .to_owned(),
                ),
                (Some(def), _) => part.args.is_empty().then(|| self.name(def).to_owned()),
                _ => part.is_unknown().then(|| "i64".to_owned()),
            })
    }

    /// A copy as the program would name it.
    pub fn show(&self, used: &Use) -> String {
        let (types, names) = (self.types, self.types.names);
        let own = names[used.def]
            .owner
            .filter(|_| !names.is_type(used.def))
            .map(|owner| {
                let ty: Type = types
                    .own_type(owner)
                    .with(&types.bindings(used.def, &used.args));
                (types.show(&ty) + ".", names[owner].generics.len())
            });
        let (owner, inherited): (String, usize) = own.unwrap_or_default();
        owner + &types.show(&Type::named(used.def, used.args[inherited..].to_vec()))
    }

    /// Each of our types that the program has, and the error of each atomic.
    pub fn replaced(&self) -> impl Iterator<Item = &Type> {
        self.by_type.keys()
    }

    /// Each type that is or has an atomic, with one such atomic. This takes linear time, which a search
    /// of each type would not.
    pub fn holders(&self) -> HashMap<Type, &AtomicType> {
        let (types, names) = (self.types, self.types.names);
        let mut users: HashMap<Type, Vec<Type>> = HashMap::new();
        for piece in &self.pieces {
            let Some(def) = names
                .of(piece.node)
                .filter(|&def| matches!(names[def].class, Class::Type(_)))
            else {
                continue;
            };
            let owner: Type = types.own_type(def).with(&piece.bindings);
            let mut pending: Vec<Type> = types.contents(&owner);
            while let Some(part) = pending.pop() {
                pending.extend(
                    (!types.is_own(&part))
                        .then(|| types.contents(&part))
                        .into_iter()
                        .flatten(),
                );
                users.entry(part).or_default().push(owner.clone());
            }
        }
        let mut pending: Vec<(Type, &AtomicType)> = self
            .instances
            .iter()
            .filter_map(|it| Some((it.ty.clone(), it.atomic.as_ref()?)))
            .collect();
        let mut found: HashMap<Type, &AtomicType> = HashMap::new();
        while let Some((ty, atomic)) = pending.pop() {
            pending.extend(
                users
                    .remove(&ty)
                    .into_iter()
                    .flatten()
                    .map(|user| (user, atomic)),
            );
            found.insert(ty, atomic);
        }
        found
    }

    /// For a copy: the use that needs it, and what to say there.
    pub fn cause(&self, piece: &Piece) -> Option<(Span, String)> {
        Some((
            self.types.tree[piece.cause?].span,
            format!("`{}` is needed for this", self.show(piece.copy.as_ref()?)),
        ))
    }

    /// `problem` at a node of a piece.
    pub fn finding(&self, piece: &Piece, node: Id, problem: Problem) -> Finding {
        Finding {
            cause: self.cause(piece),
            ..problem.at(self.types.tree[node].span)
        }
    }
}
