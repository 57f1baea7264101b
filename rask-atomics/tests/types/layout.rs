//! Sizes, traits, and the ways into and out of an atomic.

use std::mem::offset_of;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr;

use rask_atomics::target::{HAS_ATOMIC_FLOAT, HAS_ATOMIC128};
use rask_atomics::*;

use crate::*;

fn shape<A: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() -> (usize, usize) {
    (size_of::<A>(), align_of::<A>())
}

macro_rules! assert_shapes {
    ($($size:expr => $($atomic:ty),*;)*) => {$($(
        assert_eq!(shape::<$atomic>(), ($size, $size), stringify!($atomic));
    )*)*};
}

#[test]
fn each_type_is_aligned_to_its_size_and_shareable() {
    assert_shapes! {
        1 => AtomicBool, AtomicI8, AtomicU8, Atomic<One>;
        2 => AtomicI16, AtomicU16, Atomic<Two>;
        4 => AtomicI32, AtomicU32, Atomic<Four>;
        8 => AtomicI64, AtomicU64, Atomic<Eight>;
        size_of::<usize>() => AtomicIsize, AtomicUsize, AtomicPtr<std::rc::Rc<u8>>;
    }
    if_atomic_float! {{ assert_shapes!(4 => AtomicF32; 8 => AtomicF64;); }}
    if_atomic128! {{ assert_shapes!(16 => AtomicI128, AtomicU128, Atomic<Sixteen>;); }}
}

/// On i686 a plain `u64` is aligned to 4.
#[test]
fn eight_bytes_after_a_char_start_at_eight() {
    #[repr(C)]
    struct Record(u8, AtomicU64);
    assert_eq!((offset_of!(Record, 1), size_of::<Record>()), (8, 16));
}

#[test]
fn each_name_is_an_alias_of_the_generic_type() {
    macro_rules! same {
        ($($alias:ty = $payload:ty),*) => {$(
            assert_eq!(std::any::TypeId::of::<$alias>(), std::any::TypeId::of::<Atomic<$payload>>());
        )*};
    }
    same!(AtomicI8 = i8, AtomicI16 = i16, AtomicI32 = i32);
    same!(AtomicU8 = u8, AtomicU16 = u16, AtomicU32 = u32);
    same!(AtomicI64 = i64, AtomicIsize = isize, AtomicBool = bool);
    same!(AtomicU64 = u64, AtomicUsize = usize);
    same!(AtomicPtr<u8> = *mut u8);
    if_atomic_float! {{ same!(AtomicF32 = f32, AtomicF64 = f64); }}
    if_atomic128! {{ same!(AtomicI128 = i128, AtomicU128 = u128); }}
}

#[test]
fn the_constants_and_macros_describe_this_target() {
    let wide = cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));
    if_atomic128! {{ const WIDE: bool = true; } else { const WIDE: bool = false; }}
    assert_eq!((HAS_ATOMIC128, WIDE), (wide, wide));

    let float = cfg!(target_has_atomic = "64");
    if_atomic_float! {{ const FLOAT: bool = true; } else { const FLOAT: bool = false; }}
    assert_eq!((HAS_ATOMIC_FLOAT, FLOAT), (float, float));

    assert!(AtomicUsize::is_always_lock_free());
    assert_eq!(AtomicU64::is_always_lock_free(), float);
    if_atomic128! {{ assert!(AtomicU128::is_always_lock_free()); }}
}

#[test]
fn orderings_take_no_space() {
    assert_eq!(size_of_val(&(Relaxed, Acquire, Release, AcqRel, SeqCst)), 0);
}

#[test]
fn default_from_and_debug() {
    assert!(!AtomicBool::default().into_inner());
    assert_eq!(AtomicI64::default().into_inner(), 0);
    assert!(AtomicPtr::<u8>::default().into_inner().is_null());
    assert_eq!(Atomic::from(-7_i16).into_inner(), -7);
    assert_eq!(format!("{:#04x?}", AtomicU8::new(10)), "0x0a");
    assert_eq!(format!("{:?}", Atomic::new(Two(1, -1))), "Two(1, -1)");
    if_atomic_float! {{ assert_eq!(AtomicF64::default().into_inner().to_bits(), 0); }}
    if_atomic128! {{ assert_eq!(format!("{:?}", AtomicI128::default()), "0"); }}
}

#[test]
fn a_static_is_changed_without_unsafe() {
    static SLOT: Atomic<Eight> = Atomic::new(Eight(1, 2, 3));
    assert_eq!(SLOT.swap(Eight(4, 5, 6), Relaxed), Eight(1, 2, 3));
    assert_eq!(SLOT.load(Relaxed), Eight(4, 5, 6));
}

#[test]
fn exclusive_and_raw_access_reach_the_same_bytes() {
    let mut atomic = AtomicU32::new(1);
    *atomic.get_mut() += 1;
    let raw: *mut u32 = atomic.get_mut();
    assert_eq!(raw, atomic.as_ptr());
    // SAFETY: the pointer is that of a live atomic.
    let view = unsafe { Atomic::from_ptr(atomic.as_ptr()) };
    assert_eq!(view.fetch_add(1, Relaxed), 2);
    assert_eq!(atomic.into_inner(), 3);
}

#[test]
fn a_pointer_comes_back_usable() {
    let atomic = AtomicPtr::new(ptr::null_mut());
    atomic.store(Box::into_raw(Box::new([5_u64, 6])), Release);
    // SAFETY: the pointer came from `Box::into_raw`, and is taken out once.
    let boxed = unsafe { Box::from_raw(atomic.swap(ptr::null_mut(), Acquire)) };
    assert_eq!(*boxed, [5, 6]);
}

/// Some processors do narrow operations on the whole word around them.
#[test]
fn narrow_operations_leave_their_neighbours_alone() {
    #[repr(align(8))]
    struct Word([AtomicI8; 8]);
    for index in 0..8 {
        let word = Word([const { AtomicI8::new(-1) }; 8]);
        word.0[index].fetch_add(1, Relaxed);
        word.0[index].fetch_sub(2, Relaxed);
        word.0[index].fetch_nand(-1, Relaxed);
        word.0[index].fetch_max(5, Relaxed);
        let mut expected = [-1; 8];
        expected[index] = 5;
        assert_eq!(word.0.map(Atomic::into_inner), expected);
    }
}
