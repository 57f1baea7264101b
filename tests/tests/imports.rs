//! Imports run one way inside a crate: between its files, and between its folders.
#![cfg(not(loom))]

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use rask_test_support::{Scratch, root};

const CRATES: &[&str] = &["cli", "compiler-hooks", "explore", "front-end"];

/// A path from the crate's root.
type Name = Vec<String>;

#[derive(Default)]
struct Module {
    /// Each path that it spells, as it spells it.
    paths: Vec<Name>,
    /// What each `use` binds.
    bound: BTreeMap<String, Name>,
}

fn read(folder: &Path, name: &Name, modules: &mut BTreeMap<Name, Module>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let mut name = name.clone();
        name.extend((!["lib", "mod"].contains(&stem)).then(|| stem.to_owned()));
        if stem == "tests" || stem == "main" {
            continue;
        } else if path.is_dir() {
            read(&path, &name, modules);
        } else if path.extension() == Some("rs".as_ref()) {
            let tokens = fs::read_to_string(&path).unwrap().parse().unwrap();
            scan(tokens, &[], false, modules.entry(name).or_default());
        }
    }
}

/// Collects the paths among `tokens`, which are inside the braces of `prefix::{…}` if `in_use`.
fn scan(tokens: TokenStream, prefix: &[String], mut in_use: bool, module: &mut Module) {
    let is = |token: Option<&TokenTree>, text: &str| token.is_some_and(|t| t.to_string() == text);
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let mut path = prefix.to_vec();
    for (at, token) in tokens.iter().enumerate() {
        let next = |n: usize| {
            tokens
                .get(at + n)
                .filter(|t| !matches!(t, TokenTree::Group(_)))
        };
        match token {
            TokenTree::Ident(word) if word == "use" => in_use = true,
            TokenTree::Ident(word) if in_use && (word == "as" || is(tokens[..at].last(), "as")) => {
            }
            TokenTree::Ident(word)
                if word == "mod" && is(next(1), "tests") && next(2).is_none() =>
            {
                return;
            }
            TokenTree::Ident(word) => {
                path.extend((word != "self").then(|| word.to_string()));
                if is(next(1), ":") && is(next(2), ":") {
                    continue;
                }
                if in_use && let Some(last) = path.last() {
                    let alias = next(2).filter(|_| is(next(1), "as"));
                    let name = alias.map_or(last.clone(), TokenTree::to_string);
                    module.bound.entry(name).or_insert(path.clone());
                }
                module.paths.extend((path.len() > 1).then_some(path));
            }
            TokenTree::Punct(mark) if mark.as_char() == ':' => continue,
            TokenTree::Punct(mark) if mark.as_char() == ';' => in_use = false,
            TokenTree::Punct(mark) if mark.as_char() == '*' => module.paths.push(path),
            TokenTree::Group(group) if in_use && group.delimiter() == Delimiter::Brace => {
                scan(group.stream(), &path, true, module)
            }
            TokenTree::Group(group) => scan(group.stream(), &[], false, module),
            _ => {}
        }
        path = prefix.to_vec();
    }
}

/// The module that defines what `path` means in `from`, through any `use` of it on the way.
fn home(path: &[String], from: &Name, modules: &BTreeMap<Name, Module>) -> Name {
    let mut at = from.clone();
    for (n, part) in path.iter().enumerate() {
        let child = [&at[..], std::slice::from_ref(part)].concat();
        match part.as_str() {
            "crate" => at.clear(),
            "super" => drop(at.pop()),
            _ if modules.contains_key(&child) => at = child,
            _ => {
                return match modules[&at].bound.get(part).filter(|used| used[0] != *part) {
                    Some(used) => home(&[used, &path[n + 1..]].concat(), &at, modules),
                    None => at,
                };
            }
        }
    }
    at
}

/// The imports that are in a circle or between two. Folders count as well as files.
fn circles(source: &Path) -> Vec<String> {
    let mut modules = BTreeMap::new();
    read(source, &Name::new(), &mut modules);
    let mut edges = BTreeSet::new();
    for (from, module) in &modules {
        for path in &module.paths {
            let to = home(path, from, &modules);
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            let side = |name: &Name| name[..name.len().min(shared + 1)].join("::");
            edges.extend((to != *from).then(|| (side(from), side(&to))));
        }
    }
    loop {
        let before = edges.clone();
        edges.retain(|(from, to)| {
            before.iter().any(|edge| edge.0 == *to) && before.iter().any(|edge| edge.1 == *from)
        });
        if edges.len() == before.len() {
            let shown = |(from, to)| format!("crate::{from} -> crate::{to}");
            return edges.into_iter().map(shown).collect();
        }
    }
}

#[test]
fn no_crate_has_a_circle_of_imports() {
    for name in CRATES {
        let found = circles(&root().join(name).join("src"));
        assert!(found.is_empty(), "in {name}:\n{}", found.join("\n"));
    }
}

#[test]
fn a_circle_is_found_however_it_is_spelled() {
    for (back, expected) in [
        (
            "// crate::a\nconst S: &str = \"crate::a\"; use crate::b::x::X;",
            0,
        ),
        ("#[cfg(test)] mod tests { use crate::a; }", 0),
        ("use crate::{b::{x::{self, X}}, a as other};", 2),
        ("use crate::Renamed;", 2),
        ("use crate::a::*;", 2),
        ("fn f() { println!(\"{}\", super::super::a::A); }", 2),
    ] {
        let source = Scratch::new();
        fs::create_dir(source.join("b")).unwrap();
        for (file, text) in [
            ("lib.rs", "mod a; mod b; pub use a::A as Renamed;"),
            ("a.rs", "use crate::b::X; pub struct A;"),
            ("b/mod.rs", "mod x; mod y; pub use x::X;"),
            ("b/x.rs", "pub struct X;"),
            ("b/y.rs", back),
        ] {
            fs::write(source.join(file), text).unwrap();
        }
        assert_eq!(circles(&source).len(), expected, "{back}");
    }
}
