//! The names that Rask gives each [`Atomic<T>`].

use crate::Atomic;

/// An atomic `bool`.
pub type AtomicBool = Atomic<bool>;
/// An atomic `i8`.
pub type AtomicI8 = Atomic<i8>;
/// An atomic `i16`.
pub type AtomicI16 = Atomic<i16>;
/// An atomic `i32`.
pub type AtomicI32 = Atomic<i32>;
/// An atomic `i64`. May be emulated: see [`Atomic::is_always_lock_free`].
pub type AtomicI64 = Atomic<i64>;
/// An atomic `i128`. Compiles only with [`HAS_ATOMIC128`](crate::target::HAS_ATOMIC128).
pub type AtomicI128 = Atomic<i128>;
/// An atomic `isize`.
pub type AtomicIsize = Atomic<isize>;
/// An atomic `u8`.
pub type AtomicU8 = Atomic<u8>;
/// An atomic `u16`.
pub type AtomicU16 = Atomic<u16>;
/// An atomic `u32`.
pub type AtomicU32 = Atomic<u32>;
/// An atomic `u64`. May be emulated: see [`Atomic::is_always_lock_free`].
pub type AtomicU64 = Atomic<u64>;
/// An atomic `u128`. Compiles only with [`HAS_ATOMIC128`](crate::target::HAS_ATOMIC128).
pub type AtomicU128 = Atomic<u128>;
/// An atomic `usize`.
pub type AtomicUsize = Atomic<usize>;
/// An atomic `f32`. Compiles only with [`HAS_ATOMIC_FLOAT`](crate::target::HAS_ATOMIC_FLOAT).
pub type AtomicF32 = Atomic<f32>;
/// An atomic `f64`. Compiles only with [`HAS_ATOMIC_FLOAT`](crate::target::HAS_ATOMIC_FLOAT).
pub type AtomicF64 = Atomic<f64>;
/// An atomic raw pointer. It keeps its provenance.
pub type AtomicPtr<T> = Atomic<*mut T>;
