//! Memory orderings as types, and which operations take which.

use core::fmt::Debug;
use core::sync::atomic::Ordering as Core;

/// Only atomicity: no order with any other access.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Relaxed;

/// Reading a value stored with [`Release`] also shows all that was written before that store.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Acquire;

/// All that was written before is shown to a thread that reads this store with [`Acquire`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Release;

/// [`Acquire`] for the read and [`Release`] for the write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct AcqRel;

/// As [`AcqRel`], and all threads agree on one order of all `SeqCst` operations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SeqCst;

mod sealed {
    pub trait Sealed {
        const CORE: super::Core;
    }
}

/// The ordering as `core` spells it.
#[inline(always)]
pub(crate) fn to_core<O: Ordering>(_: O) -> Core {
    O::CORE
}

/// Any of the five orderings. A read-modify-write takes them all.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not one of rask-atomics' orderings",
    label = "expected an ordering",
    note = "use `Relaxed`, `Acquire`, `Release`, `AcqRel` or `SeqCst` from `rask_atomics`"
)]
pub trait Ordering: sealed::Sealed + Copy + Debug + Default + Send + Sync + 'static {}

/// An ordering for a load or a wait: [`Relaxed`], [`Acquire`] or [`SeqCst`].
#[diagnostic::on_unimplemented(
    message = "`load` and `wait` cannot take the ordering `{Self}`",
    label = "not an ordering for a read",
    note = "use `Relaxed`, `Acquire` or `SeqCst` from `rask_atomics`"
)]
pub trait LoadOrdering: Ordering {}

/// An ordering for a store: [`Relaxed`], [`Release`] or [`SeqCst`].
#[diagnostic::on_unimplemented(
    message = "`store` cannot take the ordering `{Self}`",
    label = "not an ordering for a write",
    note = "use `Relaxed`, `Release` or `SeqCst` from `rask_atomics`"
)]
pub trait StoreOrdering: Ordering {}

/// An ordering for a fence: any but [`Relaxed`].
#[diagnostic::on_unimplemented(
    message = "`fence` and `compiler_fence` cannot take the ordering `{Self}`",
    label = "not an ordering for a fence",
    note = "use `Acquire`, `Release`, `AcqRel` or `SeqCst` from `rask_atomics`"
)]
pub trait FenceOrdering: Ordering {}

/// An ordering for a compare-exchange that fails, given the one for success.
///
/// A failure only reads, and may be no stronger than a success:
///
/// | Success | Failure |
/// |---|---|
/// | `Relaxed` | `Relaxed` |
/// | `Acquire`, `Release`, `AcqRel` | `Relaxed`, `Acquire` |
/// | `SeqCst` | `Relaxed`, `Acquire`, `SeqCst` |
#[diagnostic::on_unimplemented(
    message = "`compare_exchange` cannot fail with `{Self}` when it succeeds with `{Success}`",
    label = "a failure only reads, and may be no stronger than the success",
    note = "use `Relaxed` with any success ordering, `Acquire` with any but `Relaxed`, or `SeqCst` with `SeqCst`",
    note = "`compare_exchange_weak` and `fetch_update` follow the same rule"
)]
pub trait FailureOrdering<Success: Ordering>: LoadOrdering {}

macro_rules! orderings {
    ($($ordering:ident: $($valid_for:path),*;)*) => {$(
        impl sealed::Sealed for $ordering {
            const CORE: Core = Core::$ordering;
        }
        #[diagnostic::do_not_recommend]
        impl Ordering for $ordering {}
        $(
            #[diagnostic::do_not_recommend]
            impl $valid_for for $ordering {}
        )*
    )*};
}

orderings! {
    Relaxed: LoadOrdering, StoreOrdering;
    Acquire: LoadOrdering, FenceOrdering,
        FailureOrdering<Acquire>, FailureOrdering<Release>,
        FailureOrdering<AcqRel>, FailureOrdering<SeqCst>;
    Release: StoreOrdering, FenceOrdering;
    AcqRel: FenceOrdering;
    SeqCst: LoadOrdering, StoreOrdering, FenceOrdering, FailureOrdering<SeqCst>;
}

#[diagnostic::do_not_recommend]
impl<Success: Ordering> FailureOrdering<Success> for Relaxed {}
