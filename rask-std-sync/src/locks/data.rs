//! An `UnsafeCell`, and pointers into it, whose accesses loom can check for races.

use core::marker::PhantomData;
use core::ptr::NonNull;

#[cfg_attr(not(loom), repr(transparent))]
pub(crate) struct UnsafeCell<T: ?Sized> {
    /// Stands for the value in loom's eyes. It has no `T`, so a pointer to a part can name it too.
    #[cfg(loom)]
    accesses: loom::cell::UnsafeCell<()>,
    value: core::cell::UnsafeCell<T>,
}

impl<T> UnsafeCell<T> {
    const_unless_loom! {
        #[inline]
        pub(crate) fn new(value: T) -> Self {
            Self {
                #[cfg(loom)]
                accesses: loom::cell::UnsafeCell::new(()),
                value: core::cell::UnsafeCell::new(value),
            }
        }
    }

    #[inline]
    pub(crate) fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    #[inline]
    pub(crate) const fn as_ptr(&self) -> *mut T {
        self.value.get()
    }

    #[inline]
    pub(crate) fn whole(&self) -> Part<'_, T> {
        Part {
            // SAFETY: it comes from a reference.
            pointer: unsafe { NonNull::new_unchecked(self.value.get()) },
            #[cfg(loom)]
            accesses: &self.accesses,
            data: PhantomData,
        }
    }
}

/// Points to a lock's data, or to something borrowed from it. It is covariant, like `&'a T`, so a
/// guard that writes through it must make itself invariant.
pub(crate) struct Part<'a, T: ?Sized> {
    pointer: NonNull<T>,
    #[cfg(loom)]
    accesses: &'a loom::cell::UnsafeCell<()>,
    data: PhantomData<&'a T>,
}

impl<'a, T: ?Sized> Part<'a, T> {
    /// # Safety
    ///
    /// Nobody writes the data while the result is in use.
    #[inline]
    pub(crate) unsafe fn get(&self) -> &'a T {
        #[cfg(loom)]
        self.accesses.with(|_| ());
        // SAFETY: the caller keeps writers out.
        unsafe { self.pointer.as_ref() }
    }

    /// # Safety
    ///
    /// Nobody else reaches the data while the result is in use, and this part is the whole or was
    /// borrowed mutably.
    #[inline]
    pub(crate) unsafe fn get_mut(&mut self) -> &'a mut T {
        #[cfg(loom)]
        self.accesses.with_mut(|_| ());
        // SAFETY: the caller has the data alone.
        unsafe { self.pointer.as_mut() }
    }

    /// A pointer to something that was borrowed from this part.
    #[inline]
    pub(crate) fn narrow<U: ?Sized>(&self, pointer: NonNull<U>) -> Part<'a, U> {
        Part {
            pointer,
            #[cfg(loom)]
            accesses: self.accesses,
            data: PhantomData,
        }
    }
}
