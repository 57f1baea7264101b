//! The result of inferring: the type of each node, and what later stages ask of a type.

use std::collections::{HashMap, HashSet};

use super::ty::{Bindings, Head, Type};
use crate::resolve::{Class, Def, Family, Home, Names, Role};
use crate::syntax::{Form, Id, Kind, Sort, Tree};

/// What a path stands for, and the argument for each of its type parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Use {
    pub def: Def,
    pub args: Vec<Type>,
}

pub struct Types<'a> {
    pub tree: &'a Tree,
    pub names: &'a Names,
    pub(super) nodes: Vec<Option<Type>>,
    pub(super) uses: HashMap<Id, Use>,
    pub(super) declared: HashMap<Def, Type>,
    /// The methods and the `extend`s of each type.
    pub(super) attached: HashMap<Def, Vec<Def>>,
    pub(super) methods: HashMap<(Def, &'a str), Vec<Def>>,
    /// Our types, and those whose declarations lead to one.
    pub(super) holders: HashSet<Def>,
}

impl<'a> Types<'a> {
    /// The type of an expression, or the one that a node spells. Code that is not compiled has none.
    pub fn of(&self, node: Id) -> Option<&Type> {
        self.nodes[node.index()].as_ref()
    }

    /// The function, method, variant or field that a path stands for.
    pub fn use_of(&self, path: Id) -> Option<&Use> {
        self.uses.get(&path)
    }

    pub fn role_used(&self, path: Id) -> Option<Role> {
        self.names[self.use_of(path)?.def].role
    }

    /// The type of a variable, a field or a function, or the one that an alias or an `extend` is of.
    pub fn declared(&self, def: Def) -> Option<&Type> {
        self.declared.get(&def)
    }

    /// What `Self` is inside a type, a trait or an `extend`.
    pub fn own_type(&self, owner: Def) -> Type {
        let mut generics = self.names[owner]
            .generics
            .iter()
            .map(|&def| Type::named(def, Vec::new()));
        let found: Option<Type> = match self.names[owner].class {
            Class::Extend => self.declared(owner).cloned(),
            Class::Type(Sort::Trait) => generics.next(),
            _ => Some(Type::named(owner, generics.collect())),
        };
        found.unwrap_or(Type::unknown(false))
    }

    /// The methods and the `extend`s of a type.
    pub fn attached(&self, def: Def) -> &[Def] {
        self.attached.get(&def).map_or(&[], Vec::as_slice)
    }

    /// The method that the program gives to `ty` under this name.
    pub fn own_method(&self, ty: &Type, name: &'a str) -> Option<Def> {
        let all: &Vec<Def> = self.methods.get(&(ty.def()?, name))?;
        all.iter().copied().find(|&def| self.names.is_written(def))
    }

    /// A type of the library's that has no parameters.
    pub fn built_in(&self, name: &str) -> Type {
        self.names
            .library(name)
            .map_or(Type::unknown(false), |def| Type::named(def, Vec::new()))
    }

    pub fn role(&self, ty: &Type) -> Option<Role> {
        self.names[ty.def()?].role
    }

    pub fn class(&self, ty: &Type) -> Option<Class> {
        Some(self.names[ty.def()?].class)
    }

