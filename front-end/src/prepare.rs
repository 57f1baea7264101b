//! Rewrites that leave the specification's Rask, in a form that the later steps can handle.

use std::collections::{HashMap, HashSet};

use crate::outline::{Item, Outline, bound_names};
use crate::unit::Edits;
use crate::usage::{Name, Parsed, Scope};

/// How many bytes the repetitions of one file may become.
const REPEATED_BYTES: usize = 1 << 20;

pub fn prepare<'a>(file: &Parsed<'a>, outline: &Outline<'a>) -> Edits {
    let mut edits = Edits::default();
    share_lets(file, outline, &mut edits);
    repeat_constructors(file, outline, &mut edits);
    edits
}

/// Makes a `static` of each top-level `let NAME: Atomic<…>` that a function uses, as one of the
/// specification's examples does. To Rask it would be a local of `main`.
fn share_lets<'a>(Parsed { code, items }: &Parsed<'a>, outline: &Outline<'a>, edits: &mut Edits) {
    let is_atomic_let = |item: &&Item<'a>| {
        (code.text(item.at), code.text(item.at + 2)) == ("let", ":")
            && Scope::new(code, outline, item).name(item.at + 3) == Some(Name::Type)
    };
    let mut lets: HashMap<&str, usize> = items
        .iter()
        .filter(is_atomic_let)
        .map(|item| (code.text(item.at + 1), item.at))
        .collect();
    for item in items
        .iter()
        .filter(|item| matches!(item.keyword, "func" | "extend"))
    {
        let bound: HashSet<&str> = bound_names(code, item);
        let uses = item.range.clone().filter(|&at| {
            code.is_free_name(at) && code.text(at + 1) != ":" && !bound.contains(code.text(at))
        });
        for at in uses.filter_map(|at| lets.remove(code.text(at))) {
            edits.replace(code, at..at + 1, "static");
        }
    }
}

/// Writes out `[Atomic.new(0); 3]`, which Rask would evaluate once and copy.
fn repeat_constructors<'a>(
    Parsed { code, items }: &Parsed<'a>,
    outline: &Outline<'a>,
    edits: &mut Edits,
) {
    let mut room: usize = REPEATED_BYTES;
    for item in items {
        let scope = Scope::new(code, outline, item);
        for at in item
            .range
            .clone()
            .filter(|&at| (code.text(at), code.text(at + 2)) == (";", "]"))
        {
            let Some(open) = code.parents[at].filter(|_| matches!(code.before(at, 1), ")" | "}"))
            else {
                continue;
            };
            let count: &str = outline
                .numbers
                .get(code.text(at + 1))
                .unwrap_or(&code.text(at + 1));
            let Ok(count @ 1..) = count.replace('_', "").parse::<usize>() else {
                continue;
            };
            let value: &str = &code.source[code.bytes(open + 1..at)];
            let is_ours =
                |at: usize| matches!(scope.name(at), Some(Name::Type | Name::Constructor(_)));
            if !value.contains('\n')
                && (open..at).any(is_ours)
                && let Some(left) = room.checked_sub(value.len().saturating_mul(count))
            {
                room = left;
                edits.replace(code, at..at + 2, format!(", {value}").repeat(count - 1));
            }
        }
    }
}
