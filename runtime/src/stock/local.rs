//! One pointer for each thread, with a function that runs when the thread ends.
//!
//! Stable Rust has no thread-local storage without `std`, so the pointer is a key of the C
//! library. Asking for it would be a fifth of an uncontended lock's cost, so x86-64 and AArch64
//! keep a copy in ELF thread-local storage.

use core::ffi::c_void;

use libc::pthread_key_t;
use rask_atomics::{AcqRel, Acquire, AtomicUsize};

type End = unsafe extern "C" fn(pointer: *mut c_void);

const NO_KEY: usize = usize::MAX;

static KEY: AtomicUsize = AtomicUsize::new(NO_KEY);

pub use quick::get;

/// Gives this thread its pointer. `end` gets it when the thread ends, and then calls [`forget`].
/// Every caller passes the same function.
pub fn set(pointer: *mut c_void, end: End) {
    let key: pthread_key_t = key().unwrap_or_else(|| create_key(end));
    // SAFETY: the key is never deleted.
    let error = unsafe { libc::pthread_setspecific(key, pointer) };
    assert!(error == 0, "out of memory for a thread's locks");
    quick::set(pointer);
}

/// Drops the copy of a pointer that the system has taken back.
pub fn forget() {
    quick::set(core::ptr::null_mut());
}

#[inline]
fn key() -> Option<pthread_key_t> {
    // Acquire: pairs with the exchange in `create_key`, so the key has been created.
    match KEY.load(Acquire) {
        NO_KEY => None,
        key => Some(key as pthread_key_t),
    }
}

#[cold]
fn create_key(end: End) -> pthread_key_t {
    let mut key: pthread_key_t = 0;
    // SAFETY: the key's values are what `end` expects.
    let error = unsafe { libc::pthread_key_create(&mut key, Some(end)) };
    assert!(error == 0, "the process has no thread-local key left");
    // AcqRel, Acquire: the winner's key is created before any other thread uses it.
    match KEY.compare_exchange(NO_KEY, key as usize, AcqRel, Acquire) {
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

    global_asm!(
        ".pushsection .tbss.rask_stock_thread,\"awT\",%nobits",
        ".balign 8",
        ".globl rask_stock_thread",
        ".hidden rask_stock_thread",
        ".type rask_stock_thread,%tls_object",
        "rask_stock_thread: .zero 8",
        ".size rask_stock_thread,8",
        ".popsection",
    );

    /// This thread's `rask_stock_thread`, by the initial-exec sequence of each processor's ELF ABI.
    #[inline(always)]
    fn slot() -> *mut *mut c_void {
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
        slot
    }

    /// This thread's pointer, or null.
    #[inline(always)]
    pub fn get() -> *mut c_void {
        // SAFETY: the slot is this thread's alone, and starts as null.
        unsafe { slot().read() }
    }

    pub fn set(pointer: *mut c_void) {
        // SAFETY: the slot is this thread's alone.
        unsafe { slot().write(pointer) }
    }
}

#[cfg(not(all(
    any(target_arch = "x86_64", target_arch = "aarch64"),
    target_pointer_width = "64"
)))]
mod quick {
    use core::ffi::c_void;

    /// This thread's pointer, or null.
    #[inline]
    pub fn get() -> *mut c_void {
        // SAFETY: the key is never deleted.
        let get = |key| unsafe { libc::pthread_getspecific(key) };
        super::key().map_or(core::ptr::null_mut(), get)
    }

    pub fn set(_: *mut c_void) {}
}
