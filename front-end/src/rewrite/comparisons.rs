//! `==` and `!=` on a tuple, an optional or a collection. Those can't be given the methods that make
//! comparing an atomic a type error, so Rask is asked for the type of an operand.

use std::ops::Range;

use super::Rewriter;
use crate::code::Code;
use crate::generate::comparisons::refusal;
use crate::lexer::Kind;
use crate::outline::Item;

/// What an expression can follow, without being a part of what comes before it.
const STARTS: [&str; 17] = [
    "\n", ";", "(", "[", "{", ",", ":", "=", "=>", "&", "|", "if", "while", "return", "break",
    "assert", "check",
];

impl Rewriter<'_, '_> {
    /// Refuses each comparison in `item` whose operands hold an atomic. An atomic or a declared type is
    /// left to its `eq`, which Rask does not call for a part of a tuple or an optional.
    pub(super) fn check_comparisons(&mut self, item: &Item<'_>) {
        for at in item.range.clone() {
            if let Some(operand) = left_operand(self.code, at)
                && let Some(ty) = self.type_of(at, operand.clone())
                && !self.pass.catalog.outline.types.contains_key(ty.name())
                && self.pass.catalog.split(&ty).is_none()
                && self.pass.catalog.atomic_within(&ty).is_some()
            {
                self.refuse(operand.start..at + 2, refusal());
            }
        }
    }
}

/// If `==` or `!=` starts at `at` and could compare atomics, the tokens before it. An operand that is
/// a literal or has an operator holds none.
fn left_operand(code: &Code<'_>, at: usize) -> Option<Range<usize>> {
    let is_operator: bool = matches!(code.text(at), "=" | "!")
        && code.source[code.bytes(at..at + 1).end..].starts_with('=');
    let is_value = |at: usize| match code.text(at) {
        "true" | "false" | "none" | "null" => false,
        text => text == "(" || code.is(at, Kind::Word),
    };
    let start: usize = is_operator.then(|| code.chain_start(at.saturating_sub(1)))?;
    let is_whole: bool = STARTS.contains(&code.before(start, 1))
        && code.level(start..at).all(|at| code.text(at) != "{");
    (is_whole && start < at && is_value(start) && is_value(at + 2)).then_some(start..at)
}
