//! Arithmetic and bit operations on an atomic pointer's address. All of them keep its provenance.

use core::ops::Deref;
use core::ptr;

use crate::ordering::{Ordering, to_core};
use crate::{Atomic, cell};

/// Calls `core`'s `$method`, which is one instruction. With an older Rust, and under loom, there is
/// none, and a compare-exchange loop applies `usize`'s `$combine` to the address.
macro_rules! on_address {
    ($cell:expr, $method:ident or $combine:path, $operand:expr, $order:expr) => {{
        let cell: &cell::AtomicPtr<()> = $cell;
        #[cfg(all(core_pointer_operations, not(loom)))]
        #[allow(clippy::incompatible_msrv, reason = "the build script checks")]
        let old: *mut () = cell.$method($operand, $order);
        #[cfg(not(all(core_pointer_operations, not(loom))))]
        let old: *mut () = cell::Cell::update(cell, $order, |old| {
            old.map_addr(|address| $combine(address, $operand))
        });
        old.cast()
    }};
}

/// Each of these wraps, and returns the old pointer. [`fetch_and`](AddressBits::fetch_and),
/// [`fetch_or`](AddressBits::fetch_or) and [`fetch_xor`](AddressBits::fetch_xor) change bits of the address.
///
/// ```
/// use rask_atomics::{AtomicPtr, Relaxed};
///
/// let mut slots = [10_u32, 20];
/// let cursor = AtomicPtr::new(slots.as_mut_ptr());
/// cursor.fetch_ptr_add(1, Relaxed);
/// cursor.fetch_or(1, Relaxed); // A tag, in a bit that alignment leaves free.
/// assert_eq!(cursor.fetch_and(!1, Relaxed).addr() & 1, 1);
/// assert_eq!(unsafe { *cursor.load(Relaxed) }, 20);
/// ```
impl<T> Atomic<*mut T> {
    /// Moves the pointer forward by `bytes`.
    #[inline]
    pub fn fetch_byte_add(&self, bytes: usize, order: impl Ordering) -> *mut T {
        on_address!(self.cell(), fetch_byte_add or usize::wrapping_add, bytes, to_core(order))
    }

    /// Moves the pointer back by `bytes`.
    #[inline]
    pub fn fetch_byte_sub(&self, bytes: usize, order: impl Ordering) -> *mut T {
        on_address!(self.cell(), fetch_byte_sub or usize::wrapping_sub, bytes, to_core(order))
    }

    /// Moves the pointer forward by `count` values of `T`.
    #[inline]
    pub fn fetch_ptr_add(&self, count: usize, order: impl Ordering) -> *mut T {
        self.fetch_byte_add(count.wrapping_mul(size_of::<T>()), order)
    }

    /// Moves the pointer back by `count` values of `T`.
    #[inline]
    pub fn fetch_ptr_sub(&self, count: usize, order: impl Ordering) -> *mut T {
        self.fetch_byte_sub(count.wrapping_mul(size_of::<T>()), order)
    }
}

/// The bit operations of an [`AtomicPtr`](crate::AtomicPtr), which dereferences to this. They take a
/// `usize` where the methods of their names in [`Atomic`] take the payload's type.
#[repr(transparent)]
pub struct AddressBits<T>(Atomic<*mut T>);

impl<T> Deref for Atomic<*mut T> {
    type Target = AddressBits<T>;

    #[inline]
    fn deref(&self) -> &AddressBits<T> {
        // SAFETY: it is a transparent wrapper of this type.
        unsafe { &*ptr::from_ref(self).cast() }
    }
}

/// Each of these changes bits of the address, and returns the old pointer.
impl<T> AddressBits<T> {
    /// Stores `old & mask`.
    #[inline]
    pub fn fetch_and(&self, mask: usize, order: impl Ordering) -> *mut T {
        on_address!(self.0.cell(), fetch_and or core::ops::BitAnd::bitand, mask, to_core(order))
    }

    /// Stores `old | mask`.
    #[inline]
    pub fn fetch_or(&self, mask: usize, order: impl Ordering) -> *mut T {
        on_address!(self.0.cell(), fetch_or or core::ops::BitOr::bitor, mask, to_core(order))
    }

    /// Stores `old ^ mask`.
    #[inline]
    pub fn fetch_xor(&self, mask: usize, order: impl Ordering) -> *mut T {
        on_address!(self.0.cell(), fetch_xor or core::ops::BitXor::bitxor, mask, to_core(order))
    }
}
