//! The rules that a program must keep, each checked on the tree of each piece.
//!
//! What Rask checks itself, such as a mismatch of types, is left to it.

mod calls;
mod copies;
mod places;
mod privacy;

pub use calls::operation_call;
pub use copies::{CLONE, is_counted, is_repeated, refusal_of_get};
pub use places::is_redirected;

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
        }
    }
    found
}
