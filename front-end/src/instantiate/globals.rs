//! Which statics and constants keep their values in memory of ours.
//!
//! A `static` becomes a `const`, which Rask initialises once, ahead of `main`. But it fills a constant
//! struct with copies of its first word, and in a file with no `main` it makes each constant a local.
//! So such a value goes into a block, and each use reads it from there.

use std::collections::{HashMap, HashSet};

use super::plan::{Kept, Plan};
use crate::infer::{Type, Types};
use crate::problem::{Finding, Problem};
use crate::resolve::{Class, Def, Home};
use crate::syntax::{Form, Id, Kind, Sort};

/// How many statics the runtime has room for in a file with no `main`.
const SCRIPT_STATICS: usize = 1024;

/// A `static` or a `const` of the program's.
#[derive(Clone, Copy)]
pub struct Global {
    pub def: Def,
    pub name: Id,
    pub value: Id,
}

impl Global {
    pub fn at(types: &Types<'_>, node: Id) -> Option<Self> {
        let def: Def = types.names.of(node)?;
        match types.tree[node].kind {
            Kind::Global { name, value, .. }
            | Kind::Let {
                pattern: name,
                value,
                ..
            } => Some(Self { def, name, value }),
            _ => None,
        }
    }

    /// All of them, in the order in which they are initialised.
    pub fn all(types: &Types<'_>) -> Vec<Self> {
        let own = types
            .names
            .items
            .iter()
            .filter(|(home, _)| matches!(home, Home::Package(_)));
        own.filter_map(|&(_, item)| Self::at(types, item)).collect()
    }
}

pub fn keep(plan: &mut Plan<'_>) {
    let (types, tree, names) = (plan.types, plan.types.tree, plan.types.names);
    let globals: Vec<Global> = Global::all(types);
    let payloads: HashSet<Type> = plan
        .instances
        .iter()
        .map(|instance| instance.payload.clone())
        .collect();
    let doubtful: HashSet<Def> = early_uses(types, &globals, true)
        .iter()
        .map(|found| found.needed)
        .collect();
    for Global { def, name, value } in globals.iter().copied() {
        let (is_static, ty): (bool, Type) = (
            names[def].class == Class::Static,
            types.declared(def).cloned().unwrap_or(Type::void()),
        );
        let is_constant: bool = matches!(
            tree[tree.bare(value)].kind,
            Kind::Literal(_) | Kind::Comptime(_)
        );
        let is_local: bool = names.is_script && !is_static && names[def].home == Home::Package(0);
        let must: bool = names.is_script || (doubtful.contains(&def) && !is_constant);
        let is_of_module = |part: Type| {
            part.def()
                .is_some_and(|def| names[def].home == Home::Module)
        };
        let concerns_us = || {
            is_static
                || payloads.contains(&ty)
                || types.ours_within(&ty, |_| true).is_some()
                || types.held(&ty).any(is_of_module)
        };
        let is_corrupted: bool = !is_constant && is_aggregate(types, &ty) && concerns_us();
        let is_doubtful: bool = is_static && ty.is_unknown();
        if is_local || !(must || is_corrupted || is_doubtful) {
            continue;
        }
        if ty.has_unknown() {
            let problem: Problem =
                Problem::new(format!("can't tell the type of `{}`", names[def].name))
                    .why(
                        "Rask corrupts a constant of some types, so those are kept in another way.",
                    )
                    .fix(format!("write it, as in `{}: Type = …`", names[def].name));
            plan.findings.push(
                problem
                    .tolerated(!must && !is_corrupted)
                    .at(tree[name].span)
                    .open(),
            );
            continue;
        }
        let number: Option<usize> = names.is_script.then_some(plan.kept.len());
        if number == Some(SCRIPT_STATICS) {
            let problem: Problem = Problem::new(format!(
                "a file with no `main` can have at most {SCRIPT_STATICS} statics"
            ));
            plan.findings.push(
                problem
                    .why("Rask gives such a file no globals.")
                    .fix("add a `main`")
                    .at(tree[name].span),
            );
        }
        if !is_static {
            let name: String = plan
                .naming
                .unique(format!("rask_atomics_static_{}", names[def].name));
            plan.naming.changed.insert(def, name);
        }
        plan.kept.push(Kept {
            def,
            ty,
            name: plan.name(def).to_owned(),
            number,
        });
    }
    let certain: Vec<EarlyUse> = if names.is_script {
        Vec::new()
    } else {
        early_uses(types, &globals, false)
    };
    plan.findings
        .extend(certain.iter().map(|found| found.finding(types)));
}

