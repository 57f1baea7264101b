//! Fits the `Atom…` module to a program.

use std::collections::HashSet;
use std::sync::LazyLock;

use rask_compiler_hooks::Ordering;

use crate::outline::Outline;
use crate::usage::Parsed;

/// How the file that `rask-atomics add` writes begins.
pub const HEADING: &str = "// The Rask module of rask-atomics.";

static MODULE: LazyLock<Parsed<'static>> = LazyLock::new(|| Parsed::new(crate::module()));
static OUTLINE: LazyLock<Outline<'static>> = LazyLock::new(|| Outline::of([&*MODULE]));

/// Whether the module offers this name, and the specification does not.
pub fn only_module_declares(name: &str) -> bool {
    // The prefixes spare most programs the reading of the module.
    let could_be: bool = ["Atom", "CasFailed", "has_atomic"]
        .iter()
        .any(|start| name.starts_with(start))
        && !name.starts_with("Atomic");
    matches!(name, "MemoryOrdering" | "LoadOrdering" | "StoreOrdering")
        || (could_be && OUTLINE.names.contains(name))
}

/// An expression for the module's constant of this ordering. The constant itself would not be ready
/// when the program's constants, which come before it, are initialised.
pub fn ordering(order: Ordering) -> String {
    format!("rask_atomics_{order}()")
}

/// The module's text. A name that the program declares is the program's, so the module's is changed.
pub fn fitted(program: &Outline<'_>) -> String {
    let Parsed { code, items } = &*MODULE;
    let mut text: String = code.source.to_owned();
    for order in Ordering::ALL {
        let mark: i32 = 1000 + order.memory_order();
        let body: String = format!("{{ return Atom{order} {{ atom_mark: {mark} }} }}");
        text += &format!("\nfunc {} -> Atom{order} {body}\n", ordering(order));
    }
    // An external function's name is its symbol.
    let own = items
        .iter()
        .filter(|item| item.keyword != "extern")
        .map(|item| item.name);
    let clashing: HashSet<&str> = own.filter(|name| program.names.contains(name)).collect();
    for item in items.iter().rev() {
        for at in item.range.clone().rev() {
            let is_method: bool = code.before(at, 1) == "func" && at > item.at + 1;
            if code.is_free_name(at) && !is_method && clashing.contains(code.text(at)) {
                text.insert_str(code.tokens[at].end(), "_of_rask_atomics");
            }
        }
    }
    text
}

/// The names that `source` declares which would clash with the module's in one package.
///
/// Rask reads files in order of name, and a method overwrites the parameters of an earlier function
/// with its name. `is_earlier` says that the file of `source` sorts before the module's.
pub fn module_clashes(source: &str, is_earlier: bool) -> Vec<String> {
    let file = Parsed::new(source);
    let names = file
        .items
        .iter()
        .map(|item| item.name)
        .filter(|name| !name.is_empty());
    let clashes = |name: &&str| {
        OUTLINE.names.contains(name) || (is_earlier && OUTLINE.methods.contains_key(name))
    };
    names.filter(clashes).map(str::to_owned).collect()
}
