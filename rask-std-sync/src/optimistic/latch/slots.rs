//! What a latch guards.

use alloc::boxed::Box;
use core::marker::PhantomData;
use core::{fmt, ptr};

use bytemuck::NoUninit;
use rask_atomics::{AtomicPtr, Relaxed};

use super::journal::into_pointer;
use super::{Conflict, ExclusiveGuard, Guard, Locked};
use crate::optimistic::words::Words;

/// A type made of nothing but slots: [`Inline`], [`Boxed`], arrays and tuples of those, and structs
/// declared with [`slots!`](crate::slots).
///
/// # Safety
///
/// A slot belongs to the latch in whose bytes it lies. So the type must contain no other latch, and
/// no way to get `&mut` to a slot from `&self`. `slots!` checks this; there is no need to implement
/// the trait by hand.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not made of latch slots",
    note = "put a plain value in `Inline<_>` and any other in `Boxed<_>`, and declare structs of them with `rask_std_sync::slots!`"
)]
pub unsafe trait Slots {
    /// Never called: `slots!` has its check type-checked here.
    #[doc(hidden)]
    fn __check(&self) {}
}

// SAFETY: a slot's contents are reached only through a guard.
unsafe impl<T: NoUninit> Slots for Inline<T> {}
// SAFETY: as above. A latch in the value lies in the box, outside these bytes.
unsafe impl<T: Send + Sync + 'static> Slots for Boxed<T> {}
// SAFETY: the elements are all there is.
unsafe impl<T: Slots, const N: usize> Slots for [T; N] {}

macro_rules! tuples {
    ($(($($field:ident),+))*) => {$(
        // SAFETY: the fields are all there is.
        unsafe impl<$($field: Slots),+> Slots for ($($field,)+) {}
    )*};
}

tuples!((A, B)(A, B, C)(A, B, C, D));

