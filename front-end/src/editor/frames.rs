//! What a debugger needs of a translation: a frame for each function, and the user's name for it.
//!
//! Rask inlines every function that is small or is called once, also in a debug build, and what it
//! records of that is too little for a backtrace. But it inlines none that calls itself. So each
//! function is given a call to itself that never runs, on the line where its body opens.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use rask_compiler_hooks::report::Lines;

use super::format::edited;
use super::mask::tree_of;
use crate::explain::Translation;
use crate::program::File;
use crate::syntax::lexer;
use crate::syntax::{Function, Id, Kind, Mark, Sort, Tree};

const SCALARS: &str = "bool char f32 f64 i8 i16 i32 i64 isize u8 u16 u32 u64 usize";

impl Translation {
    /// The text of `file`, one of [`Self::files`], changed so that Rask inlines neither the user's
    /// functions nor the generated ones that those call. Each line keeps its number.
    ///
    /// It is not certain to build where `file` does.
    pub fn with_frames(&self, file: &File) -> String {
        let (tree, lines): (Tree, Lines<'_>) = (tree_of(&file.text), Lines::new(&file.text));
        let is_users = |offset: usize| {
            self.origin(&file.path, lines.position(offset).line)
                .is_some()
        };
        let tokens = lexer::tokens(&file.text).into_iter();
        let named: HashSet<&str> = tokens
            .filter(|token| is_users(token.start))
            .map(|token| token.text)
            .collect();
        let edit = |(node, function): (Id, &Function)| -> Option<(Range<usize>, String)> {
            let open: usize = tree[function.body?].span.start + 1;
            let statement: String = recursion(&tree, node, function)
                .filter(|_| named.contains(tree.text(function.name)))?;
            Some((open..open, format!(" if false {{ {statement} }};")))
        };
        edited(&file.text, functions(&tree).filter_map(edit).collect())
    }

    /// The user's name for each function of `file` that Rask's symbol does not spell.
    pub fn function_names(&self, file: &File) -> BTreeMap<String, String> {
        let tree: Tree = tree_of(&file.text);
        let names = |(node, function): (Id, &Function)| {
            let parts: Vec<&str> = owner(&tree, node)
                .into_iter()
                .chain([tree.text(function.name)])
                .collect();
            (parts.join("_"), self.restore(&parts.join(".")))
        };
        functions(&tree)
            .map(names)
            .filter(|(symbol, name)| symbol != name)
            .collect()
    }
}

fn functions(tree: &Tree) -> impl Iterator<Item = (Id, &Function)> {
    tree.within(tree.files[0])
        .filter_map(|node| match &tree[node].kind {
            Kind::Function(function) => Some((node, &**function)),
            _ => None,
        })
}

/// The name of the type whose method `function` is.
fn owner(tree: &Tree, function: Id) -> Option<&str> {
    match tree[tree[function].parent].kind {
        Kind::Declaration { name, .. } => Some(tree.text(name)),
        Kind::Extend { target, .. } => tree.text(target).split('<').next(),
        _ => None,
    }
}

/// A statement that calls `function` with its own parameters and leaves it, if Rask can compile one.
fn recursion(tree: &Tree, node: Id, function: &Function) -> Option<String> {
    let (name, parent): (&str, Id) = (tree.text(function.name), tree[node].parent);
    let is_special: bool = tree.has(node, Mark::Comptime)
        || tree.attributes(node).next().is_some()
        || matches!(
            tree[parent].kind,
            Kind::Declaration {
                sort: Sort::Trait,
                ..
            }
        )
        || (name, owner(tree, node)) == ("main", None);
    if is_special || !has_plain_generics(tree, node, function) {
        return None;
    }
    let (mut receiver, mut arguments): (Option<&str>, Vec<String>) =
        (owner(tree, node), Vec::new());
    for &parameter in &function.parameters {
        let Kind::Slot {
            name: Some(own), ..
        } = tree[parameter].kind
        else {
            return None;
        };
        let modes = [(Mark::Mutate, "mutate "), (Mark::Take, "own ")];
        let mode: Option<(Mark, &str)> = modes
            .into_iter()
            .find(|(mark, _)| tree.has(parameter, *mark));
        match tree.text(own) {
            "self" => receiver = Some("self"),
            own if own == "_" || own == name && receiver.is_none() => return None,
            own => arguments.push(format!("{}{own}", mode.map_or("", |(_, word)| word))),
        }
    }
    let dotted: String = receiver
        .map(|receiver| format!("{receiver}."))
        .unwrap_or_default();
    let mut call: String = format!("{dotted}{name}({})", arguments.join(", "));
    if tree.has(node, Mark::Unsafe) || tree.has(node, Mark::Extern) {
        call = format!("unsafe {call}");
    }
    // Rask takes a method to change `self` if it sees a call on that. It does not look in a `match`.
    Some(
        match (gives_value(tree, node, function)?, receiver == Some("self")) {
            (true, true) => {
                format!("return match {call} {{ rask_atomics_result => rask_atomics_result }}")
            }
            (true, false) => format!("return {call}"),
            (false, true) => format!("match {call} {{ _ => {{}} }}; return"),
            (false, false) => format!("{call}; return"),
        },
    )
}

/// Whether `function` gives a value. None if that could come out wrong unless it is inlined: Rask returns
/// the address of a small struct in place of the struct, if that is a parameter or a part of something.
fn gives_value(tree: &Tree, node: Id, function: &Function) -> Option<bool> {
    let is_body =
        |&around: &Id| matches!(tree[around].kind, Kind::Function(_) | Kind::Closure { .. });
    let mut values = tree
        .within(node)
        .filter_map(|inner| match tree[inner].kind {
            Kind::Return(value) if tree.around(inner).find(is_body) == Some(node) => value,
            _ => None,
        });
    match function.result.map(|result| tree.text(result)) {
        None => values.next().is_none().then_some(false),
        Some("void" | "()") => Some(false),
        Some(result) if SCALARS.split(' ').any(|scalar| scalar == result) => Some(true),
        Some(_) => values
            .all(|value| matches!(tree[value].kind, Kind::Struct { .. }))
            .then_some(true),
    }
}

/// Rask loses the type arguments of a method that calls itself, unless they are its type's. Those of
/// a function must follow from its parameters.
fn has_plain_generics(tree: &Tree, node: Id, function: &Function) -> bool {
    let words = |nodes: &[Id]| -> HashSet<&str> {
        let all = nodes.iter().flat_map(|&node| tree.within(node));
        all.filter(|&inner| matches!(tree[inner].kind, Kind::Name))
            .map(|name| tree.text(name))
            .collect()
    };
    let in_parameters: HashSet<&str> = words(&function.parameters);
    // A single capital letter in a signature declares one too.
    let mut generics: HashSet<&str> = &in_parameters | &words(function.result.as_slice());
    generics.retain(|word| matches!(word.as_bytes(), [b'A'..=b'Z']));
    for &generic in function
        .generics
        .iter()
        .flat_map(|&list| &tree[list].children)
    {
        if let Kind::Generic { name, .. } = tree[generic].kind {
            generics.insert(tree.text(name));
        }
    }
    generics.is_subset(&match tree[tree[node].parent].kind {
        Kind::Declaration { generics, .. } => words(generics.as_slice()),
        Kind::Extend { target, .. } => words(&[target]),
        _ => in_parameters,
    })
}
