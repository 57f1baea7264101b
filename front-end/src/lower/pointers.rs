//! Places behind a pointer, and the pointer's own methods.
//!
//! In C's layout a place is read or written by a call on its address. In Rask's, a struct is its address
//! cast to its type, which Rask takes for that memory, and Rask finds any other field from there.

use super::lowering::Lowering;
use crate::check::{Place, Step, is_laid_out, pointer_call};
use crate::generate;
use crate::infer::Type;
use crate::instantiate::{Memory, Piece, is_in_place};
use crate::resolve::{Class, Def, Role};
use crate::syntax::{Id, Kind, Mark};

impl Lowering<'_> {
    pub(super) fn through_pointer(&mut self, node: Id) -> Option<()> {
        match &self.tree[node].kind {
            &Kind::Assign { target, .. } => self.assignment(node, target),
            Kind::Call { callee, arguments } => self
                .place(node)
                .or_else(|| self.pointer_method(node, *callee, arguments)),
            _ => self.place(node),
        }
    }

    /// The type of an array field of a struct that is only ever behind a pointer. Rask would warn of it.
    pub(super) fn array_in_place(&mut self, node: Id) -> Option<()> {
        let (plan, types, slot): (_, _, Id) = (self.plan, self.types, self.tree[node].parent);
        let field: Def = self
            .names
            .of(slot)
            .filter(|&def| self.names[def].class == Class::Field)?;
        let owner: Type = types
            .own_type(self.names[field].owner?)
            .with(&self.piece.bindings);
        let makes = |piece: &Piece, node: Id| {
            matches!(self.tree[node].kind, Kind::Struct { .. })
                && plan.type_in(piece, node).as_ref() == Some(&owner)
        };
        let is_made = || {
            plan.pieces
                .iter()
                .any(|piece| plan.nodes(piece).any(|node| makes(piece, node)))
        };
        (is_in_place(types, &owner) && !is_made()).then(|| self.put("usize", node))
    }

    /// The place that `node` is and its type, if it is reached by its own address.
    fn addressed(&self, node: Id) -> Option<(Place, Type)> {
        let (place, ty): (Place, Type) = (Place::at(self.plan, self.piece, node)?, self.ty(node)?);
        (place.memory == Memory::C || is_laid_out(self.plan, &ty)).then_some((place, ty))
    }

    fn place(&mut self, node: Id) -> Option<()> {
        let (place, ty): (Place, Type) = self.addressed(node)?;
        let (before, after): (String, String) = match place.memory {
            Memory::C => (
                generate::reader(self.plan, &ty, &mut self.parts),
                ")".to_owned(),
            ),
            Memory::Rask => (
                "((".to_owned(),
                format!(" as *u8) as {})", self.plan.plain(&ty)),
            ),
        };
        self.put(&before, node);
        self.address(node, &place);
        self.put(&after, node);
        Some(())
    }

    fn address(&mut self, node: Id, place: &Place) {
        let Place {
            memory,
            from,
            outer,
            step,
            ..
        } = place;
        self.put(
            if matches!(step, Step::Element(_)) {
                "rask_atomics_step("
            } else {
                "("
            },
            node,
        );
        match Place::at(self.plan, self.piece, *from).filter(|_| !place.is_from_pointer) {
            Some(outer) => self.address(*from, &outer),
            None => self.pointer(*from),
        }
        let rest: String = match *step {
            Step::Whole => ")".to_owned(),
            Step::Field(field) => format!(
                " + {})",
                generate::offset(self.plan, *memory, outer, field, &mut self.parts)
            ),
            Step::Element(index) => {
                let length: Option<u128> = outer.length().filter(|_| !place.is_from_pointer);
                let element: &Type = if length.is_some() {
                    &outer.args[0]
                } else {
                    outer
                };
                self.put(
                    if length.is_some() {
                        ", rask_atomics_index(("
                    } else {
                        ", ("
                    },
                    index,
                );
                self.node(index);
                let bound: String = length
                    .map(|length| format!(", {length})"))
                    .unwrap_or_default();
                format!(
                    ").wrap<i64>(){bound}, {})",
                    generate::stride(self.plan, *memory, element, &mut self.parts)
                )
            }
        };
        self.put(&rest, node);
    }

    /// Prints a pointer as a number.
    fn pointer(&mut self, pointer: Id) {
        self.put("((", pointer);
        self.node(pointer);
        self.put(") as usize)", pointer);
    }

    fn assignment(&mut self, node: Id, target: Id) -> Option<()> {
        const PLACE: &str = "rask_atomics_place";
        const VALUE: &str = "rask_atomics_value";
        let (place, ty): (Place, Type) = self.addressed(self.tree.bare(target))?;
        let plain: String = self.plan.plain(&ty);
        let old: String = match (self.tree.has(node, Mark::Compound), place.memory) {
            (false, _) => String::new(),
            (true, Memory::C) => format!(
                " = {}{PLACE}); {VALUE}",
                generate::reader(self.plan, &ty, &mut self.parts)
            ),
            (true, Memory::Rask) => format!(" = ({PLACE} as *u8) as {plain}; {VALUE}"),
        };
        self.put(&format!("{{ let {PLACE}: usize = "), node);
        self.address(target, &place);
        self.put(&format!("; mut {VALUE}: {plain}{old}"), target);
        self.within(node, self.span(target).end..self.span(node).end);
        let write: String = generate::writer(self.plan, place.memory, &ty, &mut self.parts);
        self.put(&format!("; {write}{PLACE}, {VALUE}) }}"), node);
        Some(())
    }

    fn pointer_method(&mut self, call: Id, callee: Id, arguments: &[Id]) -> Option<()> {
        let (plan, role): (_, Role) = (self.plan, self.types.role_used(callee)?);
        if role == Role::Adopts {
            generate::adopter(plan, &self.ty(call)?, &mut self.parts);
            return None;
        }
        let (&[argument], (pointer, memory, ty)) =
            (arguments, pointer_call(plan, self.piece, call, role)?)
        else {
            return None;
        };
        let (start, between, end): (String, &str, String) = match role {
            Role::Writes => (
                generate::writer(plan, memory, &ty, &mut self.parts),
                ", ",
                ")".to_owned(),
            ),
            Role::Steps => {
                let is_back: bool = self.names[self.types.use_of(callee)?.def].name == "sub";
                let stride: String = generate::stride(plan, memory, &ty, &mut self.parts);
                let end: String = format!(").wrap<i64>(), {stride}) as *{})", plan.plain(&ty));
                (
                    "(rask_atomics_step(".to_owned(),
                    if is_back { ", 0 - (" } else { ", (" },
                    end,
                )
            }
            _ => return None,
        };
        self.put(&start, call);
        self.pointer(pointer);
        self.put(between, call);
        self.node(self.tree.bare(argument));
        self.put(&end, call);
        Some(())
    }
}
