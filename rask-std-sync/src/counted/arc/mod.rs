//! Shared ownership across threads.

mod convert;
mod counts;
mod traits;
mod weak;

use alloc::alloc::{Layout, dealloc};
use alloc::boxed::Box;
use core::marker::PhantomData;
use core::mem::{self, ManuallyDrop, MaybeUninit};
use core::ops::Deref;
use core::pin::Pin;
use core::ptr::{self, NonNull};

use crate::raw::RawRefCount;
use counts::Counts;
pub use weak::Weak;

/// The allocation. Once the last `Arc` is gone the value is dead, and a `Weak` may be looking at
/// the counts while it dies, so code borrows one field and never the whole.
#[repr(C)]
struct Inner<T: ?Sized> {
    counts: Counts,
    value: ManuallyDrop<T>,
}

/// The layout of an `Inner` whose value has the layout `value`, and the value's offset in it.
fn inner_layout(value: Layout) -> (Layout, usize) {
    let (inner, offset) = Layout::new::<Counts>()
        .extend(value)
        .expect("the value is too large for an Arc");
    (inner.pad_to_align(), offset)
}

/// # Safety
///
/// Both counts are spent, and the value was initialised and has been dropped or moved out.
unsafe fn free<T: ?Sized>(inner: NonNull<Inner<T>>) {
    // SAFETY: nobody else has the memory, and a `ManuallyDrop` may be borrowed after its end.
    unsafe { dealloc(inner.as_ptr().cast(), Layout::for_value(inner.as_ref())) }
}

/// The last `Arc`, after it has brought the strong count to zero. Dropping this lets the memory go,
/// also when the value's destructor panics.
struct Last<T: ?Sized>(NonNull<Inner<T>>);

impl<T> Last<T> {
    fn into_value(self) -> T {
        // SAFETY: with the strong count at zero, the value is ours, and this consumes it.
        unsafe { ManuallyDrop::take(&mut (*self.0.as_ptr()).value) }
    }
}

impl<T: ?Sized> Last<T> {
    #[inline(never)]
    fn drop_value(self) {
        // SAFETY: with the strong count at zero, the value is ours, and this consumes it.
        unsafe { ManuallyDrop::drop(&mut (*self.0.as_ptr()).value) }
    }
}

impl<T: ?Sized> Drop for Last<T> {
    fn drop(&mut self) {
        // SAFETY: the strong count is zero, and one of the methods above has consumed the value.
        unsafe {
            if Counts::release_memory(&raw const (*self.0.as_ptr()).counts) {
                free(self.0);
            }
        }
    }
}

/// A value with many owners, in any threads. The last owner drops it.
///
/// It follows `std::sync::Arc`. No method waits for another thread, and a count that would pass
/// `isize::MAX` aborts the process.
///
/// ```
/// use rask_std_sync::Arc;
///
/// let mut names: Arc<Vec<&str>> = Arc::new(vec!["ask"]);
/// let theirs = Arc::clone(&names);
/// let reader = std::thread::spawn(move || theirs.len());
///
/// Arc::make_mut(&mut names).push("embla");
/// assert_eq!(reader.join().unwrap(), 1);
/// assert_eq!(names.len(), 2);
/// ```
///
/// Stable Rust keeps unsizing coercions for the standard pointers, so a slice, a `str` or a trait
/// object comes through `From`:
///
/// ```
/// # use rask_std_sync::Arc;
/// let text: Arc<str> = Arc::from("text");
/// let shown: Arc<dyn ToString> = Arc::from(Box::new(7) as Box<dyn ToString>);
/// assert_eq!(text.len() + shown.to_string().len(), 5);
/// ```
pub struct Arc<T: ?Sized> {
    inner: NonNull<Inner<T>>,
    owns: PhantomData<T>,
}

// SAFETY: any owner may borrow the value, and any owner may be the one that drops or takes it.
unsafe impl<T: ?Sized + Send + Sync> Send for Arc<T> {}
// SAFETY: a borrowed `Arc` can be cloned into an owned one.
unsafe impl<T: ?Sized + Send + Sync> Sync for Arc<T> {}

impl<T> Arc<T> {
    /// Moves `value` to the heap, with one owner.
    #[inline]
    pub fn new(value: T) -> Self {
        let inner: Box<Inner<T>> = Box::new(Inner {
            counts: Counts::one_strong(),
            value: ManuallyDrop::new(value),
        });
        // SAFETY: the count of one is this owner's.
        unsafe { Self::from_inner(NonNull::from(Box::leak(inner))) }
    }

