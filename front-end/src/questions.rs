//! The one batch of questions to Rask, and its answers.
//!
//! Rask gives a type only in an error. So each expression in question is the receiver of a call that
//! must fail, and the message is read back as a type.

use std::collections::{HashMap, HashSet};

use rask_compiler_hooks::report::Message;

use crate::infer::{Answers, Type};
use crate::instantiate::Plan;
use crate::lower::PROBE;
use crate::problem::Finding;
use crate::resolve::{Class, Home, Names};
use crate::syntax::{Id, Kind, Mark, Tree, parse};

/// The expressions of unknown type in each item that has an open finding.
pub fn about(plan: &Plan<'_>, findings: &[Finding]) -> HashSet<Id> {
    let (types, tree, names) = (plan.types, plan.types.tree, plan.types.names);
    let open = findings.iter().filter(|finding| finding.is_open);
    let mut spans: Vec<_> = open
        .flat_map(|finding| {
            finding
                .cause
                .iter()
                .map(|cause| cause.0)
                .chain([finding.span])
        })
        .collect();
    spans.sort();
    let is_concerned = |item: &Id| {
        let whole = tree[*item].span;
        let next = spans
            .get(spans.partition_point(|span| (span.file, span.start) < (whole.file, whole.start)));
        next.is_some_and(|span| span.file == whole.file && span.start < whole.end)
    };
    let can_be_asked = |&node: &Id| {
        let parent: Id = tree[node].parent;
        let is_value: bool = match tree[node].kind {
            Kind::Call { .. } => true,
            Kind::Path { .. } => {
                types.receiver(node).is_some()
                    || matches!(names.class_of(node), Some(Class::Local | Class::Parameter))
            }
            _ => false,
        };
        let is_place = |outer: Id| match tree[outer].kind {
            Kind::Assign { target, .. } => tree.contains(target, node),
            Kind::Argument { .. } if outer == parent => {
                tree.has(outer, Mark::Mutate) || tree.has(outer, Mark::Shorthand)
            }
            ref kind => matches!(kind, Kind::Text | Kind::Pattern { .. }),
        };
        is_value
            && types
                .of(node)
                .is_some_and(|ty| ty.has_unknown() && !plan.is_replaced(ty))
            && tree.call_of(node).is_none()
            && !tree.around(node).any(is_place)
    };
    names
        .items
        .iter()
        .map(|&(_, item)| item)
        .filter(is_concerned)
        .flat_map(|item| tree.within(item))
        .filter(can_be_asked)
        .collect()
}

/// The type that each name stands for in Rask's messages.
pub fn vocabulary(plan: &Plan<'_>) -> HashMap<String, Type> {
    let names = plan.types.names;
    let mut declared: Vec<_> = names
        .all()
        .filter(|&def| matches!(names[def].class, Class::Type(_) | Class::Newtype))
        .collect();
    declared.sort_by_key(|&def| names[def].home != Home::Library);
    let declared = declared
        .into_iter()
        .map(|def| (plan.name(def).to_owned(), Type::named(def, Vec::new())));
    let copies = plan
        .copies()
        .filter(|(used, _)| names.is_type(used.def))
        .map(|(used, name)| (name.clone(), Type::named(used.def, used.args.clone())));
    declared
        .chain(copies)
        .chain(plan.replaced().map(|ty| (plan.plain(ty), ty.clone())))
        .collect()
}

/// The number of the node that a message answers for, and the text of a tuple that has its type first.
pub fn answer(message: &Message) -> Option<(usize, &str)> {
    let [_, method, _, ty, ..] = message.message.split('`').collect::<Vec<&str>>()[..] else {
        return None;
    };
    Some((method.strip_prefix(PROBE)?.parse().ok()?, ty))
}

/// An expression in generic code is asked about once in each copy. Unless all agree, it has no answer.
pub fn answers(
    messages: &[Message],
    questions: &HashSet<Id>,
    vocabulary: &HashMap<String, Type>,
    names: &mut Names,
) -> Answers {
    let mut texts: HashMap<usize, Option<&str>> = HashMap::new();
    for (number, text) in messages.iter().filter_map(answer) {
        texts
            .entry(number)
            .and_modify(|first| *first = first.filter(|&first| first == text))
            .or_insert(Some(text));
    }
    let mut asked: Vec<Id> = questions.iter().copied().collect();
    asked.sort();
    let read = |node: Id| {
        let mut tree = Tree::default();
        parse(
            &mut tree,
            &format!("type Answer = {}", (*texts.get(&node.index())?)?),
        )
        .errors
        .is_empty()
        .then_some(())?;
        let Kind::Alias { target, .. } = tree[*tree[tree.files[0]].children.first()?].kind else {
            return None;
        };
        Some((
            node,
            ty(&tree, *tree[target].children.first()?, vocabulary, names),
        ))
    };
    asked.into_iter().filter_map(read).collect()
}

fn ty(tree: &Tree, node: Id, vocabulary: &HashMap<String, Type>, names: &mut Names) -> Type {
    let mut all = |nodes: &[Id]| {
        nodes
            .iter()
            .map(|&part| ty(tree, part, vocabulary, names))
            .collect::<Vec<Type>>()
    };
    match &tree[node].kind {
        &Kind::Group(inner) => ty(tree, inner, vocabulary, names),
        &Kind::Type(form) => Type::form(form, all(&tree[node].children)),
        Kind::Path { name, types, .. } => {
            let (args, name): (Vec<Type>, &str) = (all(types), tree.text(*name));
            let mut known: Type = match vocabulary.get(name) {
                Some(known) => known.clone(),
                // A hole, a type parameter, or the mark of an error.
                None if name.len() == 1 || !name.starts_with(char::is_uppercase) => {
                    return Type::unknown(false);
                }
                None => Type::named(names.foreign(name), Vec::new()),
            };
            let count: usize = known.def().map_or(0, |def| names[def].generics.len());
            known.args.extend(args);
            known
                .args
                .resize(count.max(known.args.len()), Type::unknown(false));
            known
        }
        _ => Type::unknown(false),
    }
}
