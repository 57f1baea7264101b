//! Staged blocks, reads through an `Arc`, and statics that have cache lines of their own.

use super::lowering::Lowering;
use crate::check::staging;
use crate::generate;
use crate::infer::{Type, Types};
use crate::resolve::{Def, Role};
use crate::syntax::{Form, Id, Kind};

/// How many atomics and wrappers one static's value may make apart, those that it frees included.
const MOST_APART: usize = 256;

impl Lowering<'_> {
    /// The `get` of an `Arc` whose copy would only be read, or a `staged`.
    pub(super) fn method(&mut self, path: Id) -> Option<()> {
        let Kind::Path { name, .. } = self.tree[path].kind else {
            return None;
        };
        let new: &str = match self.types.role_used(path)? {
            Role::HandsOut if self.borrows.is_borrowed(self.piece, path) => "rask_atomics_value",
            Role::Stages => match self.names[self.types.use_of(path)?.def].owner
                == self.names.library("Mutex")
            {
                true => "lock",
                false => "write",
            },
            _ => return None,
        };
        self.renamed(path, name, new);
        Some(())
    }

    pub(super) fn staged(&mut self, with: Id) -> Option<()> {
        let ty: Type = self
            .plan
            .use_in(self.piece, staging(self.types, with)?)?
            .args
            .pop()?;
        let Kind::With { bindings, body } = &self.tree[with].kind else {
            return None;
        };
        let (opening, span) = (
            generate::stager(self.plan, &ty, &mut self.parts),
            self.span(*body),
        );
        self.within(
            with,
            self.span(with).start..self.span(bindings.last()?.1).end,
        );
        self.put(&format!(" {{ {opening}"), with);
        self.out.catch_up(span);
        self.node(*body);
        self.put(" }", with);
        Some(())
    }

    /// An element of a kept array, without a copy of the rest.
    pub(super) fn kept_element(&mut self, node: Id) -> Option<()> {
        let Kind::Index { object, index } = self.tree[node].kind else {
            return None;
        };
        let at: usize = *self.kept.get(&self.names.of(self.tree.bare(object))?)?;
        self.ty(index)
            .filter(|ty| self.types.role(ty) == Some(Role::Integer))?;
        let reader: String = generate::kept_element_reader(self.plan, at, &mut self.parts)?;
        self.put(&format!("{reader}(("), object);
        self.node(index);
        self.put(").wrap<i64>())", node);
        Some(())
    }

    /// Prints the value of a static, or of a constant that is kept.
    pub(super) fn initialiser(&mut self, def: Def, value: Id) {
        let Some(ty) = self
            .types
            .declared(def)
            .filter(|ty| is_set_apart(self.types, ty))
        else {
            return self.node(value);
        };
        let apart = |most: usize| format!("rask_atomics_runtime().rask_atom_apart({most})");
        self.put(
            &format!(
                "({{ {}; let rask_atomics_value: {} = ",
                apart(MOST_APART),
                self.plan.plain(ty)
            ),
            value,
        );
        self.node(value);
        self.put(&format!("; {}; rask_atomics_value }})", apart(0)), value);
    }
}

/// Whether it has one of our types, and no collection of them, which should stay dense.
fn is_set_apart(types: &Types<'_>, ty: &Type) -> bool {
    let (mut all, mut next): (Vec<Type>, usize) = (vec![ty.clone()], 0);
    while let Some(outer) = all.get(next).filter(|_| all.len() <= MOST_APART).cloned() {
        for part in types.held(&outer) {
            let is_collection: bool = part.is(Form::Array)
                || matches!(types.role(&part), Some(Role::Vec | Role::Map | Role::Pool));
            if is_collection && types.ours_within(&part, |_| true).is_some() {
                return false;
            }
            all.extend(
                types
                    .ours(&part)
                    .map(|(_, payload)| payload.clone())
                    .filter(|payload| !all.contains(payload)),
            );
        }
        next += 1;
    }
    !ty.has_unknown() && all.len() > 1
}
