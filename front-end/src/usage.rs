//! Which of our names a program uses. One that uses none is left as it is.

use std::collections::HashSet;

use rask_compiler_hooks::{Operation, Ordering};

use crate::catalog::{Family, named_payload};
use crate::code::Code;
use crate::dialect;
use crate::outline::{self, Item, Outline};

/// One file, taken apart.
pub struct Parsed<'a> {
    pub code: Code<'a>,
    pub items: Vec<Item<'a>>,
}

impl<'a> Parsed<'a> {
    pub fn new(text: &'a str) -> Self {
        let code = Code::new(text);
        let items: Vec<Item<'a>> = outline::items(&code);
        Self { code, items }
    }
}

/// One of our names, where it is used as that.
#[derive(Clone, Copy, PartialEq)]
pub enum Name {
    /// A type with its payload: `AtomicU8`, `Arc<…`, `CasFailed<…`.
    Type,
    /// `Atomic.new` and the like.
    Constructor(Family),
    /// `CasFailed` with no payload.
    Failure,
    Function(Operation),
    Ordering(Ordering),
    /// One that only the `Atom…` module declares.
    Module,
}

/// The names in scope in one item.
pub struct Scope<'s, 'a> {
    code: &'s Code<'a>,
    outline: &'s Outline<'a>,
    pub bound: HashSet<&'a str>,
}

impl<'s, 'a> Scope<'s, 'a> {
    pub fn new(code: &'s Code<'a>, outline: &'s Outline<'a>, item: &Item<'a>) -> Self {
        let bound: HashSet<&str> = outline::bound_names(code, item);
        Self {
            code,
            outline,
            bound,
        }
    }

    /// What the token is, unless the name is the program's own.
    pub fn name(&self, at: usize) -> Option<Name> {
        let (code, text, next): (&Code<'_>, &str, &str) =
            (self.code, self.code.text(at), self.code.text(at + 1));
        if !code.is_free_name(at) || next == ":" || code.before(at, 1) == "func" {
            return None;
        }
        let name: Name = match (Family::of(text), next) {
            (Some(_), "<") => Name::Type,
            (Some(family), ".") if code.text(at + 3) == "(" => Name::Constructor(family),
            _ if text == "CasFailed" && next == "<" => Name::Type,
            _ if text == "CasFailed" => Name::Failure,
            _ if named_payload(text).is_some() => Name::Type,
            (_, "(") if matches!(text, "fence" | "compiler_fence" | "spin_hint") => {
                Name::Function(Operation::from_name(text)?)
            }
            _ if dialect::only_module_declares(text) => Name::Module,
            _ => Name::Ordering(Ordering::from_name(text)?),
        };
        let is_own: bool = self.outline.names.contains(text)
            || self.bound.contains(text)
            || (self.outline.parameters.contains(text))
            || (matches!(name, Name::Failure | Name::Module)
                && self.outline.variants.contains(text));
        (!is_own).then_some(name)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// An atomic or a wrapper in the specification's spelling.
    pub types: bool,
    /// A fence, a hint or a `static`.
    pub others: bool,
    pub module: bool,
    /// Anything that Rask's own atomics lack or get wrong.
    pub beyond_built_ins: bool,
    /// A `static`, or a type that Rask has no name for.
    pub unknown_to_rask: bool,
}

impl Usage {
    pub fn of<'a>(files: &[Parsed<'a>], outline: &Outline<'a>) -> Self {
        const SOUND: [&str; 5] = [
            "AtomicBool",
            "AtomicI64",
            "AtomicU64",
            "AtomicIsize",
            "AtomicUsize",
        ];
        let mut usage = Self::default();
        for Parsed { code, items } in files {
            for item in items.iter().filter(|item| item.keyword != "import") {
                let scope = Scope::new(code, outline, item);
                for at in item.range.clone() {
                    match scope.name(at) {
                        Some(Name::Type | Name::Constructor(_)) => {
                            usage.types = true;
                            usage.beyond_built_ins |= !SOUND.contains(&code.text(at));
                            usage.unknown_to_rask |=
                                named_payload(code.text(at)).is_none_or(|ty| {
                                    matches!(ty.name(), "i128" | "u128" | "f32" | "f64")
                                });
                        }
                        Some(Name::Function(_)) => usage.others = true,
                        Some(Name::Module) => usage.module = true,
                        Some(Name::Failure) => usage.beyond_built_ins = true,
                        _ if outline::is_static(code, at) => {
                            (usage.others, usage.unknown_to_rask) = (true, true)
                        }
                        _ => {}
                    }
                }
            }
        }
        usage.beyond_built_ins |= usage.others || usage.module;
        usage
    }

    pub fn any(self) -> bool {
        self.types || self.others || self.module
    }
}