/// Declares a struct whose fields are all [`Slots`], for a [`Latch`](crate::latch::Latch) to guard.
///
/// It may have type parameters, without bounds.
///
/// ```
/// use rask_std_sync::latch::{Boxed, Inline};
///
/// rask_std_sync::slots! {
///     /// Up to eight keys, each with a value.
///     pub struct Leaf<K, V> {
///         len: Inline<usize>,
///         entries: [(Inline<K>, Boxed<V>); 8],
///     }
/// }
/// ```
///
/// A field that could change behind the latch's back is refused:
///
/// ```compile_fail,E0277
/// rask_std_sync::slots! {
///     struct Leaf {
///         len: std::sync::Mutex<usize>,
///     }
/// }
/// ```
///
/// So is an attribute that puts another struct in the declared one's place:
///
/// ```compile_fail
/// struct Leaf {
///     len: std::sync::Mutex<usize>,
/// }
/// rask_std_sync::slots! {
///     #[cfg(any())]
///     struct Leaf {}
/// }
/// ```
#[macro_export]
macro_rules! slots {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident $(<$($parameter:ident),+ $(,)?>)? {
            $($(#[$field_attribute:meta])* $field_visibility:vis $field:ident: $type:ty),* $(,)?
        }
    ) => {
        $(#[$attribute])*
        $visibility struct $name $(<$($parameter),+>)? {
            $($(#[$field_attribute])* $field_visibility $field: $type),*
        }

        // SAFETY: `__check` compiles only if these are all of the fields, and each is `Slots`. That
        // holds whatever the attributes have made of the struct.
        unsafe impl $(<$($parameter),+>)? $crate::latch::Slots for $name $(<$($parameter),+>)?
        where
            $($type: $crate::latch::Slots),*
        {
            fn __check(&self) {
                let Self { $($field),* } = self;
                $($crate::latch::Slots::__check($field);)*
            }
        }
    };
}

/// Panics unless `slot` is one of those that `guard` guards. For a slot that was reached through
/// the guard, the compiler can usually tell.
#[inline]
#[track_caller]
fn check_owner<S, G: Guard>(slot: &S, guard: &G) {
    let start: usize = ptr::from_ref::<G::Target>(guard).addr();
    let offset: usize = ptr::from_ref(slot).addr().wrapping_sub(start);
    let last: Option<usize> = size_of::<G::Target>().checked_sub(size_of::<S>());
    assert!(
        last.is_some_and(|last| offset <= last),
        "the slot does not belong to this guard's latch"
    );
}

/// A slot that holds a plain value in place, and yields copies.
///
/// Every method that takes a guard panics if the guard is of another latch. Only an exclusive guard
/// can set it:
///
/// ```compile_fail,E0308
/// # use rask_std_sync::latch::{Inline, Latch};
/// let latch = Latch::new(Inline::new(1));
/// let shared = latch.shared();
/// shared.set(&shared, 2);
/// ```
pub struct Inline<T>(Words<T>);

impl<T: NoUninit> Inline<T> {
    const_unless_loom! {
        /// Creates a slot that holds `value`.
        pub fn new(value: T) -> Self {
            Self(Words::new(value))
        }
    }

    /// The value, through a guard of any mode.
    ///
    /// # Errors
    ///
    /// If the guard is optimistic and a writer has come.
    #[inline]
    #[track_caller]
    pub fn try_get(&self, guard: &impl Guard) -> Result<T, Conflict> {
        check_owner(self, guard);
        let copy = self.0.load();
        guard.validate()?;
        // SAFETY: this slot's own latch says that no store overlapped the load.
        Ok(unsafe { copy.assume_init() })
    }

    /// The value, through a shared or exclusive guard.
    #[inline]
    #[track_caller]
    pub fn get(&self, guard: &impl Locked) -> T {
        self.try_get(guard).expect("a locked read cannot conflict")
    }

    /// Replaces the value.
    #[track_caller]
    pub fn set<S>(&self, guard: &ExclusiveGuard<'_, S>, value: T) {
        check_owner(self, guard);
        // SAFETY: checked above.
        unsafe { guard.journal.borrow_mut().store(&self.0, &value) };
    }

    /// Returns the value.
    pub fn into_inner(self) -> T {
        // SAFETY: nobody else can be storing.
        unsafe { self.0.load().assume_init() }
    }
}

impl<T: NoUninit + Default> Default for Inline<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> fmt::Debug for Inline<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inline").finish_non_exhaustive()
    }
}

/// A slot that is empty or owns a value on the heap, and lends it for as long as a guard lives.
///
/// A value that is displaced is dropped later, when no reader can see it, by whichever thread then
/// uses a latch, a snapshot or crossbeam-epoch itself. So it must be `Send + 'static`, and its
/// destructor should take no lock. A panic in that destructor is reported and goes no further.
///
/// ```compile_fail,E0597
/// let text = String::new();
/// rask_std_sync::latch::Boxed::new(text.as_str());
/// ```
///
/// Every method that takes a guard panics if the guard is of another latch.
pub struct Boxed<T> {
    /// Null or a `Box<T>`. The latch orders every access.
    pointer: AtomicPtr<()>,
    /// Invariant, as a type that can be written through `&self` must be.
    value: PhantomData<*mut T>,
}

// SAFETY: values are lent to any thread, and readers of an old one may outlast a move of the slot.
unsafe impl<T: Send + Sync> Send for Boxed<T> {}
// SAFETY: values are lent to, put in by and dropped by any thread.
unsafe impl<T: Send + Sync> Sync for Boxed<T> {}

impl<T: Send + Sync + 'static> Boxed<T> {
    /// Creates a slot that holds `value`.
    pub fn new(value: T) -> Self {
        Self {
            pointer: AtomicPtr::new(into_pointer(Some(value))),
            value: PhantomData,
        }
    }

    const_unless_loom! {
        /// Creates an empty slot.
        pub fn empty() -> Self {
            Self {
                pointer: AtomicPtr::new(ptr::null_mut()),
                value: PhantomData,
            }
        }
    }

    /// The value, through a guard of any mode. It stays alive even if a writer then displaces it.
    ///
    /// # Errors
    ///
    /// If the guard is optimistic and a writer has come.
    #[inline]
    #[track_caller]
    pub fn try_get<'g>(&self, guard: &'g impl Guard) -> Result<Option<&'g T>, Conflict> {
        check_owner(self, guard);
        guard.protect();
        let pointer: *mut () = self.pointer.load(Relaxed);
        guard.validate()?;
        // SAFETY: validated, so the value was published to this thread. It is not freed before the
        // guard: a pin or a shared lock prevents that, and a writer's journal keeps what it displaces.
        Ok(unsafe { pointer.cast::<T>().as_ref() })
    }

    /// The value, through a shared or exclusive guard.
    #[inline]
    #[track_caller]
    pub fn get<'g>(&self, guard: &'g impl Locked) -> Option<&'g T> {
        self.try_get(guard).expect("a locked read cannot conflict")
    }

    /// Puts `value` in, displacing any other.
    #[track_caller]
    pub fn set<S>(&self, guard: &ExclusiveGuard<'_, S>, value: T) {
        self.replace(guard, Some(value));
    }

    /// Empties the slot, displacing any value.
    #[track_caller]
    pub fn clear<S>(&self, guard: &ExclusiveGuard<'_, S>) {
        self.replace(guard, None);
    }

    #[track_caller]
    fn replace<S>(&self, guard: &ExclusiveGuard<'_, S>, value: Option<T>) {
        check_owner(self, guard);
        // SAFETY: checked above.
        unsafe { guard.journal.borrow_mut().replace(&self.pointer, value) };
    }

    /// Exchanges contents with another slot of the same latch, without allocating or cloning them.
    #[track_caller]
    pub fn swap<S>(&self, guard: &ExclusiveGuard<'_, S>, other: &Self) {
        check_owner(self, guard);
        check_owner(other, guard);
        // SAFETY: checked above.
        unsafe { (guard.journal.borrow_mut()).swap(&self.pointer, &other.pointer) };
    }

    /// Returns the value.
    pub fn into_inner(mut self) -> Option<T> {
        self.take().map(|value| *value)
    }
}

impl<T> Boxed<T> {
    fn take(&mut self) -> Option<Box<T>> {
        let pointer: *mut T = self.pointer.load(Relaxed).cast();
        self.pointer.store(ptr::null_mut(), Relaxed);
        // SAFETY: the slot owned the box. `&mut self` shows that its latch has no guard, and a value
        // never leaves the latch that it was put into, so nobody is reading it.
        (!pointer.is_null()).then(|| unsafe { Box::from_raw(pointer) })
    }
}

impl<T> Drop for Boxed<T> {
    fn drop(&mut self) {
        self.take();
    }
}

impl<T: Send + Sync + 'static> Default for Boxed<T> {
    fn default() -> Self {
        Self::empty()
    }
}

impl<T> fmt::Debug for Boxed<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Boxed").finish_non_exhaustive()
    }
}
