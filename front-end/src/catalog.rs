//! The atomic types that a program uses, and the plain type that stands for each.
//!
//! Rask loses a method's type arguments inside a generic function, so each payload gets a type of
//! its own that is not generic.

use std::collections::{BTreeMap, HashMap, HashSet};

use rask_compiler_hooks::{AtomicType, Payload, Target};

use crate::outline::{Definition, Outline};
use crate::payload;
use crate::refusal::Problem;
use crate::types::{ENDLESS, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    Atomic,
    SpinLock,
    SeqLock,
    Arc,
}

impl Family {
    /// The family of a name that takes a type argument.
    pub fn of(name: &str) -> Option<Self> {
        match name {
            "Atomic" | "AtomicPtr" => Some(Self::Atomic),
            "SpinLock" => Some(Self::SpinLock),
            "SeqLock" => Some(Self::SeqLock),
            "Arc" => Some(Self::Arc),
            _ => None,
        }
    }

    pub fn around(self, payload: Type) -> Type {
        Type::Named(format!("{self:?}"), vec![payload])
    }
}

/// The payload of a name such as `AtomicU64`.
pub fn named_payload(name: &str) -> Option<Type> {
    let title: &str = name.strip_prefix("Atomic")?;
    let lower: String = title.to_lowercase();
    (Payload::primitive(&lower).is_some() && camel_case(&lower) == title)
        .then(|| Type::named(&lower))
}

/// One family with one payload.
pub struct Instance {
    pub family: Family,
    /// The payload as the program would spell it.
    pub payload: Type,
    /// The payload as the generated code does.
    pub plain: Type,
    pub name: String,
    /// The name of an atomic's compare-exchange error.
    pub failure: String,
    /// How the program first spelled the whole type.
    pub spelling: String,
    pub atomic: Option<AtomicType>,
    /// Whether it stands for every pointer or every handle, and has their target as its parameter.
    pub is_generic: bool,
}

/// Whether the program has an atomic pointer, or handle, to a type parameter. Then all of that kind
/// must be one generic type, or none could be passed to the generic code.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Generics {
    pointers: bool,
    handles: bool,
}

pub struct Catalog<'p> {
    pub outline: &'p Outline<'p>,
    pub target: &'p Target,
    pub generics: Generics,
    pub instances: Vec<Instance>,
    by_payload: HashMap<(Family, Type), usize>,
    /// By the names of the type and of its error.
    by_name: HashMap<String, usize>,
}

impl<'p> Catalog<'p> {
    pub fn new(outline: &'p Outline<'p>, target: &'p Target, generics: Generics) -> Self {
        Self {
            outline,
            target,
            generics,
            instances: Vec::new(),
            by_payload: HashMap::new(),
            by_name: HashMap::new(),
        }
    }

    pub fn named(&self, name: &str) -> Option<&Instance> {
        self.by_name.get(name).map(|&at| &self.instances[at])
    }

    pub fn find(&self, family: Family, payload: &Type) -> Option<&Instance> {
        let at: &usize = self.by_payload.get(&(family, payload.clone()))?;
        Some(&self.instances[*at])
    }

