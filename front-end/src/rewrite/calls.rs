//! Calls: their orderings are checked, and a load or store goes to the method for its ordering.

use std::collections::HashMap;
use std::ops::Range;

use rask_compiler_hooks::{Argument, Call, Diagnostic, Operation, Ordering, Payload, Site, check};

use super::Rewriter;
use crate::catalog::{Catalog, Family};
use crate::generate::atomic::{NUMBERED, suffix};
use crate::lexer::Kind;
use crate::outline::Item;
use crate::questions::Question;
use crate::refusal::Problem;
use crate::types::Type;
use crate::usage::Name;

/// The tokens of each argument, and what is known of it.
pub(super) type Arguments = Vec<(Range<usize>, Argument)>;

impl Rewriter<'_, '_> {
    /// A fence or a hint.
    pub(super) fn function(&mut self, at: usize, operation: Operation) {
        let Some(arguments) = self.arguments(at + 1) else {
            return;
        };
        // The module's own takes the module's orderings, which a variable there may hold.
        let is_modules = |(tokens, argument): &(Range<usize>, Argument)| {
            *argument == Argument::Value
                && self
                    .code
                    .text(tokens.start)
                    .starts_with(char::is_alphabetic)
                && !matches!(
                    self.code.text(tokens.start),
                    "true" | "false" | "none" | "null"
                )
        };
        if self.pass.usage.module && arguments.iter().any(is_modules) {
            return;
        }
        self.replace(at..at + 1, format!("rask_atomics_{operation}"));
        self.checked_call(at, operation, &arguments);
    }

    /// A name after a dot.
    pub(super) fn method(&mut self, at: usize, item: &Item<'_>) {
        let name: &str = self.code.text(at);
        if (name, self.code.text(at + 1), self.code.text(at + 2)) == ("clone", "(", ")") {
            return self.clone_call(at, item);
        }
        let is_ordered =
            |op: &Operation| op.is_method() && op.operand_count() < op.parameters().len();
        let Some(operation) = Operation::from_name(name).filter(is_ordered) else {
            return;
        };
        let Some(arguments) = self.arguments(at + 1) else {
            return;
        };
        let has_literal: bool = arguments
            .iter()
            .any(|(_, argument)| *argument != Argument::Value);
        if !has_literal && arguments.len() == operation.parameters().len() {
            return;
        }
        // Without a literal ordering it may be one of the standard library's.
        let outline = self.pass.catalog.outline;
        let is_doubtful: bool = !has_literal
            || self.pass.usage.module
            || outline.methods.contains_key(name)
            || outline.fields.contains_key(name);
        if is_doubtful && !self.receiver(at).is_some_and(|ty| self.is_atomic(&ty)) {
            return;
        }
        self.checked_call(at, operation, &arguments);
        // Only an optional handle can be tried, and Rask crashes on that.
        let start: usize = self.code.chain_start(at.saturating_sub(2));
        if matches!(operation, Operation::Load | Operation::Swap)
            && self.code.before(start, 1) == "try"
        {
            self.replace(start - 1..start, "(");
            self.edits
                .append(self.code, self.code.after(at + 1) - 1, " ?? return none)");
        }
    }

    fn is_atomic(&self, ty: &Type) -> bool {
        matches!(self.pass.catalog.split(ty), Some((Family::Atomic, _)))
    }

    /// The type of what comes before the dot before `at`.
    pub(super) fn receiver(&mut self, at: usize) -> Option<Type> {
        let call: &str = if self.code.text(at + 1) == "(" {
            ""
        } else {
            "()"
        };
        let answer: Result<Type, Option<String>> = self.answer(at, Question::Receiver);
        answer
            .map_err(|probe| probe.map(|probe| self.replace(at..at + 1, probe + call)))
            .ok()
    }

    /// A wrapper's generic method, in generic code.
    pub(super) fn call_as_function(&mut self, at: usize, ty: &Type) {
        let catalog: &Catalog<'_> = &self.pass.catalog;
        let method: &str = self.code.text(at);
        let wanted: Family = if method == "with_lock" {
            Family::SpinLock
        } else {
            Family::Arc
        };
        let instance = catalog
            .split(ty)
            .and_then(|(family, payload)| catalog.find(family, payload));
        if let Some(instance) = instance.filter(|instance| instance.family == wanted) {
            let function: String = format!("rask_atomics_{method}_{}(", instance.name);
            self.edits.prepend(
                self.code,
                self.code.chain_start(at.saturating_sub(2)),
                function,
            );
            self.replace(at - 1..at + 2, ", ");
        }
    }

