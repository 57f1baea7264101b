//! Declarations of our names for Rask's language server, which gives up on a file that has a name it
//! does not know.

use std::collections::HashSet;
use std::sync::LazyLock;

use super::mask::tree_of;
use crate::resolve::{LIBRARY, Role};
use crate::syntax::lexer;
use crate::syntax::{Id, Kind, Tree};

const TARGET: &str = "RaskAtomicsTarget";

/// Each name that is ours and not Rask's, and a declaration of it.
static ALL: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
    let tree: Tree = tree_of(LIBRARY);
    let stand_in = |&item: &Id| {
        let name: &str = declared(&tree, item)?;
        let role: Role =
            Role::of(tree.attributes(item).next()?, name).filter(|role| role.is_ours())?;
        let declaration: String = match &tree[item].kind {
            _ if name == "Atomic" || matches!(role, Role::Narrow | Role::BuiltIn) => return None,
            Kind::Function(_) => format!("{} {{}}", signature(&tree, item)),
            Kind::Declaration {
                generics, members, ..
            } => {
                let generics: &str = generics.map_or("", |list| tree.text(list));
                let method =
                    |&method: &Id| format!("public {} {{ todo() }}\n", signature(&tree, method));
                format!(
                    "struct {name}{generics} {{}}\nextend {name}{generics} {{\n{}}}",
                    members.iter().map(method).collect::<String>()
                )
            }
            Kind::Alias { generics, .. } => format!(
                "struct {name}{} {{}}",
                generics.map_or("", |list| tree.text(list))
            ),
            _ => return None,
        };
        Some((name.to_owned(), declaration))
    };
    let target: String = format!(
        "struct {TARGET} {{ has_atomic128: bool, has_atomic_float: bool }}\n\
         const target = {TARGET} {{ has_atomic128: true, has_atomic_float: true }}"
    );
    let ours = tree[tree.files[0]].children.iter().filter_map(stand_in);
    ours.chain([("target".to_owned(), target)]).collect()
});

/// Rask that declares each of our names that `texts` use, and do not declare themselves.
pub fn stand_ins<'a>(texts: impl Iterator<Item = &'a str>) -> String {
    let (mut used, mut own): (HashSet<&str>, HashSet<String>) = Default::default();
    for text in texts {
        let tree: Tree = tree_of(text);
        used.extend(lexer::tokens(text).iter().map(|token| token.text));
        let names = tree[tree.files[0]]
            .children
            .iter()
            .filter_map(|&item| declared(&tree, item));
        own.extend(names.map(str::to_owned));
    }
    let wanted = ALL
        .iter()
        .filter(|(name, _)| used.contains(&**name) && !own.contains(name));
    wanted
        .map(|(_, declaration)| format!("{declaration}\n"))
        .collect()
}

/// Whether `name` is one that only [`stand_ins`] has.
pub fn is_stand_in(name: &str) -> bool {
    name == TARGET
}

fn declared(tree: &Tree, item: Id) -> Option<&str> {
    Some(tree.text(match &tree[item].kind {
        Kind::Function(function) => function.name,
        Kind::Declaration { name, .. } | Kind::Alias { name, .. } | Kind::Global { name, .. } => {
            *name
        }
        _ => return None,
    }))
}

/// A declaration's text, from after its attributes up to its body or its value.
pub(super) fn signature(tree: &Tree, item: Id) -> &str {
    let (span, text) = (tree[item].span, &tree.texts[tree[item].span.file]);
    let attributes = tree[item]
        .children
        .iter()
        .take_while(|&&child| matches!(tree[child].kind, Kind::Attribute(_)));
    let start: usize = attributes
        .last()
        .map_or(span.start, |&last| tree[last].span.end);
    let end: usize = match &tree[item].kind {
        Kind::Function(function) => function.body.map_or(span.end, |body| tree[body].span.start),
        &Kind::Declaration { name, generics, .. } => tree[generics.unwrap_or(name)].span.end,
        &Kind::Global { name, ty, .. } => tree[ty.unwrap_or(name)].span.end,
        _ => span.end,
    };
    text[start..end].trim()
}
