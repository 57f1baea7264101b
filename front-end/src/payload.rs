//! Describes a payload to the hooks, which judge it.

use rask_compiler_hooks::{AtomicType, HandleLayout, Payload, StructLayout};

use crate::catalog::{Catalog, Family};
use crate::outline::Definition;
use crate::refusal::Problem;
use crate::types::Type;

/// Refuses a payload that `family` can't hold. For an atomic, gives its type.
pub fn judge(
    catalog: &Catalog<'_>,
    family: Family,
    ty: &Type,
) -> Result<Option<AtomicType>, Problem> {
    if family != Family::Atomic {
        require_storable(catalog, ty, &format!("{family:?}"))?;
    }
    match family {
        Family::Atomic => {
            let mut describer = Describer {
                catalog,
                budget: 256,
                problem: None,
            };
            let atomic = AtomicType::new(describer.describe(ty), catalog.target);
            let is_declared: bool =
                ty.parts().is_empty() && catalog.outline.names.contains(ty.name());
            match (atomic, describer.problem) {
                (Ok(atomic), None) => Ok(Some(atomic)),
                (Ok(_), Some(problem)) => Err(problem),
                (Err(_), _) if !is_declared && is_misspelt(ty) => Err(Problem::new(
                    format!("unknown type `{ty}`"),
                    "not a declared type",
                    "A payload is a primitive, a pointer, an optional handle or a type of the program.",
                    format!("declare `{ty}`, or check its spelling"),
                )),
                (Err(diagnostic), _) => Err(diagnostic.into()),
            }
        }
        _ if ty.is_tuple() || matches!(ty, Type::Array(..)) => Err(Problem::new(
            format!("Rask can't keep `{ty}` in this `{family:?}`"),
            "this is a tuple or an array",
            "The compiler can't hold one in a field, or pass one to a closure that changes it.",
            "use a struct or a `Vec`",
        )),
        Family::SeqLock => match catalog.within(ty, &|part| !is_bytes(catalog, part)) {
            None => Ok(None),
            Some(part) => Err(Problem::new(
                format!("`{ty}` can't be in a `SeqLock`"),
                &format!("`{part}` is not plain data"),
                "Readers copy the value while a writer may replace it, so it must own nothing.",
                format!("use `SpinLock<{ty}>` or `Shared<{ty}>`"),
            )),
        },
        Family::SpinLock | Family::Arc => Ok(None),
    }
}

/// Refuses a `ty` for `place` if storing it would put a generic type of the program's in a field. A
/// generic struct is stored as its own fields.
pub fn require_storable(catalog: &Catalog<'_>, ty: &Type, place: &str) -> Result<(), Problem> {
    let fields: Vec<Type> = match catalog.outline.fields_of(ty) {
        Some(_) if ty.parts().is_empty() => return Ok(()),
        Some(fields) => fields.iter().map(|(_, ty)| catalog.normal(ty)).collect(),
        None => vec![ty.clone()],
    };
    let mut inline = fields.into_iter().map(|ty| match ty {
        Type::Optional(inner) => *inner,
        _ => ty,
    });
    let Some(generic) = inline.find(|ty| catalog.outline.generic.contains(ty.name())) else {
        return Ok(());
    };
    Err(Problem::new(
        format!("Rask can't keep `{ty}` in this `{place}`"),
        &format!("`{generic}` would be a field"),
        "The compiler gives one word to a field whose type is a generic struct or enum.",
        format!("declare a type like `{generic}` that is not generic"),
    ))
}

pub fn unknown_size(family: Family, written: &Type, parameter: &Type) -> Problem {
    let fix: String = match family {
        Family::Atomic => {
            format!(
                "move this into a generic function, or use `Atomic<*{parameter}>` or `Mutex<{parameter}>`"
            )
        }
        _ => format!("name the type, or take the whole `{family:?}` as the type parameter"),
    };
    Problem::new(
        format!("`{written}` depends on the type parameter `{parameter}`"),
        "its size is not known here",
        "The size and layout of the value choose the code. A generic function is compiled once for \
         each payload, but a generic type or method can't be.",
        fix,
    )
}

/// Whether it is a name that neither Rask nor its library is likely to have.
fn is_misspelt(ty: &Type) -> bool {
    let known: [&str; 6] = ["string", "void", "Duration", "Instant", "Path", "Ordering"];
    let name: &str = ty.name();
    matches!(ty, Type::Named(_, arguments) if arguments.is_empty())
        && Payload::primitive(name).is_none()
        && !known.contains(&name)
        && !name.contains('.')
}

