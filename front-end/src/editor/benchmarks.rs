//! A translation as a program that runs its benchmarks.
//!
//! `rask benchmark` leaves every top-level `const` out of what it compiles, and so every static.

use std::ops::Range;

use super::format::edited;
use super::mask::tree_of;
use crate::program::File;
use crate::syntax::{Kind, Tree};

/// What to compile and link.
#[derive(Debug)]
#[non_exhaustive]
pub struct Benchmarks {
    /// The program. Each line of the translation keeps its number.
    pub rask: String,
    /// What its `main` calls, which hands each benchmark to the timer of Rask's runtime.
    pub c: String,
}

/// The benchmarks of `file`, a whole translation, that have `filter` in their names. None if there is none.
pub fn benchmarks(file: &File, filter: &str) -> Option<Benchmarks> {
    let (tree, text): (Tree, &str) = (tree_of(&file.text), &file.text);
    let mut edits: Vec<(Range<usize>, String)> = Vec::new();
    let (mut uses, mut runs): (String, String) = Default::default();
    let lines_of = |range: &Range<usize>| text[range.clone()].matches('\n').collect::<String>();
    for &item in &tree[tree.files[0]].children {
        let all: Range<usize> = tree[item].span.range();
        let is_replaced: bool = match &tree[item].kind {
            Kind::Test(body) => {
                let head: Range<usize> = all.start..tree[*body].span.start;
                let title: Option<&str> =
                    text[head.clone()].strip_prefix("benchmark").map(str::trim);
                let name: Option<&str> =
                    title.and_then(|title| title.strip_prefix('"')?.strip_suffix('"'));
                if let Some(name) = name.filter(|name| name.contains(filter)) {
                    let function: String =
                        format!("rask_atomics_benchmark_{}", uses.lines().count());
                    let name: String = name.bytes().map(|byte| format!("\\{byte:03o}")).collect();
                    uses += &format!("        {function}()\n");
                    runs += &format!(
                        "    void {function}(void);\n    rask_bench_run({function}, \"{name}\");\n"
                    );
                    edits.push((
                        head.clone(),
                        format!("{}func {function}() ", lines_of(&head)),
                    ));
                }
                false
            }
            Kind::Function(function) => {
                tree.text(function.name) == "main"
                    || tree.attributes(item).any(|name| name == "entry")
            }
            // A script's statements are its `main`.
            _ => !tree.is_item(item),
        };
        edits.extend(is_replaced.then(|| (all.clone(), lines_of(&all))));
    }
    (!uses.is_empty()).then(|| Benchmarks {
        // Rask compiles only what `main` can reach.
        rask: format!(
            "{}\nextern \"C\" func rask_atomics_benchmarks()\n\n\
             func main() {{\n    if false {{\n{uses}    }}\n    unsafe rask_atomics_benchmarks()\n}}\n",
            edited(text, edits)
        ),
        c: format!(
            "void rask_bench_run(void (*benchmark)(void), const char *name);\n\n\
             void rask_atomics_benchmarks(void) {{\n{runs}}}\n"
        ),
    })
}
