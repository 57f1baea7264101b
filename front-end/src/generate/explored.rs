//! What only a program for `--explore` has. The explorer's object defines the functions that it calls.

use super::parts::Parts;
use crate::instantiate::Instance;

/// Comes straight before the strong compare-exchange that stands for a weak one.
pub const WEAK: &str = "unsafe rask_atom_rk_explore_weak()\n";

/// Whether that stored. One that fails for no reason has still seen what it expected.
pub const STORED: &str = "(unsafe rask_atom_rk_explore_stored())";

/// A method call, and a dot, that gives the next operation on an atomic this number.
pub fn method(Instance { name, .. }: &Instance, number: usize, parts: &mut Parts) -> String {
    // Rask inlines no recursive function, and its time grows with the square of what it inlines.
    parts.add(format!(
        "extend {name} {{
    public func rask_atomics_at(self, number: u64) -> {name} {{
        if false {{ return self.rask_atomics_at(number) }}
        unsafe rask_atom_rk_explore_at(self.get_mut() as usize, number)
        return {name} {{ rask_atomics_cell: self.rask_atomics_cell }}
    }}
}}
"
    ));
    format!("rask_atomics_at({number}).")
}

/// The call of a fence with this number, up to its ordering.
pub fn fence(number: usize, parts: &mut Parts) -> String {
    const DECLARATION: &str = "extend RaskAtomicsRuntime {
    public func rask_atom_fence_at(self, number: u64, order: Ordering) {
        unsafe rask_atom_rk_explore_at(0, number)
        unsafe rask_atom_fence(rask_atomics_order(order))
    }
}
";
    parts.add(DECLARATION.to_owned());
    format!("rask_atomics_runtime().rask_atom_fence_at({number}, ")
}
