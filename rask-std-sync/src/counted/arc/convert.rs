//! Conversions into an `Arc`, of slices, strings and trait objects above all.

use alloc::alloc::{Layout, alloc, handle_alloc_error};
use alloc::borrow::{Cow, ToOwned};
use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::mem::ManuallyDrop;
use core::ptr::{self, NonNull};

use super::counts::Counts;
use super::{Arc, Inner, inner_layout};

impl<T: ?Sized> Arc<T> {
    /// Moves the bytes of `*value` into a new allocation.
    ///
    /// # Safety
    ///
    /// `value` points to a valid `T`. Once this returns, the caller treats it as moved.
    unsafe fn from_bytes_of(value: *const T) -> Self {
        // SAFETY: the value is valid.
        let value_layout: Layout = Layout::for_value(unsafe { &*value });
        let (layout, offset) = inner_layout(value_layout);
        // SAFETY: the counts make the size more than zero.
        let memory: *mut u8 = unsafe { alloc(layout) };
        if memory.is_null() {
            handle_alloc_error(layout);
        }
        let inner: *mut Inner<T> = pointing_to(value as *mut Inner<T>, memory);
        // SAFETY: `memory` is new and has the layout of this `Inner`, whose two fields are written
        // here. The count of one is this owner's.
        unsafe {
            memory.cast::<Counts>().write(Counts::one_strong());
            ptr::copy_nonoverlapping(value.cast(), memory.add(offset), value_layout.size());
            Self::from_inner(NonNull::new_unchecked(inner))
        }
    }
}

/// `pointer`, with its length or vtable, but with the address and provenance of `memory`.
///
/// Stable Rust has no such operation. Every compiler so far puts the address first in a wide
/// pointer; the assertion stops one that does not.
fn pointing_to<T: ?Sized>(mut pointer: *mut T, memory: *mut u8) -> *mut T {
    let first: *mut *mut u8 = (&raw mut pointer).cast();
    // SAFETY: every pointer is at least as large and as aligned as a thin one.
    unsafe {
        let probe: usize = first.read().addr();
        assert_eq!(probe, pointer.addr(), "unknown wide pointer layout");
        first.write(memory);
    }
    assert_eq!(pointer.addr(), memory.addr(), "unknown wide pointer layout");
    pointer
}

impl<T> From<T> for Arc<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: ?Sized> From<Box<T>> for Arc<T> {
    fn from(boxed: Box<T>) -> Self {
        let value: *mut T = Box::into_raw(boxed);
        // SAFETY: the value moves out, and the box is then freed without dropping it.
        unsafe {
            let moved: Self = Self::from_bytes_of(value);
            drop(Box::from_raw(value as *mut ManuallyDrop<T>));
            moved
        }
    }
}

impl<T> From<Vec<T>> for Arc<[T]> {
    fn from(mut items: Vec<T>) -> Self {
        // SAFETY: the items move out, and the vector then forgets them.
        unsafe {
            let moved: Self = Self::from_bytes_of(items.as_slice());
            items.set_len(0);
            moved
        }
    }
}

impl<T, const N: usize> From<[T; N]> for Arc<[T]> {
    fn from(items: [T; N]) -> Self {
        let array: *const [T; N] = Arc::into_raw(Arc::new(items));
        // SAFETY: the pointer is unsized from an `Arc`'s.
        unsafe { Self::from_raw(array) }
    }
}

impl<T: Clone> From<&[T]> for Arc<[T]> {
    fn from(items: &[T]) -> Self {
        Self::from(items.to_vec())
    }
}

impl<T> FromIterator<T> for Arc<[T]> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::from(Vec::from_iter(items))
    }
}

impl From<&str> for Arc<str> {
    fn from(text: &str) -> Self {
        // SAFETY: a `str` owns nothing, so moving its bytes is copying them.
        unsafe { Self::from_bytes_of(text) }
    }
}

impl From<String> for Arc<str> {
    fn from(text: String) -> Self {
        Self::from(text.as_str())
    }
}

impl From<Arc<str>> for Arc<[u8]> {
    fn from(text: Arc<str>) -> Self {
        // SAFETY: a `str` is laid out as its bytes. They can be changed only through the last
        // pointer, when nobody is left to read them as text.
        unsafe { Self::from_raw(Arc::into_raw(text) as *const [u8]) }
    }
}

impl<'a, B: ToOwned + ?Sized> From<Cow<'a, B>> for Arc<B>
where
    Self: From<&'a B> + From<B::Owned>,
{
    fn from(value: Cow<'a, B>) -> Self {
        match value {
            Cow::Borrowed(borrowed) => Self::from(borrowed),
            Cow::Owned(owned) => Self::from(owned),
        }
    }
}

impl<T: Default> Default for Arc<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> Default for Arc<[T]> {
    fn default() -> Self {
        Self::from([])
    }
}

impl Default for Arc<str> {
    fn default() -> Self {
        Self::from("")
    }
}
