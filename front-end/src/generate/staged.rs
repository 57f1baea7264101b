//! What begins and ends a staged block. The runtime copies the value's bytes, and puts them back in a
//! panic. Here that copy is given collections and shares of its own, and then gives them up.

use super::contents::Action;
use super::parts::Parts;
use super::stored;
use crate::infer::Type;
use crate::instantiate::Plan;
use crate::module::fill;

const FREES: &str = "extend RaskAtomicsRuntime {
    public func rask_atom_free_vec(self, all: usize) { unsafe rask_vec_free(all) }
    public func rask_atom_free_map(self, all: usize) { unsafe rask_map_free(all) }
}
";

/// The statements that open a staged block on a `ty`.
///
/// An `ensure` that uses only a number is run on every way out of its block except a panic.
pub fn stager(plan: &Plan<'_>, ty: &Type, parts: &mut Parts) -> String {
    let plain: String = plan.plain(ty);
    let (number, is_new): (usize, bool) = parts.number(format!("staged {plain}"));
    if is_new {
        let shares: String = Action::Share.statements(plan, ty, parts);
        let [mut value, mut discard]: [String; 2] = Default::default();
        let mut begin: String = "return unsafe rask_atomics_stage(0)".to_owned();
        if !shares.is_empty() {
            parts.add(FREES.to_owned());
            let stored: String = stored::add(plan, &format!("Staged{number}"), ty, "take ", parts);
            value = format!("\n        mut value: {plain} = {stored}.rask_atomics_get(backup)");
            begin = format!(
                "let backup = unsafe rask_atomics_stage({stored}.rask_atomics_size()){value}\n        \
                 {shares}\n        {stored}.rask_atomics_put(backup, own value)\n        return backup"
            );
            discard = format!("\n        {}", Action::Discard.statements(plan, ty, parts));
        }
        let holes = [
            ("BEGIN", &*begin),
            ("VALUE", &value),
            ("DISCARD", &discard),
            ("NUMBER", &number.to_string()),
            ("T", &plain),
        ];
        parts.add(fill(include_str!("staged.rk.in"), &holes));
    }
    format!(
        "let rask_atomics_backup: usize = rask_atomics_runtime().rask_atomics_stage{number}(); \
         ensure rask_atomics_runtime().rask_atomics_unstage{number}(rask_atomics_backup); "
    )
}
