//! The types that Rask loses: those of what `join` or `enumerate` hands back. It can't call a method of
//! such a value, so where that is one of our types, or holds one, the type is written out.

use super::lowering::Lowering;
use crate::infer::Type;
use crate::resolve::{Class, Role};
use crate::syntax::{Id, Kind, Operator};

/// How many steps a lost type is followed for. Past that, Rask asks for an annotation itself.
const REACH: usize = 32;

impl Lowering<'_> {
    /// The text of a node's type, if that is one to write out.
    fn worth_writing(&self, node: Id) -> Option<String> {
        let (types, ty): (_, Type) = (self.types, self.ty(node)?);
        let is_named: bool =
            types.ours(&ty).is_some() || (types.is_own(&ty) && types.leads_to_ours(&ty));
        (is_named && !ty.has_unknown()).then(|| self.plan.plain(&ty))
    }

    /// Whether Rask has no type for an expression, even once those of its parts are written out.
    fn is_lost(&self, node: Id, reach: usize) -> bool {
        let (tree, types, names, node) = (self.tree, self.types, self.names, self.tree.bare(node));
        let is_lost = |part: Id| reach > 0 && self.is_lost(part, reach - 1);
        match tree[node].kind {
            Kind::Call { callee, .. } => {
                types.role_used(callee) == Some(Role::Untyped) || is_lost(callee)
            }
            Kind::Path {
                object: Some(object),
                ..
            } => self.worth_writing(object).is_none() && is_lost(object),
            Kind::Path { .. } if names.class_of(node) == Some(Class::Local) => {
                let Some(binder) = names.of(node).and_then(|def| names[def].node) else {
                    return false;
                };
                let outer: Option<Id> = tree
                    .around(binder)
                    .find(|&outer| !matches!(tree[outer].kind, Kind::Tuple));
                match outer.map(|outer| &tree[outer].kind) {
                    _ if self.worth_writing(binder).is_some() => false,
                    Some(
                        &(Kind::Let {
                            ty: None, value, ..
                        }
                        | Kind::For { source: value, .. }
                        | Kind::Present { value, .. }),
                    ) => is_lost(value),
                    _ => false,
                }
            }
            Kind::Unary(Operator::Unwrap | Operator::Try, value)
            | Kind::Fallback { value, .. }
            | Kind::Index { object: value, .. } => is_lost(value),
            _ => false,
        }
    }

    /// A `let` whose value has lost its type.
    pub(super) fn annotated(&mut self, node: Id) -> Option<()> {
        let Kind::Let {
            pattern,
            ty: None,
            value,
            otherwise: None,
        } = self.tree[node].kind
        else {
            return None;
        };
        let ty: String = self
            .worth_writing(pattern)
            .filter(|_| self.is_lost(value, REACH))?;
        self.within(node, self.span(node).start..self.span(pattern).end);
        self.put(&format!(": {ty} "), pattern);
        self.within(node, self.span(pattern).end..self.span(node).end);
        Some(())
    }

    /// The body of a `for` or an `if`, whose variables have lost their types.
    pub(super) fn rebound(&mut self, body: Id) -> Option<()> {
        let tree = self.tree;
        let (pattern, value): (Id, Id) = match tree[tree[body].parent].kind {
            Kind::For {
                pattern, source, ..
            } if source != body => (pattern, source),
            Kind::If {
                condition, then, ..
            } if then == body => match tree[tree.bare(condition)].kind {
                Kind::Present { value, binder } => (binder?, value),
                _ => return None,
            },
            _ => return None,
        };
        let again = |binder: Id| {
            let name: &str = self.plan.name(self.names.of(binder)?);
            Some(format!(
                " let {name}: {} = {name};",
                self.worth_writing(binder)?
            ))
        };
        let text: String = tree.within(pattern).filter_map(again).collect();
        let span =
            Some(self.span(body)).filter(|_| !text.is_empty() && self.is_lost(value, REACH))?;
        self.out.put(
            &format!("{{{text}"),
            self.bytes(body, span.start..span.start + 1),
        );
        self.within(body, span.start + 1..span.end);
        Some(())
    }

    /// What stands before a dot, and has lost its type.
    pub(super) fn retyped(&mut self, node: Id) -> Option<()> {
        self.types
            .receiver(self.tree[node].parent)
            .filter(|&object| object == node)?;
        let ty: String = self
            .worth_writing(node)
            .filter(|_| self.is_lost(node, REACH))?;
        self.put(&format!("({{ let rask_atomics_typed: {ty} = "), node);
        self.lowered(node);
        self.put("; rask_atomics_typed })", node);
        Some(())
    }
}
