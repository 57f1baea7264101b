//! Code that goes through what a wrapper's value owns, to copy it for `get` or to free it.

use super::parts::Parts;
use crate::check::CLONE;
use crate::infer::Type;
use crate::instantiate::{Plan, camel_case};
use crate::resolve::{Def, Family, Role};
use crate::syntax::Form;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// Makes a copy fit to hand out: its collections are its own, and its `Arc`s own no share.
    Lend,
    /// The same, but its `Arc`s are owners. A lock's value can be replaced and released at any time.
    Share,
    /// Frees the atomics and containers, and releases the `Arc`s. A lock is left alone: it may have other handles.
    Free,
    /// Undoes `Share` in a copy that the program has never seen.
    Discard,
}

impl Action {
    /// Whether it is the end of the value, and makes no other.
    fn is_last(self) -> bool {
        matches!(self, Self::Free | Self::Discard)
    }

    /// Whether it has anything to do in a value of `ty`.
    fn reaches(self, plan: &Plan<'_>, ty: &Type) -> bool {
        plan.types
            .held(ty)
            .any(|part| match plan.types.role(&part) {
                Some(Role::Ours(Family::Arc)) => true,
                Some(Role::Ours(family)) => family.is_unique() && self == Self::Free,
                Some(Role::Vec | Role::Map) => self != Self::Free,
                _ => false,
            })
    }

    /// Statements that apply it to the `ty` in the variable `value`.
    pub fn statements(self, plan: &Plan<'_>, ty: &Type, parts: &mut Parts) -> String {
        Walker {
            plan,
            parts,
            action: self,
        }
        .visit(ty, "value")
    }
}

struct Walker<'a, 'p> {
    plan: &'a Plan<'p>,
    parts: &'a mut Parts,
    action: Action,
}

impl Walker<'_, '_> {
    /// A statement that applies the action to the `ty` in `place`, or nothing.
    fn visit(&mut self, ty: &Type, place: &str) -> String {
        let (plan, action) = (self.plan, self.action);
        if !action.reaches(plan, ty) {
            return String::new();
        }
        let is_ours: bool = plan.types.ours(ty).is_some();
        let is_struct: bool = plan.types.fields(ty).is_some();
        let copy: String = format!("{}_", place.replace('.', "_"));
        match action {
            Action::Free | Action::Discard if is_ours => {
                format!("let _ = {place}.rask_atomics_free()")
            }
            Action::Lend if is_ours => format!("{place} = {place}.rask_atomics_lent()"),
            Action::Share if is_ours => format!("{place} = {place}.{CLONE}()"),
            Action::Free | Action::Discard if is_struct => self.call_on_fields(ty, place),
            _ if is_struct => format!(
                "{{ mut {copy} = {place}; {}; {place} = {copy} }}",
                self.call_on_fields(ty, &copy)
            ),
            Action::Free | Action::Discard => format!("{}({place})", self.function(ty)),
            _ => format!("{place} = {}({place})", self.function(ty)),
        }
    }

    /// The name of the function for `ty`, and whether it has yet to be declared. It is noted first,
    /// so that a type that contains itself is visited once.
    fn name(&mut self, ty: &Type) -> (String, bool) {
        let spelt = [
            ("?", " Opt "),
            ("(", " Of "),
            (")", " End "),
            (">", " End "),
            ("*", " Ptr "),
        ]
        .iter()
        .fold(self.plan.plain(ty), |text, (sign, word)| {
            text.replace(sign, word)
        });
        let start: String = format!("rask_atomics_{:?}_", self.action).to_lowercase();
        let is_new: bool = self.parts.add(format!(
            "// {:?}: the contents of `{}`.",
            self.action,
            self.plan.plain(ty)
        ));
        (start + &camel_case(&spelt), is_new)
    }

    /// Names the function that frees what anything but a struct holds, or returns its copy.
    /// Rask takes a collection's elements for integers unless it is a parameter or a field.
    fn function(&mut self, ty: &Type) -> String {
        let (name, is_new): (String, bool) = self.name(ty);
        if is_new {
            let (plain, body): (String, String) = (self.plan.plain(ty), self.body(ty));
            let result: String = match self.action {
                Action::Free | Action::Discard => "void".to_owned(),
                _ => plain.clone(),
            };
            self.parts.add(format!(
                "@no_io\nfunc {name}(value: {plain}) -> {result} {{\n    {body}\n}}\n"
            ));
        }
        name
    }