/// Whether the normal type `ty` owns nothing.
pub fn is_flat(catalog: &Catalog<'_>, ty: &Type) -> bool {
    catalog
        .within(ty, &|part| !is_bytes(catalog, part))
        .is_none()
}

/// Whether this type, apart from those that it is made of, is only bytes.
fn is_bytes(catalog: &Catalog<'_>, ty: &Type) -> bool {
    match (ty, catalog.outline.types.get(ty.name())) {
        (_, Some(Definition::Struct { is_copy: false, .. })) => false,
        (_, Some(declared)) => declared.fields().all(|field| field.ty.is_some()),
        // A generic struct's argument is judged in its place.
        _ if catalog.outline.is_parameter(ty.name()) => true,
        (Type::Named(name, _), _) => {
            let name: &str = name.trim_start_matches("time.");
            Payload::primitive(name).is_some()
                || ["char", "Handle", "Duration", "Instant"].contains(&name)
        }
        (Type::Compound(..), _) => ty.is_tuple(),
        _ => true,
    }
}

/// Whether Rask keeps a field of this type intact. It gives every array field one word.
pub fn is_word_array(ty: &Type) -> bool {
    let Type::Array(element, length) = ty else {
        return false;
    };
    let size: u32 = match element.name() {
        "bool" | "i8" | "u8" => 1,
        "i16" | "u16" => 2,
        "i32" | "u32" => 4,
        _ => return false,
    };
    length
        .parse()
        .is_ok_and(|length: u32| (1..=8 / size).contains(&length))
}

struct Describer<'c, 'p> {
    catalog: &'c Catalog<'p>,
    /// How many more types may be described. A struct can contain itself, and no payload has many.
    budget: usize,
    /// What Rask would corrupt in a payload that the specification allows.
    problem: Option<Problem>,
}

impl Describer<'_, '_> {
    fn describe(&mut self, ty: &Type) -> Payload {
        let other = || Payload::Other(ty.to_string());
        let Some(budget) = self.budget.checked_sub(1) else {
            return other();
        };
        self.budget = budget;
        let outline = self.catalog.outline;
        match (ty, outline.types.get(ty.name())) {
            (_, Some(Definition::Struct { is_copy, .. })) => {
                let fields = outline.fields_of(ty).into_iter().flatten();
                let fields =
                    fields.map(|(field, ty)| (field.name.to_owned(), self.catalog.normal(&ty)));
                self.packed(ty, fields.collect()).copy(*is_copy).into()
            }
            (_, Some(all @ Definition::Enum(variants))) => {
                match (variants.len(), all.fields().count()) {
                    (1..=256, 0) => Payload::Plain(ty.to_string(), 1),
                    _ => other(),
                }
            }
            (Type::Pointer(target), _) => Payload::Pointer(target.to_string()),
            (Type::Optional(inner), _) => Payload::Optional(self.describe(inner).into()),
            (Type::Array(element, length), _) => match length.parse() {
                Ok(length @ 1..) => Payload::Array(self.describe(element).into(), length),
                _ => other(),
            },
            (Type::Compound(..), _) if ty.is_tuple() => {
                let parts = ty.parts().into_iter().cloned().enumerate();
                self.packed(ty, parts.map(|(at, part)| (at.to_string(), part)).collect())
                    .into()
            }
            (Type::Named(name, arguments), _) => match (&**name, &arguments[..]) {
                ("char", []) => Payload::Plain(name.clone(), 4),
                // Rask's handle is one word: an index and a generation.
                ("Handle", [element]) => HandleLayout::new(0, 4, 4).map_or_else(
                    |_| other(),
                    |layout| Payload::Handle(element.to_string(), layout),
                ),
                _ => Payload::primitive(name).unwrap_or_else(other),
            },
            _ => other(),
        }
    }

    fn packed(&mut self, ty: &Type, fields: Vec<(String, Type)>) -> StructLayout {
        let mut described: Vec<(String, Payload)> = Vec::new();
        for (name, field) in fields {
            if (field.is_tuple() && !ty.is_tuple())
                || (matches!(field, Type::Array(..)) && !is_word_array(&field))
            {
                self.problem = Some(Problem::new(
                    format!("Rask can't hold the field `{ty}.{name}`"),
                    &format!("this payload has a field of type `{field}`"),
                    "The compiler corrupts a tuple field, and an array field unless it is at most 8 bytes \
                     of small integers or `bool`.",
                    "split it into several fields",
                ));
            }
            described.push((name, self.describe(&field)));
        }
        StructLayout::packed(ty.to_string(), described, self.catalog.target)
    }
}
