//! What the target being compiled for can do natively.

/// Whether [`AtomicU128`](crate::AtomicU128), [`AtomicI128`](crate::AtomicI128) and 16-byte
/// payloads exist: on x86-64 and AArch64. They never use a lock.
///
/// On one of the earliest x86-64 processors, which lack `cmpxchg16b`, their operations panic.
pub const HAS_ATOMIC128: bool = crate::if_atomic128! { { true } else { false } };

/// Whether [`AtomicF32`](crate::AtomicF32) and [`AtomicF64`](crate::AtomicF64) exist: wherever
/// 64-bit atomics are native.
pub const HAS_ATOMIC_FLOAT: bool = crate::if_atomic_float! { { true } else { false } };

/// Keeps the first group of items if [`HAS_ATOMIC128`], else the second, which is optional.
///
/// The other group is not compiled, so it may name types that the target lacks.
///
/// ```
/// rask_atomics::if_atomic128! {
///     {
///         static TAGGED: rask_atomics::AtomicU128 = rask_atomics::AtomicU128::new(0);
///     } else {
///         static TAGGED: std::sync::Mutex<u128> = std::sync::Mutex::new(0);
///     }
/// }
/// ```
#[macro_export]
macro_rules! if_atomic128 {
    ($($groups:tt)*) => { $crate::__by_atomic128! { $($groups)* } };
}

/// Like [`if_atomic128!`], for [`HAS_ATOMIC_FLOAT`].
#[macro_export]
macro_rules! if_atomic_float {
    ($($groups:tt)*) => { $crate::__by_atomic_float! { $($groups)* } };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __keep_first {
    ({ $($first:tt)* } $(else { $($second:tt)* })?) => { $($first)* };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __keep_second {
    ({ $($first:tt)* } $(else { $($second:tt)* })?) => { $($($second)*)? };
}
