//! Rask's built-in atomics and fences. Every ordering here is the program's own.
//!
//! The compiler sends all its integer types to one family of functions, so they are all `i64`.

use core::ffi::CStr;

use rask_atomics::{Atomic, Payload, compiler_fence, fence};

use super::host::{non_null, pointer, rask_alloc, rask_free, word};
use super::ordering::{with_ordering, with_orderings};

/// A value that travels as a 64-bit word.
trait Value: Payload + Into<i64> {
    const NULL_HANDLE: &CStr;

    fn from_word(word: i64) -> Self;
}

impl Value for i64 {
    const NULL_HANDLE: &CStr = c"atomic integer handle is null";

    fn from_word(word: i64) -> Self {
        word
    }
}

impl Value for bool {
    const NULL_HANDLE: &CStr = c"AtomicBool handle is null";

    fn from_word(word: i64) -> Self {
        word != 0
    }
}

fn allocate<T: Value>(value: i64) -> i64 {
    let cell: *mut Atomic<T> = rask_alloc(size_of::<Atomic<T>>() as i64).cast();
    // SAFETY: the block is new and large enough, and aligned as `malloc` would align it.
    unsafe { cell.write(Atomic::new(T::from_word(value))) };
    word(cell)
}

/// # Safety
///
/// `handle` is null, or came from `allocate::<T>` and stays live for `'a`.
#[inline]
unsafe fn cell<'a, T: Value>(handle: i64) -> &'a Atomic<T> {
    // SAFETY: the caller's promise; no frame of this module has a destructor.
    unsafe { &*non_null(pointer(handle), T::NULL_HANDLE) }
}

macro_rules! family {
    (
        $value:ty:
        $new:ident, $default:ident, $into_inner:ident, $load:ident, $store:ident;
        $($exchange_symbol:ident => $exchange:ident),*;
        $($update_symbol:ident => $update:ident),* $(,)?
    ) => {
        #[unsafe(no_mangle)]
        extern "C" fn $new(value: i64) -> i64 {
            allocate::<$value>(value)
        }

        #[unsafe(no_mangle)]
        extern "C" fn $default() -> i64 {
            allocate::<$value>(0)
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $into_inner(handle: i64) -> i64 {
            // SAFETY: the program gives up a live handle, which nothing else is using.
            unsafe {
                let cell: *mut Atomic<$value> = non_null(pointer(handle), <$value>::NULL_HANDLE);
                let value: $value = cell.read().into_inner();
                rask_free(cell.cast());
                value.into()
            }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $load(handle: i64, tag: i64) -> i64 {
            // SAFETY: the program passes a live handle.
            let cell: &Atomic<$value> = unsafe { cell(handle) };
            with_ordering!(load: tag, |order| cell.load(order)).into()
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $store(handle: i64, value: i64, tag: i64) {
            // SAFETY: the program passes a live handle.
            let cell: &Atomic<$value> = unsafe { cell(handle) };
            with_ordering!(store: tag, |order| cell.store(Value::from_word(value), order))
        }

        $(
            #[unsafe(no_mangle)]
            unsafe extern "C" fn $exchange_symbol(
                handle: i64,
                expected: i64,
                desired: i64,
                success_tag: i64,
                failure_tag: i64,
                succeeded: *mut i64,
            ) -> i64 {
                // SAFETY: the program passes a live handle.
                let cell: &Atomic<$value> = unsafe { cell(handle) };
                let [expected, desired] = [expected, desired].map(Value::from_word);
                let result = with_orderings!((success_tag, failure_tag), |success, failure| {
                    cell.$exchange(expected, desired, success, failure)
                });
                // SAFETY: the program passes a word of its own for the outcome.
                unsafe { succeeded.write(result.is_ok().into()) };
                let (Ok(seen) | Err(seen)) = result;
                seen.into()
            }
        )*

        $(
            #[unsafe(no_mangle)]
            unsafe extern "C" fn $update_symbol(handle: i64, value: i64, tag: i64) -> i64 {
                // SAFETY: the program passes a live handle.
                let cell: &Atomic<$value> = unsafe { cell(handle) };
                let value: $value = Value::from_word(value);
                with_ordering!(update: tag, |order| cell.$update(value, order)).into()
            }
        )*
    };
}

family! {
    i64:
    rask_atomic_int_new, rask_atomic_int_default, rask_atomic_int_into_inner,
    rask_atomic_int_load, rask_atomic_int_store;
    rask_atomic_int_compare_exchange => compare_exchange,
    rask_atomic_int_compare_exchange_weak => compare_exchange_weak;
    rask_atomic_int_swap => swap,
    rask_atomic_int_fetch_add => fetch_add,
    rask_atomic_int_fetch_sub => fetch_sub,
    rask_atomic_int_fetch_and => fetch_and,
    rask_atomic_int_fetch_or => fetch_or,
    rask_atomic_int_fetch_xor => fetch_xor,
    rask_atomic_int_fetch_nand => fetch_nand,
    rask_atomic_int_fetch_max => fetch_max,
    rask_atomic_int_fetch_min => fetch_min,
}

family! {
    bool:
    rask_atomic_bool_new, rask_atomic_bool_default, rask_atomic_bool_into_inner,
    rask_atomic_bool_load, rask_atomic_bool_store;
    rask_atomic_bool_compare_exchange => compare_exchange,
    rask_atomic_bool_compare_exchange_weak => compare_exchange_weak;
    rask_atomic_bool_swap => swap,
    rask_atomic_bool_fetch_and => fetch_and,
    rask_atomic_bool_fetch_or => fetch_or,
    rask_atomic_bool_fetch_xor => fetch_xor,
    rask_atomic_bool_fetch_nand => fetch_nand,
}

#[unsafe(no_mangle)]
extern "C" fn rask_fence(tag: i64) {
    with_ordering!(fence: tag, |order| fence(order))
}

#[unsafe(no_mangle)]
extern "C" fn rask_compiler_fence(tag: i64) {
    with_ordering!(fence: tag, |order| compiler_fence(order))
}
