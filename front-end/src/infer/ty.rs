//! A type, with its aliases expanded and its names resolved.

use crate::resolve::Def;
use crate::syntax::Form;

/// How many parts a type may have. No real one is near that, but generic code can double one for ever.
pub const MAX_PARTS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// A declared type, or a type parameter.
    Named(Def),
    Form(Form),
    /// Yet to be inferred. No later stage sees one.
    Var(u32),
    /// It is risky if it could hold one of our types. Its arguments are the type parameters that it could hold.
    Unknown {
        is_risky: bool,
    },
    /// The type of what leaves instead of giving a value.
    Never,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    pub head: Head,
    pub args: Vec<Type>,
}

/// What each type parameter stands for.
pub type Bindings = Vec<(Def, Type)>;

impl From<Head> for Type {
    fn from(head: Head) -> Self {
        Self {
            head,
            args: Vec::new(),
        }
    }
}

impl Type {
    pub fn named(def: Def, args: Vec<Type>) -> Self {
        Self {
            head: Head::Named(def),
            args,
        }
    }

    pub fn form(form: Form, args: Vec<Type>) -> Self {
        Self {
            head: Head::Form(form),
            args,
        }
    }

    pub fn void() -> Self {
        Self::form(Form::Tuple, Vec::new())
    }

    pub fn unknown(is_risky: bool) -> Self {
        Head::Unknown { is_risky }.into()
    }

    pub fn optional(self) -> Self {
        Self::form(Form::Optional, vec![self])
    }

    pub fn def(&self) -> Option<Def> {
        match self.head {
            Head::Named(def) => Some(def),
            _ => None,
        }
    }

    pub fn is(&self, form: Form) -> bool {
        self.head == Head::Form(form)
    }

    /// An optional or a result.
    pub fn is_fallible(&self) -> bool {
        self.is(Form::Optional) || self.is(Form::Result)
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self.head, Head::Unknown { .. })
    }

    pub fn has_unknown(&self) -> bool {
        self.parts().any(Self::is_unknown)
    }

    /// The length of an array, if that is a number.
    pub fn length(&self) -> Option<u128> {
        match self.args.get(1)?.head {
            Head::Form(Form::Number(length)) if self.is(Form::Array) => Some(length),
            _ => None,
        }
    }

    /// This type, and each that is written in it.
    pub fn parts(&self) -> impl Iterator<Item = &Type> {
        let mut pending: Vec<&Type> = vec![self];
        std::iter::from_fn(move || {
            pending
                .pop()
                .inspect(|ty| pending.extend(ty.args.iter().rev()))
        })
    }

    pub fn is_too_large(&self) -> bool {
        self.parts().nth(MAX_PARTS).is_some()
    }

    pub fn map(&self, change: impl FnMut(&Type) -> Type) -> Self {
        Self {
            head: self.head,
            args: self.args.iter().map(change).collect(),
        }
    }

    pub fn with(&self, bindings: &[(Def, Type)]) -> Self {
        match bindings
            .iter()
            .find(|(def, _)| self.head == Head::Named(*def))
        {
            Some((_, bound)) => bound.clone(),
            None => self.map(|arg| arg.with(bindings)),
        }
    }
}
