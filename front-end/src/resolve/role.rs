//! The declarations of `library.rk` that later stages treat specially.

use rask_compiler_hooks::{Operation, Ordering};

/// The text of the library.
pub const LIBRARY: &str = include_str!("library.rk");

/// A type of ours that holds a payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    Atomic,
    SpinLock,
    SeqLock,
    Arc,
    LockFreeQueue,
    LockFreeStack,
}

impl Family {
    pub fn is_container(self) -> bool {
        matches!(self, Self::LockFreeQueue | Self::LockFreeStack)
    }

    /// Whether each value of it has one handle, and so is freed with what holds it.
    pub fn is_unique(self) -> bool {
        self == Self::Atomic || self.is_container()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Ours(Family),
    /// `CasFailed`.
    Failure,
    /// A name for an atomic that plain Rask lacks.
    Spelling,
    /// One that it has, with the wrong width.
    Narrow,
    /// One that it gets right.
    BuiltIn,
    Operation(Operation),
    Order(Ordering),
    /// A wrapper's `get`.
    HandsOut,
    /// Runs a closure on a wrapper's value.
    Lends,
    /// Takes the value out of an `Arc`.
    Unwraps,
    /// `from_ptr`.
    Adopts,

    Integer,
    Float,
    /// Only bytes.
    Flat,
    Duration,
    Ordering,
    Sequence,
    Vec,
    Map,
    Pool,
    Handle,
    Link,
    Owned,
    Cell,
    /// `Mutex` or `Shared`.
    Guard,
    /// Its copy leaves what it refers to uncopied.
    Refers,
    Uncopyable,

    /// Gives a `with` the value under a lock.
    Opens,
    /// The same, and a panic puts the value back.
    Stages,
    /// A pointer's `read`.
    Reads,
    /// Its `write`.
    Writes,
    /// Moves a pointer by whole values.
    Steps,
    /// Gives the address of a collection's elements.
    Exposes,
    Clones,
    Compares,
    /// Compares a collection's elements.
    Searches,
    /// Reads or writes a value's fields, whatever their types.
    Encodes,
    /// Gives a type's name.
    Names,
    Diverges,
    /// Rask loses the type of its result.
    Untyped,
}

impl Role {
    /// The role that an attribute gives to the declaration of `name`.
    pub fn of(attribute: &str, name: &str) -> Option<Self> {
        Some(match attribute {
            "atomic" => Self::Ours(Family::Atomic),
            "spin_lock" => Self::Ours(Family::SpinLock),
            "seq_lock" => Self::Ours(Family::SeqLock),
            "arc" => Self::Ours(Family::Arc),
            "queue" => Self::Ours(Family::LockFreeQueue),
            "stack" => Self::Ours(Family::LockFreeStack),
            "failure" => Self::Failure,
            "spelling" => Self::Spelling,
            "narrow" => Self::Narrow,
            "built_in" => Self::BuiltIn,
            "operation" => Self::Operation(Operation::from_name(name)?),
            "hands_out" => Self::HandsOut,
            "lends" => Self::Lends,
            "unwraps" => Self::Unwraps,
            "adopts" => Self::Adopts,
            "integer" => Self::Integer,
            "float" => Self::Float,
            "flat" => Self::Flat,
            "duration" => Self::Duration,
            "ordering" => Self::Ordering,
            "sequence" => Self::Sequence,
            "vec" => Self::Vec,
            "map" => Self::Map,
            "pool" => Self::Pool,
            "handle" => Self::Handle,
            "link" => Self::Link,
            "owned" => Self::Owned,
            "cell" => Self::Cell,
            "guard" => Self::Guard,
            "refers" => Self::Refers,
            "uncopyable" => Self::Uncopyable,
            "opens" => Self::Opens,
            "stages" => Self::Stages,
            "reads" => Self::Reads,
            "writes" => Self::Writes,
            "steps" => Self::Steps,
            "exposes" => Self::Exposes,
            "clones" => Self::Clones,
            "compares" => Self::Compares,
            "searches" => Self::Searches,
            "encodes" => Self::Encodes,
            "names" => Self::Names,
            "untyped" => Self::Untyped,
            "diverges" => Self::Diverges,
            _ => return None,
        })
    }

    /// Whether a program that names it needs us.
    pub fn is_ours(self) -> bool {
        use Role as R;
        matches!(
            self,
            R::Ours(_) | R::Failure | R::Spelling | R::Narrow | R::BuiltIn | R::Operation(_)
        )
    }
}
