//! The signature of a method for one payload.

use std::fmt;

use crate::{Operation, Parameter, ParameterKind, Payload};

/// How a method is called and what it gives. `Display` writes it in Rask's syntax.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signature {
    /// Which method.
    pub operation: Operation,
    /// How it takes the atomic.
    pub receiver: Receiver,
    /// Its other parameters.
    pub parameters: &'static [Parameter],
    /// Its result.
    pub returns: Returns,
    /// The `T` in its parameters and its result.
    pub payload: Payload,
}

/// How a method takes the atomic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Receiver {
    /// It does not: a constructor.
    None,
    /// `self`. Even a method that writes needs no `mutate`.
    Shared,
    /// `take self`.
    Take,
}

/// The result of a method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Returns {
    /// `void`.
    Nothing,
    /// `T`.
    Payload,
    /// `T or CasFailed<T>`: the value seen, either way.
    PayloadOrCasFailed,
    /// `bool`.
    Bool,
    /// `*T`.
    Pointer,
    /// `Atomic<T>`.
    Atomic,
}

impl Signature {
    pub(crate) fn new(operation: Operation, payload: &Payload) -> Self {
        use Operation as O;
        let (receiver, returns): (Receiver, Returns) = match operation {
            O::New | O::Default | O::None => (Receiver::None, Returns::Atomic),
            O::IntoValue => (Receiver::Take, Returns::Payload),
            O::Store | O::Wait | O::WakeOne | O::WakeAll => (Receiver::Shared, Returns::Nothing),
            O::CompareExchange | O::CompareExchangeWeak => {
                (Receiver::Shared, Returns::PayloadOrCasFailed)
            }
            O::WaitTimeout => (Receiver::Shared, Returns::Bool),
            O::GetMut => (Receiver::Shared, Returns::Pointer),
            _ => (Receiver::Shared, Returns::Payload),
        };
        Self {
            operation,
            receiver,
            parameters: operation.parameters(),
            returns,
            payload: payload.clone(),
        }
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let payload: &Payload = &self.payload;
        let mut parameters: Vec<String> = match self.receiver {
            Receiver::None => vec![],
            Receiver::Shared => vec!["self".to_owned()],
            Receiver::Take => vec!["take self".to_owned()],
        };
        parameters.extend(self.parameters.iter().map(|p| match p.kind {
            ParameterKind::Payload => format!("{}: {payload}", p.name),
            ParameterKind::Duration => format!("{}: Duration", p.name),
            ParameterKind::Ordering => format!("{}: Ordering", p.name),
        }));
        write!(f, "func {}({})", self.operation, parameters.join(", "))?;
        match self.returns {
            Returns::Nothing => Ok(()),
            Returns::Payload => write!(f, " -> {payload}"),
            Returns::PayloadOrCasFailed => write!(f, " -> {payload} or CasFailed<{payload}>"),
            Returns::Bool => f.write_str(" -> bool"),
            Returns::Pointer => write!(f, " -> *{payload}"),
            Returns::Atomic => write!(f, " -> Atomic<{payload}>"),
        }
    }
}