    /// The family and payload of a normal type, if it is one of ours.
    pub fn split<'t>(&self, ty: &'t Type) -> Option<(Family, &'t Type)> {
        let family: Family = Family::of(ty.name())?;
        match ty.parts()[..] {
            [payload] if !self.outline.names.contains(ty.name()) => Some((family, payload)),
            _ => None,
        }
    }

    pub fn is_arc(&self, ty: &Type) -> bool {
        matches!(self.split(ty), Some((Family::Arc, _)))
    }

    /// The one spelling of a type: no aliases, no generated names, and `Atomic<T>` for each atomic.
    pub fn normal(&self, ty: &Type) -> Type {
        self.expand(ty, &mut 64)
    }

    /// `aliases` is how many more may be expanded, since they can form a cycle.
    fn expand(&self, ty: &Type, aliases: &mut usize) -> Type {
        let ty: Type = ty.map(|part| self.expand(part, aliases));
        let (name, arguments): (&str, &[Type]) = match &ty {
            Type::Named(name, arguments) => (name, arguments),
            Type::Array(element, length) => {
                let number: &str = self.outline.numbers.get(&**length).unwrap_or(&&**length);
                return Type::Array(element.clone(), number.replace('_', ""));
            }
            _ => return ty,
        };
        if let Some(instance) = self.named(name) {
            let payload: Type = instance.payload.with(&["E"], arguments);
            return match instance.name == name {
                true => instance.family.around(payload),
                false => Type::Named("CasFailed".to_owned(), vec![payload]),
            };
        }
        match (self.outline.types.get(name), name, arguments) {
            (Some(Definition::Alias(parameters, target)), ..) if *aliases > 0 => {
                *aliases -= 1;
                self.expand(&target.with(parameters, arguments), aliases)
            }
            (Some(Definition::Alias(..)), ..) => Type::named(ENDLESS),
            _ if self.outline.names.contains(name) => ty,
            (_, "AtomicPtr", [target]) => {
                Family::Atomic.around(Type::Pointer(target.clone().into()))
            }
            (_, "Option", [inner]) => Type::Optional(inner.clone().into()),
            _ => named_payload(name).map_or(ty, |payload| Family::Atomic.around(payload)),
        }
    }

    /// The type that Rask is given for one that the program wrote.
    pub fn lower(&mut self, written: &Type) -> Result<Type, Problem> {
        let ty: Type = self.normal(written);
        if let Some((family, payload)) = self.split(&ty) {
            let at: usize = self.register(family, payload, written)?;
            let (name, is_generic) = (
                self.instances[at].name.clone(),
                self.instances[at].is_generic,
            );
            let target: Option<&Type> = target_of(payload).filter(|_| is_generic);
            let arguments = target.into_iter().map(|target| self.lower(target));
            return Ok(Type::Named(name, arguments.collect::<Result<_, _>>()?));
        }
        if let ("CasFailed", [payload]) = (ty.name(), &ty.parts()[..])
            && !self.outline.names.contains("CasFailed")
        {
            let atomic: Type = Family::Atomic.around((*payload).clone());
            let at: usize = self.register(Family::Atomic, payload, &atomic)?;
            return Ok(Type::named(&self.instances[at].failure));
        }
        let mut problem: Option<Problem> = None;
        let lowered: Type = ty.map(|part| {
            self.lower(part).unwrap_or_else(|found| {
                problem = Some(found);
                part.clone()
            })
        });
        problem.map_or(Ok(lowered), Err)
    }

    /// [`Self::lower`] for a type whose atomics and wrappers have been lowered before.
    pub fn plain(&self, written: &Type) -> Type {
        let ty: Type = self.normal(written);
        let split = self.split(&ty);
        match split.and_then(|(family, payload)| self.find(family, payload)) {
            Some(instance) => Type::named(&instance.name),
            None => ty.map(|part| self.plain(part)),
        }
    }

    fn register(
        &mut self,
        family: Family,
        payload: &Type,
        written: &Type,
    ) -> Result<usize, Problem> {
        let parameter: Option<&Type> = payload.find(&|ty| self.outline.is_parameter(ty.name()));
        let any: Type = Type::named("E");
        let general: Option<Type> = match (family, payload) {
            (Family::Atomic, Type::Pointer(_)) => {
                self.generics.pointers |= parameter.is_some();
                self.generics.pointers.then(|| Type::Pointer(any.into()))
            }
            (Family::Atomic, _) if target_of(payload).is_some() => {
                self.generics.handles |= parameter.is_some();
                let handle: Type = Type::Named("Handle".to_owned(), vec![any]);
                self.generics.handles.then(|| Type::Optional(handle.into()))
            }
            _ => None,
        };
        let is_generic: bool = general.is_some();
        if let Some(parameter) = parameter.filter(|_| !is_generic) {
            return Err(payload::unknown_size(family, written, parameter));
        }
        let payload: Type = general.unwrap_or_else(|| payload.clone());
        if let Some(&at) = self.by_payload.get(&(family, payload.clone())) {
            return Ok(at);
        }
        let atomic: Option<AtomicType> = payload::judge(self, family, &payload)?;
        let plain: Type = self.lower(&payload)?;
        let marked: String = plain.to_string().replace('*', "ptr ");
        let mut title: String = camel_case(&marked);
        let names = |title: &str| {
            [
                format!("{family:?}Of{title}"),
                format!("CasFailedOf{title}"),
            ]
        };
        let count: usize = if family == Family::Atomic { 2 } else { 1 };
        let is_taken =
            |name: &String| self.by_name.contains_key(name) || self.outline.names.contains(&**name);
        while names(&title)[..count].iter().any(is_taken) {
            title += &self.instances.len().to_string();
        }
        let at: usize = self.instances.len();
        self.by_payload.insert((family, payload.clone()), at);
        self.by_name
            .extend(names(&title).into_iter().take(count).map(|name| (name, at)));
        let [name, failure]: [String; 2] = names(&title);
        let spelling: String = written.to_string();
        self.instances.push(Instance {
            family,
            payload,
            plain,
            name,
            failure,
            spelling,
            atomic,
            is_generic,
        });
        Ok(at)
    }

    /// Whether the normal type `ty` is a pointer, a handle or a shared box, whose copy leaves what it
    /// refers to uncopied.
    pub fn only_refers(&self, ty: &Type) -> bool {
        const SHARING: [&str; 8] = [
            "Handle",
            "WeakHandle",
            "Link",
            "Mutex",
            "Shared",
            "Sender",
            "Receiver",
            "Channel",
        ];
        (matches!(ty, Type::Pointer(_) | Type::Compound(..)) && !ty.is_tuple())
            || SHARING.contains(&ty.name())
            || self.split(ty).is_some()
    }

    /// The first type that passes `test` among those that a value of the normal type `ty` is made
    /// of. What it only refers to does not count.
    pub fn within(&self, ty: &Type, test: &impl Fn(&Type) -> bool) -> Option<Type> {
        let mut seen: HashSet<String> = HashSet::new();
        let mut pending: Vec<Type> = vec![ty.clone()];
        while let Some(ty) = pending.pop() {
            if test(&ty) {
                return Some(ty);
            }
            if self.only_refers(&ty) {
                continue;
            }
            pending.extend(ty.parts().into_iter().cloned());
            if let Some(definition) = self.outline.types.get(ty.name())
                && seen.insert(ty.name().to_owned())
            {
                pending.extend(definition.contents().map(|ty| self.normal(ty)));
            }
        }
        None
    }

    /// `ty`, and each type written in it that it does not only refer to.
    pub fn held<'t>(&self, ty: &'t Type) -> Vec<&'t Type> {
        let parts = ty.parts().into_iter().filter(|_| !self.only_refers(ty));
        std::iter::once(ty)
            .chain(parts.flat_map(|part| self.held(part)))
            .collect()
    }

    /// Each declared type that has an atomic inside, with one such atomic. This takes linear time,
    /// which [`Self::atomic_within`] for every type would not.
    pub fn holders(&self) -> BTreeMap<&'p str, AtomicType> {
        let mut users: HashMap<String, Vec<&str>> = HashMap::new();
        let mut pending: Vec<(&str, AtomicType)> = Vec::new();
        for (&name, definition) in self.outline.types.iter().collect::<BTreeMap<_, _>>() {
            for ty in definition.contents().map(|ty| self.normal(ty)) {
                for part in self.held(&ty) {
                    users.entry(part.name().to_owned()).or_default().push(name);
                    let instance = self
                        .split(part)
                        .and_then(|(f, payload)| self.find(f, payload));
                    pending.extend(instance.and_then(|i| Some((name, i.atomic.clone()?))));
                }
            }
        }
        let mut found: BTreeMap<&str, AtomicType> = BTreeMap::new();
        while let Some((name, atomic)) = pending.pop() {
            let outer = users.remove(name).into_iter().flatten();
            pending.extend(outer.map(|user| (user, atomic.clone())));
            found.insert(name, atomic);
        }
        found
    }

    /// An atomic that copying a value of the normal type `ty` would copy.
    pub fn atomic_within(&self, ty: &Type) -> Option<AtomicType> {
        let found: Type = self.within(ty, &|ty| {
            matches!(self.split(ty), Some((Family::Atomic, _)))
        })?;
        payload::judge(self, Family::Atomic, self.split(&found)?.1).ok()?
    }
}

/// The `T` of `*T` or `Handle<T>?`.
pub fn target_of(payload: &Type) -> Option<&Type> {
    match payload {
        Type::Pointer(target) => Some(target),
        Type::Optional(inner) if inner.name() == "Handle" => inner.parts().first().copied(),
        _ => None,
    }
}

/// The words of `text`, run together. Rask takes an underscore for the end of a type's name.
pub fn camel_case(text: &str) -> String {
    let words = text
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty());
    words
        .map(|word| word[..1].to_uppercase() + &word[1..])
        .collect()
}
