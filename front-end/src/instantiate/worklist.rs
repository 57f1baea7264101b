//! Goes through each piece, and adds the instances and the copies that it needs.

use std::collections::HashSet;

use super::globals;
use super::naming::camel_case;
use super::payload;
use super::plan::{Instance, Piece, Plan};
use super::templates::{Survey, can_be_copied, closure, dispatch};
use crate::infer::{Type, Use};
use crate::problem::{Finding, Problem};
use crate::resolve::{Class, Def, Family, Home, Role};
use crate::syntax::{Form, Id, Kind, MAX_TYPE_DEPTH};

/// How many copies a program may need.
const MAX_COPIES: usize = 1 << 15;

/// The methods that Rask's library may call, for a loop, a format or a key.
const IMPLIED: [&str; 9] = [
    "clone",
    "compare",
    "debug_string",
    "eq",
    "hash",
    "iter",
    "message",
    "next",
    "to_string",
];

pub struct Worklist<'s, 'a> {
    plan: Plan<'a>,
    survey: &'s Survey,
    /// The generic items that turn out to need copying too, and those that turn out to be essential.
    forced: [Vec<Def>; 2],
    /// The types that are unknown or refused, and have been reported in this piece.
    reported: HashSet<Type>,
    is_endless: bool,
}

impl<'s, 'a> Worklist<'s, 'a> {
    pub fn run(mut plan: Plan<'a>, survey: &'s Survey) -> (Plan<'a>, [Vec<Def>; 2]) {
        let (tree, names) = (plan.types.tree, plan.types.names);
        for &(home, node) in &names.items {
            // Rask runs only the root's tests.
            let is_dropped: bool =
                home != Home::Package(0) && matches!(tree[node].kind, Kind::Test(_));
            if matches!(home, Home::Package(_)) && !is_dropped && !plan.is_left_out(node, false) {
                plan.pieces.push(Piece {
                    node,
                    copy: None,
                    bindings: Vec::new(),
                    cause: None,
                });
            }
        }
        let mut this = Self {
            plan,
            survey,
            forced: Default::default(),
            reported: HashSet::new(),
            is_endless: false,
        };
        let mut next: usize = 0;
        while let Some(piece) = this.plan.pieces.get(next).cloned() {
            this.piece(&piece);
            next += 1;
        }
        globals::keep(&mut this.plan);
        let kept: Vec<Type> = this.plan.kept.iter().map(|kept| kept.ty.clone()).collect();
        kept.iter().for_each(|ty| this.force_within(ty));
        (this.plan, this.forced)
    }

    fn piece(&mut self, piece: &Piece) {
        let (types, names) = (self.plan.types, self.plan.types.names);
        self.reported.clear();
        for node in self.plan.nodes(piece).collect::<Vec<Id>>() {
            // A field is reached through a pointer by its offset, which a generic struct lacks.
            let ty: Option<Type> = self.plan.type_in(piece, node);
            if let Some(pointer) = ty.filter(|ty| ty.is(Form::Pointer))
                && types.ours_within(&pointer.args[0], |_| true).is_some()
            {
                self.force_within(&pointer.args[0]);
            }
            if let Some((name, ty)) = dispatch(types, node) {
                self.methods(piece, node, &ty.with(&piece.bindings), |def| {
                    names[def].name == name
                });
            }
            match (
                self.plan.use_in(piece, node),
                self.plan.type_in(piece, node),
            ) {
                (Some(used), _) => self.used(piece, node, used),
                (_, Some(ty)) if types.spells_type(node) => {
                    self.ty(piece, node, &ty);
                    let is_built_in: bool =
                        matches!(names.role_of(node), Some(Role::BuiltIn | Role::Narrow));
                    if let Some(&at) = self
                        .plan
                        .by_type
                        .get(&ty)
                        .filter(|_| !is_built_in && !types.is_own_name(node))
                    {
                        self.plan.instances[at].is_built_in = false;
                    }
                }
                _ => {}
            }
        }
    }