    /// Builds a value that holds a [`Weak`] to itself. Until `build` returns, upgrading fails.
    ///
    /// If `build` panics while a clone of the `Weak` lives on elsewhere, the memory is leaked.
    pub fn new_cyclic(build: impl FnOnce(&Weak<T>) -> T) -> Self {
        /// Keeps a `Weak` from being the one to free memory that never held a `T`.
        struct Unbuilt<T>(NonNull<Inner<MaybeUninit<T>>>);

        impl<T> Drop for Unbuilt<T> {
            fn drop(&mut self) {
                // SAFETY: this owns one weak reference. It gives that up only if it is the last,
                // and then nothing can make another.
                unsafe {
                    let weak: &RawRefCount = &(*self.0.as_ptr()).counts.weak;
                    if weak.get() == 1 && RawRefCount::decrement(weak) {
                        free(self.0);
                    }
                }
            }
        }

        let unbuilt = Unbuilt::<T>(NonNull::from(Box::leak(Box::new(Inner {
            counts: Counts::one_weak(),
            value: ManuallyDrop::new(MaybeUninit::uninit()),
        }))));
        let inner: NonNull<Inner<T>> = unbuilt.0.cast();
        // SAFETY: this lends out the reference that `unbuilt` owns.
        let weak = ManuallyDrop::new(unsafe { Weak::from_inner(inner) });
        let value: T = build(&weak);
        mem::forget(unbuilt);
        // SAFETY: nothing reads the value while the strong count is zero. The weak reference
        // becomes the one that the `Arc`s share.
        unsafe {
            (&raw mut (*inner.as_ptr()).value).write(ManuallyDrop::new(value));
            (*inner.as_ptr()).counts.make_strong();
            Self::from_inner(inner)
        }
    }

    /// Like [`new`](Self::new), for a value that must never move.
    pub fn pin(value: T) -> Pin<Self> {
        // SAFETY: only methods that take an unpinned `Arc` move the value.
        unsafe { Pin::new_unchecked(Self::new(value)) }
    }

    /// Returns the value if this is its only `Arc`.
    ///
    /// # Errors
    ///
    /// Gives `this` back if there are others. Two owners that try at once may both fail; with
    /// [`into_inner`](Self::into_inner) one succeeds.
    pub fn try_unwrap(this: Self) -> Result<T, Self> {
        if this.counts().release_if_sole() {
            Ok(Last(ManuallyDrop::new(this).inner).into_value())
        } else {
            Err(this)
        }
    }

    /// Gives up this `Arc`, and returns the value if it was the last. When every owner calls this,
    /// exactly one gets the value.
    pub fn into_inner(this: Self) -> Option<T> {
        // SAFETY: `this` is not used or dropped afterwards.
        unsafe { ManuallyDrop::new(this).release() }.map(Last::into_value)
    }
}

impl<T: Clone> Arc<T> {
    /// Borrows the value mutably, after cloning it if other `Arc`s share it. If only `Weak`s do,
    /// the value moves away from them, and they no longer upgrade.
    pub fn make_mut(this: &mut Self) -> &mut T {
        if !this.counts().is_unique() {
            // Allocated first: nothing may panic while `this` has given up its count.
            let fresh: Box<MaybeUninit<Inner<T>>> = Box::new_uninit();
            let counts = Counts::one_strong();
            let sole: bool = this.counts().release_if_sole();
            let value = ManuallyDrop::new(if sole {
                Last(this.inner).into_value()
            } else {
                T::clone(this)
            });
            let fresh: Box<Inner<T>> = Box::write(fresh, Inner { counts, value });
            // SAFETY: the count of one is this owner's.
            let old: Self =
                mem::replace(this, unsafe { Self::from_inner(Box::leak(fresh).into()) });
            if sole {
                mem::forget(old);
            }
        }
        // SAFETY: `this` is now the only pointer to the value, and stays borrowed.
        unsafe { &mut (*this.inner.as_ptr()).value }
    }

    /// Returns the value if this is its only `Arc`, and a clone otherwise.
    pub fn unwrap_or_clone(this: Self) -> T {
        Self::try_unwrap(this).unwrap_or_else(|shared| T::clone(&shared))
    }
}

impl<T: ?Sized> Arc<T> {
    /// # Safety
    ///
    /// The caller hands over one strong reference to `inner`.
    #[inline]
    unsafe fn from_inner(inner: NonNull<Inner<T>>) -> Self {
        Self {
            inner,
            owns: PhantomData,
        }
    }

