//! Atomics do not exist at compile time. Rask would silently run such code at run time instead.

use std::ops::Range;

use super::Rewriter;
use crate::refusal::Problem;

impl Rewriter<'_, '_> {
    /// Refuses a constructor or an operation if it is in compile-time code. A program that needs
    /// nothing but Rask's built-in atomics or the `Atom…` module keeps Rask's own behaviour.
    pub(super) fn refuse_at_comptime(&mut self, tokens: Range<usize>) {
        let mut around = std::iter::successors(Some(tokens.start), |&at| self.code.parents[at]);
        if self.pass.usage.unknown_to_rask
            && (self.is_comptime || around.any(|at| self.follows_comptime(at)))
        {
            let problem = Problem::new(
                "atomics don't exist at compile time",
                "this is in `comptime` code",
                "An atomic is memory that threads share, and there are neither until the program runs.",
                "compute a plain value in `comptime`, and use the atomic outside it",
            );
            self.refuse(tokens, problem);
        }
    }

    /// Whether this name or bracket is part of the block or the chain of calls after a `comptime`.
    fn follows_comptime(&self, at: usize) -> bool {
        let code = self.code;
        if code.text(at) != "{" {
            let start: usize = code.chain_start(code.after(at) - 1);
            return code.text(start) == "comptime" || code.before(start, 1) == "comptime";
        }
        // A lone `if` in the block chooses code for run time, as `comptime if` does.
        code.before(at, 1) == "comptime" && code.text(code.skip_newlines(at + 1)) != "if"
    }
}
