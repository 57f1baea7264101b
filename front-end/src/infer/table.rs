//! Type variables, and the unification that binds them.
//!
//! Types that do not fit together are left as they are. Reporting that is Rask's job.

use std::collections::VecDeque;

use super::ty::{Head, MAX_PARTS, Type};
use crate::resolve::{Class, Names, Role};
use crate::syntax::Form;

/// The literals that a variable is the type of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Number {
    /// With the largest.
    Integer(u128),
    Float,
}

impl Number {
    /// The name of the type that it has if nothing says otherwise.
    pub fn default(self) -> &'static str {
        match self {
            Self::Float => "f64",
            Self::Integer(..=0x7fff_ffff) => "i32",
            Self::Integer(..=0x7fff_ffff_ffff_ffff) => "i64",
            Self::Integer(..=0xffff_ffff_ffff_ffff) => "u64",
            Self::Integer(_) => "i128",
        }
    }
}

#[derive(Default)]
pub struct Variable {
    value: Option<Type>,
    pub number: Option<Number>,
    /// Whether one of our types was made from it. Its literal then decides, unless that can't be.
    pub is_payload: bool,
    /// If only Rask knows it: the types that it was made from.
    pub inputs: Option<Vec<Type>>,
    /// The jobs that wait for it.
    pub waiting: Vec<usize>,
}

pub struct Table<'a> {
    names: &'a Names,
    pub variables: Vec<Variable>,
    /// The jobs whose variable is known now.
    pub ready: VecDeque<usize>,
    /// Whether Rask has been asked. Until then, a literal's type waits on any that only Rask knows.
    has_asked: bool,
}

impl<'a> Table<'a> {
    pub fn new(names: &'a Names, has_asked: bool) -> Self {
        Self {
            names,
            variables: Vec::new(),
            ready: VecDeque::new(),
            has_asked,
        }
    }

    fn add(&mut self, variable: Variable) -> Type {
        self.variables.push(variable);
        Head::Var(self.variables.len() as u32 - 1).into()
    }

    pub fn fresh(&mut self) -> Type {
        self.add(Variable::default())
    }

    pub fn number(&mut self, number: Number) -> Type {
        self.add(Variable {
            number: Some(number),
            ..Variable::default()
        })
    }

    pub fn opaque(&mut self, inputs: Vec<Type>) -> Type {
        self.add(Variable {
            inputs: Some(inputs),
            ..Variable::default()
        })
    }

    /// `ty` as one part, however many it has.
    pub fn shared(&mut self, ty: Type) -> Type {
        if ty.args.is_empty() {
            ty
        } else {
            self.add(Variable {
                value: Some(ty),
                ..Variable::default()
            })
        }
    }

    pub fn is_bound(&self, variable: usize) -> bool {
        self.variables[variable].value.is_some()
    }

    /// `ty`, or what it is bound to.
    pub fn shallow<'t>(&'t self, mut ty: &'t Type) -> &'t Type {
        while let Head::Var(at) = ty.head
            && let Some(value) = &self.variables[at as usize].value
        {
            ty = value;
        }
        ty
    }

    /// The variable that `ty` is, unless that is bound.
    pub fn variable(&self, ty: &Type) -> Option<usize> {
        match self.shallow(ty).head {
            Head::Var(at) => Some(at as usize),
            _ => None,
        }
    }

    /// The variable that `ty` is, unless it is known to be a number at least.
    pub fn open(&self, ty: &Type) -> Option<usize> {
        let is_open = |&at: &usize| {
            self.variables[at].number.is_none() || self.variables[at].inputs.is_some()
        };
        self.variable(ty).filter(is_open)
    }

    /// `ty` with no bound variable left in it. `unbound` gives what stands for the others.
    pub fn deep(&self, ty: &Type, unbound: fn(&Type) -> Type) -> Type {
        self.expand(ty, unbound, &mut { MAX_PARTS })
    }

    fn expand(&self, ty: &Type, unbound: fn(&Type) -> Type, room: &mut usize) -> Type {
        let ty: &Type = self.shallow(ty);
        match (ty.head, room.checked_sub(1)) {
            (_, None) => Type::unknown(true),
            (Head::Var(_), _) => unbound(ty),
            (_, Some(left)) => {
                *room = left;
                ty.map(|arg| self.expand(arg, unbound, room))
            }
        }
    }

    pub fn role(&self, ty: &Type) -> Option<Role> {
        self.names[self.shallow(ty).def()?].role
    }

    pub fn is_sequence(&self, ty: &Type) -> bool {
        matches!(self.role(ty), Some(Role::Vec | Role::Sequence))
            || ty.is(Form::Array)
            || ty.is(Form::Slice)
    }

    /// Whether two types are the same as far as they are known.
    pub fn agree(&self, one: &Type, other: &Type) -> bool {
        fn agree(one: &Type, other: &Type) -> bool {
            matches!(
                (one.head, other.head),
                (Head::Var(_), _) | (_, Head::Var(_))
            ) || (one.head == other.head
                && one.args.iter().zip(&other.args).all(|(a, b)| agree(a, b)))
        }
        agree(&self.deep(one, Type::clone), &self.deep(other, Type::clone))
    }

