//! Tells whether two texts are the same program with the same comments.
//!
//! A tree is compared as a list: where each node begins and ends, and the tokens between. So a token
//! counts unless this file says that it is only layout.

use std::iter::Peekable;
use std::mem::{Discriminant, discriminant};
use std::ops::Range;
use std::{iter, vec};

use super::mask::tree_of;
use crate::syntax::lexer::{self, Kind as Class, Token};
use crate::syntax::{Form, Function, Id, Kind, Mark, Tree, on_large_stack};

/// The first place where two texts differ.
pub(super) struct Difference {
    pub here: Range<usize>,
    /// An offset in the second.
    pub there: usize,
    pub is_comment: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Piece<'a> {
    Begin(Discriminant<Kind>),
    End,
    Token(&'a str),
}

type Pieces<'a> = Vec<(Piece<'a>, Range<usize>)>;

pub(super) fn difference(before: &str, after: &str) -> Option<Difference> {
    let (one, two): (Pieces<'_>, Pieces<'_>) = (pieces(before), pieces(after));
    // Each ends where its file does, so neither can be just the start of the other.
    if let Some(((_, here), (_, there))) = one.iter().zip(&two).find(|(a, b)| a.0 != b.0) {
        return Some(Difference {
            here: here.clone(),
            there: there.start,
            is_comment: false,
        });
    }
    let mut kept: Vec<&str> = comments(after).map(|range| after[range].trim()).collect();
    kept.sort_unstable();
    let is_lost = |range: &Range<usize>| {
        let found = kept.binary_search(&before[range.clone()].trim());
        found.map(|at| kept.remove(at)).is_err()
    };
    let here: Range<usize> = comments(before).find(is_lost)?;
    Some(Difference {
        here,
        there: 0,
        is_comment: true,
    })
}

/// Each line of each comment.
fn comments(text: &str) -> impl Iterator<Item = Range<usize>> {
    let tokens: Vec<Token<'_>> = lexer::tokens(text);
    let starts: Vec<usize> = [0]
        .into_iter()
        .chain(tokens.iter().map(Token::end))
        .collect();
    let ends = tokens
        .into_iter()
        .map(|token| token.start)
        .chain([text.len()]);
    starts.into_iter().zip(ends).flat_map(|(start, end)| {
        let lines = text[start..end]
            .split_inclusive('\n')
            .scan(start, |at, line| {
                *at += line.len();
                Some(*at - line.trim_start().len()..*at)
            });
        lines.filter(|line| !line.is_empty())
    })
}

fn pieces(text: &str) -> Pieces<'_> {
    let tree: Tree = tree_of(text);
    let mut reader = Reader {
        tree: &tree,
        tokens: lexer::tokens(text).into_iter().peekable(),
    };
    on_large_stack(|| reader.node(tree.files[0]), || ())
}

struct Reader<'a, 't> {
    tree: &'t Tree,
    tokens: Peekable<vec::IntoIter<Token<'a>>>,
}

/// A child of a node, or one of its own tokens.
type Part<'a> = (Option<Id>, Pieces<'a>);

