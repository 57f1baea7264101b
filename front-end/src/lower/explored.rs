//! Under `--explore`, each operation first tells the explorer which of the program's calls it is.

use rask_compiler_hooks::{AtomicType, Operation};

use super::lowering::Lowering;
use crate::check::operation_call;
use crate::generate::explored;
use crate::infer::Type;
use crate::syntax::{Id, Kind};

impl Lowering<'_> {
    /// If `call` is an operation on an atomic that gets a number: a method call, and a dot, to put
    /// between its receiver and its name.
    pub(super) fn numbering(&mut self, call: Id, callee: Id) -> Option<String> {
        let plan = Some(self.plan).filter(|plan| plan.options.explore)?;
        let (operation, _) = operation_call(self.types, call)?;
        let ty: Type = self.ty(self.types.receiver(callee)?)?;
        let instance = plan.instance(&ty)?;
        if matches!(operation, Operation::GetMut | Operation::IntoValue) {
            return None;
        }
        let number: usize = self.number(callee, Some(instance.atomic.clone()?))?;
        Some(explored::method(instance, number, &mut self.parts))
    }

    /// Numbers a fence, or an operation that is otherwise printed as it stands.
    pub(super) fn explored(&mut self, call: Id, callee: Id, arguments: &[Id]) -> Option<()> {
        let Kind::Path { name, .. } = self.tree[callee].kind else {
            return None;
        };
        if let Some(numbering) = self.numbering(call, callee) {
            self.renamed(callee, name, &(numbering + self.tree.text(name)));
            self.within(call, self.span(callee).end..self.span(call).end);
            return Some(());
        }
        let is_fence = |(operation, _): (Operation, _)| operation == Operation::Fence;
        if !self.plan.options.explore || !operation_call(self.types, call).is_some_and(is_fence) {
            return None;
        }
        let (order, number): (Id, usize) = (*arguments.first()?, self.number(callee, None)?);
        let start: String = explored::fence(number, &mut self.parts);
        self.put(&start, callee);
        self.out.catch_up(self.span(order));
        self.node(self.tree.bare(order));
        self.put(")", call);
        Some(())
    }

    /// A call is where its name is, which in a chain may be lines after its start.
    fn number(&mut self, callee: Id, atomic: Option<AtomicType>) -> Option<usize> {
        let Kind::Path { name, .. } = self.tree[callee].kind else {
            return None;
        };
        let call = (self.span(name), atomic);
        self.out.output.calls.push(call);
        Some(self.out.output.calls.len() - 1)
    }
}
