//! Expressions that move a payload into and out of its word, at the offsets that the hooks chose.

use std::slice;

use rask_compiler_hooks::{AtomicType, Payload, Scalar};

use super::parts::Parts;
use crate::infer::Type;
use crate::instantiate::Plan;
use crate::resolve::{Def, Role};
use crate::syntax::{Form, Mark};

pub struct Packing {
    /// The low and high 64 bits of the payload in the variable `@V@`.
    halves: [String; 2],
    /// The payload whose bits are in the variables `low` and `high`.
    pub unpacked: String,
}

impl Packing {
    pub fn new(plan: &Plan<'_>, atomic: &AtomicType, payload: &Type, parts: &mut Parts) -> Self {
        let scalars = atomic.scalars().iter();
        let mut packer = Packer {
            plan,
            parts,
            scalars,
            terms: Default::default(),
        };
        let unpacked: String = packer.visit(payload, "@V@".to_owned());
        let halves: [String; 2] = packer.terms.map(|terms| terms.join(" | "));
        Self { halves, unpacked }
    }

    pub fn low(&self, variable: &str) -> String {
        self.halves[0].replace("@V@", variable)
    }

    pub fn high(&self, variable: &str) -> String {
        self.halves[1].replace("@V@", variable)
    }
}

struct Packer<'a, 'p> {
    plan: &'a Plan<'p>,
    parts: &'a mut Parts,
    scalars: slice::Iter<'a, Scalar>,
    terms: [Vec<String>; 2],
}

impl Packer<'_, '_> {
    /// Adds the terms that pack `place`, and returns the expression that rebuilds it.
    fn visit(&mut self, ty: &Type, place: String) -> String {
        if let Some(fields) = self.plan.types.fields(ty) {
            return self.structure(ty, &fields, &place);
        }
        if let Some(length) = ty.length() {
            let elements = (0..length).map(|at| self.visit(&ty.args[0], format!("{place}[{at}]")));
            return format!("[{}]", elements.collect::<Vec<String>>().join(", "));
        }
        if ty.is(Form::Tuple) {
            let parts = ty
                .args
                .iter()
                .enumerate()
                .map(|(at, part)| self.field(part, format!("({place}.{at})")));
            return format!("({})", parts.collect::<Vec<String>>().join(", "));
        }
        self.scalar(ty, &place, None)
    }

    fn structure(&mut self, ty: &Type, fields: &[(Def, Type)], place: &str) -> String {
        let (plan, names, name): (_, _, String) =
            (self.plan, self.plan.types.names, self.plan.plain(ty));
        let mut nodes = fields.iter().filter_map(|(field, _)| names[*field].node);
        let is_closed: bool = nodes.any(|node| plan.types.tree.has(node, Mark::Private));
        let (mut values, mut parameters, mut labels, mut getters): (
            Vec<_>,
            Vec<_>,
            Vec<_>,
            String,
        ) = Default::default();
        for (field, ty) in fields {
            let (field, plain): (&str, String) = (&names[*field].name, plan.plain(ty));
            let is_open: bool = !is_closed || ty.is(Form::Array);
            let access: String = if is_open {
                (*field).to_owned()
            } else {
                format!("rask_atomics_get_{field}()")
            };
            let value: String = self.field(ty, format!("{place}.{access}"));
            values.push(if is_closed {
                value
            } else {
                format!("{field}: {value}")
            });
            parameters.push(format!("{field}: {plain}"));
            labels.push(format!("{field}: {field}"));
            if !is_open {
                getters += &format!(
                    "    func rask_atomics_get_{field}(self) -> {plain} {{ return self.{field} }}\n"
                );
            }
        }
        let (values, parameters, labels) =
            (values.join(", "), parameters.join(", "), labels.join(", "));
        if !is_closed {
            return format!("{name} {{ {values} }}");
        }
        self.parts.add(format!(
            "extend {name} {{\n{getters}    func rask_atomics_of({parameters}) -> {name} {{ \
             return {name} {{ {labels} }} }}\n}}\n"
        ));
        format!("{name}.rask_atomics_of({values})")
    }

