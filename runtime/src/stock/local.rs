//! Two pointers for each thread, each with a function that runs when the thread ends.
//!
//! Stable Rust has no thread-local storage without `std`, so a pointer is a key of the C
//! library. Asking for it would be a fifth of an uncontended lock's cost, so x86-64 and AArch64
//! keep a copy in ELF thread-local storage.

use core::ffi::c_void;

use libc::pthread_key_t;
use rask_atomics::{AcqRel, Acquire, AtomicUsize};

type End = unsafe extern "C" fn(pointer: *mut c_void);

const NO_KEY: usize = usize::MAX;

/// Whose pointer it is.
#[derive(Clone, Copy)]
pub enum Local {
    Locks,
    Slots,
}

static KEYS: [AtomicUsize; 2] = [const { AtomicUsize::new(NO_KEY) }; 2];

pub use quick::get;

/// Gives this thread its pointer. `end` gets it when the thread ends, and then calls [`forget`].
/// One `local` always comes with the same function.
pub fn set(local: Local, pointer: *mut c_void, end: End) {
    let key: pthread_key_t = key(local).unwrap_or_else(|| create_key(local, end));
    // SAFETY: the key is never deleted.
    let error = unsafe { libc::pthread_setspecific(key, pointer) };
    assert!(error == 0, "out of memory for a thread's own data");
    quick::set(local, pointer);
}

/// Drops the copy of a pointer that the system has taken back.
pub fn forget(local: Local) {
    quick::set(local, core::ptr::null_mut());
}

#[inline]
fn key(local: Local) -> Option<pthread_key_t> {
    // Acquire: pairs with the exchange in `create_key`, so the key has been created.
    match KEYS[local as usize].load(Acquire) {
        NO_KEY => None,
        key => Some(key as pthread_key_t),
    }
}

#[cold]
fn create_key(local: Local, end: End) -> pthread_key_t {
    let mut key: pthread_key_t = 0;
    // SAFETY: the key's values are what `end` expects.
    let error = unsafe { libc::pthread_key_create(&mut key, Some(end)) };
    assert!(error == 0, "the process has no thread-local key left");
    // AcqRel, Acquire: the winner's key is created before any other thread uses it.
    match KEYS[local as usize].compare_exchange(NO_KEY, key as usize, AcqRel, Acquire) {
        Ok(_) => key,
        Err(winner) => {
            // SAFETY: no other thread has seen this key.
            unsafe { libc::pthread_key_delete(key) };
            winner as pthread_key_t
        }
    }
}

#[cfg(all(
    any(target_arch = "x86_64", target_arch = "aarch64"),
    target_pointer_width = "64"
))]
mod quick {
    use core::arch::{asm, global_asm};
    use core::ffi::c_void;

    use super::Local;

    global_asm!(
        ".pushsection .tbss.rask_stock_thread,\"awT\",%nobits",
        ".balign 8",
        ".globl rask_stock_thread",
        ".hidden rask_stock_thread",
        ".type rask_stock_thread,%tls_object",
        "rask_stock_thread: .zero 16",
        ".size rask_stock_thread,16",
        ".popsection",
    );

    /// This thread's word of `rask_stock_thread`, by the initial-exec sequence of each processor's ELF ABI.
    #[inline(always)]
    fn slot(local: Local) -> *mut *mut c_void {
        let slot: *mut *mut c_void;
        // SAFETY: it reads only the thread pointer and the variable's offset from it.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            asm!(
                "mov {slot}, qword ptr fs:[0]",
                "add {slot}, qword ptr [rip + rask_stock_thread@gottpoff]",
                slot = out(reg) slot,
                options(readonly, nostack),
            );
        }
        // SAFETY: likewise.
        #[cfg(target_arch = "aarch64")]
        unsafe {
            asm!(
                "mrs {thread}, tpidr_el0",
                "adrp {slot}, :gottprel:rask_stock_thread",
                "ldr {slot}, [{slot}, #:gottprel_lo12:rask_stock_thread]",
                "add {slot}, {slot}, {thread}",
                slot = out(reg) slot,
                thread = out(reg) _,
                options(readonly, nostack, preserves_flags),
            );
        }
        slot.wrapping_add(local as usize)
    }

    /// This thread's pointer, or null.
    #[inline(always)]
    pub fn get(local: Local) -> *mut c_void {
        // SAFETY: the slot is this thread's alone, and starts as null.
        unsafe { slot(local).read() }
    }

    pub fn set(local: Local, pointer: *mut c_void) {
        // SAFETY: the slot is this thread's alone.
        unsafe { slot(local).write(pointer) }
    }
}

#[cfg(not(all(
    any(target_arch = "x86_64", target_arch = "aarch64"),
    target_pointer_width = "64"
)))]
mod quick {
    use core::ffi::c_void;

    use super::Local;

    /// This thread's pointer, or null.
    #[inline]
    pub fn get(local: Local) -> *mut c_void {
        // SAFETY: the key is never deleted.
        let get = |key| unsafe { libc::pthread_getspecific(key) };
        super::key(local).map_or(core::ptr::null_mut(), get)
    }

    pub fn set(_: Local, _: *mut c_void) {}
}
