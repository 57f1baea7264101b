//! Code that goes through what a wrapper's value owns, to copy it for `get` or to free it.

use super::Parts;
use crate::catalog::{Catalog, Family, camel_case};
use crate::outline::{Definition, Variant};
use crate::refusal::Problem;
use crate::types::Type;

/// The types of Rask's library that own memory which can change, and that we have no way to copy.
const UNCOPYABLE: [&str; 17] = [
    "Args",
    "BinaryBuilder",
    "Buffer",
    "Cell",
    "Command",
    "File",
    "Headers",
    "HttpClient",
    "JsonValue",
    "Owned",
    "Pool",
    "Rack",
    "Random",
    "Request",
    "Response",
    "StringBuilder",
    "Wide",
];

/// Why a wrapper of `payload` has no `get`: its copy would share something with the stored value, and
/// so let threads race on it.
pub fn refusal_of_get(catalog: &Catalog<'_>, family: Family, payload: &Type) -> Option<Problem> {
    let outline = catalog.outline;
    let needs_copying = |ty: &Type| Action::Share.reaches(catalog, ty);
    let is_shared = |ty: &Type| match (outline.types.get(ty.name()), ty) {
        (Some(declared), _) if declared.fields().any(|field| field.ty.is_none()) => true,
        (Some(Definition::Enum(_)), _) => !ty.parts().is_empty() && needs_copying(ty),
        (Some(_), _) => false,
        (_, Type::Array(..)) => needs_copying(ty),
        (_, Type::Named(name, arguments)) if name == "Map" => {
            arguments.first().is_some_and(needs_copying)
        }
        _ => ty
            .name()
            .rsplit('.')
            .take(1)
            .any(|name| UNCOPYABLE.contains(&name)),
    };
    let part: Type = catalog.within(payload, &is_shared)?;
    let method: &str = if family == Family::Arc {
        "with_value"
    } else {
        "with_lock"
    };
    Some(Problem::new(
        format!("`get` can't copy the value of this `{family:?}`"),
        &format!("the copy would share the contents of its `{part}`"),
        "A copy is used without a lock, so two threads could change what it shares at once.",
        format!("use `{method}`, and return only what you need"),
    ))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// Makes a copy fit to hand out: its collections are its own, and its `Arc`s own no share.
    Lend,
    /// The same, but its `Arc`s are owners. A lock's value can be replaced and released at any time.
    Share,
    /// Frees the atomics and releases the `Arc`s. A lock is left alone: it may have other handles.
    Free,
}

impl Action {
    /// Whether it has anything to do in a value of the normal type `ty`.
    fn reaches(self, catalog: &Catalog<'_>, ty: &Type) -> bool {
        let is_affected = |ty: &Type| match (catalog.split(ty), self) {
            (Some((family, _)), _) => {
                family == Family::Arc || (family, self) == (Family::Atomic, Action::Free)
            }
            (None, action) => action != Action::Free && matches!(ty.name(), "Vec" | "Map"),
        };
        catalog.within(ty, &is_affected).is_some()
    }

    /// Statements that apply it to the `ty` in the variable `value`.
    pub fn statements(self, catalog: &Catalog<'_>, ty: &Type, parts: &mut Parts) -> String {
        let action: Self = self;
        Walker {
            catalog,
            parts,
            action,
        }
        .visit(ty, "value")
    }
}

struct Walker<'a, 'p> {
    catalog: &'a Catalog<'p>,
    parts: &'a mut Parts,
    action: Action,
}

