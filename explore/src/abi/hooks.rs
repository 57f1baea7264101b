//! A look at Rask's stack of `ensure` hooks, which has one for each `Mutex` or `Shared` that is held.

use core::ffi::c_void;
use core::{iter, mem};

/// An entry of a thread's `ensure` stack. The command refuses a Rask whose entries differ.
#[derive(Clone, Copy)]
#[repr(C)]
struct Hook {
    run: usize,
    context: usize,
    next: *const Hook,
}

unsafe extern "C" {
    safe fn rask_ensure_stack_take() -> *mut c_void;
    fn rask_ensure_stack_set(top: *mut c_void);
}

/// What tells the running thread's `ensure` hooks apart, the newest first. To be used up at once.
pub fn hooks() -> impl Iterator<Item = [usize; 3]> {
    let top: *mut c_void = rask_ensure_stack_take();
    // SAFETY: this puts back what was there.
    unsafe { rask_ensure_stack_set(top) };
    let mut next: *const Hook = top.cast();
    iter::from_fn(move || {
        // SAFETY: the stack holds live hooks.
        let hook: Hook = *unsafe { next.as_ref() }?;
        Some([
            mem::replace(&mut next, hook.next).addr(),
            hook.run,
            hook.context,
        ])
    })
}