    /// Rask stores an array field's bytes in the field's word, and reads them back as its address.
    fn field(&mut self, ty: &Type, place: String) -> String {
        let Some(length) = ty.length() else {
            return self.visit(ty, place);
        };
        let elements = (0..length as u32).map(|at| self.scalar(&ty.args[0], &place, Some(at)));
        format!("[{}]", elements.collect::<Vec<String>>().join(", "))
    }

    /// `element` is the scalar's index, if `place` is an array field.
    fn scalar(&mut self, ty: &Type, place: &str, element: Option<u32>) -> String {
        let Some(Scalar {
            offset,
            size,
            payload,
            ..
        }) = self.scalars.next()
        else {
            return String::new();
        };
        let (written, ty): (&Type, String) = (ty, self.plan.plain(ty));
        if *size == 16 {
            self.terms[0].push(format!("{place}.wrap<u64>()"));
            self.terms[1].push(format!("({place} >> 64).wrap<u64>()"));
            return format!("(((high as u128) << 64) | (low as u128)).wrap<{ty}>()");
        }
        let (half, shift): (usize, u32) = (*offset as usize / 8, offset % 8 * 8);
        let masked = |bits: String| match size {
            8 => bits,
            _ => format!("({bits} & {:#x})", (1u64 << (8 * size)) - 1),
        };
        let word: &str = ["low", "high"][half];
        let bits: String = if shift == 0 {
            word.to_owned()
        } else {
            format!("({word} >> {shift})")
        };
        let (packed, unpacked): (String, String) = match payload {
            Payload::Bool => (
                format!("rask_atomics_flag({place})"),
                format!("({} != 0)", masked(bits)),
            ),
            Payload::F32 | Payload::F64 => (
                format!("(unsafe rask_atom_rk_{ty}_to_bits({place}))"),
                format!("(unsafe rask_atom_rk_{ty}_from_bits({bits}))"),
            ),
            Payload::Pointer(_) => (
                format!("(unsafe {place} as u64)"),
                format!("(unsafe {bits} as {ty})"),
            ),
            Payload::Handle(..) | Payload::Optional(_) => (
                format!("(unsafe {place} as i64).wrap<u64>()"),
                format!("(unsafe {bits}.wrap<i64>() as {ty})"),
            ),
            Payload::Plain(..) if self.plan.types.role(written) == Some(Role::Duration) => (
                format!("{place}.as_nanos()"),
                format!("Duration.nanos({bits}.wrap<i64>())"),
            ),
            Payload::Plain(..) if ty == "char" => (
                format!("(({place} as u32) as u64)"),
                format!("(char.from_u32({bits}.wrap<u32>()) ?? ' ')"),
            ),
            Payload::Plain(..) => {
                let functions: String = self.enumeration(written);
                (
                    format!("{functions}_number({place})"),
                    format!("{functions}_variant({})", masked(bits)),
                )
            }
            Payload::U64 => (place.to_owned(), bits),
            _ => (
                masked(format!("{place}.wrap<u64>()")),
                format!("{bits}.wrap<{ty}>()"),
            ),
        };
        let packed: String = element.map_or(packed, |at| {
            masked(format!("((unsafe {place} as u64) >> {})", at * size * 8))
        });
        self.terms[half].push(if shift == 0 {
            packed
        } else {
            format!("({packed} << {shift})")
        });
        unpacked
    }

    /// Adds the functions that number an enum's variants, and returns the start of their names.
    fn enumeration(&mut self, ty: &Type) -> String {
        let (types, name): (_, String) = (self.plan.types, self.plan.plain(ty));
        let start: String = format!("rask_atomics_{name}");
        let variants: Vec<&str> = types
            .variants(ty)
            .into_iter()
            .flatten()
            .map(|def| &*types.names[def].name)
            .collect();
        let (mut numbers, mut values): (String, String) = Default::default();
        for (number, variant) in variants.iter().enumerate().skip(1) {
            numbers += &format!("    if value is {name}.{variant} {{ return {number} }}\n");
            values += &format!("    if number == {number} {{ return {name}.{variant} }}\n");
        }
        self.parts.add(format!(
            "func {start}_number(value: {name}) -> u64 {{\n{numbers}    return 0\n}}\n\n\
             func {start}_variant(number: u64) -> {name} {{\n{values}    return {name}.{}\n}}\n",
            variants[0]
        ));
        start
    }
}
