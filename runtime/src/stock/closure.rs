//! The two kinds of callback that run under a lock.

use core::ffi::c_void;

use super::host::{self, non_null, pointer};

/// A callback from C.
pub type AccessFn = unsafe extern "C" fn(data: *mut c_void, context: *mut c_void);

type Code = unsafe extern "C" fn(captures: i64, argument: i64) -> i64;

/// Calls a Rask closure: a 64-bit word with the address of its code, followed by its captures.
///
/// # Safety
///
/// `closure` is null or takes one word. No Rust frame of this task owns a destructor.
#[inline]
pub unsafe fn call(closure: i64, argument: i64) -> i64 {
    // SAFETY: the caller's promises.
    unsafe {
        let code: i64 = non_null(pointer::<i64>(closure), c"lock closure is null").read();
        let code: Code = core::mem::transmute::<*mut (), Code>(pointer(code));
        code(closure + 8, argument)
    }
}

/// # Safety
///
/// `function` accepts the two pointers. No Rust frame of this task owns a destructor.
#[inline]
pub unsafe fn access(function: Option<AccessFn>, data: *mut c_void, context: *mut c_void) {
    // SAFETY: the caller's promises.
    unsafe {
        match function {
            Some(function) => function(data, context),
            None => host::panic(c"lock callback is null"),
        }
    }
}
