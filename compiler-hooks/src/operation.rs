//! The operations and their parameters, whatever the payload.

use std::fmt;

use crate::Ordering;

/// A method of an atomic, or one of the three free functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is the method of the same name")]
pub enum Operation {
    New,
    Default,
    None,
    Load,
    Store,
    Swap,
    CompareExchange,
    CompareExchangeWeak,
    FetchAdd,
    FetchSub,
    FetchAnd,
    FetchOr,
    FetchXor,
    FetchNand,
    FetchMax,
    FetchMin,
    Wait,
    WaitTimeout,
    WakeOne,
    WakeAll,
    GetMut,
    IntoValue,
    Fence,
    CompilerFence,
    SpinHint,
}

/// One parameter of an operation. The receiver is not counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: &'static str,
    /// What it takes.
    pub kind: ParameterKind,
}

/// What a parameter takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParameterKind {
    /// A value of the payload type.
    Payload,
    /// A `Duration`, lowered as 64 bits of nanoseconds.
    Duration,
    /// A memory ordering. These always come last.
    Ordering,
}

const fn parameter(name: &'static str, kind: ParameterKind) -> Parameter {
    Parameter { name, kind }
}

const VALUE: Parameter = parameter("value", ParameterKind::Payload);
const CURRENT: Parameter = parameter("current", ParameterKind::Payload);
const NEW: Parameter = parameter("new", ParameterKind::Payload);
const EXPECTED: Parameter = parameter("expected", ParameterKind::Payload);
const TIMEOUT: Parameter = parameter("timeout", ParameterKind::Duration);
const ORDER: Parameter = parameter("order", ParameterKind::Ordering);
const SUCCESS: Parameter = parameter("success", ParameterKind::Ordering);
const FAILURE: Parameter = parameter("failure", ParameterKind::Ordering);

/// In the order of the variants, which index it.
#[rustfmt::skip]
const TABLE: [(Operation, &str, &[Parameter]); 25] = [
    (Operation::New, "new", &[VALUE]),
    (Operation::Default, "default", &[]),
    (Operation::None, "none", &[]),
    (Operation::Load, "load", &[ORDER]),
    (Operation::Store, "store", &[VALUE, ORDER]),
    (Operation::Swap, "swap", &[VALUE, ORDER]),
    (Operation::CompareExchange, "compare_exchange", &[CURRENT, NEW, SUCCESS, FAILURE]),
    (Operation::CompareExchangeWeak, "compare_exchange_weak", &[CURRENT, NEW, SUCCESS, FAILURE]),
    (Operation::FetchAdd, "fetch_add", &[VALUE, ORDER]),
    (Operation::FetchSub, "fetch_sub", &[VALUE, ORDER]),
    (Operation::FetchAnd, "fetch_and", &[VALUE, ORDER]),
    (Operation::FetchOr, "fetch_or", &[VALUE, ORDER]),
    (Operation::FetchXor, "fetch_xor", &[VALUE, ORDER]),
    (Operation::FetchNand, "fetch_nand", &[VALUE, ORDER]),
    (Operation::FetchMax, "fetch_max", &[VALUE, ORDER]),
    (Operation::FetchMin, "fetch_min", &[VALUE, ORDER]),
    (Operation::Wait, "wait", &[EXPECTED, ORDER]),
    (Operation::WaitTimeout, "wait_timeout", &[EXPECTED, TIMEOUT, ORDER]),
    (Operation::WakeOne, "wake_one", &[]),
    (Operation::WakeAll, "wake_all", &[]),
    (Operation::GetMut, "get_mut", &[]),
    (Operation::IntoValue, "into_value", &[]),
    (Operation::Fence, "fence", &[ORDER]),
    (Operation::CompilerFence, "compiler_fence", &[ORDER]),
    (Operation::SpinHint, "spin_hint", &[]),
];

impl Operation {
    /// Every operation.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.0)
    }

    /// The operation spelled `name`. `into_inner` is the older spelling of `into_value`.
    pub fn from_name(name: &str) -> Option<Self> {
        match name {
            "into_inner" => Some(Self::IntoValue),
            _ => Self::all().find(|operation| operation.name() == name),
        }
    }

    /// Its spelling in source.
    pub fn name(self) -> &'static str {
        TABLE[self as usize].1
    }

    /// Its parameters, without the receiver.
    pub fn parameters(self) -> &'static [Parameter] {
        TABLE[self as usize].2
    }

    /// Whether it belongs to an atomic. The fences and `spin_hint` do not.
    pub fn is_method(self) -> bool {
        !matches!(self, Self::Fence | Self::CompilerFence | Self::SpinHint)
    }

    /// How many parameters come before the orderings.
    pub fn operand_count(self) -> usize {
        let operands = self.parameters().iter();
        operands
            .filter(|p| p.kind != ParameterKind::Ordering)
            .count()
    }

    /// The orderings that its first ordering parameter takes.
    pub(crate) fn orderings(self) -> &'static [Ordering] {
        use Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
        match self {
            Self::Load | Self::Wait | Self::WaitTimeout => &[Relaxed, Acquire, SeqCst],
            Self::Store => &[Relaxed, Release, SeqCst],
            Self::Fence | Self::CompilerFence => &[Acquire, Release, AcqRel, SeqCst],
            _ => &Ordering::ALL,
        }
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