/// Whether Rask keeps it as the address of its parts.
fn is_aggregate(types: &Types<'_>, ty: &Type) -> bool {
    match types.class(ty) {
        Some(Class::Type(Sort::Enum)) => types.is_own(ty) && !types.contents(ty).is_empty(),
        Some(Class::Type(_) | Class::Newtype) if types.is_own(ty) => true,
        _ => {
            ty.is_fallible()
                || ty.is(Form::Array)
                || (ty.is(Form::Tuple) && !ty.args.is_empty())
                || matches!(&*types.show(ty), "i128" | "u128")
        }
    }
}

/// A use of a `static` by the value of an earlier one, which would follow a null pointer.
struct EarlyUse {
    node: Id,
    needed: Def,
    user: Def,
}

impl EarlyUse {
    fn finding(&self, types: &Types<'_>) -> Finding {
        let (needed, user): (&str, &str) =
            (&types.names[self.needed].name, &types.names[self.user].name);
        Problem::new(format!("`{needed}` is used before it is initialised"))
            .label(format!("the value of `{user}` needs it here"))
            .why("Statics and constants are initialised in order, and files in order of name.")
            .fix(format!("declare `{needed}` ahead of `{user}`"))
            .at(types.tree[self.node].span)
    }
}

/// The early uses that are direct, or through functions. With `is_wide`, also those through methods and
/// closures, which may never run.
fn early_uses(types: &Types<'_>, globals: &[Global], is_wide: bool) -> Vec<EarlyUse> {
    let (tree, names) = (types.tree, types.names);
    /// A method that is called without a known type goes by its name.
    #[derive(PartialEq, Eq, Hash)]
    enum Key<'k> {
        Declared(Def),
        Named(&'k str),
    }
    let mut users: HashMap<Key<'_>, Vec<(Def, Id)>> = HashMap::new();
    let has_code = |def: &Def| {
        matches!(
            names[*def].class,
            Class::Function | Class::Static | Class::Const | Class::Field
        )
    };
    for def in names
        .all()
        .filter(|&def| matches!(names[def].home, Home::Package(_)))
        .filter(has_code)
    {
        let mut closure: Option<Id> = None;
        for node in names[def]
            .node
            .into_iter()
            .flat_map(|node| tree.within(node).rev())
        {
            closure = closure
                .filter(|&outer| tree.contains(outer, node))
                .or(matches!(tree[node].kind, Kind::Closure { .. }).then_some(node));
            let Kind::Path { name, .. } = tree[node].kind else {
                continue;
            };
            let used: Option<Def> = types.use_of(node).map(|used| used.def).or(names.of(node));
            let key: Key<'_> = match used.map(|def| (def, names[def].owner)) {
                Some((used, None)) if is_wide || closure.is_none() => Key::Declared(used),
                _ if !is_wide => continue,
                Some((used, Some(owner))) if names[owner].class != Class::Type(Sort::Trait) => {
                    Key::Declared(used)
                }
                _ => Key::Named(tree.text(name)),
            };
            // A field's default value is computed wherever its struct is made.
            users.entry(key).or_default().push((
                names[def]
                    .owner
                    .filter(|_| names[def].class == Class::Field)
                    .unwrap_or(def),
                node,
            ));
        }
    }
    // From the last static back, so that each function is followed once, for the latest that it needs.
    let places: HashMap<Def, usize> = globals
        .iter()
        .enumerate()
        .map(|(at, global)| (global.def, at))
        .collect();
    let mut found: Vec<EarlyUse> = Vec::new();
    for (late, needed) in globals.iter().map(|global| global.def).enumerate().rev() {
        let mut pending: Vec<Key<'_>> =
            Vec::from_iter((names[needed].class == Class::Static).then_some(Key::Declared(needed)));
        while let Some(key) = pending.pop() {
            for (user, node) in users.remove(&key).into_iter().flatten() {
                match places.get(&user) {
                    Some(&at) => {
                        found.extend((at <= late).then_some(EarlyUse { node, needed, user }))
                    }
                    None if names.is_type(user) && !is_wide => {}
                    None => pending.extend(
                        [Key::Declared(user)]
                            .into_iter()
                            .chain(names[user].owner.map(|_| Key::Named(&names[user].name))),
                    ),
                }
            }
        }
    }
    found
}
