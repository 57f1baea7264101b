//! A file as Rask's parser can read it, with every line and column where it was.

use std::ops::Range;

use crate::syntax::lexer::{self, Token};
use crate::syntax::{Form, Id, Kind, Mark, Tree, on_large_stack, parse};

/// `text` with `const` for `static`, only the first branch of each `comptime if` that has
/// declarations, and a name for each type that Rask can't parse where it is. Columns are kept as editors count them, in UTF-16.
pub fn mask(text: &str) -> String {
    let text: &str = text.strip_prefix('\u{feff}').unwrap_or(text);
    let tree: Tree = tree_of(text);
    let mut masked: String = text.to_owned();
    for keyword in statics(&tree) {
        masked.replace_range(keyword, "const ");
    }
    let mut hidden: Vec<Range<usize>> = Vec::new();
    for choice in choices(&tree) {
        let (all, first) = (tree[choice.node].span, tree[choice.branches[0].1].span);
        hidden.extend([all.start..first.start + 1, first.end - 1..all.end]);
    }
    for ty in awkward_types(&tree).filter(|&ty| is_in_code(&tree, ty)) {
        let Range { start, end } = tree[ty].span.range();
        // Such a type starts with a bracket, a mark or a letter, each of one byte.
        masked.replace_range(start..start + 1, "T");
        hidden.push(start + 1..end);
    }
    let mut kept: String = String::with_capacity(text.len());
    for (at, character) in masked.char_indices() {
        match !matches!(character, '\n' | '\r') && hidden.iter().any(|range| range.contains(&at)) {
            true => kept += &"  "[..character.len_utf16()],
            false => kept.push(character),
        }
    }
    kept
}

/// The tree of one file.
pub(super) fn tree_of(text: &str) -> Tree {
    let mut tree: Tree = Tree::default();
    on_large_stack(|| parse(&mut tree, text), || ());
    tree
}

/// Each `const` and `static`, in order.
pub(super) fn globals(tree: &Tree) -> impl Iterator<Item = Id> {
    tree.within(tree.files[0])
        .filter(|&node| matches!(tree[node].kind, Kind::Global { .. }))
}

/// Where a declaration has its first `const` or `static`.
pub(super) fn keyword(tree: &Tree, global: Id) -> Option<Range<usize>> {
    let start: usize = tree[global].span.start;
    let is_it = |token: &Token<'_>| matches!(token.text, "const" | "static");
    let token: Token<'_> = lexer::tokens(tree.text(global)).into_iter().find(is_it)?;
    Some(start + token.start..start + token.end())
}

/// Where each `static` is, also one whose declaration has a syntax error.
pub(super) fn statics(tree: &Tree) -> Vec<Range<usize>> {
    let is_one =
        |&node: &Id| tree.has(node, Mark::Static) || matches!(tree[node].kind, Kind::Error);
    let keywords = tree
        .within(tree.files[0])
        .filter(is_one)
        .filter_map(|node| keyword(tree, node));
    keywords
        .filter(|keyword| &tree.texts[0][keyword.clone()] == "static")
        .collect()
}

/// Each outermost type that is more than a name and its arguments.
pub(super) fn awkward_types(tree: &Tree) -> impl Iterator<Item = Id> {
    let is_one = |node: Id| {
        matches!(tree[node].kind, Kind::Type(form) if !matches!(form, Form::Number(_) | Form::None))
            && tree.text(node).starts_with(|first: char| first.is_ascii())
    };
    tree.within(tree.files[0])
        .filter(move |&node| is_one(node) && !tree.around(node).any(is_one))
}

/// Whether a type is a pattern or in an expression, and not in an annotation.
fn is_in_code(tree: &Tree, ty: Id) -> bool {
    let mut around = tree.around(ty).map(|node| &tree[node].kind);
    matches!(
        around.find(|kind| !matches!(kind, Kind::Path { .. })),
        Some(Kind::Call { .. } | Kind::Pattern { .. })
    )
}

/// A `comptime if` that has declarations, which Rask can't parse.
pub(super) struct Choice {
    pub node: Id,
    /// Each condition and its block. There is at least one.
    pub branches: Vec<(Option<Id>, Id)>,
}

pub(super) fn choices(tree: &Tree) -> Vec<Choice> {
    let choice = |node: Id| {
        let Kind::Comptime(first) = tree[node].kind else {
            return None;
        };
        let (mut next, mut branches): (Option<Id>, Vec<(Option<Id>, Id)>) =
            (Some(first), Vec::new());
        while let Some(link) = next.take() {
            match tree[link].kind {
                Kind::Comptime(inner) => next = Some(inner),
                Kind::If {
                    condition,
                    then,
                    otherwise,
                    ..
                } => {
                    branches.push((Some(condition), then));
                    next = otherwise;
                }
                _ if link == first => return None,
                _ => branches.push((None, link)),
            }
        }
        let has_braces = |&(_, block): &(Option<Id>, Id)| {
            matches!(tree.text(block).as_bytes(), [b'{', .., b'}'])
                && matches!(tree[block].kind, Kind::Block)
        };
        let is_link: bool = matches!(tree[tree[node].parent].kind, Kind::If { .. });
        let declares: bool = branches.iter().any(|&(_, block)| tree.declares(block));
        (declares && !is_link && branches.iter().all(has_braces))
            .then_some(Choice { node, branches })
    };
    tree.within(tree.files[0]).filter_map(choice).collect()
}
