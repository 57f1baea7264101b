//! The `fetch_*` operations, and which payloads have which.

use core::sync::atomic::Ordering as Core;

use crate::Atomic;
use crate::ordering::{Ordering, to_core};
use crate::payload::Payload;

/// A payload with `fetch_add`, `fetch_sub`, `fetch_max` and `fetch_min`: an integer or a float.
#[diagnostic::on_unimplemented(
    message = "an atomic `{Self}` has no arithmetic",
    label = "`fetch_add`, `fetch_sub`, `fetch_max` and `fetch_min` are for integers and floats",
    note = "`fetch_update` changes any payload"
)]
pub trait Arithmetic: sealed::Arithmetic {}

/// A payload with `fetch_and`, `fetch_or`, `fetch_xor` and `fetch_nand`: an integer or `bool`.
#[diagnostic::on_unimplemented(
    message = "an atomic `{Self}` has no bitwise operations",
    label = "`fetch_and`, `fetch_or`, `fetch_xor` and `fetch_nand` are for integers and `bool`",
    note = "`fetch_update` changes any payload"
)]
pub trait Bitwise: sealed::Bitwise {}

mod sealed {
    use super::{Core, Payload};

    pub trait Arithmetic: Payload {
        fn fetch_add(cell: &Self::Cell, value: Self, order: Core) -> Self;
        fn fetch_sub(cell: &Self::Cell, value: Self, order: Core) -> Self;
        fn fetch_max(cell: &Self::Cell, value: Self, order: Core) -> Self;
        fn fetch_min(cell: &Self::Cell, value: Self, order: Core) -> Self;
    }

    pub trait Bitwise: Payload {
        fn fetch_and(cell: &Self::Cell, value: Self, order: Core) -> Self;
        fn fetch_or(cell: &Self::Cell, value: Self, order: Core) -> Self;
        fn fetch_xor(cell: &Self::Cell, value: Self, order: Core) -> Self;
        fn fetch_nand(cell: &Self::Cell, value: Self, order: Core) -> Self;
    }
}

/// Each of these returns the old value. Each always writes, even a value that is already there,
/// so its ordering always takes effect.
impl<T: Payload> Atomic<T> {
    /// Adds. Integers wrap.
    #[inline]
    pub fn fetch_add(&self, value: T, order: impl Ordering) -> T
    where
        T: Arithmetic,
    {
        T::fetch_add(self.cell(), value, to_core(order))
    }

    /// Subtracts. Integers wrap.
    #[inline]
    pub fn fetch_sub(&self, value: T, order: impl Ordering) -> T
    where
        T: Arithmetic,
    {
        T::fetch_sub(self.cell(), value, to_core(order))
    }

    /// Keeps the larger. For floats this is IEEE 754's maximumNumber: a number beats a NaN, and
    /// +0.0 is larger than −0.0.
    #[inline]
    pub fn fetch_max(&self, value: T, order: impl Ordering) -> T
    where
        T: Arithmetic,
    {
        T::fetch_max(self.cell(), value, to_core(order))
    }

    /// Keeps the smaller. For floats this is IEEE 754's minimumNumber: a number beats a NaN, and
    /// −0.0 is smaller than +0.0.
    #[inline]
    pub fn fetch_min(&self, value: T, order: impl Ordering) -> T
    where
        T: Arithmetic,
    {
        T::fetch_min(self.cell(), value, to_core(order))
    }

    /// Stores `!(old & value)`.
    #[inline]
    pub fn fetch_nand(&self, value: T, order: impl Ordering) -> T
    where
        T: Bitwise,
    {
        T::fetch_nand(self.cell(), value, to_core(order))
    }
}

/// The bound is on this block, so that a pointer's methods of these names are found in its place.
impl<T: Bitwise> Atomic<T> {
    /// Stores `old & value`.
    #[inline]
    pub fn fetch_and(&self, value: T, order: impl Ordering) -> T {
        T::fetch_and(self.cell(), value, to_core(order))
    }