    /// The `;` of `[value; count]`, where every element would be a handle to the one cell of `value`.
    pub(super) fn repetition(&mut self, at: usize) {
        let code = self.code;
        let Some(open) = code.parents[at].filter(|&open| code.text(open) == "[") else {
            return;
        };
        // A type or a literal has no call in it, and a variable starts with a small letter.
        let is_variable: bool = at == open + 2
            && code.text(open + 1).starts_with(char::is_lowercase)
            && Payload::primitive(code.text(open + 1)).is_none();
        let is_value: bool = matches!(code.before(at, 1), ")" | "}") || is_variable;
        if !is_value
            || matches!(code.before(open, 1), "->" | "<" | "*")
            || matches!(
                code.text(open + 1),
                "string" | "char" | "true" | "false" | "none" | "null" | "("
            )
        {
            return;
        }
        if let Some(ty) = self.type_of(at, open + 1..at)
            && let Some(atomic) = self.pass.catalog.atomic_within(&ty)
        {
            self.refuse(open..code.after(open), check::copy(&atomic));
        }
    }

    fn checked_call(&mut self, at: usize, operation: Operation, arguments: &Arguments) {
        self.refuse_at_comptime(at..at + 1);
        if let Err(diagnostic) = self.check(operation, arguments) {
            let tokens: Range<usize> = match diagnostic.site() {
                Site::Argument(place) if place < arguments.len() => arguments[place].0.clone(),
                _ => at..self.code.after(at + 1),
            };
            return self.refuse(tokens, diagnostic);
        }
        let orderings = &arguments[operation.operand_count()..];
        let is_numbered: bool = operation.operand_count() > 0
            && !matches!(
                operation,
                Operation::Store | Operation::Wait | Operation::WaitTimeout
            )
            && orderings
                .iter()
                .all(|(_, argument)| *argument != Argument::Value);
        if is_numbered {
            self.replace(at..at + 1, format!("{operation}{NUMBERED}"));
        }
        for (place, (tokens, argument)) in arguments.iter().enumerate() {
            let &Argument::Ordering(order) = argument else {
                continue;
            };
            self.settled.insert(tokens.end - 1);
            if matches!(operation, Operation::Load | Operation::Store)
                && place == operation.operand_count()
            {
                let start: usize = place
                    .checked_sub(1)
                    .map_or(at + 2, |before| arguments[before].0.end);
                self.replace(at..at + 1, format!("{operation}_{}", suffix(order)));
                self.replace(start..self.code.after(at + 1) - 1, "");
            } else if is_numbered {
                self.replace(tokens.clone(), order.memory_order().to_string());
            } else if tokens.len() == 1 {
                self.replace(tokens.clone(), format!("Ordering.{order}"));
            }
        }
    }

    /// An ordering that is known only at run time is allowed, so it is judged as the best case.
    fn check(&self, operation: Operation, arguments: &Arguments) -> Result<Call, Diagnostic> {
        let first: usize = operation.operand_count();
        let is_swapped: bool = arguments
            .iter()
            .take(first)
            .any(|(_, a)| matches!(a, Argument::Ordering(_)));
        let judged = arguments
            .iter()
            .enumerate()
            .map(|(place, (tokens, argument))| {
                let is_constant: bool =
                    !self.code.is(tokens.start, Kind::Word) && tokens.len() == 1;
                match (argument, place.checked_sub(first)) {
                    _ if is_swapped || is_constant => argument.clone(),
                    (Argument::Value, Some(0)) => Argument::Ordering(Ordering::SeqCst),
                    (Argument::Value, Some(1)) => Argument::Ordering(Ordering::Relaxed),
                    _ => argument.clone(),
                }
            });
        Call::check(operation, &judged.collect::<Vec<Argument>>())
    }

