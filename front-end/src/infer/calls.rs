//! Paths, calls and the literals of declared types.

use rask_compiler_hooks::Operation;

use super::members::Select;
use super::solver::{Solver, Want};
use super::ty::{Bindings, Head, Type};
use super::types::Use;
use crate::resolve::{Class, Def, Home, Role};
use crate::syntax::{Form, Id, Kind, Sort};

impl<'a> Solver<'a> {
    /// The object of a path, and the text of its last name.
    fn split(&self, path: Id) -> (Option<Id>, &'a str) {
        match self.tree[path].kind {
            Kind::Path { object, name, .. } => (object, self.tree.text(name)),
            _ => (None, ""),
        }
    }

    fn names_type(&self, node: Id) -> bool {
        matches!(self.tree[node].kind, Kind::Path { .. })
            && self
                .names
                .of(node)
                .is_some_and(|def| self.names.is_type(def))
    }

    /// A path that is not called.
    pub(super) fn path(&mut self, path: Id, want: &Want) -> Type {
        let (object, name): (Option<Id>, &'a str) = self.split(path);
        if self.names.constants.contains_key(&path) {
            return self.types.built_in("bool");
        }
        if let Some((_, ty)) = self.variant(path, want) {
            return ty;
        }
        match (self.names.of(path), object) {
            (Some(def), _) => match self.names[def].class {
                Class::Local | Class::Parameter | Class::Const | Class::Static => {
                    self.declared(def)
                }
                Class::Function => {
                    let (bindings, ty): (Bindings, Type) =
                        (self.use_at(path, def), self.declared(def));
                    self.substituted(&ty, &bindings)
                }
                Class::Generic => self.table.opaque(Vec::new()),
                _ if self.names.is_type(def) => self.written(path),
                _ => self.table.opaque(Vec::new()),
            },
            (None, Some(object)) => {
                let ty: Type = self.expression(object, &Want::Any);
                let select: Select<'a> = Box::new(move |this, ty| this.field(path, ty, name));
                self.member(path, &ty, select, |this, _, ty| this.table.opaque(vec![ty]))
            }
            (None, None) => self.table.opaque(Vec::new()),
        }
    }

    /// If `path` is a variant: that, and its enum.
    fn variant(&mut self, path: Id, want: &Want) -> Option<(Def, Type)> {
        let (names, (object, name)) = (self.names, self.split(path));
        if let Some(object) = object.filter(|&object| self.names_type(object)) {
            let ty: Type = self
                .types
                .of(object)
                .cloned()
                .unwrap_or_else(|| self.written(object));
            let def: Def = names.member(ty.def()?, Class::Variant, name)?;
            self.types.uses.insert(
                path,
                Use {
                    def,
                    args: ty.args.clone(),
                },
            );
            return Some((def, ty));
        }
        let first: Def = names
            .of(path)
            .filter(|&def| names[def].class == Class::Variant)?;
        let name: &'a str = &names[first].name;
        // A lone name may be a variant of several enums, or a constant of the module's.
        let meaning = move |ty: &Type| match ty.def() {
            Some(def) if names[def].class == Class::Type(Sort::Enum) => {
                names.member(def, Class::Variant, name)
            }
            _ => names.module(name),
        };
        let wanted = want
            .like()
            .map(|ty| self.branches(ty))
            .into_iter()
            .flatten();
        let wanted: Option<Def> = wanted
            .filter(|ty| self.types.class(ty) == Some(Class::Type(Sort::Enum)))
            .find_map(|ty| meaning(&ty));
        let all: &[Def] = &names.variants[name];
        let own: Option<Def> = all
            .iter()
            .copied()
            .find(|&def| matches!(names[def].home, Home::Package(_)) && self.is_near(def, path));
        let is_argument: bool = matches!(
            self.tree[self.tree[path].parent].kind,
            Kind::Argument { .. }
        );
        let module: Option<Def> = names.module(name).filter(|_| is_argument || own.is_none());
        let def: Def = wanted.or(module).or(own).unwrap_or(first);
        let ty: Type = match names[def].owner {
            Some(owner) => Type::named(
                owner,
                names[owner]
                    .generics
                    .iter()
                    .map(|_| self.table.fresh())
                    .collect(),
            ),
            None => self.declared(def),
        };
        self.types.uses.insert(
            path,
            Use {
                def,
                args: ty.args.clone(),
            },
        );
        let is_applied: bool = matches!(
            self.tree[self.tree[path].parent].kind,
            Kind::Call { .. } | Kind::Struct { .. }
        );
        if wanted.is_some() || is_applied || (all.len() == 1 && module.is_none()) {
            return Some((def, ty));
        }
        let open: Type = self.table.fresh();
        self.presumed.push((open.clone(), ty));
        self.when(&open, move |this, ty| {
            let used: Option<Use> = meaning(&ty).map(|def| Use { def, args: ty.args });
            this.types.uses.extend(used.map(|used| (path, used)));
        });
        Some((def, open))
    }

    /// Whether `def` is declared in the package that `node` is in.
    fn is_near(&self, def: Def, node: Id) -> bool {
        self.names[def].home == self.names.home_of(self.tree, node)
    }

    /// Lets the type that is wanted decide what a call or a literal leaves open, ahead of its parts.
    fn expect(&mut self, ty: &Type, want: &Want) {
        let head: Head = self.known(ty).head;
        let wanted = want
            .like()
            .map(|wanted| self.branches(wanted))
            .into_iter()
            .flatten();
        if let Some(wanted) = { wanted }.find(|wanted| wanted.head == head) {
            self.table.unify(ty, &wanted);
        }
    }

    pub(super) fn literal(&mut self, path: Id, fields: &[Id], want: &Want) -> Type {
        let (owner, ty): (Option<Def>, Type) = match self.variant(path, want) {
            Some((def, ty)) => (Some(def), ty),
            None => {
                let ty: Type = self.written(path);
                (ty.def(), ty)
            }
        };
        self.fill(owner, &ty, fields, want);
        ty
    }

    /// The field of `owner` that an argument or a part of a pattern is for.
    pub(super) fn field_for(&self, owner: Def, node: Id, at: usize) -> Option<Def> {
        match self.tree.label(node) {
            Some(label) => self.names.member(owner, Class::Field, label),
            None => self.names.members(owner, Class::Field).nth(at),
        }
    }

    fn fill(&mut self, owner: Option<Def>, ty: &Type, values: &[Id], want: &Want) {
        self.expect(ty, want);
        for (at, &value) in values.iter().enumerate() {
            let field: Option<Def> = owner.and_then(|owner| self.field_for(owner, value, at));
            let wanted: Type = match field {
                Some(def) => self.field_type(ty, def),
                None => self.table.opaque(Vec::new()),
            };
            self.types.uses.extend(field.map(|def| {
                (
                    value,
                    Use {
                        def,
                        args: Vec::new(),
                    },
                )
            }));
            self.check(value, &wanted);
        }
    }

    pub(super) fn call(&mut self, callee: Id, arguments: &'a [Id], want: &Want) -> Type {
        let (names, (object, name)) = (self.names, self.split(callee));
        if self.names_type(callee) || names.class_of(callee) == Some(Class::Variant) {
            return self.literal(callee, arguments, want);
        }
        match (names.of(callee), object) {
            (Some(def), _) if names[def].class == Class::Function => {
                self.invoke(callee, def, None, want)
            }
            (None, Some(object)) if self.names_type(object) => {
                if let Some((def, ty)) = self.variant(callee, want) {
                    self.fill(Some(def), &ty, arguments, want);
                    return ty;
                }
                let ty: Type = self
                    .types
                    .of(object)
                    .cloned()
                    .unwrap_or(Type::unknown(false));
                match self.method(&ty, name) {
                    Some((def, ty)) => self.invoke(callee, def, Some((ty, false)), want),
                    None => self.foreign(callee, ty),
                }
            }
            (None, Some(object)) if names.class_of(object) != Some(Class::Foreign) => {
                let (receiver, want): (Type, Want) =
                    (self.expression(object, &Want::Any), want.clone());
                let select: Select<'a> = Box::new(move |this, ty| match this.method(ty, name) {
                    Some((def, ty)) => Some(this.invoke(callee, def, Some((ty, true)), &want)),
                    None => this
                        .field(callee, ty, name)
                        .map(|function| this.apply(callee, &function)),
                });
                self.member(callee, &receiver, select, Self::foreign)
            }
            (None, _) if matches!(self.tree[callee].kind, Kind::Path { .. }) => {
                self.foreign(callee, Type::void())
            }
            (Some(def), _) if names[def].class == Class::Foreign => {
                self.foreign(callee, Type::void())
            }
            _ => {
                let function: Type = self.expression(callee, &Want::Any);
                self.apply(callee, &function)
            }
        }
    }

    fn arguments_of(&self, callee: Id) -> &'a [Id] {
        self.tree
            .call_of(callee)
            .map_or(&[], |(_, arguments)| arguments)
    }

    /// A call of a closure.
    fn apply(&mut self, callee: Id, function: &Type) -> Type {
        self.derive(function, move |this, function| {
            match function.args.split_last() {
                Some((inner, [])) if this.table.role(&function) == Some(Role::Owned) => {
                    this.apply(callee, inner)
                }
                Some((result, parameters)) if function.is(Form::Function) => {
                    for (at, &argument) in this.arguments_of(callee).iter().enumerate() {
                        this.check(argument, parameters.get(at).unwrap_or(&Head::Never.into()));
                    }
                    result.clone()
                }
                _ => this.foreign(callee, function),
            }
        })
    }

    /// A call of what only Rask knows.
    fn foreign(&mut self, callee: Id, receiver: Type) -> Type {
        let mut inputs: Vec<Type> = vec![receiver];
        if let Kind::Path { types, .. } = &self.tree[callee].kind {
            inputs.extend(types.iter().map(|&ty| self.written(ty)));
        }
        for &argument in self.arguments_of(callee) {
            let ty: Type = self.expression(argument, &Want::Any);
            if let Kind::Closure { parameters, .. } = &self.tree[self.tree.bare(argument)].kind {
                for &slot in parameters {
                    let (parameter, given): (Type, Type) =
                        (self.variable(slot), self.table.opaque(inputs.clone()));
                    self.table.unify(&parameter, &given);
                }
            }
            inputs.push(ty);
        }
        self.table.opaque(inputs)
    }

    /// A call of a declared function. A method has its type, and whether a value of that is given.
    fn invoke(&mut self, callee: Id, def: Def, owner: Option<(Type, bool)>, want: &Want) -> Type {
        let (tree, names) = (self.tree, self.names);
        let bindings: Bindings = self.use_at(callee, def);
        if let (Some(declared), Some((given, _))) = (names[def].owner, &owner) {
            let own: Type = self.types.own_type(declared).with(&bindings);
            self.table.unify(&own, given);
        }
        let signature: Type = self.declared(def);
        let (Some(Kind::Function(function)), Some((result, parameters))) = (
            names[def].node.map(|node| &tree[node].kind),
            signature.args.split_last(),
        ) else {
            return self.foreign(callee, Type::void());
        };
        let result: Type = self.substituted(result, &bindings);
        self.expect(&result, want);
        let (role, payload): (Option<Role>, Option<&Type>) =
            (names[def].role, bindings.first().map(|(_, ty)| ty));
        let skipped: usize = usize::from(matches!(owner, Some((_, true))));
        for (at, &argument) in self.arguments_of(callee).iter().enumerate() {
            let is_named = |label: &str, slot: &Id| {
                names.of(*slot).is_some_and(|def| names[def].name == label)
            };
            let labelled = tree.label(argument).and_then(|label| {
                function
                    .parameters
                    .iter()
                    .position(|slot| is_named(label, slot))
            });
            let place: usize = labelled.unwrap_or(at + skipped);
            let parameter: Option<Def> = function
                .parameters
                .get(place)
                .and_then(|&slot| names.of(slot));
            match (parameter, role, payload) {
                (None, ..) => _ = self.expression(argument, &Want::Any),
                (Some(parameter), ..) if self.is_unannotated(parameter) => {
                    let given: Type = self.expression(argument, &Want::Any);
                    self.arguments.push((parameter, given));
                }
                (_, Some(Role::Operation(Operation::New)), Some(payload)) => {
                    self.first_value(argument, payload.clone())
                }
                // The module has fences too, which take a variable with one of its own orderings.
                (_, Some(Role::Operation(_)), None)
                    if names.usage.module && names.role_of(tree.bare(argument)).is_none() =>
                {
                    self.expression(argument, &Want::Any);
                }
                _ => {
                    let wanted: Type = self.substituted(&parameters[place], &bindings);
                    self.check(argument, &wanted);
                }
            }
        }
        if let Some(at) = payload
            .and_then(|ty| self.table.variable(ty))
            .filter(|_| self.types.ours(&result).is_some())
        {
            self.table.variables[at].is_payload = true;
        }
        match (role, payload) {
            (Some(Role::Diverges), _) => Head::Never.into(),
            (Some(Role::Operation(Operation::None)), Some(payload)) => {
                let target: Type = self.table.fresh();
                self.table
                    .unify(payload, &self.library("Handle", vec![target]).optional());
                result
            }
            // An optional handle that was stored comes back as a plain one.
            (
                Some(Role::Operation(Operation::CompareExchange | Operation::CompareExchangeWeak)),
                Some(payload),
            ) => {
                let stored: Type = self.derive(payload, |_, ty| {
                    if ty.is(Form::Optional) {
                        ty.args[0].clone()
                    } else {
                        ty
                    }
                });
                Type::form(Form::Result, vec![stored, result.args[1].clone()])
            }
            _ => result,
        }
    }

    fn is_unannotated(&self, parameter: Def) -> bool {
        let slot: Option<&Kind> = self.names[parameter].node.map(|slot| &self.tree[slot].kind);
        matches!(slot, Some(Kind::Slot { ty: None, .. })) && self.names[parameter].name != "self"
    }

    /// The argument of `Atomic.new`. An atomic holds a handle as an optional one.
    fn first_value(&mut self, argument: Id, payload: Type) {
        let given: Type = self.expression(argument, &Want::Like(payload.clone()));
        if self.table.role(&given) == Some(Role::Handle) {
            self.table.unify(&payload, &given.clone().optional());
        }
        self.flow(&given, &payload);
    }
}
