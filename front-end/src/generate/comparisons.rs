//! Rask would derive `==` and `<` for an atomic, and for a type that has one inside, and compare the cells'
//! addresses. Methods of our own take their place, and make each such operator a type error.

use super::Parts;
use crate::catalog::Catalog;
use crate::refusal::Problem;

/// What `==` expects on its right. No program has one.
pub const INCOMPARABLE: &str = "RaskAtomicsIncomparable";

pub fn refusal() -> Problem {
    Problem::new(
        "atomics can't be compared",
        "this would compare them",
        "Reading an atomic takes an ordering, and two can't be read in one step.",
        "compare what `load` returns, or test for an enum's variant with `is`",
    )
}

pub fn generate(catalog: &Catalog<'_>, parts: &mut Parts) {
    let outline = catalog.outline;
    let atomics = catalog.instances.iter().filter(|i| i.atomic.is_some());
    let mut types: Vec<String> = atomics
        .map(|instance| instance.name.clone() + if instance.is_generic { "<E>" } else { "" })
        .collect();
    let holders = catalog.holders().into_keys();
    let is_plain = |name: &&str| outline.names.contains(name) && !outline.generic.contains(name);
    types.extend(holders.filter(is_plain).map(str::to_owned));
    types.sort();
    for ty in types {
        parts.add(format!("public struct {INCOMPARABLE} {{ n: i64 }}\n"));
        // With a `compare` of its own, a type has no `<`.
        let methods = [
            ("eq", INCOMPARABLE, "bool", "false"),
            ("compare", &ty, "Ordering", "Ordering.Equal"),
        ];
        for (method, other, result, value) in methods {
            if !outline
                .methods
                .get(method)
                .is_some_and(|owners| owners.contains(&*ty))
            {
                parts.add(format!(
                    "extend {ty} {{\n    public func {method}(self, other: {other}) -> {result} {{\n        \
                     rask_atomics_fail(\"atomics can't be compared\")\n        return {value}\n    }}\n}}\n"
                ));
            }
        }
    }
}
