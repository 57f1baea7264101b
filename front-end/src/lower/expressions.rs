//! The expressions and statements that change.

use rask_compiler_hooks::Operation;

use super::lowering::Lowering;
use crate::check::{is_redirected, is_repeated, operation_call};
use crate::generate::{self, NUMBERED, suffix};
use crate::infer::{Type, Use};
use crate::instantiate::Instance;
use crate::resolve::Role;
use crate::syntax::{Form, Id, Kind, Mark, Operator};

/// A method that nothing has. The error for its call has the type of the receiver.
pub const PROBE: &str = "rask_atomics_probe";

impl Lowering<'_> {
    pub(super) fn expression(&mut self, node: Id) -> Option<()> {
        let (plan, tree) = (self.plan, self.tree);
        match &tree[node].kind {
            Kind::Call { callee, arguments } => self
                .undecided(node, *callee, arguments)
                .or_else(|| self.operation(node, *callee, arguments))
                .or_else(|| self.explored(node, *callee, arguments))
                .or_else(|| self.lending(node, *callee, arguments))
                .or_else(|| self.type_name(node, *callee))?,
            Kind::Struct { path, fields, .. } => self.undecided(node, *path, fields)?,
            &Kind::Argument { value, .. } if tree.has(node, Mark::Shorthand) => {
                let def = self
                    .names
                    .of(value)
                    .filter(|&def| plan.name(def) != tree.text(node) && self.names.is_written(def));
                def.or(self.types.use_of(value).map(|used| used.def))?;
                self.put(&format!("{}: ", tree.text(node)), node);
                self.node(value);
            }
            &Kind::Argument {
                label: Some(label), ..
            } => {
                let Kind::Call { callee, .. } = tree[tree[node].parent].kind else {
                    return None;
                };
                let Kind::Function(function) =
                    &tree[self.names[self.types.use_of(callee)?.def].node?].kind
                else {
                    return None;
                };
                let mut parameters = function
                    .parameters
                    .iter()
                    .filter_map(|&slot| self.names.of(slot));
                let name: &str = plan
                    .naming
                    .changed
                    .get(&parameters.find(|&def| self.names[def].name == tree.text(label))?)?;
                self.within(node, self.span(node).start..self.span(label).start);
                self.put(name, label);
                self.within(node, self.span(label).end..self.span(node).end);
            }
            // Only an optional handle can be tried, and Rask crashes on that.
            &Kind::Unary(Operator::Try, operand) => {
                operation_call(self.types, tree.bare(operand))
                    .filter(|_| self.ty(operand).is_some_and(|ty| ty.is(Form::Optional)))?;
                self.put("(", node);
                self.node(operand);
                self.put(" ?? return none)", node);
            }
            &Kind::Index { object, index } => {
                let ((owner, field), array) =
                    (plan.packed_element(self.piece, node)?, self.ty(object)?);
                let Kind::Path { name, .. } = tree[object].kind else {
                    return None;
                };
                let reader: String = generate::element_reader(
                    plan,
                    &owner,
                    &self.names[field].name,
                    &array,
                    &mut self.parts,
                );
                self.renamed(object, name, &(reader + "(("));
                self.node(index);
                self.put(").wrap<i64>())", node);
            }
            &Kind::Repeat { value, .. } if is_repeated(plan, self.piece, value) => {
                let (length, number): (u128, usize) = (
                    self.ty(node)?.length().filter(|&length| length > 1)?,
                    node.index(),
                );
                let (all, at): (String, String) = (
                    format!("rask_atomics_all{number}"),
                    format!("rask_atomics_at{number}"),
                );
                self.put(&format!("({{ mut {all} = ["), node);
                self.node(value);
                self.put(
                    &format!("; {length}]; for {at} in 1..{length} {{ {all}[{at}] = "),
                    node,
                );
                self.node(value);
                self.put(&format!(" }} {all} }})"), node);
            }
            &Kind::Assign { target, value } if is_redirected(plan, self.piece, node) => {
                let ty: Type = self.ty(target)?;
                let assigner: String = generate::assigner(plan, &ty, &mut self.parts);
                self.put(
                    &format!("{{ let rask_atomics_value: {} = ", plan.plain(&ty)),
                    node,
                );
                self.node(value);
                self.put(&format!("; {assigner}(mutate "), node);
                self.node(tree.bare(target));
                self.put(", own rask_atomics_value) }", node);
            }
            _ => return None,
        }
        Some(())
    }

    /// Prints an argument, on its own line if it had one.
    fn argument(&mut self, node: Id, is_first: bool) {
        self.put(if is_first { "" } else { ", " }, node);
        self.out.catch_up(self.span(node));
        self.node(node);
    }

    /// A load or a store goes to the method for its ordering, and any other operation takes numbers.
    fn operation(&mut self, call: Id, callee: Id, arguments: &[Id]) -> Option<()> {
        use Operation as O;
        let (operation, orders) =
            operation_call(self.types, call).filter(|(operation, _)| operation.is_method())?;
        let literals: Vec<_> = orders
            .iter()
            .map(|order| order.literal)
            .collect::<Option<_>>()?;
        let Kind::Path { name, .. } = self.tree[callee].kind else {
            return None;
        };
        let is_named: bool = matches!(operation, O::Load | O::Store);
        let method: String = match (operation, literals.first()?) {
            (O::Wait | O::WaitTimeout, _) => return None,
            (_, &order) if is_named => format!("{operation}_{}", suffix(order)),
            _ => format!("{operation}{NUMBERED}"),
        };
        let numbering: String = self.numbering(call, callee).unwrap_or_default();
        self.renamed(callee, name, &(numbering + &method));
        self.put("(", call);
        arguments[..operation.operand_count()]
            .iter()
            .enumerate()
            .for_each(|(at, &operand)| self.argument(operand, at == 0));
        for (order, literal) in orders.iter().zip(literals).filter(|_| !is_named) {
            let label: String = self
                .tree
                .label(order.node)
                .map(|label| format!("{label}: "))
                .unwrap_or_default();
            self.put(&format!(", {label}{}", literal.memory_order()), order.node);
        }
        self.put(")", call);
        Some(())
    }

    /// In generic code Rask loses a method's type arguments, so there a wrapper's is called as a function.
    fn lending(&mut self, call: Id, callee: Id, arguments: &[Id]) -> Option<()> {
        let (tree, names, receiver): (_, _, Id) =
            (self.tree, self.names, self.types.receiver(callee)?);
        let method = &names[self.types.use_of(callee)?.def];
        let is_generic = |outer: Id| {
            tree.is_item(outer)
                && names
                    .of(outer)
                    .is_some_and(|def| !names[def].generics.is_empty())
        };
        let is_lost: bool = method.role == Some(Role::Lends)
            && method.generics.len() > 1
            && self.piece.copy.is_none()
            && tree.around(call).any(is_generic);
        let instance: &Instance = self
            .plan
            .instance(&self.ty(receiver).filter(|_| is_lost)?)?;
        self.put(
            &format!("rask_atomics_{}_{}(", method.name, instance.name),
            call,
        );
        self.node(receiver);
        arguments
            .iter()
            .for_each(|&argument| self.argument(argument, false));
        self.put(")", call);
        Some(())
    }

    /// A type is called what the program calls it.
    fn type_name(&mut self, call: Id, callee: Id) -> Option<()> {
        self.types
            .role_used(callee)
            .filter(|&role| role == Role::Names)?;
        let ty: Type = self.plan.use_in(self.piece, callee)?.args.pop()?;
        let shown: String = self.types.show(&ty);
        (shown != self.plan.plain(&ty) && !self.types.has_parameter(&ty))
            .then(|| self.put(&format!("\"{shown}\""), call))
    }

    /// In a question to Rask, what needs a type that is not known yet. It must decide no other type.
    fn undecided(&mut self, node: Id, path: Id, values: &[Id]) -> Option<()> {
        let (plan, tree) = (self.plan, self.tree);
        let is_open = |ty: Type| plan.is_replaced(&ty) && ty.has_unknown();
        let is_copy = |Use { def, args }: Use| {
            plan.templates.contains(&def) && args.iter().any(Type::has_unknown)
        };
        let is_made: bool =
            self.types.receiver(path).is_none() && self.ty(node).is_some_and(is_open);
        if self.questions.is_empty()
            || !(is_made || plan.use_in(self.piece, path).is_some_and(is_copy))
        {
            return None;
        }
        self.parts.add(
            "func rask_atomics_undecided<R>() -> R { return rask_atomics_undecided() }\n"
                .to_owned(),
        );
        self.put("({ ", node);
        for value in self
            .types
            .receiver(path)
            .into_iter()
            .chain(values.iter().map(|&value| tree.bare(value)))
        {
            self.put("let _ = ", value);
            self.node(value);
            self.put("; ", value);
        }
        self.put("rask_atomics_undecided() })", node);
        Some(())
    }

    /// Rask names a collection's elements only inside a tuple.
    pub(super) fn probe(&mut self, node: Id) {
        self.put("({ let rask_atomics_asked = ", node);
        self.lowered(node);
        self.put(
            &format!(
                "; (rask_atomics_asked, 0).{PROBE}{}(); rask_atomics_asked }})",
                node.index()
            ),
            node,
        );
    }
}