    /// Stores `old | value`.
    #[inline]
    pub fn fetch_or(&self, value: T, order: impl Ordering) -> T {
        T::fetch_or(self.cell(), value, to_core(order))
    }

    /// Stores `old ^ value`.
    #[inline]
    pub fn fetch_xor(&self, value: T, order: impl Ordering) -> T {
        T::fetch_xor(self.cell(), value, to_core(order))
    }
}

/// Operations that the cell has itself.
macro_rules! native {
    ($family:ident $methods:tt for $($payload:ty),*) => {$(
        native!(@one $family $methods $payload);
    )*};
    (@one $family:ident { $($method:ident),* } $payload:ty) => {
        #[diagnostic::do_not_recommend]
        impl $family for $payload {}
        impl sealed::$family for $payload {$(
            #[inline]
            fn $method(cell: &Self::Cell, value: Self, order: Core) -> Self {
                // ThreadSanitizer does not see a native maximum or minimum, nor its ordering.
                #[cfg(thread_sanitizer)]
                match stringify!($method) {
                    "fetch_max" => return crate::cell::Cell::update(cell, order, |n| n.max(value)),
                    "fetch_min" => return crate::cell::Cell::update(cell, order, |n| n.min(value)),
                    _ => {}
                }
                cell.$method(value, order)
            }
        )*}
    };
}

native!(Arithmetic { fetch_add, fetch_sub, fetch_max, fetch_min }
    for i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);
native!(Bitwise { fetch_and, fetch_or, fetch_xor, fetch_nand }
    for bool, i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);

// A target with 128-bit atomics has the floats too.
crate::if_atomic_float! {{
    /// Operations made of a compare-exchange loop, for payloads in which any bits are valid.
    macro_rules! looped {
        ($family:ident for $payload:ty { $($method:ident: $combine:expr),* $(,)? }) => {
            #[diagnostic::do_not_recommend]
            impl $family for $payload {}
            impl sealed::$family for $payload {$(
                #[inline]
                fn $method(cell: &Self::Cell, value: Self, order: Core) -> Self {
                    let combine = |old: Self| -> Self { $combine(old, value) };
                    let next = |bits| bytemuck::cast(combine(bytemuck::cast(bits)));
                    bytemuck::cast(crate::cell::Cell::update(cell, order, next))
                }
            )*}
        };
    }

    macro_rules! floats {
        ($($float:ty),*) => {$(
            looped!(Arithmetic for $float {
                fetch_add: core::ops::Add::add,
                fetch_sub: core::ops::Sub::sub,
                fetch_max: |old, new| floats!(@pick $float, old, new, is_gt),
                fetch_min: |old, new| floats!(@pick $float, old, new, is_lt),
            });
        )*};
        (@pick $float:ty, $old:ident, $new:ident, $wins:ident) => {
            match (<$float>::is_nan($old), <$float>::is_nan($new)) {
                // The old NaN, made quiet: arithmetic would pick a different one on each target.
                (true, true) => {
                    let quiet = 1 << (<$float>::MANTISSA_DIGITS - 2);
                    <$float>::from_bits(<$float>::to_bits($old) | quiet)
                }
                (true, false) => $new,
                (false, false) if <$float>::total_cmp(&$new, &$old).$wins() => $new,
                (false, _) => $old,
            }
        };
    }

    floats!(f32, f64);
}}

crate::if_atomic128! {{
    macro_rules! wide {
        ($($integer:ty),*) => {$(
            looped!(Arithmetic for $integer {
                fetch_add: <$integer>::wrapping_add,
                fetch_sub: <$integer>::wrapping_sub,
                fetch_max: Ord::max,
                fetch_min: Ord::min,
            });
            looped!(Bitwise for $integer {
                fetch_and: core::ops::BitAnd::bitand,
                fetch_or: core::ops::BitOr::bitor,
                fetch_xor: core::ops::BitXor::bitxor,
                fetch_nand: |old: $integer, new: $integer| !(old & new),
            });
        )*};
    }

    wide!(i128, u128);
}}
