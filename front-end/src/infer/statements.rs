//! Items, statements, and the expressions that have statements inside.

use super::solver::{Solver, Want};
use super::ty::{Head, Type};
use crate::syntax::{Id, Kind, Mark};

impl Solver<'_> {
    pub(super) fn item(&mut self, node: Id) {
        let tree = self.tree;
        let ty: Type = match &tree[node].kind {
            Kind::Function(_) | Kind::Slot { .. } | Kind::Global { .. } => self.variable(node),
            _ => Type::void(),
        };
        match &tree[node].kind {
            Kind::Function(function) => {
                function
                    .parameters
                    .iter()
                    .chain(&function.contexts)
                    .for_each(|&slot| self.item(slot));
                function
                    .body
                    .iter()
                    .for_each(|&body| _ = self.expression(body, &Want::Nothing));
            }
            Kind::Slot {
                ty: written,
                default,
                ..
            } => {
                written
                    .iter()
                    .filter(|_| self.names.of(node).is_none())
                    .for_each(|&ty| _ = self.written(ty));
                default.iter().for_each(|&value| self.check(value, &ty));
            }
            &Kind::Global { value, .. } => self.check(value, &ty),
            &Kind::Test(body) => _ = self.expression(body, &Want::Nothing),
            Kind::Declaration { members: all, .. }
            | Kind::Extend { members: all, .. }
            | Kind::Variant { fields: all, .. } => {
                all.iter().for_each(|&member| self.item(member));
            }
            _ if tree.is_item(node) => {}
            _ => _ = self.expression(node, &Want::Nothing),
        }
    }

    pub(super) fn control(&mut self, node: Id, want: &Want) -> Type {
        let (tree, never): (_, Type) = (self.tree, Head::Never.into());
        match &tree[node].kind {
            Kind::Block => {
                let (last, others): (Option<&Id>, &[Id]) = tree[node]
                    .children
                    .split_last()
                    .map_or((None, &[]), |(a, b)| (Some(a), b));
                others
                    .iter()
                    .for_each(|&statement| _ = self.expression(statement, &Want::Nothing));
                return last.map_or(Type::void(), |&last| self.expression(last, want));
            }
            &Kind::Let {
                pattern,
                ty,
                value,
                otherwise,
            } => {
                let ty: Type = match ty {
                    Some(ty) => self.written(ty),
                    None => self.value(value),
                };
                self.types
                    .of(value)
                    .is_none()
                    .then(|| self.check(value, &ty));
                otherwise
                    .iter()
                    .for_each(|&body| _ = self.expression(body, &Want::Nothing));
                self.pattern(pattern, &ty);
            }
            &Kind::Assign { target, value } => {
                let place: Type = self.value(target);
                match tree.has(node, Mark::Compound) && !self.is_number(&place) {
                    true => _ = self.value(value),
                    false => self.check(value, &place),
                }
            }
            &(Kind::Return(value) | Kind::Break { value, .. }) => {
                let result: Option<Type> = self
                    .left_by(node)
                    .and_then(|outer| self.results.get(&outer))
                    .cloned();
                value
                    .iter()
                    .for_each(|&value| self.check(value, result.as_ref().unwrap_or(&never)));
                return never;
            }
            Kind::Continue => return never,
            &Kind::Loop {
                condition, body, ..
            } => {
                let result: Type = want.like().cloned().unwrap_or_else(|| self.table.fresh());
                self.results.insert(node, result.clone());
                condition
                    .iter()
                    .chain([&body])
                    .for_each(|&part| _ = self.expression(part, &Want::Nothing));
                return if condition.is_none() {
                    result
                } else {
                    Type::void()
                };
            }
            &Kind::For {
                pattern,
                source,
                body,
            } => {
                let source: Type = self.value(source);
                let element: Type = self.element(&source);
                self.pattern(pattern, &element);
                self.expression(body, &Want::Nothing);
            }
            &Kind::Ensure { body, handler } => {
                let ty: Type = self.value(body);
                if let Some((binder, body)) = handler {
                    let error: Type = self.failure(&ty);
                    self.pattern(binder, &error);
                    self.expression(body, &Want::Nothing);
                }
            }
            &Kind::If {
                condition,
                then,
                binder,
                otherwise,
            } => {
                self.value(condition);
                if let (Some(binder), Kind::Present { value, .. } | Kind::Is { value, .. }) =
                    (binder, &tree[tree.bare(condition)].kind)
                {
                    let error: Type =
                        self.failure(&self.types.of(*value).cloned().unwrap_or(never));
                    self.pattern(binder, &error);
                }
                match otherwise {
                    Some(otherwise) => return self.joined([then, otherwise], want),
                    None => _ = self.expression(then, &Want::Nothing),
                }
            }
            Kind::Match { value, arms } => {
                self.value(*value);
                return self.joined(arms.iter().copied(), want);
            }
            &Kind::Arm {
                pattern,
                guard,
                body,
            } => {
                let value: Option<&Type> = self.types.of(tree[tree[node].parent].children[0]);
                self.pattern(pattern, &value.cloned().unwrap_or(never));
                guard.iter().for_each(|&guard| _ = self.value(guard));
                return self.expression(body, want);
            }
            Kind::Select => return self.joined(tree[node].children.iter().copied(), want),
            &Kind::Case {
                channel,
                binder,
                sent,
                body,
            } => {
                let channel: Type = channel.map_or(never, |channel| self.value(channel));
                let message: Type = self.target(&channel);
                binder
                    .iter()
                    .for_each(|&binder| _ = self.pattern(binder, &message));
                sent.iter().for_each(|&sent| self.check(sent, &message));
                return self.expression(body, want);
            }
            Kind::With { bindings, body } => {
                for &(source, binder) in bindings {
                    let ty: Type = self.value(source);
                    let inner: Type = self.opened(source, &ty);
                    self.pattern(binder, &inner);
                }
                return self.expression(*body, want);
            }
            Kind::Using { contexts, body } => {
                contexts.iter().for_each(|&context| _ = self.value(context));
                return self.expression(*body, want);
            }
            Kind::Effect => return self.regardless(node, Type::void()),
            _ => {}
        }
        Type::void()
    }

    /// The function, closure or loop that a `return` or a `break` leaves.
    fn left_by(&self, exit: Id) -> Option<Id> {
        let tree = self.tree;
        let Kind::Break { label: wanted, .. } = tree[exit].kind else {
            return self.returns_to(exit);
        };
        let text = |label: Option<Id>| label.map(|label| tree.text(label));
        tree.around(exit).find(|&outer| matches!(tree[outer].kind, Kind::Loop { label, .. } if wanted.is_none() || text(label) == text(wanted)))
    }
}
