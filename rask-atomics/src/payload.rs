//! What an atomic can hold.

use core::mem::transmute_copy;

use crate::cell::{self, Cell};

/// A type that an [`Atomic`](crate::Atomic) can hold: `bool`, an integer, a float, a raw pointer,
/// or a struct that [`payload!`](crate::payload!) has opted in.
///
/// # Safety
///
/// Implement it through [`payload!`](crate::payload!) only, which checks that the type is `Send`,
/// has no uninitialised byte, and is as large as its cell.
#[cfg_attr(
    all(
        any(target_arch = "x86_64", target_arch = "aarch64"),
        target_pointer_width = "64"
    ),
    diagnostic::on_unimplemented(
        message = "an atomic cannot hold `{Self}`",
        label = "not an atomic payload",
        note = "an atomic holds a bool, an integer, a float, a `*mut T`, or a padding-free struct opted in with `rask_atomics::payload!`"
    )
)]
#[cfg_attr(
    not(all(
        any(target_arch = "x86_64", target_arch = "aarch64"),
        target_pointer_width = "64"
    )),
    diagnostic::on_unimplemented(
        message = "an atomic cannot hold `{Self}` on this target",
        label = "not an atomic payload here",
        note = "this target has no native 128-bit atomics, and rask-atomics never hides a lock: choose another type with `if_atomic128!`",
        note = "floats need native 64-bit atomics (`if_atomic_float!`), and a struct is opted in with `rask_atomics::payload!`"
    )
)]
pub unsafe trait Payload: Copy {
    #[doc(hidden)]
    type Cell: Cell;

    /// Where `payload!` has its check type-checked.
    #[doc(hidden)]
    const CHECKED: () = ();
}

pub(crate) type Bits<T> = <<T as Payload>::Cell as Cell>::Bits;

#[inline]
pub(crate) fn to_bits<T: Payload>(value: T) -> Bits<T> {
    const { assert!(size_of::<T>() == size_of::<Bits<T>>()) };
    // SAFETY: the sizes match and every byte of a payload is initialised. The bits are an integer,
    // unless the payload is itself a bool or a pointer.
    unsafe { transmute_copy(&value) }
}

/// # Safety
///
/// `bits` are those of a valid `T`.
#[inline]
pub(crate) unsafe fn from_bits<T: Payload>(bits: Bits<T>) -> T {
    const { assert!(size_of::<T>() == size_of::<Bits<T>>()) };
    // SAFETY: the sizes match, and the caller vouches for the value.
    unsafe { transmute_copy(&bits) }
}

macro_rules! primitives {
    ($($payload:ty => $cell:ty),* $(,)?) => {$(
        // SAFETY: a primitive is `Send` and has no padding, and the cell is of its size.
        #[diagnostic::do_not_recommend]
        unsafe impl Payload for $payload {
            type Cell = $cell;
        }
    )*};
}

primitives! {
    bool => cell::AtomicBool,
    i8 => cell::AtomicI8, i16 => cell::AtomicI16, i32 => cell::AtomicI32, i64 => cell::AtomicI64,
    u8 => cell::AtomicU8, u16 => cell::AtomicU16, u32 => cell::AtomicU32, u64 => cell::AtomicU64,
    isize => cell::AtomicIsize, usize => cell::AtomicUsize,
}

crate::if_atomic_float! {{
    primitives!(f32 => cell::AtomicU32, f64 => cell::AtomicU64);
}}

// SAFETY: a thin pointer fills its cell. It is not `Send`, but as with `core`'s `AtomicPtr`, it
// takes `unsafe` to reach what it points to.
#[diagnostic::do_not_recommend]
unsafe impl<T> Payload for *mut T {
    type Cell = cell::AtomicPtr<()>;
}

/// Lets an [`Atomic`](crate::Atomic) hold a struct of 1, 2, 4, 8 or 16 bytes.
///
/// Compare-exchange compares every byte, so the struct may have no padding. Deriving
/// [`bytemuck::NoUninit`] proves that. The atomic gets load, store, swap and compare-exchange, and
/// no arithmetic.
///
/// ```
/// use rask_atomics::{AcqRel, Acquire, Atomic};
///
/// #[derive(Clone, Copy, Debug, PartialEq, bytemuck::NoUninit)]
/// #[repr(C)]
/// struct Handle {
///     index: u32,
///     generation: u32,
/// }
/// rask_atomics::payload!(Handle);
///
/// let old = Handle { index: 7, generation: 1 };
/// let slot = Atomic::new(old);
/// assert_eq!(slot.compare_exchange(old, Handle { generation: 2, ..old }, AcqRel, Acquire), Ok(old));
/// ```
#[macro_export]
macro_rules! payload {
    ($($payload:ty),+ $(,)?) => {$(
        // SAFETY: this compiles only for a type that is padding-free, `Send` and a cell's size.
        unsafe impl $crate::Payload for $payload {
            type Cell = <$crate::__private::Bytes<{ ::core::mem::size_of::<Self>() }>
                as $crate::__private::NativeSize>::Cell;

            const CHECKED: () = $crate::__private::padding_free::<Self>();
        }
    )+};
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` is not known to be `Send` and free of padding",
    label = "compare-exchange would compare every byte of this",
    note = "give it `#[repr(C)]` and `#[derive(bytemuck::NoUninit)]`, and fill any gap with a field"
)]
pub trait PaddingFree {}

#[diagnostic::do_not_recommend]
impl<T: bytemuck::NoUninit + Send> PaddingFree for T {}

/// Compiles only for a type that has no uninitialised byte and may cross threads.
pub const fn padding_free<T: PaddingFree>() {}

/// A size, as a type.
pub struct Bytes<const N: usize>;

/// A size that this target has a cell for.
#[diagnostic::on_unimplemented(
    message = "this target has no atomic of the size `{Self}`",
    label = "the size of this payload",
    note = "a payload has 1, 2, 4 or 8 bytes, or 16 on x86-64 and AArch64"
)]
pub trait NativeSize {
    /// The cell of this size.
    type Cell: Cell;
}

macro_rules! sizes {
    ($($size:literal => $cell:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl NativeSize for Bytes<$size> {
            type Cell = $cell;
        }
    )*};
}

sizes!(1 => cell::AtomicU8, 2 => cell::AtomicU16, 4 => cell::AtomicU32, 8 => cell::AtomicU64);

crate::if_atomic128! {{
    primitives!(i128 => crate::arch::Wide, u128 => crate::arch::Wide);
    sizes!(16 => crate::arch::Wide);
}}
