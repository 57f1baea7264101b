//! The text of the `Atom…` module, and the names in it.

use std::collections::HashSet;
use std::sync::LazyLock;

use crate::module;
use crate::syntax::{Id, Kind, Tree, on_large_stack, parse};

/// How the file that `rask-atomics add` writes begins.
pub const HEADING: &str = "// The Rask module of rask-atomics.";

static DECLARED: LazyLock<Declared> = LazyLock::new(|| Declared::in_text(module_text()));

/// The text of `atomic.rk`, the module of the `Atom…` types.
pub fn module_text() -> &'static str {
    static TEXT: LazyLock<String> = LazyLock::new(module::generate);
    &TEXT
}

#[derive(Default)]
struct Declared {
    items: Vec<String>,
    methods: HashSet<String>,
}

impl Declared {
    fn in_text(text: &str) -> Self {
        let (mut tree, mut found): (Tree, Self) = Default::default();
        parse(&mut tree, text);
        for node in tree.within(tree.files[0]) {
            let name: Id = match &tree[node].kind {
                Kind::Function(function) => function.name,
                Kind::Declaration { name, .. }
                | Kind::Alias { name, .. }
                | Kind::Global { name, .. } => *name,
                _ => continue,
            };
            match tree[tree[node].parent].kind {
                Kind::Declaration { .. } | Kind::Extend { .. } => {
                    _ = found.methods.insert(tree.text(name).to_owned())
                }
                _ => found.items.push(tree.text(name).to_owned()),
            }
        }
        found
    }
}

/// Whether the module offers this name, and the specification does not.
pub fn only_module_declares(name: &str) -> bool {
    // The prefixes spare most programs the reading of the module.
    let could_be: bool = ["Atom", "CasFailed", "has_atomic"]
        .iter()
        .any(|start| name.starts_with(start));
    (could_be || name.ends_with("Ordering")) && DECLARED.items.iter().any(|item| item == name)
}

/// The names that `source` declares which would clash with the module's in one package.
///
/// Rask reads files in order of name, and a method overwrites the parameters of an earlier function
/// with its name. `is_earlier` says that the file of `source` sorts before the module's.
pub fn module_clashes(source: &str, is_earlier: bool) -> Vec<String> {
    let mut names: Vec<String> = on_large_stack(|| Declared::in_text(source).items, || ());
    names.retain(|name| {
        DECLARED.items.contains(name) || (is_earlier && DECLARED.methods.contains(name))
    });
    names
}
