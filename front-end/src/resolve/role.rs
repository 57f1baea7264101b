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
            "failure" => Self::Failure,
            "spelling" => Self::Spelling,
            "narrow" => Self::Narrow,
            "built_in" => Self::BuiltIn,
            "operation" => Self::Operation(Operation::from_name(name)?),
            "hands_out" => Self::HandsOut,
            "lends" => Self::Lends,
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
