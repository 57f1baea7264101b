//! The plain types for `SpinLock<T>`, `SeqLock<T>` and `Arc<T>`.

use super::{Parts, stored};
use crate::catalog::{Catalog, Family, Instance, camel_case};
use crate::module::fill;
use crate::payload;
use crate::types::Type;

pub fn generate(catalog: &Catalog<'_>, instance: &Instance, parts: &mut Parts) {
    let template: &str = match instance.family {
        Family::SpinLock => include_str!("spin_lock.rk.in"),
        Family::SeqLock => include_str!("seq_lock.rk.in"),
        Family::Arc | Family::Atomic => include_str!("arc.rk.in"),
    };
    let payload: &Type = &instance.payload;

    // A closure's changes to a `mutate` parameter of any other kind do not reach its caller.
    let changes_in_place: bool = matches!(payload.name(), "Vec" | "Map" | "Pool")
        || catalog.outline.fields_of(payload).is_some();
    let mut walk = |action: Action| {
        let text: String = Walker {
            catalog,
            parts,
            action,
        }
        .visit(payload, "value", 0);
        if text.is_empty() {
            text
        } else {
            format!("\n        {text}")
        }
    };
    let is_arc: bool = instance.family == Family::Arc;
    let clones: String = walk(if is_arc { Action::Lend } else { Action::Share });
    let frees: String = if is_arc {
        walk(Action::Free)
    } else {
        String::new()
    };
    // A struct's changes are put back even in a panic. A collection is changed through its handle.
    let finish: &str = match catalog.outline.fields_of(payload) {
        Some(_) => "rask_atomics_put_back_@NAME@(held, value)",
        None => "rask_atomics_unlock_held(held)",
    };
    let (take, own) = if payload::is_flat(catalog, payload) {
        ("", "")
    } else {
        ("take ", "own ")
    };
    // Rask would take `func(T?) -> T?` for an optional function.
    let result: String = match &instance.plain {
        Type::Optional(inner) => format!("Option<{inner}>"),
        plain => plain.to_string(),
    };
    parts.add(include_str!("blocks.rk.in").to_owned());
    let stored: String = stored::add(catalog, &instance.name, &instance.plain, take, parts);
    parts.add(fill(
        template,
        &[
            (
                "IN_PLACE",
                if changes_in_place {
                    include_str!("in_place.rk.in")
                } else {
                    ""
                },
            ),
            ("CLONES", &clones),
            ("FINISH", finish),
            ("RESULT", &result),
            ("TAKE", take),
            ("OWN", own),
            ("FREES", &frees),
            (
                "SPELLING",
                &instance.family.around(payload.clone()).to_string(),
            ),
            ("NAME", &instance.name),
            ("STORED", &stored),
            ("T", &instance.plain.to_string()),
        ],
    ));
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Action {
    /// Makes a copy fit to hand out: its collections are its own, and its `Arc`s own no share.
    Lend,
    /// The same, but its `Arc`s are owners. A lock's value can be replaced and released at any time.
    Share,
    /// Frees the atomics and releases the `Arc`s. A lock is left alone: it may have other handles.
    Free,
}

struct Walker<'a, 'p> {
    catalog: &'a Catalog<'p>,
    parts: &'a mut Parts,
    action: Action,
}

impl Walker<'_, '_> {
    /// Statements that apply the action to the `ty` in `place`.
    fn visit(&mut self, ty: &Type, place: &str, depth: usize) -> String {
        let (catalog, action) = (self.catalog, self.action);
        let is_affected = |ty: &Type| match (catalog.split(ty), action) {
            (Some((family, _)), _) => {
                family == Family::Arc || (family, action) == (Family::Atomic, Action::Free)
            }
            (None, action) => action != Action::Free && matches!(ty.name(), "Vec" | "Map"),
        };
        if catalog.within(ty, &is_affected).is_none() {
            return String::new();
        }
        let (part, copy): (String, String) = (format!("part{depth}"), format!("copy{depth}"));
        let mut inner = |place: &str| {
            ty.parts()
                .last()
                .map_or_else(String::new, |ty| self.visit(ty, place, depth + 1))
        };
        match (ty, action) {
            (_, Action::Free) if catalog.split(ty).is_some() => {
                format!("let _ = {place}.rask_atomics_free()")
            }
            (_, Action::Lend) if catalog.split(ty).is_some() => {
                format!("{place} = {place}.rask_atomics_lent()")
            }
            (_, Action::Share) if catalog.split(ty).is_some() => {
                format!("{place} = {place}.rask_atomics_clone()")
            }
            (Type::Optional(_), Action::Free) => {
                format!("if {place}? as {part} {{ {} }}", inner(&part))
            }
            (Type::Optional(_), _) => format!(
                "if {place}? as {part} {{ mut {copy} = {part}; {}; {place} = {copy} }}",
                inner(&copy)
            ),
            (_, Action::Free) if ty.name() == "Vec" => {
                format!("{{ for {part} in {place} {{ {} }} }}", inner(&part))
            }
            (_, Action::Free) if ty.name() == "Map" => {
                format!("{{ for (_, {part}) in {place} {{ {} }} }}", inner(&part))
            }
            _ if matches!(ty.name(), "Vec" | "Map") => match inner(&copy) {
                // Rask drops a clone of what is not used again, hence the `len`.
                body if body.is_empty() => format!(
                    "{{ let {part} = {place}; {place} = {part}.clone(); let _ = {part}.len() }}"
                ),
                body if ty.name() == "Map" => format!(
                    "{{ mut all{depth}: {} = Map.new(); for (key{depth}, {part}) in {place} {{ \
                     mut {copy} = {part}; {body}; all{depth}.insert(key{depth}, {copy}) }} {place} = all{depth} }}",
                    catalog.plain(ty)
                ),
                body => format!(
                    "{{ mut all{depth} = Vec.new(); for {part} in {place} {{ mut {copy} = {part}; {body}; \
                     all{depth}.push({copy}) }} {place} = all{depth} }}"
                ),
            },
            _ if catalog.outline.fields_of(ty).is_none() => "let _ = 0".to_owned(),
            (_, Action::Free) => self.call_on_fields(ty, place),
            _ => format!(
                "{{ mut {copy} = {place}; {}; {place} = {copy} }}",
                self.call_on_fields(ty, &copy)
            ),
        }
    }

    /// A call that applies the action to the fields of the struct in `place`. It is of a method, since
    /// fields may be private. A generic struct has none that are, and can't have a method for one argument.
    fn call_on_fields(&mut self, ty: &Type, place: &str) -> String {
        let (name, is_generic): (String, bool) = (
            format!("rask_atomics_{:?}_fields", self.action).to_lowercase(),
            !ty.parts().is_empty(),
        );
        let (plain, own): (Type, &str) = (
            self.catalog.plain(ty),
            if is_generic { "value" } else { "self" },
        );
        let function: String = format!("{name}_{}", camel_case(&plain.to_string()));
        let mutate: &str = if self.action != Action::Free {
            "mutate "
        } else {
            ""
        };
        // The comment comes first, so that a struct that contains itself is visited once.
        if self
            .parts
            .add(format!("// {:?}: the fields of `{ty}`.", self.action))
        {
            let mut body = String::new();
            for (field, inner) in self.catalog.outline.fields_of(ty).into_iter().flatten() {
                let line: String = self.visit(
                    &self.catalog.normal(&inner),
                    &format!("{own}.{}", field.name),
                    0,
                );
                body.extend((!line.is_empty()).then(|| format!("        {line}\n")));
            }
            self.parts.add(match is_generic {
                true => format!("func {function}({mutate}value: {plain}) {{\n{body}}}\n"),
                false => format!(
                    "extend {ty} {{\n    public func {name}({mutate}self) {{\n{body}    }}\n}}\n"
                ),
            });
        }
        match is_generic {
            true => format!("{function}({mutate}{place})"),
            false => format!("{place}.{name}()"),
        }
    }
}
