//! Which types each family can hold. An atomic's payload is described to the hooks, which judge it.

use rask_compiler_hooks::{AtomicType, HandleLayout, Payload, StructLayout, Target};

use crate::infer::{Head, Type, Types};
use crate::problem::Problem;
use crate::resolve::{Class, Family, Role};
use crate::syntax::{Form, Sort};

/// Refuses a payload that `family` can't hold. For an atomic, gives its type.
pub fn judge(
    types: &Types<'_>,
    target: &Target,
    family: Family,
    ty: &Type,
) -> Result<Option<AtomicType>, Problem> {
    let shown: String = types.show(ty);
    match family {
        Family::Atomic => {
            let mut describer = Describer { types, target, room: 256, problem: None };
            match (AtomicType::new(describer.describe(ty), target), describer.problem) {
                (Ok(atomic), None) => Ok(Some(atomic)),
                (Ok(_), Some(problem)) => Err(problem),
                (Err(_), _) if types.class(ty) == Some(Class::Foreign) && ty.args.is_empty() && !shown.contains('.') => {
                    Err(Problem::new(format!("unknown type `{shown}`"))
                        .label("not a declared type")
                        .why("A payload is a primitive, a pointer, an optional handle or a type of the program.")
                        .fix(format!("declare `{shown}`, or check its spelling")))
                }
                (Err(diagnostic), _) => Err(diagnostic.into()),
            }
        }
        Family::LockFreeQueue | Family::LockFreeStack if has_bare_array(ty) => Err(Problem::new(format!("Rask can't keep `{shown}` in this `{family:?}`"))
            .label(if ty.is(Form::Array) { "this is an array" } else { "this has an array" })
            .why("`pop` returns an optional, and the compiler corrupts an array in one.")
            .fix("use a tuple, a struct or a `Vec`")),
        Family::LockFreeQueue | Family::LockFreeStack if types.fields(ty).is_some_and(|all| all.is_empty()) && types.class(ty) != Some(Class::Newtype) => {
            Err(Problem::new(format!("Rask can't keep `{shown}` in this `{family:?}`"))
                .label("this struct has no fields")
                .why("The compiler's code crashes when it copies an empty struct into a field.")
                .fix("give it a field, or count with an atomic"))
        }
        Family::LockFreeQueue | Family::LockFreeStack => Ok(None),
        _ if ty.is(Form::Tuple) || ty.is(Form::Array) => Err(Problem::new(format!("Rask can't keep `{shown}` in this `{family:?}`"))
            .label("this is a tuple or an array")
            .why("The compiler can't hold one in a field, or pass one to a closure that changes it.")
            .fix("use a struct or a `Vec`")),
        Family::SeqLock => types.held(ty).find(|part| !is_bytes(types, part)).map_or(Ok(None), |part| {
            Err(Problem::new(format!("`{shown}` can't be in a `SeqLock`"))
                .label(format!("`{}` is not plain data", types.show(&part)))
                .why("Readers copy the value while a writer may replace it, so it must own nothing.")
                .fix(format!("use `SpinLock<{shown}>` or `Shared<{shown}>`")))
        }),
        Family::SpinLock | Family::Arc => Ok(None),
    }
}

/// The refusal of a type or a function whose arguments are not all known.
pub fn untold(types: &Types<'_>, whole: &Type) -> Problem {
    let name: String = types.show(&whole.head.into());
    let example: String = types.spell(whole, &|part| part.is_unknown().then(|| "u64".to_owned()));
    let problem: Problem = match types.ours(whole) {
        Some(_) => Problem::new(format!("can't tell what this `{name}` holds"))
            .label("nothing here names its payload"),
        None => Problem::new(format!("can't tell the type arguments of this `{name}`"))
            .label("nothing here names them"),
    };
    problem
        .why("The payload decides the size and the operations.")
        .fix(format!("name the type, as in `{example}`"))
}

/// Whether a `ty` owns nothing.
pub fn is_flat(types: &Types<'_>, ty: &Type) -> bool {
    types.held(ty).all(|part| is_bytes(types, &part))
}

/// Whether it is an array, or a tuple with one.
fn has_bare_array(ty: &Type) -> bool {
    ty.is(Form::Array) || (ty.is(Form::Tuple) && ty.args.iter().any(has_bare_array))
}

fn is_copy(types: &Types<'_>, ty: &Type) -> bool {
    let node = ty.def().and_then(|def| types.names[def].node);
    !node.is_some_and(|node| {
        types
            .tree
            .attributes(node)
            .any(|name| matches!(name, "unique" | "resource"))
    })
}