    /// The family and the payload of one of our types.
    pub fn ours<'t>(&self, ty: &'t Type) -> Option<(Family, &'t Type)> {
        match self.role(ty)? {
            Role::Ours(family) => Some((family, ty.args.first()?)),
            _ => None,
        }
    }

    pub fn is_family(&self, ty: &Type, family: Family) -> bool {
        self.role(ty) == Some(Role::Ours(family))
    }

    pub fn has_parameter(&self, ty: &Type) -> bool {
        ty.parts()
            .any(|part| self.class(part) == Some(Class::Generic))
    }

    /// Whether one of our types is in it, or in its fields, or behind a pointer of theirs.
    pub fn leads_to_ours(&self, ty: &Type) -> bool {
        let leads = |part: &Type| part.def().is_some_and(|def| self.holders.contains(&def));
        ty.parts()
            .any(|part| leads(part) || part.head == Head::Unknown { is_risky: true })
    }

    /// Whether the program itself declares it.
    pub fn is_own(&self, ty: &Type) -> bool {
        ty.def()
            .is_some_and(|def| matches!(self.names[def].home, Home::Package(_)))
    }

    pub fn bindings(&self, def: Def, args: &[Type]) -> Bindings {
        self.names[def]
            .generics
            .iter()
            .copied()
            .zip(args.iter().cloned())
            .collect()
    }

    /// The fields of `owner`, which is `ty` or one of its variants.
    pub fn fields_in(&self, ty: &Type, owner: Def) -> Vec<(Def, Type)> {
        let bindings: Bindings = ty
            .def()
            .map_or_else(Vec::new, |def| self.bindings(def, &ty.args));
        let typed = |field: Def| Some((field, self.declared(field)?.with(&bindings)));
        self.names
            .members(owner, Class::Field)
            .filter_map(typed)
            .collect()
    }

    /// The fields of a struct of the program's.
    pub fn fields(&self, ty: &Type) -> Option<Vec<(Def, Type)>> {
        let is_struct: bool = matches!(self.class(ty)?, Class::Type(Sort::Struct) | Class::Newtype)
            && self.is_own(ty);
        is_struct.then_some(self.fields_in(ty, ty.def()?))
    }

    /// The variants of an enum of the program's.
    pub fn variants(&self, ty: &Type) -> Option<Vec<Def>> {
        let is_enum: bool = self.class(ty)? == Class::Type(Sort::Enum) && self.is_own(ty);
        is_enum.then_some(self.names.members(ty.def()?, Class::Variant).collect())
    }

    /// Whether a copy of it leaves what it refers to uncopied.
    pub fn only_refers(&self, ty: &Type) -> bool {
        use Role as R;
        matches!(
            self.role(ty),
            Some(R::Ours(_) | R::Failure | R::Handle | R::Link | R::Guard | R::Refers)
        ) || matches!(
            ty.head,
            Head::Form(Form::Pointer | Form::Function | Form::Any | Form::Slice)
        )
    }

    /// The types that a value of `ty` is directly made of.
    pub fn contents(&self, ty: &Type) -> Vec<Type> {
        match ty.def().filter(|_| self.is_own(ty)) {
            Some(def) => {
                let owners = self.names.members(def, Class::Variant).chain([def]);
                owners
                    .flat_map(|owner| self.fields_in(ty, owner))
                    .map(|(_, ty)| ty)
                    .collect()
            }
            None if self.only_refers(ty) || ty.is_unknown() => Vec::new(),
            None if ty.is(Form::Array) => ty.args[..1].to_vec(),
            None => ty.args.clone(),
        }
    }

    /// `ty`, and each type that a value of it is made of, once. What it only refers to does not count.
    pub fn held(&self, ty: &Type) -> impl Iterator<Item = Type> {
        /// A generic type may hold itself with ever new arguments.
        const MOST_OF_ONE: usize = 64;
        let mut seen: HashMap<Def, Vec<Vec<Type>>> = HashMap::new();
        let mut pending: Vec<Type> = vec![ty.clone()];
        std::iter::from_fn(move || {
            loop {
                let ty: Type = pending.pop()?;
                if let Some(def) = ty.def().filter(|_| self.is_own(&ty)) {
                    let known: &mut Vec<Vec<Type>> = seen.entry(def).or_default();
                    if known.len() == MOST_OF_ONE || known.contains(&ty.args) || ty.is_too_large() {
                        continue;
                    }
                    known.push(ty.args.clone());
                }
                pending.extend(self.contents(&ty).into_iter().rev());
                return Some(ty);
            }
        })
    }

    /// One of our types that copying a `ty` would copy, if its family is `wanted`.
    pub fn ours_within(&self, ty: &Type, wanted: impl Fn(Family) -> bool) -> Option<Type> {
        let is_wanted = |part: &Type| self.ours(part).is_some_and(|(family, _)| wanted(family));
        self.leads_to_ours(ty)
            .then(|| self.held(ty).find(is_wanted))?
    }

    /// The object of a method's call or of a field, if that is a value.
    pub fn receiver(&self, path: Id) -> Option<Id> {
        match self.tree[path].kind {
            Kind::Path {
                object: Some(object),
                ..
            } if !self.spells_type(object) => self.of(object).map(|_| object),
            _ => None,
        }
    }

    /// Whether a path is the name of a type.
    pub fn spells_type(&self, path: Id) -> bool {
        matches!(self.tree[path].kind, Kind::Path { .. })
            && self.use_of(path).is_none()
            && self
                .names
                .of(path)
                .is_some_and(|def| self.names.is_type(def))
    }

    /// Whether a path names a declaration of the program's.
    pub fn is_own_name(&self, path: Id) -> bool {
        self.names
            .of(path)
            .is_some_and(|def| self.names.is_written(def))
    }

    /// `ty` as the program would write it.
    pub fn show(&self, ty: &Type) -> String {
        self.spell(ty, &|_| None)
    }

    /// The text of a type. `name` may give that of any part.
    pub fn spell(&self, ty: &Type, name: &dyn Fn(&Type) -> Option<String>) -> String {
        if let Some(text) = name(ty) {
            return text;
        }
        let all = |args: &[Type]| {
            args.iter()
                .map(|arg| self.spell(arg, name))
                .collect::<Vec<String>>()
        };
        let tight = |arg: &Type| match arg.head {
            Head::Form(Form::Result | Form::Function | Form::Pointer | Form::Any) => {
                format!("({})", self.spell(arg, name))
            }
            _ => self.spell(arg, name),
        };
        let form: Form = match ty.head {
            Head::Named(def) => {
                let bare: Option<String> = (!ty.args.is_empty())
                    .then(|| name(&ty.head.into()))
                    .flatten();
                let bare: String = bare.unwrap_or_else(|| self.names[def].name.clone());
                return if ty.args.is_empty() {
                    bare
                } else {
                    format!("{bare}<{}>", all(&ty.args).join(", "))
                };
            }
            Head::Form(form) => form,
            _ => return "_".to_owned(),
        };
        match (form, &ty.args[..]) {
            (Form::Tuple, []) => "void".to_owned(),
            (Form::Tuple, parts) => format!("({})", all(parts).join(", ")),
            (Form::Optional, [inner]) => tight(inner) + "?",
            (Form::Result, [value, error]) => {
                format!("{} or {}", tight(value), self.spell(error, name))
            }
            (Form::Union, parts) => all(parts).join(" | "),
            (Form::Array, parts) => format!("[{}]", all(parts).join("; ")),
            (Form::Function, [parameters @ .., result]) => {
                format!(
                    "func({}) -> {}",
                    all(parameters).join(", "),
                    self.spell(result, name)
                )
            }
            (Form::Pointer, parts) => format!("*{}", all(parts).concat()),
            (Form::Slice, parts) => format!("[]{}", all(parts).concat()),
            (Form::Mutate, parts) => format!("mutate {}", all(parts).concat()),
            (Form::Any, parts) => format!("any {}", all(parts).concat()),
            (Form::Number(number), _) => number.to_string(),
            _ => "none".to_owned(),
        }
    }
}
