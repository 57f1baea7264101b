//! The closure of `with_lock`. Rask loses an assignment to the whole of a closure's `mutate` parameter.

use super::Rewriter;
use crate::catalog::{Family, camel_case};
use crate::outline::Item;
use crate::refusal::Problem;
use crate::types::Type;

impl Rewriter<'_, '_> {
    /// Whether the token may be a method of ours that lends its value to a closure.
    pub(super) fn is_lending(&self, at: usize) -> bool {
        (self.pass.usage.types || self.pass.usage.module)
            && matches!(
                self.code.text(at),
                "with_lock" | "try_with_lock" | "with_value"
            )
            && (self.code.before(at, 1), self.code.text(at + 1)) == (".", "(")
    }

    pub(super) fn lending_call(&mut self, at: usize, item: &Item<'_>) {
        let arguments = self.arguments(at + 1).unwrap_or_default();
        let first: usize = arguments.first().map_or(at, |(tokens, _)| tokens.start);
        let code = self.code;
        // The closure is the argument, or the value of the variable that is.
        let is_declaration = |&name: &usize| {
            matches!(code.before(name, 1), "let" | "mut" | "const")
                && code.text(name) == code.text(first)
                && code.parents[name].is_none_or(|block| code.after(block) > at)
        };
        let is_variable: bool = code.text(first + 1) == ")";
        let declared: Option<usize> = is_variable
            .then(|| (item.range.start..at).rfind(is_declaration))
            .flatten();
        let equals =
            declared.and_then(|name| code.level(name..at).find(|&at| code.text(at) == "="));
        let start: usize = equals.map_or(first, |equals| code.skip_newlines(equals + 1));
        let assignments: Vec<usize> =
            self.whole_assignments(start + usize::from(code.text(start) == "own"));
        let is_generic: bool =
            self.is_generic && self.pass.usage.types && self.code.text(at) != "try_with_lock";
        if (is_generic || !assignments.is_empty())
            && let Some(ty) = self.receiver(at)
        {
            self.keep_assignments(&ty, assignments);
            if is_generic {
                self.call_as_function(at, &ty);
            }
        }
    }

    /// Any other closure may reach a lock too, if its parameter is a struct that a lock holds.
    pub(super) fn closures_for_locks(&mut self, item: &Item<'_>) {
        let code = self.code;
        for bar in item.range.clone() {
            if (code.text(bar), code.text(bar + 3)) == ("|", ":")
                && let Some((written, close)) = Type::parse(code, bar + 4)
                && code.text(close) == "|"
                && let payload = self.pass.catalog.normal(&written)
                && self.pass.catalog.find(Family::SpinLock, &payload).is_some()
                && self.pass.catalog.outline.fields_of(&payload).is_some()
            {
                let mut assignments: Vec<usize> = self.whole_assignments(bar);
                assignments.retain(|&at| code.text(at + 1) == "=");
                self.keep_assignments(&Family::SpinLock.around(payload), assignments);
            }
        }
    }

    /// The end of the closure that has a parameter at this token.
    fn closure_end(&self, parameter: usize) -> usize {
        let code = self.code;
        let limit: usize = code.parents[parameter].map_or(code.len(), |open| code.after(open));
        let close = code
            .level(parameter..limit)
            .find(|&at| code.text(at) == "|");
        close.map_or(parameter, |close| self.value_end(close + 1))
    }

    /// The tokens of the closure at `bar` that name its `mutate` parameter and are assigned to.
    fn whole_assignments(&self, bar: usize) -> Vec<usize> {
        let code = self.code;
        if (code.text(bar), code.text(bar + 1)) != ("|", "mutate") {
            return Vec::new();
        }
        let (name, end): (&str, usize) = (code.text(bar + 2), self.closure_end(bar + 1));
        let (mut found, mut next): (Vec<usize>, usize) = (Vec::new(), bar + 3);
        while next < end {
            let at: usize = next;
            next += 1;
            if code.text(at) != name || !code.is_free_name(at) {
                continue;
            }
            let parent: usize = code.parents[at].unwrap_or(at);
            let is_in_pattern: bool = code.text(parent) == "(" && code.before(parent, 1) == "mut";
            if is_in_pattern || matches!(code.before(at, 1), "let" | "mut" | "as" | "for") {
                // The name is another variable's for the rest of the block.
                let block: usize = if is_in_pattern {
                    code.parents[parent].unwrap_or(at)
                } else {
                    parent
                };
                next = next.max(code.after(block));
            } else if code.before(at, 2) == "|" && code.before(at, 1) == "mutate" {
                next = next.max(self.closure_end(at));
            } else if self.is_assigned(at + 1) {
                found.push(at);
            }
        }
        found
    }

    /// Makes each of those a call of a function, whose `mutate` parameter Rask does write through.
    fn keep_assignments(&mut self, lock: &Type, assignments: Vec<usize>) {
        let (code, catalog) = (self.code, &self.pass.catalog);
        let is_modules: bool =
            lock.name() == "AtomSpinLock" && !catalog.outline.names.contains(lock.name());
        let is_ours: bool =
            is_modules || matches!(catalog.split(lock), Some((Family::SpinLock, _)));
        let Some(&payload) = lock.parts().first().filter(|_| is_ours) else {
            return;
        };
        let is_known: bool = payload
            .find(&|ty| catalog.outline.is_parameter(ty.name()))
            .is_none();
        let is_struct: bool = is_known && catalog.outline.fields_of(payload).is_some();
        let Ok(plain) = self.pass.catalog.lower(payload) else {
            return;
        };
        let name: String = camel_case(&plain.to_string());
        for at in assignments {
            if !self.pass.assigned.insert((self.file, at)) {
                continue;
            }
            if !is_struct || code.text(at + 1) != "=" {
                // What plain Rask builds with the module is not refused.
                if is_modules {
                    continue;
                }
                let problem = Problem::new(
                    format!("this assignment to `{}` would be lost", code.text(at)),
                    "the lock would keep its old value",
                    "Rask gives a closure no way to replace this `mutate` parameter.",
                    "replace it with the lock's `set` or `update`, or change a collection in place, as with `clear()`",
                );
                self.refuse(at..at + 1, problem);
                continue;
            }
            self.pass.parts.add(format!(
                "func rask_atomics_assign_{name}(mutate place: {plain}, take value: {plain}) {{ place = value }}\n"
            ));
            let (place, last): (&str, usize) = (code.text(at), self.value_end(at + 2) - 1);
            self.replace(at..at + 1, format!("{{ let rask_atomics_value: {plain}"));
            let call: String =
                format!("; rask_atomics_assign_{name}(mutate {place}, own rask_atomics_value) }}");
            self.edits.append(code, last, call);
        }
    }

    /// The end of the value that starts at this token: that of its statement, arm or argument.
    fn value_end(&self, start: usize) -> usize {
        let code = self.code;
        let limit: usize = code.parents[start - 1].map_or(code.len(), |open| code.after(open) - 1);
        let mut at: usize = start;
        let end: usize = code.statement_end(start, limit);
        while at < end && code.text(at) != "," {
            at = self.after_part(at);
        }
        at.min(end)
    }
}