    #[inline]
    fn counts(&self) -> &Counts {
        // SAFETY: this owner keeps the memory alive.
        unsafe { &(*self.inner.as_ptr()).counts }
    }

    /// # Safety
    ///
    /// `self` is not used again.
    #[inline]
    unsafe fn release(&mut self) -> Option<Last<T>> {
        // SAFETY: gives up this owner's reference, while borrowing nothing that could be freed.
        unsafe { RawRefCount::decrement(&raw const (*self.inner.as_ptr()).counts.strong) }
            .then(|| Last(self.inner))
    }

    /// Borrows the value mutably, if no other `Arc` or `Weak` points to it.
    #[inline]
    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        if !this.counts().is_unique() {
            return None;
        }
        // SAFETY: `this` is the only pointer to the value, and stays borrowed.
        Some(unsafe { &mut (*this.inner.as_ptr()).value })
    }

    /// Makes a pointer that does not keep the value alive.
    #[inline]
    pub fn downgrade(this: &Self) -> Weak<T> {
        this.counts().downgrade();
        // SAFETY: counted just above.
        unsafe { Weak::from_inner(this.inner) }
    }

    /// The number of `Arc`s, which other threads may already have changed.
    #[inline]
    pub fn strong_count(this: &Self) -> usize {
        this.counts().strong.get()
    }

    /// The number of `Weak`s, which other threads may already have changed.
    #[inline]
    pub fn weak_count(this: &Self) -> usize {
        this.counts().weak_count()
    }

    /// Whether the two share one allocation.
    #[inline]
    pub fn ptr_eq(this: &Self, other: &Self) -> bool {
        ptr::addr_eq(this.inner.as_ptr(), other.inner.as_ptr())
    }

    /// The value's address, valid while any `Arc` to it lives.
    #[inline]
    pub fn as_ptr(this: &Self) -> *const T {
        // SAFETY: this owner keeps the memory alive. No reference is made, so the pointer can
        // still reach the counts.
        unsafe { &raw const (*this.inner.as_ptr()).value as *const T }
    }

    /// Turns this owner into a pointer to the value, for C to hold.
    #[inline]
    #[must_use = "the value leaks unless the pointer goes back to `from_raw`"]
    pub fn into_raw(this: Self) -> *const T {
        Self::as_ptr(&ManuallyDrop::new(this))
    }

    /// Turns a pointer back into the owner that it stands for.
    ///
    /// # Safety
    ///
    /// `value` came from [`into_raw`](Self::into_raw) on an `Arc<T>`, or on an `Arc<U>` and was then
    /// unsized to `T`. The reference that it stands for has not been given back yet.
    #[inline]
    pub unsafe fn from_raw(value: *const T) -> Self {
        // SAFETY: the value is alive, and lies at this offset in an `Inner`.
        unsafe {
            let (_, offset) = inner_layout(Layout::for_value(&*value));
            let inner = value.byte_sub(offset) as *mut Inner<T>;
            Self::from_inner(NonNull::new_unchecked(inner))
        }
    }

    /// Makes `value` stand for one more owner.
    ///
    /// # Safety
    ///
    /// As for [`from_raw`](Self::from_raw).
    #[inline]
    pub unsafe fn increment_strong_count(value: *const T) {
        // SAFETY: borrows the caller's reference without giving it up.
        let owner = ManuallyDrop::new(unsafe { Self::from_raw(value) });
        owner.counts().strong.increment();
    }

    /// Drops one owner that `value` stands for.
    ///
    /// # Safety
    ///
    /// As for [`from_raw`](Self::from_raw).
    #[inline]
    pub unsafe fn decrement_strong_count(value: *const T) {
        // SAFETY: the same contract.
        drop(unsafe { Self::from_raw(value) });
    }
}

impl<T: ?Sized> Clone for Arc<T> {
    #[inline]
    fn clone(&self) -> Self {
        self.counts().strong.increment();
        // SAFETY: counted just above.
        unsafe { Self::from_inner(self.inner) }
    }
}

impl<T: ?Sized> Deref for Arc<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: this owner keeps the value alive.
        unsafe { &(*self.inner.as_ptr()).value }
    }
}

impl<T: ?Sized> Drop for Arc<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this is the last use of `self`.
        if let Some(last) = unsafe { self.release() } {
            last.drop_value();
        }
    }
}