    fn used(&mut self, piece: &Piece, node: Id, used: Use) {
        let (types, names) = (self.plan.types, self.plan.types.names);
        match (names[used.def].class, names[used.def].owner) {
            (Class::Variant, Some(owner)) => {
                // Rask loses the types of the variables in a generic enum's pattern.
                if can_be_copied(types, owner)
                    && !self.plan.templates.contains(&owner)
                    && (piece.copy.is_some()
                        || used.args.iter().any(|arg| types.leads_to_ours(arg)))
                {
                    self.forced[0].push(owner);
                }
                self.ty(piece, node, &Type::named(owner, used.args));
            }
            _ if names[used.def].role == Some(Role::Stages) => {
                used.args.iter().for_each(|arg| self.force_within(arg))
            }
            _ if self.plan.is_copied(used.def, &used.args) => self.copy(piece, node, used),
            _ if self.plan.templates.contains(&used.def) => {}
            _ => {
                let (plan, parts) = (&self.plan, || {
                    used.args.iter().flat_map(Type::parts).filter_map(Type::def)
                });
                let is_copied: bool = parts().any(|def| plan.templates.contains(&def));
                let is_changed = || {
                    is_copied
                        || parts().any(|def| plan.naming.changed.contains_key(&def))
                        || used.args.iter().any(|arg| types.leads_to_ours(arg))
                };
                for (all, is_given) in [
                    (&self.survey.handlers, is_changed()),
                    (&self.survey.dispatchers, is_copied),
                ] {
                    if is_given && all.contains(&used.def) {
                        self.forced[0].extend(
                            closure([used.def].into_iter(), &self.survey.callees).intersection(all),
                        );
                    }
                }
            }
        }
    }

    /// Rask gives one word to a field whose type is generic, so each such type in `ty` must be copied.
    fn force_within(&mut self, ty: &Type) {
        let types = self.plan.types;
        for part in types
            .held(ty)
            .filter(|part| !self.plan.is_replaced(part) && !types.has_parameter(part))
        {
            let Some(def) = part.def().filter(|&def| can_be_copied(types, def)) else {
                continue;
            };
            // If it is a template already, only a tuple among its arguments has kept it generic.
            self.forced[usize::from(self.plan.templates.contains(&def))].push(def);
        }
    }

    fn ty(&mut self, piece: &Piece, node: Id, ty: &Type) {
        let (types, names) = (self.plan.types, self.plan.types.names);
        match (
            ty.def().filter(|_| self.plan.is_replaced(ty)),
            types.role(ty),
            names.library("Atomic"),
        ) {
            (None, ..) => ty.args.iter().for_each(|arg| self.ty(piece, node, arg)),
            _ if self.plan.by_type.contains_key(ty) => {}
            (_, Some(Role::Failure), Some(atomic)) => {
                self.ty(piece, node, &Type::named(atomic, ty.args.clone()))
            }
            (_, Some(Role::Ours(family)), _) => self.instance(piece, node, ty, family),
            (Some(def), ..) => self.copy(
                piece,
                node,
                Use {
                    def,
                    args: ty.args.clone(),
                },
            ),
        }
    }

