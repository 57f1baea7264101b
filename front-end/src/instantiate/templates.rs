//! Which generic items must be copied.
//!
//! Rask can't choose code by a payload, so an item is a template if it gives a parameter of its own to
//! one of our types, or to another template.

use std::collections::{HashMap, HashSet};

use crate::infer::{Type, Types};
use crate::resolve::{Class, Def, Home, Role};
use crate::syntax::{Form, Id, Kind, Operator, Sort};

pub struct Survey {
    /// The items that give a parameter straight to one of our types.
    roots: Vec<Def>,
    /// For each generic item, those that must be templates if it is.
    followers: HashMap<Def, Vec<Def>>,
    /// The generic functions that copy, compare or cast a value of a parameter, or follow a pointer to one.
    /// Given one of our types, they
    /// are copied, so that the checks see what they do to it.
    pub handlers: HashSet<Def>,
    /// Those that call a method of a parameter. Given a copied type, they are copied, so that its method is.
    pub dispatchers: HashSet<Def>,
    /// The generic functions that each gives its parameters to.
    pub callees: HashMap<Def, Vec<Def>>,
    /// The methods that are called on a value of unknown type, and whether that could hold one of ours.
    pub loose: HashSet<(String, bool)>,
}

impl Survey {
    pub fn new(types: &Types<'_>) -> Self {
        let (tree, names) = (types.tree, types.names);
        let (roots, followers, handlers, dispatchers, callees, loose) = Default::default();
        let mut survey = Self {
            roots,
            followers,
            handlers,
            dispatchers,
            callees,
            loose,
        };
        for def in names.all().filter(|&def| can_be_copied(types, def)) {
            names[def]
                .node
                .into_iter()
                .for_each(|node| survey.item(types, def, node));
        }
        for node in names.items.iter().flat_map(|&(_, item)| tree.within(item)) {
            if let Some((name, ty)) =
                dispatch(types, node).filter(|(_, ty)| ty.is_unknown() || ty.is(Form::Any))
            {
                let is_risky: bool =
                    ty.is(Form::Any) || types.leads_to_ours(ty) || types.has_parameter(ty);
                survey
                    .loose
                    .extend([(name.to_owned(), false), (name.to_owned(), is_risky)]);
            }
        }
        let mut callers: HashMap<Def, Vec<Def>> = HashMap::new();
        for (&caller, callees) in &survey.callees {
            callees
                .iter()
                .for_each(|&callee| callers.entry(callee).or_default().push(caller));
        }
        survey.handlers = closure(survey.handlers.iter().copied(), &callers);
        survey.dispatchers = closure(survey.dispatchers.iter().copied(), &callers);
        survey
    }

