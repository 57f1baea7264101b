//! The constants of the target, and the `comptime if`s that choose by them.
//!
//! Rask has neither those constants nor declarations inside a `comptime if`. So such a choice is
//! made here, and no later stage sees the branch that is not taken.

use super::resolver::{Resolver, Wanted};
use crate::syntax::{Id, Kind, Literal, Operator};

impl Resolver<'_> {
    /// The object and the member of `object.member`, unless the program has its own such object.
    fn setting(&self, node: Id) -> Option<(&str, &str)> {
        let Kind::Path {
            object: Some(object),
            name,
            ..
        } = self.tree[node].kind
        else {
            return None;
        };
        let object: &str = self.tree.text(object);
        let is_own = |def| self.names.is_written(def);
        let is_free: bool = matches!(object, "target" | "cfg")
            && !self.own(object, Wanted::Any).is_some_and(is_own);
        (is_free && self.tree.call_of(node).is_none()).then(|| (object, self.tree.text(name)))
    }

    /// The value of `target.has_atomic128` or the like.
    pub(super) fn constant(&self, node: Id) -> Option<bool> {
        match self.setting(node)? {
            ("target", name) => self.input.target.constant(name),
            _ => None,
        }
    }

    /// If `node` is a `comptime if` that is ours to decide, the branch that it takes.
    pub(super) fn choose(&mut self, node: Id) -> Option<Option<Id>> {
        let tree = self.tree;
        let Kind::Comptime(first) = tree[node].kind else {
            return None;
        };
        let (mut next, mut taken, mut is_ours): (Option<Id>, Option<Id>, bool) =
            (Some(first), None, false);
        while let Some(link) = next {
            let (branch, holds): (Id, bool) = match tree[link].kind {
                Kind::Comptime(inner) if link != first => {
                    next = Some(inner);
                    continue;
                }
                Kind::If {
                    condition,
                    then,
                    otherwise,
                    ..
                } => {
                    is_ours |= tree
                        .within(condition)
                        .any(|part| self.constant(part).is_some());
                    next = otherwise;
                    (then, self.holds(condition)?)
                }
                _ if link == first => return None,
                _ => (next.take()?, true),
            };
            is_ours |= tree.declares(branch);
            taken = taken.or(holds.then_some(branch));
        }
        is_ours.then(|| *self.names.choices.entry(node).or_insert(taken))
    }

    fn holds(&self, condition: Id) -> Option<bool> {
        Some(match self.tree[condition].kind {
            Kind::Group(inner) => self.holds(inner)?,
            Kind::Literal(Literal::Bool(value)) => value,
            Kind::Unary(Operator::Not, inner) => !self.holds(inner)?,
            Kind::Binary(Operator::And, left, right) => self.holds(left)? & self.holds(right)?,
            Kind::Binary(Operator::Or, left, right) => self.holds(left)? | self.holds(right)?,
            Kind::Binary(operator @ (Operator::Equal | Operator::Unequal), left, right) => {
                let wanted: &str = self.tree.text(right).strip_prefix('"')?.strip_suffix('"')?;
                let place: usize = match self.setting(left)? {
                    ("cfg", "arch") => 0,
                    ("cfg", "os") => 1,
                    _ => return None,
                };
                (self.input.target.name().split('-').nth(place)? == wanted)
                    == (operator == Operator::Equal)
            }
            _ => self.constant(condition)?,
        })
    }
}
