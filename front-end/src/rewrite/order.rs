//! Uses of a `static` by the value of an earlier one. Rask initialises them in order, so such a use
//! would follow a null pointer.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use crate::outline::{Item, bound_names};
use crate::refusal::Problem;
use crate::usage::Parsed;

pub struct EarlyUse<'p> {
    pub file: usize,
    pub bytes: Range<usize>,
    pub needed: &'p str,
    user: &'p str,
}

impl EarlyUse<'_> {
    pub fn problem(&self) -> Problem {
        let Self { needed, user, .. } = self;
        Problem::new(
            format!("`{needed}` is used before it is initialised"),
            &format!("the value of `{user}` needs it here"),
            "Statics and constants are initialised in order, and files in order of name.",
            format!("declare `{needed}` ahead of `{user}`"),
        )
    }
}

/// A name, and whether it comes after a dot.
type Key<'p> = (&'p str, bool);

/// The early uses that are direct, or through functions. With `methods`, also those that may be
/// through methods, which are told apart only by their names.
pub fn early_uses<'p>(files: &[Parsed<'p>], methods: bool) -> Vec<EarlyUse<'p>> {
    if files
        .iter()
        .flat_map(|file| &file.items)
        .all(|item| item.keyword != "static")
    {
        return Vec::new();
    }
    let mut nodes: Vec<(usize, Item<'p>, bool)> = Vec::new();
    for (file, Parsed { code, items }) in files.iter().enumerate() {
        for item in items {
            if matches!(item.keyword, "func" | "static" | "const") {
                nodes.push((
                    file,
                    Item {
                        range: item.range.clone(),
                        ..*item
                    },
                    false,
                ));
            } else if methods && matches!(item.keyword, "extend" | "struct" | "enum" | "trait") {
                let body: Range<usize> = item.body(code);
                let starts: Vec<usize> = code
                    .level(body.clone())
                    .filter(|&at| code.text(at) == "func")
                    .collect();
                for (&at, &end) in starts.iter().zip(starts.iter().skip(1).chain([&body.end])) {
                    nodes.push((
                        file,
                        Item {
                            keyword: "func",
                            at,
                            name: code.text(at + 1),
                            range: at..end,
                        },
                        true,
                    ));
                }
            }
        }
    }
    // For each name, the nodes that mention it, and where.
    let mut users: HashMap<Key<'p>, Vec<(usize, usize)>> = nodes
        .iter()
        .map(|(_, item, is_method)| ((item.name, *is_method), Vec::new()))
        .collect();
    for (number, (file, item, _)) in nodes.iter().enumerate() {
        let code = &files[*file].code;
        let bound: HashSet<&str> = bound_names(code, item);
        for at in (item.at + 2..item.range.end).filter(|&at| code.text(at + 1) != ":") {
            let key: Key<'p> = (code.text(at), code.before(at, 1) == ".");
            if let Some(list) = users
                .get_mut(&key)
                .filter(|_| key.1 || !bound.contains(key.0))
            {
                list.push((number, at));
            }
        }
    }
    // From the last static back, so that each function is followed once, for the latest that it needs.
    let mut found: Vec<EarlyUse<'p>> = Vec::new();
    let statics = nodes
        .iter()
        .enumerate()
        .rev()
        .filter(|(_, node)| node.1.keyword == "static");
    for (late, (_, needed, _)) in statics {
        let mut pending: Vec<Key<'p>> = vec![(needed.name, false)];
        while let Some(key) = pending.pop() {
            for (number, at) in users.remove(&key).into_iter().flatten() {
                let (file, user, is_method) = &nodes[number];
                if user.keyword == "func" {
                    pending.push((user.name, *is_method));
                } else if number <= late {
                    let bytes: Range<usize> = files[*file].code.bytes(at..at + 1);
                    found.push(EarlyUse {
                        file: *file,
                        bytes,
                        needed: needed.name,
                        user: user.name,
                    });
                }
            }
        }
    }
    found
}