    /// Whether Rask would widen a `from` to a `to`, where one is a payload that a literal decides.
    pub fn widens(&self, from: &Type, to: &Type) -> bool {
        let range = |ty: &Type| {
            let name: &str = match self.variable(ty).map(|at| &self.variables[at]) {
                Some(variable) => variable.number.filter(|_| variable.is_payload)?.default(),
                None => {
                    &self.names[self
                        .shallow(ty)
                        .def()
                        .filter(|_| self.role(ty) == Some(Role::Integer))?]
                    .name
                }
            };
            (name != "f64").then(|| {
                (
                    name.starts_with('i'),
                    name[1..].parse::<u32>().unwrap_or(64),
                )
            })
        };
        let fits = |((was_signed, narrow), (is_signed, wide)): ((bool, u32), (bool, u32))| {
            narrow < wide && (is_signed || !was_signed)
        };
        self.variable(from).is_some() != self.variable(to).is_some()
            && range(from).zip(range(to)).is_some_and(fits)
    }

    pub fn unify(&mut self, one: &Type, other: &Type) {
        self.meet(one, other, &mut (4 * MAX_PARTS));
    }

    fn meet(&mut self, one: &Type, other: &Type, room: &mut usize) {
        let (one, other): (Type, Type) = (self.shallow(one).clone(), self.shallow(other).clone());
        *room = room.saturating_sub(1);
        let is_clear = |ty: &Type| ty.is(Form::Mutate) || self.role(ty) == Some(Role::Owned);
        match (one.head, other.head) {
            _ if *room == 0 => {}
            (Head::Never, _) | (_, Head::Never) => {}
            (Head::Var(a), Head::Var(b)) => self.merge(a.min(b) as usize, a.max(b) as usize),
            (Head::Var(at), _) if !other.is(Form::Mutate) => self.offer(at as usize, other),
            (_, Head::Var(at)) if !one.is(Form::Mutate) => self.offer(at as usize, one),
            (Head::Unknown { .. }, Head::Unknown { .. }) => {}
            (Head::Unknown { .. }, _) => {
                other.args.iter().for_each(|arg| self.meet(arg, &one, room))
            }
            (_, Head::Unknown { .. }) => {
                one.args.iter().for_each(|arg| self.meet(arg, &other, room))
            }
            (a, b) if a == b => one
                .args
                .iter()
                .zip(&other.args)
                .for_each(|(a, b)| self.meet(a, b, room)),
            _ if is_clear(&one) => self.meet(&one.args[0], &other, room),
            _ if is_clear(&other) => self.meet(&one, &other.args[0], room),
            _ if self.is_sequence(&one) && self.is_sequence(&other) => {
                self.meet(&one.args[0], &other.args[0], room)
            }
            _ => {}
        }
    }

    fn merge(&mut self, kept: usize, gone: usize) {
        let is_literal = |at: usize| self.variables[at].number.is_some();
        let is_opaque = |at: usize| self.variables[at].inputs.is_some();
        let is_mixed: bool =
            (is_literal(kept) && is_opaque(gone)) || (is_literal(gone) && is_opaque(kept));
        if kept == gone || (is_mixed && self.has_asked) {
            return;
        }
        let link = Variable {
            value: Some(Head::Var(kept as u32).into()),
            ..Variable::default()
        };
        let gone: Variable = std::mem::replace(&mut self.variables[gone], link);
        let kept: &mut Variable = &mut self.variables[kept];
        kept.number = kept.number.max(gone.number);
        kept.is_payload |= gone.is_payload;
        kept.waiting.extend(gone.waiting);
        if let Some(inputs) = gone.inputs {
            kept.inputs.get_or_insert_default().extend(inputs);
        }
        if kept.number.is_some() && kept.inputs.is_none() {
            self.ready.extend(kept.waiting.drain(..));
        }
    }

    /// Binds a variable, if `ty` can be its value.
    fn offer(&mut self, at: usize, ty: Type) {
        let fits: bool = match (self.variables[at].number, self.role(&ty)) {
            (None, _)
            | (_, Some(Role::Float))
            | (Some(Number::Integer(_)), Some(Role::Integer)) => true,
            _ if ty.is_unknown() => !self.has_asked,
            _ => ty
                .def()
                .is_some_and(|def| self.names[def].class == Class::Generic),
        };
        let is_circular = || {
            let whole: Type = self.deep(&ty, Type::clone);
            whole.is_too_large() || whole.parts().any(|part| part.head == Head::Var(at as u32))
        };
        if fits {
            self.bind(
                at,
                if !ty.args.is_empty() && is_circular() {
                    Type::unknown(true)
                } else {
                    ty
                },
            );
        }
    }

    pub fn bind(&mut self, at: usize, ty: Type) {
        let variable: &mut Variable = &mut self.variables[at];
        variable.value = Some(ty);
        self.ready.extend(variable.waiting.drain(..));
    }
}