/// Whether this type, apart from those that it is made of, is only bytes.
fn is_bytes(types: &Types<'_>, ty: &Type) -> bool {
    use Role as R;
    match ty.head {
        Head::Form(form) => matches!(
            form,
            Form::Pointer | Form::Optional | Form::Array | Form::Tuple
        ),
        _ if types.is_own(ty) => is_copy(types, ty),
        _ => matches!(
            types.role(ty),
            Some(R::Integer | R::Float | R::Flat | R::Duration | R::Handle | R::Ordering)
        ),
    }
}

/// Whether Rask keeps a field of this type intact. It gives every array field one word.
pub fn is_word_array(element: &str, length: u128) -> bool {
    let size: u128 = match element {
        "bool" | "i8" | "u8" => 1,
        "i16" | "u16" => 2,
        "i32" | "u32" => 4,
        _ => return false,
    };
    (1..=8 / size).contains(&length)
}

struct Describer<'d> {
    types: &'d Types<'d>,
    target: &'d Target,
    /// How many more types may be described. A struct can contain itself, and no payload has many.
    room: usize,
    /// What Rask would corrupt in a payload that the specification allows.
    problem: Option<Problem>,
}

impl Describer<'_> {
    fn describe(&mut self, ty: &Type) -> Payload {
        let (types, names) = (self.types, self.types.names);
        let shown: String = types.show(ty);
        if self.room == 0 || ty.is_too_large() {
            return Payload::Other(shown);
        }
        self.room -= 1;
        if let Some(fields) = types.fields(ty) {
            let fields = fields
                .into_iter()
                .map(|(def, ty)| (names[def].name.clone(), ty));
            return self
                .packed(ty, fields.collect())
                .copy(is_copy(types, ty))
                .into();
        }
        let variants = types
            .variants(ty)
            .filter(|all| (1..=256).contains(&all.len()));
        let described: Option<Payload> = match (ty.head, types.role(ty)) {
            _ if types.class(ty) == Some(Class::Type(Sort::Enum)) => variants
                .filter(|all| all.iter().all(|&def| names[def].members.is_empty()))
                .map(|_| Payload::Plain(shown.clone(), 1)),
            (Head::Form(Form::Pointer), _) => Some(Payload::Pointer(types.show(&ty.args[0]))),
            (Head::Form(Form::Optional), _) => {
                Some(Payload::Optional(self.describe(&ty.args[0]).into()))
            }
            (Head::Form(Form::Array), _) => {
                let length: Option<u32> = ty
                    .length()
                    .and_then(|length| length.try_into().ok())
                    .filter(|&length| length > 0);
                length.map(|length| Payload::Array(self.describe(&ty.args[0]).into(), length))
            }
            (Head::Form(Form::Tuple), _) if !ty.args.is_empty() => {
                let parts = ty
                    .args
                    .iter()
                    .enumerate()
                    .map(|(at, part)| (at.to_string(), part.clone()));
                Some(self.packed(ty, parts.collect()).into())
            }
            // Rask's handle is one word: an index and a generation.
            (_, Some(Role::Handle)) => HandleLayout::new(0, 4, 4)
                .ok()
                .map(|layout| Payload::Handle(types.show(&ty.args[0]), layout)),
            (_, Some(Role::Duration)) => Some(Payload::Plain(shown.clone(), 8)),
            (_, Some(Role::Flat)) if shown == "char" => Some(Payload::Plain(shown.clone(), 4)),
            (_, Some(_)) => Payload::primitive(&shown),
            _ => None,
        };
        described.unwrap_or(Payload::Other(shown))
    }

    fn packed(&mut self, ty: &Type, fields: Vec<(String, Type)>) -> StructLayout {
        let (types, shown): (_, String) = (self.types, self.types.show(ty));
        let mut described: Vec<(String, Payload)> = Vec::new();
        for (name, field) in fields {
            let is_kept = || {
                field
                    .length()
                    .is_some_and(|length| is_word_array(&types.show(&field.args[0]), length))
            };
            if (field.is(Form::Tuple) && !ty.is(Form::Tuple))
                || (field.is(Form::Array) && !is_kept())
            {
                let why: &str = "The compiler corrupts a tuple field, and an array field unless it is at most 8 bytes \
                                 of small integers or `bool`.";
                let problem: Problem =
                    Problem::new(format!("Rask can't hold the field `{shown}.{name}`")).label(
                        format!("this payload has a field of type `{}`", types.show(&field)),
                    );
                self.problem = Some(problem.why(why).fix("split it into several fields"));
            }
            described.push((name, self.describe(&field)));
        }
        StructLayout::packed(shown, described, self.target)
    }
}