impl<'a> Reader<'a, '_> {
    fn node(&mut self, id: Id) -> Pieces<'a> {
        let (tree, mut parts): (&Tree, Vec<Part<'a>>) = (self.tree, Vec::new());
        for &child in &tree[id].children {
            parts.extend(self.tokens_before(tree[child].span.start, id));
            parts.push((Some(child), self.node(child)));
        }
        parts.extend(self.tokens_before(tree[id].span.end, id));
        match &tree[id].kind {
            _ if self.is_only_brackets(id) => return joined(parts),
            Kind::Import { entries, .. } => return imports(parts, entries),
            Kind::Function(function) => signature(&mut parts, function),
            // `Point { x: x }` is `Point { x }`.
            &Kind::Argument { label, value } if self.is_shorthand(id, label, value) => {
                let name = |piece: &(Piece<'a>, Range<usize>)| matches!(piece.0, Piece::Token(_));
                return joined(parts).into_iter().find(name).into_iter().collect();
            }
            _ => {}
        }
        let span: Range<usize> = tree[id].span.range();
        let begin = (Piece::Begin(discriminant(&tree[id].kind)), span.clone());
        [
            vec![begin],
            joined(parts),
            vec![(Piece::End, span.end..span.end)],
        ]
        .concat()
    }

    /// Whether a field of a struct's literal or pattern is only a name, or could be.
    fn is_shorthand(&self, field: Id, label: Option<Id>, value: Id) -> bool {
        let tree: &Tree = self.tree;
        let is_field: bool = matches!(
            tree[tree[field].parent].kind,
            Kind::Struct { .. } | Kind::Pattern { .. }
        );
        is_field
            && (tree.has(field, Mark::Shorthand)
                || label.is_some_and(|l| tree.text(l) == tree.text(value)))
    }

    /// Parentheses, or the braces of a body that has one statement.
    fn is_only_brackets(&self, id: Id) -> bool {
        let is_body: bool = !matches!(
            self.tree[self.tree[id].parent].kind,
            Kind::Block | Kind::File
        );
        match self.tree[id].kind {
            Kind::Block => is_body && self.tree[id].children.len() == 1,
            Kind::Group(_) => true,
            _ => false,
        }
    }

    fn tokens_before(&mut self, end: usize, owner: Id) -> Vec<Part<'a>> {
        let layout: &[&str] = match self.tree[owner].kind {
            Kind::Group(_) | Kind::Block | Kind::Variant { .. } | Kind::Import { .. } => {
                &["(", ")", "{", "}", ":", "."]
            }
            Kind::If { .. }
            | Kind::With { .. }
            | Kind::For { .. }
            | Kind::Loop { .. }
            | Kind::Entry { .. } => &[":", "."],
            Kind::Generics | Kind::Generic { .. } => &["<", ">", "where", ":", "+"],
            Kind::Manifest => &["{", "}"],
            Kind::Type(Form::Function) => &["func", "(", ")", "|"],
            _ => &[],
        };
        let tokens = iter::from_fn(|| self.tokens.next_if(|token| token.start < end));
        let counts = |token: &Token<'_>| {
            token.kind != Class::Newline
                && !matches!(token.text, "," | ";")
                && !layout.contains(&token.text)
        };
        let text: &str = &self.tree.texts[0];
        let part = |token: Token<'a>| {
            // Rask reads `A<B<T>>?` as `A<B<T>?>`, so the space in `A<B<T> >?` is no layout.
            let is_joined: bool = text[..token.end()].ends_with(">>")
                && ["?", "or "]
                    .iter()
                    .any(|next| text[token.end()..].trim_start().starts_with(next));
            (
                None,
                vec![(
                    Piece::Token(if is_joined { ">>" } else { token.text }),
                    token.start..token.end(),
                )],
            )
        };
        tokens.filter(counts).map(part).collect()
    }
}

fn joined(parts: Vec<Part<'_>>) -> Pieces<'_> {
    parts.into_iter().flat_map(|(_, pieces)| pieces).collect()
}

/// `import a.{b, c}` is `import a.b` and `import a.c`.
fn imports<'a>(parts: Vec<Part<'a>>, entries: &[Id]) -> Pieces<'a> {
    let (each, shared): (Vec<Part<'a>>, Vec<Part<'a>>) = parts
        .into_iter()
        .partition(|(child, _)| child.is_some_and(|child| entries.contains(&child)));
    let shared: Pieces<'a> = joined(shared);
    let all = each
        .into_iter()
        .flat_map(|(_, entry)| [shared.clone(), entry])
        .flatten();
    all.filter(|(piece, _)| matches!(piece, Piece::Token(_)))
        .collect()
}

/// The result may stand before or after a `using`, and a bound in the brackets or in a `where`.
fn signature(parts: &mut Vec<Part<'_>>, function: &Function) {
    let is = |part: &Part<'_>, child: Option<Id>| child.is_some() && part.0 == child;
    parts.retain(|(child, pieces)| child.is_some() || pieces[0].0 != Piece::Token("->"));
    let lists = parts.extract_if(.., |part| {
        is(part, function.generics) || is(part, function.bounds)
    });
    // Each is a name and its bounds, and ends where as many nodes have ended as have begun.
    let mut generics: Vec<(Pieces<'_>, Pieces<'_>)> = Vec::new();
    for (_, list) in lists.collect::<Vec<Part<'_>>>() {
        let mut open: usize = 0;
        let is_last = |(piece, _): &(Piece<'_>, Range<usize>)| {
            open = open + usize::from(matches!(piece, Piece::Begin(_)))
                - usize::from(*piece == Piece::End);
            open == 0
        };
        for generic in list[1..list.len() - 1].split_inclusive(is_last) {
            let named: usize = generic
                .iter()
                .position(|(piece, _)| *piece == Piece::End)
                .unwrap_or(0);
            let (name, bounds) = generic[..generic.len() - 1].split_at(named);
            let is_same =
                |known: &Pieces<'_>| known.iter().map(|p| p.0).eq(name.iter().map(|p| p.0));
            match generics.iter_mut().find(|(known, _)| is_same(known)) {
                Some((_, known)) => known.extend_from_slice(bounds.get(1..).unwrap_or_default()),
                None => generics.push((name.to_vec(), bounds.to_vec())),
            }
        }
    }
    parts.extend(
        generics
            .into_iter()
            .map(|(name, bounds)| (None, [name, bounds].concat())),
    );
    parts.sort_by_key(|part| (is(part, function.body), is(part, function.result)));
}
