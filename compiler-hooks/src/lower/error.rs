//! Mistakes of the calling compiler. None is the fault of a program that passed the checks.

use std::{error, fmt};

use cranelift_codegen::ir::Type;

use crate::{Diagnostic, Operation};

/// Why an operation was not lowered.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// There is no lowering for this triple.
    Backend(String),
    /// This type was judged for a target that the code is not for.
    OtherTarget(String),
    /// The payload lacks the operation.
    Check(Diagnostic),
    /// This method was passed as a free function.
    NotAFunction(Operation),
    /// This type is not `Atomic<Handle<T>?>`.
    NotAHandle(String),
    /// The operation was given this many operands.
    OperandCount(Operation, usize),
    /// This type has the first number of scalars, and was given the second number of values.
    ScalarCount(String, usize, usize),
    /// A value has the wrong Cranelift type.
    OperandType {
        /// Which parameter.
        name: &'static str,
        /// The type that it takes.
        expected: Type,
        /// The type that it was given.
        found: Type,
    },
    /// The compiler did not supply this runtime function, or declared it with another signature.
    Import(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Backend(triple) => write!(
                f,
                "atomics can be lowered for 64-bit x86-64, AArch64 and RISC-V, not for {triple}"
            ),
            Self::OtherTarget(atomic) => write!(f, "`{atomic}` was resolved for another target"),
            Self::Check(diagnostic) => diagnostic.fmt(f),
            Self::NotAFunction(method) => write!(f, "`{method}` is a method and needs an atomic"),
            Self::NotAHandle(atomic) => write!(f, "`{atomic}` does not hold an optional handle"),
            Self::OperandCount(operation, given) => write!(
                f,
                "`{operation}` was given {given} operands, but takes {} before its orderings",
                operation.operand_count()
            ),
            Self::ScalarCount(atomic, count, given) => {
                write!(f, "`{atomic}` is packed from {count} values, not {given}")
            }
            Self::OperandType {
                name,
                expected,
                found,
            } => {
                write!(f, "`{name}` must be of type {expected}, not {found}")
            }
            Self::Import(name) => write!(
                f,
                "the runtime function `{name}` is not imported with the signature that the hooks give"
            ),
        }
    }
}

impl error::Error for Error {}
