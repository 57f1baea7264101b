//! `target.has_atomic128` and `target.has_atomic_float`, and the `comptime if`s that choose by them.
//!
//! Rask has neither the constants nor declarations inside a `comptime if`. So the branch that is not
//! taken is blanked out, before anything else reads it.

use std::ops::Range;

use rask_compiler_hooks::Target;

use crate::code::Code;
use crate::outline::{self, Outline};
use crate::unit::Edits;

pub struct Conditions<'c, 'a> {
    pub code: &'c Code<'a>,
    pub outline: &'c Outline<'a>,
    pub target: &'c Target,
}

impl Conditions<'_, '_> {
    pub fn resolve(&self) -> Edits {
        let code: &Code<'_> = self.code;
        let mut edits = Edits::default();
        // The closing braces around this token that will stay.
        let mut around: Vec<usize> = Vec::new();
        let mut unwrapped: Option<usize> = None;
        for at in 0..code.len() {
            around.pop_if(|end| *end == at);
            if let Some(value) = self.constant(at) {
                edits.replace(code, at..at + 3, value.to_string());
            } else if (code.text(at), code.text(at + 1)) == ("comptime", "if")
                && code.before(at, 1) != "else"
                && let Some((taken, end)) = self.choose(at)
            {
                let mut kept: Range<usize> = taken.map_or(end..end, |open| open..code.after(open));
                if around.is_empty() && !kept.is_empty() && self.declares(kept.clone()) {
                    unwrapped = taken;
                    kept = kept.start + 1..kept.end - 1;
                }
                edits.blank(code, at..kept.start);
                edits.blank(code, kept.end..end);
            } else if code.text(at) == "{" && unwrapped != Some(at) {
                around.extend(code.closer(at));
            }
        }
        edits
    }

    /// The value of the constant that starts at this token. A program's own field of its name wins.
    fn constant(&self, at: usize) -> Option<bool> {
        let (code, field): (&Code<'_>, &str) = (self.code, self.code.text(at + 2));
        let is_ours: bool = (code.text(at), code.text(at + 1)) == ("target", ".")
            && code.is_free_name(at)
            && code.text(at + 3) != "("
            && !self.outline.fields.contains_key(field);
        is_ours.then(|| self.target.constant(field))?
    }

    /// The opening brace of the branch that is taken, and the end of the whole chain. Nothing if
    /// the choice is not ours to make.
    fn choose(&self, start: usize) -> Option<(Option<usize>, usize)> {
        let code: &Code<'_> = self.code;
        let (mut at, mut taken, mut is_ours): (usize, Option<usize>, bool) = (start, None, false);
        loop {
            at += usize::from(code.text(at) == "comptime");
            let mut holds: bool = true;
            if code.text(at) == "if" {
                let first: usize = at + 1;
                at = first;
                holds = self.either(&mut at)?;
                is_ours |= (first..at).any(|at| self.constant(at).is_some());
                at = code.skip_newlines(at);
            }
            let end: usize = code.closer(at).filter(|_| code.text(at) == "{")? + 1;
            taken = taken.or(holds.then_some(at));
            at = code.skip_newlines(end);
            if code.text(at) != "else" {
                return is_ours.then_some((taken, end));
            }
            at = code.skip_newlines(at + 1);
        }
    }

    fn eat(&self, at: &mut usize, marks: [&str; 2]) -> bool {
        let found: bool = [self.code.text(*at), self.code.text(*at + 1)] == marks;
        *at += 2 * usize::from(found);
        found
    }

    fn either(&self, at: &mut usize) -> Option<bool> {
        let (mut any, mut all): (bool, bool) = (false, true);
        loop {
            all &= self.single(at)?;
            if self.eat(at, ["|", "|"]) {
                (any, all) = (any | all, true);
            } else if !self.eat(at, ["&", "&"]) {
                return Some(any | all);
            }
        }
    }

    fn single(&self, at: &mut usize) -> Option<bool> {
        let negations: usize = (*at..).take_while(|&at| self.code.text(at) == "!").count();
        let start: usize = *at + negations;
        let (value, end): (bool, usize) = match self.code.text(start) {
            "(" => {
                let mut inside: usize = start + 1;
                let value: bool = self.either(&mut inside)?;
                (
                    value,
                    self.code.closer(start).filter(|&end| end == inside)? + 1,
                )
            }
            word @ ("true" | "false") => (word == "true", start + 1),
            _ => (self.constant(start)?, start + 3),
        };
        *at = end;
        Some(value ^ (negations % 2 == 1))
    }

    fn declares(&self, block: Range<usize>) -> bool {
        let inside = self.code.level(block.start + 1..block.end - 1);
        { inside }.any(|at| {
            outline::is_static(self.code, at)
                || outline::KEYWORDS.contains(&self.code.text(at))
                || self.code.text(at) == "comptime"
        })
    }
}