    fn body(&mut self, ty: &Type) -> String {
        let (plan, is_free) = (self.plan, self.action.is_last());
        if let Some(variants) = plan.types.variants(ty) {
            return self.arms(ty, &variants);
        }
        if ty.is(Form::Optional) {
            let (_, visit, _) = self.unpack(&ty.args);
            let (some, none): (&str, &str) = if is_free { ("", "") } else { ("copy0", "none") };
            return format!("if value? as part0 {{ {visit}return {some} }}\n    return {none}");
        }
        if ty.is(Form::Tuple) {
            let (bound, visits, copies) = self.unpack(&ty.args);
            let result: String = if is_free {
                String::new()
            } else {
                format!("({})", copies.join(", "))
            };
            let read = bound
                .iter()
                .enumerate()
                .map(|(at, part)| format!("let {part} = value.{at}; "));
            return format!("{}{visits}return {result}", read.collect::<String>());
        }
        let place: &str = if is_free { "part" } else { "copy" };
        let last: Option<Type> = plan.types.contents(ty).pop();
        let inner: String = last.map_or_else(String::new, |element| self.visit(&element, place));
        let plain: String = plan.plain(ty);
        match (plan.types.role(ty), is_free) {
            (Some(role @ (Role::Map | Role::Vec)), _) if self.action == Action::Discard => {
                let (pattern, name): (&str, &str) = if role == Role::Map {
                    ("(_, part)", "map")
                } else {
                    ("part", "vec")
                };
                let each: String = if inner.is_empty() {
                    inner
                } else {
                    format!("for {pattern} in value {{ {inner} }}\n    ")
                };
                format!("{each}rask_atomics_runtime().rask_atom_free_{name}(unsafe value as usize)")
            }
            (Some(Role::Map), true) => format!("for (_, part) in value {{ {inner} }}"),
            (Some(Role::Pool), true) => format!(
                "for handle in value.handles() {{ if value.get(handle)? as part {{ {inner} }} }}"
            ),
            (role, true) if role == Some(Role::Vec) || ty.is(Form::Array) => {
                format!("for part in value {{ {inner} }}")
            }
            (_, true) => "return".to_owned(),
            // Rask drops a clone of what is not used again, hence the `len`.
            _ if inner.is_empty() => {
                "let all = value.clone(); let _ = value.len(); return all".to_owned()
            }
            (Some(Role::Map), _) => format!(
                "mut all: {plain} = Map.new()\n    \
                 for (key, part) in value {{ mut copy = part; {inner}; all.insert(key, copy) }}\n    return all"
            ),
            _ => format!(
                "mut all: {plain} = Vec.new()\n    \
                 for part in value {{ mut copy = part; {inner}; all.push(copy) }}\n    return all"
            ),
        }
    }

    /// For the parts of a tuple or a variant: names to bind them to, statements that apply the action
    /// to those, and the names of the results.
    fn unpack(&mut self, types: &[Type]) -> (Vec<String>, String, Vec<String>) {
        let (mut bound, mut visits, mut copies): (Vec<String>, String, Vec<String>) =
            Default::default();
        for (at, ty) in types.iter().enumerate() {
            let (part, mut copy): (String, String) = (format!("part{at}"), format!("copy{at}"));
            if self.action.reaches(self.plan, ty) {
                // Rask loses the type of a pattern's variable, so the copy's is written out.
                let (plain, visit) = (self.plan.plain(ty), self.visit(ty, &copy));
                visits += &format!("mut {copy}: {plain} = {part}; {visit}; ");
            } else {
                copy.clone_from(&part);
            }
            bound.push(part);
            copies.push(copy);
        }
        (bound, visits, copies)
    }

    /// A `match` that applies the action to the data of the enum `value`.
    fn arms(&mut self, ty: &Type, variants: &[Def]) -> String {
        let (types, is_free, plain) = (self.plan.types, self.action.is_last(), self.plan.plain(ty));
        let mut arms = String::new();
        for &variant in variants {
            let (fields, inner): (Vec<Def>, Vec<Type>) =
                types.fields_in(ty, variant).into_iter().unzip();
            let (bound, visits, copies) = self.unpack(&inner);
            let name: &str = &types.names[variant].name;
            let spelt = |values: Vec<String>| match &*types.names[fields[0]].name {
                "" => format!("{plain}.{name}({})", values.join(", ")),
                _ => {
                    let pairs = fields
                        .iter()
                        .zip(values)
                        .map(|(&field, value)| format!("{}: {value}", types.names[field].name));
                    format!(
                        "{plain}.{name} {{ {} }}",
                        pairs.collect::<Vec<String>>().join(", ")
                    )
                }
            };
            if !visits.is_empty() {
                let result: String = if is_free {
                    String::new()
                } else {
                    spelt(copies)
                };
                arms += &format!(
                    "        {} => {{ {visits}return {result} }}\n",
                    spelt(bound)
                );
            }
        }
        let other: &str = if is_free { "" } else { "value" };
        format!("match value {{\n{arms}        _ => {{ return {other} }}\n    }}")
    }

    /// A call that applies the action to the fields of the struct in `place`. It is of a method, since
    /// fields may be private.
    fn call_on_fields(&mut self, ty: &Type, place: &str) -> String {
        let (plan, (name, is_new)): (_, (String, bool)) = (self.plan, self.name(ty));
        if is_new {
            let mut body = String::new();
            for (field, inner) in plan.types.fields(ty).into_iter().flatten() {
                let line: String =
                    self.visit(&inner, &format!("self.{}", plan.types.names[field].name));
                body.extend((!line.is_empty()).then(|| format!("        {line}\n")));
            }
            let mutate: &str = if self.action.is_last() { "" } else { "mutate " };
            self.parts.add(format!(
                "extend {} {{\n    public func {name}({mutate}self) {{\n{body}    }}\n}}\n",
                plan.plain(ty)
            ));
        }
        format!("{place}.{name}()")
    }
}