    pub(super) fn arguments(&self, open: usize) -> Option<Arguments> {
        let code = self.code;
        let close: usize = code.closer(open).filter(|_| code.text(open) == "(")?;
        let mut found: Arguments = Vec::new();
        let mut at: usize = code.skip_newlines(open + 1);
        while at < close {
            let is_labelled: bool = code.is(at, Kind::Word) && code.text(at + 1) == ":";
            at += 2 * usize::from(is_labelled);
            let mut tokens: Range<usize> = at..at;
            while at < close && code.text(at) != "," {
                tokens.end = self.after_part(at);
                at = code.skip_newlines(tokens.end);
            }
            at = code.skip_newlines(at + 1);
            let (first, last): (&str, &str) = (code.text(tokens.start), code.before(tokens.end, 1));
            let argument: Argument = match (tokens.len(), self.scope.name(tokens.start)) {
                (1, Some(Name::Ordering(order))) => Argument::Ordering(order),
                (1, _) if matches!(first, "Less" | "Equal" | "Greater") && !self.is_own(first) => {
                    Argument::variant(first)
                }
                (3, _) if first == "Ordering" && code.text(tokens.start + 1) == "." => {
                    Argument::variant(last)
                }
                _ => Argument::Value,
            };
            found.push((tokens, argument));
        }
        Some(found)
    }

    /// The token after this token, group or type. The commas of `Pair<A, B>` end no argument.
    pub(super) fn after_part(&self, at: usize) -> usize {
        let code = self.code;
        let is_generic: bool =
            code.text(at).starts_with(char::is_uppercase) && code.text(at + 1) == "<";
        let after_type = is_generic.then(|| Type::parse_base(code, at)).flatten();
        after_type.map_or(code.after(at), |(_, end)| end)
    }

    fn is_own(&self, name: &str) -> bool {
        let outline = self.pass.catalog.outline;
        outline.names.contains(name) || outline.variants.contains(name)
    }

    /// Rask crashes on an element of an array field. For a payload's, a method takes it out.
    pub(super) fn index_arrays(&mut self, item: &Item<'_>, arrays: &Arrays<'_>) {
        let code = self.code;
        let outline = self.pass.catalog.outline;
        for at in item
            .range
            .clone()
            .filter(|&at| code.before(at, 1) == "." && code.text(at + 1) == "[")
        {
            let field: &str = code.text(at);
            let (Some(owners), Some(close)) = (arrays.get(field), code.closer(at + 1)) else {
                continue;
            };
            let receiver: Option<Type> = match outline.fields[field][..] {
                [only] => Some(Type::named(only)),
                _ => self.receiver(at),
            };
            let Some((owner, Type::Array(element, length))) =
                receiver.and_then(|ty| owners.get_key_value(ty.name()))
            else {
                continue;
            };
            if self.is_assigned(close + 1) {
                let problem = Problem::new(
                    format!("Rask can't assign to an element of the array field `{field}`"),
                    "this would crash",
                    "The compiler takes the bytes of an array field for its address.",
                    format!("assign the whole array: `{field} = […]`"),
                );
                self.refuse(at..close + 1, problem);
            }
            let bits: u32 = element.name()[1..].parse().unwrap_or(8);
            let value: String = match element.name() {
                "bool" => "(bits & 255) != 0".to_owned(),
                _ => format!("bits.wrap<{element}>()"),
            };
            self.pass.parts.add(format!(
                "extend {owner} {{\n    func rask_atomics_{field}_at(self, index: i64) -> {element} {{\n        \
                 if index < 0 || index >= {length} {{ rask_atomics_fail(\"index out of bounds for `{owner}.{field}`\") }}\n        \
                 let bits = (unsafe self.{field} as u64) >> (index * {bits}).wrap<u64>()\n        \
                 return {value}\n    }}\n}}\n"
            ));
            self.replace(at..at + 2, format!("rask_atomics_{field}_at(("));
            self.replace(close..close + 1, ").wrap<i64>())");
        }
    }
}

/// The array fields of payloads: each name, and its type in each struct that has it.
pub type Arrays<'p> = HashMap<&'p str, HashMap<String, Type>>;

pub fn array_fields<'p>(catalog: &Catalog<'p>) -> Arrays<'p> {
    let mut found = Arrays::new();
    let atomics = catalog
        .instances
        .iter()
        .filter_map(|instance| instance.atomic.as_ref());
    let mut pending: Vec<&Payload> = atomics.map(|atomic| atomic.payload()).collect();
    while let Some(payload) = pending.pop() {
        let Payload::Struct(layout) = payload else {
            continue;
        };
        pending.extend(layout.fields.iter().map(|field| &field.payload));
        for (field, ty) in catalog
            .outline
            .fields_of(&Type::named(&layout.name))
            .into_iter()
            .flatten()
        {
            if let ty @ Type::Array(..) = catalog.normal(&ty) {
                found
                    .entry(field.name)
                    .or_default()
                    .insert(layout.name.clone(), ty);
            }
        }
    }
    found
}