impl Walker<'_, '_> {
    /// A statement that applies the action to the `ty` in `place`, or nothing.
    fn visit(&mut self, ty: &Type, place: &str) -> String {
        let (catalog, action) = (self.catalog, self.action);
        if !action.reaches(catalog, ty) {
            return String::new();
        }
        let is_ours: bool = catalog.split(ty).is_some();
        let is_struct: bool = catalog.outline.fields_of(ty).is_some();
        let copy: String = format!("{}_", place.replace('.', "_"));
        match action {
            Action::Free if is_ours => format!("let _ = {place}.rask_atomics_free()"),
            Action::Lend if is_ours => format!("{place} = {place}.rask_atomics_lent()"),
            Action::Share if is_ours => format!("{place} = {place}.rask_atomics_clone()"),
            Action::Free if is_struct => self.call_on_fields(ty, place),
            _ if is_struct => format!(
                "{{ mut {copy} = {place}; {}; {place} = {copy} }}",
                self.call_on_fields(ty, &copy)
            ),
            Action::Free => format!("{}({place})", self.function(ty)),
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
        .fold(self.catalog.plain(ty).to_string(), |text, (sign, word)| {
            text.replace(sign, word)
        });
        let start: String = format!("rask_atomics_{:?}_", self.action).to_lowercase();
        let is_new: bool = self
            .parts
            .add(format!("// {:?}: the contents of `{ty}`.", self.action));
        (start + &camel_case(&spelt), is_new)
    }

    /// Names the function that frees what anything but a struct holds, or returns its copy.
    /// Rask takes a collection's elements for integers unless it is a parameter or a field.
    fn function(&mut self, ty: &Type) -> String {
        let (name, is_new): (String, bool) = self.name(ty);
        if is_new {
            let (plain, body): (Type, String) = (self.catalog.plain(ty), self.body(ty));
            let result: String = match self.action {
                Action::Free => "void".to_owned(),
                _ => plain.to_string(),
            };
            self.parts.add(format!(
                "func {name}(value: {plain}) -> {result} {{\n    {body}\n}}\n"
            ));
        }
        name
    }

    fn body(&mut self, ty: &Type) -> String {
        let (catalog, is_free) = (self.catalog, self.action == Action::Free);
        if let Some(Definition::Enum(variants)) = catalog.outline.types.get(ty.name()) {
            return self.arms(ty, variants);
        }
        if let Type::Optional(inner) = ty {
            let (_, visit, _) = self.unpack([Some((**inner).clone())].into_iter());
            let (some, none): (&str, &str) = if is_free { ("", "") } else { ("copy0", "none") };
            return format!("if value? as part0 {{ {visit}return {some} }}\n    return {none}");
        }
        if ty.is_tuple() {
            let (bound, visits, copies) = self.unpack(ty.parts().into_iter().cloned().map(Some));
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
        let last: Option<&Type> = ty.parts().last().copied();
        let inner: String = last.map_or_else(String::new, |element| self.visit(element, place));
        let plain: Type = catalog.plain(ty);
        match (ty.name(), is_free) {
            ("Map", true) => format!("for (_, part) in value {{ {inner} }}"),
            ("Pool", true) => format!(
                "for handle in value.handles() {{ if value.get(handle)? as part {{ {inner} }} }}"
            ),
            (_, true) if ty.name() == "Vec" || matches!(ty, Type::Array(..)) => {
                format!("for part in value {{ {inner} }}")
            }
            (_, true) => "return".to_owned(),
            // Rask drops a clone of what is not used again, hence the `len`.
            _ if inner.is_empty() => {
                "let all = value.clone(); let _ = value.len(); return all".to_owned()
            }
            ("Map", _) => format!(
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
    fn unpack(
        &mut self,
        types: impl Iterator<Item = Option<Type>>,
    ) -> (Vec<String>, String, Vec<String>) {
        let (mut bound, mut visits, mut copies): (Vec<String>, String, Vec<String>) =
            Default::default();
        for (at, ty) in types.enumerate() {
            let (part, mut copy): (String, String) = (format!("part{at}"), format!("copy{at}"));
            match ty.filter(|ty| self.action.reaches(self.catalog, ty)) {
                // Rask loses the type of a pattern's variable, so the copy's is written out.
                Some(ty) => {
                    let (plain, visit) = (self.catalog.plain(&ty), self.visit(&ty, &copy));
                    visits += &format!("mut {copy}: {plain} = {part}; {visit}; ");
                }
                None => copy.clone_from(&part),
            }
            bound.push(part);
            copies.push(copy);
        }
        (bound, visits, copies)
    }

    /// A `match` that applies the action to the data of the enum `value`.
    fn arms(&mut self, ty: &Type, variants: &[Variant<'_>]) -> String {
        let (catalog, is_free) = (self.catalog, self.action == Action::Free);
        let mut arms = String::new();
        for Variant { name, fields } in variants.iter().filter(|_| ty.parts().is_empty()) {
            let types = fields
                .iter()
                .map(|field| Some(catalog.normal(field.ty.as_ref()?)));
            let (bound, visits, copies) = self.unpack(types);
            let spelt = |values: Vec<String>| match fields[0].name {
                "" => format!("{ty}.{name}({})", values.join(", ")),
                _ => {
                    let pairs = fields.iter().zip(values);
                    let pairs = pairs.map(|(field, value)| format!("{}: {value}", field.name));
                    format!(
                        "{ty}.{name} {{ {} }}",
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
    /// fields may be private. A generic struct has none that are, and can't have a method for one argument.
    fn call_on_fields(&mut self, ty: &Type, place: &str) -> String {
        let (catalog, is_generic) = (self.catalog, !ty.parts().is_empty());
        let (name, is_new): (String, bool) = self.name(ty);
        let own: &str = if is_generic { "value" } else { "self" };
        let mutate: &str = if self.action == Action::Free {
            ""
        } else {
            "mutate "
        };
        if is_new {
            let mut body = String::new();
            for (field, inner) in catalog.outline.fields_of(ty).into_iter().flatten() {
                let line: String =
                    self.visit(&catalog.normal(&inner), &format!("{own}.{}", field.name));
                body.extend((!line.is_empty()).then(|| format!("        {line}\n")));
            }
            self.parts.add(match is_generic {
                true => format!(
                    "func {name}({mutate}value: {}) {{\n{body}}}\n",
                    catalog.plain(ty)
                ),
                false => format!(
                    "extend {ty} {{\n    public func {name}({mutate}self) {{\n{body}    }}\n}}\n"
                ),
            });
        }
        match is_generic {
            true => format!("{name}({mutate}{place})"),
            false => format!("{place}.{name}()"),
        }
    }
}