    /// Whether a type or a function can be made for these arguments. If not, says why.
    fn admit(&mut self, piece: &Piece, node: Id, whole: &Type) -> bool {
        fn depth(ty: &Type) -> usize {
            1 + ty.args.iter().map(depth).max().unwrap_or(0)
        }
        let types = self.plan.types;
        let is_endless: bool = whole.is_too_large()
            || depth(whole) > MAX_TYPE_DEPTH
            || self.plan.copies.len() > MAX_COPIES;
        let finding: Finding = if is_endless || self.is_endless {
            if std::mem::replace(&mut self.is_endless, true) {
                return false;
            }
            let name: String = types.show(&whole.head.into());
            let problem: Problem = Problem::new(format!("`{name}` needs copies without end"))
                .label("its arguments keep growing")
                .why(
                    "Generic code that holds an atomic is compiled once for each set of arguments.",
                )
                .fix("let it call or hold itself only with the arguments that it was given");
            Finding {
                cause: None,
                ..self.plan.finding(piece, node, problem)
            }
        } else if whole.has_unknown() {
            self.plan
                .finding(piece, node, payload::untold(types, whole))
                .open()
        } else if types.has_parameter(whole) {
            let problem: Problem = Problem::new(format!(
                "`{}` depends on a trait's `Self`",
                types.show(whole)
            ))
            .label("its size is not known here")
            .why("The payload chooses the code, and Rask chooses `Self` after that is done.")
            .fix(
                "move this into a generic function, or into the `extend` that implements the trait",
            );
            self.plan.finding(piece, node, problem)
        } else {
            whole.args.iter().for_each(|arg| self.ty(piece, node, arg));
            return true;
        };
        if self.reported.insert(whole.clone()) {
            self.plan.findings.push(finding);
        }
        false
    }

    fn title(&self, args: &[Type]) -> String {
        let all: Vec<String> = args.iter().map(|arg| self.plan.plain(arg)).collect();
        camel_case(&all.join(" ").replace('*', "ptr "))
    }

    fn instance(&mut self, piece: &Piece, node: Id, ty: &Type, family: Family) {
        if !self.admit(piece, node, ty) {
            return;
        }
        let (types, payload, at): (_, Type, usize) = (
            self.plan.types,
            ty.args[0].clone(),
            self.plan.instances.len(),
        );
        self.force_within(&payload);
        let judged = payload::judge(types, self.plan.target, family, &payload);
        let atomic = judged.unwrap_or_else(|problem| {
            self.plan
                .findings
                .push(self.plan.finding(piece, node, problem));
            None
        });
        let (title, mut failure): (String, String) = (self.title(&ty.args), String::new());
        if let Some(error) = types
            .names
            .library("CasFailed")
            .filter(|_| family == Family::Atomic)
        {
            failure = self.plan.naming.unique(format!("CasFailedOf{title}"));
            self.plan
                .by_type
                .insert(Type::named(error, ty.args.clone()), at);
        }
        let name: String = self.plan.naming.unique(format!("{family:?}Of{title}"));
        self.plan.by_type.insert(ty.clone(), at);
        self.plan.instances.push(Instance {
            ty: ty.clone(),
            family,
            payload,
            name,
            failure,
            atomic,
            is_built_in: family == Family::Atomic,
        });
        self.implied(piece, node, ty);
    }

    fn copy(&mut self, piece: &Piece, node: Id, used: Use) {
        let (types, names) = (self.plan.types, self.plan.types.names);
        let (declaration, whole) = (&names[used.def], Type::named(used.def, used.args.clone()));
        if self.plan.copies.contains_key(&used) || !self.admit(piece, node, &whole) {
            return;
        }
        let inherited: usize = declaration
            .owner
            .map_or(0, |owner| names[owner].generics.len());
        let title: String = self.title(&used.args[inherited..]);
        let name: String = match declaration.class {
            _ if used.args.len() == inherited || declaration.class == Class::Extend => {
                declaration.name.clone()
            }
            Class::Function => {
                self.plan
                    .naming
                    .unique(format!("{}_of_{}", declaration.name, title.to_lowercase()))
            }
            _ => self
                .plan
                .naming
                .unique(format!("{}Of{title}", declaration.name)),
        };
        self.plan.copies.insert(used.clone(), name);
        let (bindings, cause) = (
            types.bindings(used.def, &used.args),
            piece.cause.or(Some(node)),
        );
        if let Some(owner) = declaration.owner {
            self.ty(piece, node, &types.own_type(owner).with(&bindings));
            // What implements a trait is one block, with all its methods.
            if names[owner].class == Class::Extend
                && !names[owner].bounds.is_empty()
                && inherited > 0
            {
                self.copy(
                    piece,
                    node,
                    Use {
                        def: owner,
                        args: used.args[..inherited].to_vec(),
                    },
                );
            }
        }
        self.plan.pieces.extend(declaration.node.map(|node| Piece {
            node,
            copy: Some(used.clone()),
            bindings,
            cause,
        }));
        match declaration.class {
            Class::Function => {}
            Class::Extend => {
                let methods = declaration
                    .members
                    .iter()
                    .filter(|&&def| names[def].generics.len() == used.args.len());
                methods.for_each(|&def| {
                    self.copy(
                        piece,
                        node,
                        Use {
                            def,
                            args: used.args.clone(),
                        },
                    )
                });
            }
            _ => {
                self.force_within(&whole);
                self.implied(piece, node, &whole);
            }
        }
    }