    fn item(&mut self, types: &Types<'_>, def: Def, node: Id) {
        let (tree, names) = (types.tree, types.names);
        if let Some(owner) = names[def]
            .owner
            .filter(|&owner| !names[owner].generics.is_empty())
        {
            self.followers.entry(owner).or_default().push(def);
            let ty: Option<Def> = types
                .own_type(owner)
                .def()
                .filter(|&ty| can_be_copied(types, ty));
            self.followers.entry(def).or_default().extend(ty);
        }
        // A trait's generic method and those that implement it are templates together.
        let traits = names[def]
            .owner
            .iter()
            .filter(|&&owner| names[owner].class == Class::Extend)
            .flat_map(|&owner| &names[owner].bounds);
        let declared =
            traits.filter_map(|&owner| names.member(owner, Class::Function, &names[def].name));
        for other in declared.filter(|&other| can_be_copied(types, other)) {
            self.followers.entry(def).or_default().push(other);
            self.followers.entry(other).or_default().push(def);
        }
        let parts = tree[node]
            .children
            .iter()
            .filter(|&&part| !tree.is_item(part));
        for inner in parts.flat_map(|&part| tree.within(part)) {
            let args: &[Type] = types.use_of(inner).map_or(&[], |used| &used.args);
            for part in types
                .of(inner)
                .into_iter()
                .chain(args)
                .flat_map(Type::parts)
            {
                match (part.def(), types.role(part)) {
                    _ if !types.has_parameter(part) => {}
                    (_, Some(Role::Ours(_) | Role::Failure)) => self.roots.push(def),
                    (Some(used), _) => self.followers.entry(used).or_default().push(def),
                    _ => {}
                }
            }
            if let Some(used) = types
                .use_of(inner)
                .filter(|_| args.iter().any(|arg| types.has_parameter(arg)))
            {
                self.followers.entry(used.def).or_default().push(def);
                self.callees.entry(def).or_default().push(used.def);
                self.roots
                    .extend((names[used.def].role == Some(Role::Stages)).then_some(def));
                if is_handler(names[used.def].role) {
                    self.handlers.insert(def);
                }
            }
            if let Some((name, ty)) =
                dispatch(types, inner).filter(|(_, ty)| types.has_parameter(ty))
            {
                self.dispatchers
                    .extend((types.class(ty) == Some(Class::Generic)).then_some(def));
                self.handlers.extend((name == "clone").then_some(def));
            }
            if let Kind::Binary(Operator::Equal | Operator::Unequal | Operator::Order, value, _)
            | Kind::Repeat { value, .. }
            | Kind::Cast { value, .. }
            | Kind::Unary(Operator::Dereference, value) = tree[inner].kind
                && types.of(value).is_some_and(|ty| types.has_parameter(ty))
            {
                self.handlers.insert(def);
            }
        }
    }

    pub fn templates(&self, forced: &HashSet<Def>) -> HashSet<Def> {
        closure(self.roots.iter().chain(forced).copied(), &self.followers)
    }
}

/// If a node calls a method that only the type of a value chooses: the method's name, and that type.
pub fn dispatch<'t>(types: &'t Types<'_>, node: Id) -> Option<(&'t str, &'t Type)> {
    let (tree, names) = (types.tree, types.names);
    let (name, value): (&str, Id) = match tree[node].kind {
        Kind::Binary(Operator::Arithmetic(name) | Operator::Shift(name), value, _) => (name, value),
        Kind::Unary(Operator::Negate, value) => (
            if tree.text(node).starts_with('-') {
                "neg"
            } else {
                "bit_not"
            },
            value,
        ),
        Kind::Path {
            object: Some(object),
            name,
            ..
        } if tree.call_of(node).is_some() => (tree.text(name), object),
        _ => return None,
    };
    let owner: Option<Def> = types.use_of(node).and_then(|used| names[used.def].owner);
    Some((name, types.of(value)?))
        .filter(|_| owner.is_none_or(|owner| names[owner].class == Class::Type(Sort::Trait)))
}

fn is_handler(role: Option<Role>) -> bool {
    matches!(
        role,
        Some(
            Role::Clones
                | Role::Compares
                | Role::Searches
                | Role::Encodes
                | Role::Names
                | Role::Reads
                | Role::Writes
                | Role::Steps
                | Role::Exposes
        )
    )
}

/// Whether it is a generic item of the program's. A trait's `Self` does not count: that is Rask's to fill.
pub fn can_be_copied(types: &Types<'_>, def: Def) -> bool {
    let names = types.names;
    let is_trait = |def: Def| names[def].class == Class::Type(Sort::Trait);
    let is_generic: bool =
        names[def].generics.len() > usize::from(names[def].owner.is_some_and(is_trait));
    matches!(names[def].home, Home::Package(_)) && is_generic && !is_trait(def)
}

/// `first`, and all that `edges` lead to from there.
pub fn closure(first: impl Iterator<Item = Def>, edges: &HashMap<Def, Vec<Def>>) -> HashSet<Def> {
    let (mut pending, mut found): (Vec<Def>, HashSet<Def>) = (first.collect(), HashSet::new());
    while let Some(def) = pending.pop() {
        if found.insert(def) {
            pending.extend(edges.get(&def).into_iter().flatten());
        }
    }
    found
}
