//! The rules that a program must keep, each checked on the tree of each piece.
//!
//! What Rask checks itself, such as a mismatch of types, is left to it.

mod borrows;
mod calls;
mod copies;
mod places;
mod pointers;
mod privacy;
mod staging;

pub use borrows::Borrows;
pub use calls::operation_call;
pub use copies::{CLONE, is_counted, is_repeated, refusal_of_get};
pub use places::is_redirected;
pub use pointers::{Place, Step, is_laid_out, pointer_call};
pub use staging::staging;

use crate::instantiate::Plan;
use crate::problem::Finding;

pub fn check(plan: &Plan<'_>) -> Vec<Finding> {
    let mut found: Vec<Finding> = calls::orderings(plan.types);
    found.extend(privacy::check(plan.types));
    let places = places::Places::new(plan);
    for piece in &plan.pieces {
        for node in plan.nodes(piece) {
            found.extend(calls::check(plan, piece, node));
            found.extend(copies::check(plan, piece, node));
            found.extend(places.check(piece, node));
            found.extend(pointers::check(plan, piece, node));
            found.extend(staging::check(plan, piece, node));
        }
    }
    found
}