    /// Copies the methods of `ty` that may be called where we can't see it.
    fn implied(&mut self, piece: &Piece, node: Id, ty: &Type) {
        let (types, names, survey) = (self.plan.types, self.plan.types.names, self.survey);
        let traits = ty
            .def()
            .into_iter()
            .flat_map(|def| types.attached(def))
            .flat_map(|&def| &names[def].bounds);
        let required: Vec<&str> = traits
            .flat_map(|&def| &names[def].members)
            .map(|&def| &*names[def].name)
            .collect();
        self.methods(piece, node, ty, |def| {
            let name: &str = &names[def].name;
            let is_loose: bool = survey
                .loose
                .contains(&(name.to_owned(), types.leads_to_ours(ty)));
            !names[def].bounds.is_empty()
                || IMPLIED.contains(&name)
                || required.contains(&name)
                || is_loose
        });
    }

    /// Copies each method and each `extend` of `ty` that is wanted, and is a template.
    fn methods(&mut self, piece: &Piece, node: Id, ty: &Type, is_wanted: impl Fn(Def) -> bool) {
        let (types, names) = (self.plan.types, self.plan.types.names);
        for &def in ty.def().map_or(&[][..], |def| types.attached(def)) {
            if self.plan.templates.contains(&def)
                && is_wanted(def)
                && let Some(args) =
                    self.arguments(def, &types.own_type(names[def].owner.unwrap_or(def)), ty)
                && self.plan.is_copied(def, &args)
            {
                self.copy(piece, node, Use { def, args });
            }
        }
    }

    /// The arguments of `def` that make `pattern` be `ty`, if there are such and they meet its bounds.
    fn arguments(&self, def: Def, pattern: &Type, ty: &Type) -> Option<Vec<Type>> {
        fn find<'t>(parameter: Def, pattern: &Type, ty: &'t Type) -> Option<&'t Type> {
            let mut pairs = pattern.args.iter().zip(&ty.args);
            if pattern.def() == Some(parameter) {
                Some(ty)
            } else {
                pairs.find_map(|(a, b)| find(parameter, a, b))
            }
        }
        let (types, names) = (self.plan.types, self.plan.types.names);
        // Only a trait of the program's can be judged here: a type has it if it has its methods.
        let meets = |arg: &Type, bound: Def| {
            let is_required = |def: &Def| matches!(names[*def].node.map(|node| &types.tree[node].kind), Some(Kind::Function(function)) if function.body.is_none());
            names
                .members(bound, Class::Function)
                .filter(is_required)
                .all(|def| types.own_method(arg, &names[def].name).is_some())
        };
        let argument = |&parameter: &Def| {
            find(parameter, pattern, ty)
                .filter(|arg| {
                    names[parameter]
                        .bounds
                        .iter()
                        .all(|&bound| meets(arg, bound))
                })
                .cloned()
        };
        let args: Vec<Type> = names[def]
            .generics
            .iter()
            .map(argument)
            .collect::<Option<_>>()?;
        (pattern.with(&types.bindings(def, &args)) == *ty).then_some(args)
    }
}
