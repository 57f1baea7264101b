//! Linux's own futex.

use core::ptr;
use core::time::Duration;

use libc::{FUTEX_PRIVATE_FLAG, FUTEX_WAIT, FUTEX_WAKE, SYS_futex, c_int};

use super::Futex;

/// A field of the `timespec` that this system call takes, whatever the C library's `time_t` is.
#[cfg(target_arch = "x86_64")]
type Field = i64;
#[cfg(not(target_arch = "x86_64"))]
type Field = libc::c_long;

pub(super) struct Linux;

impl Futex for Linux {
    fn wait(address: *const (), expected: u32, _: impl Fn() -> bool, timeout: Option<Duration>) {
        // A longer timeout is cut short here, and the caller sleeps again.
        let timeout: Option<[Field; 2]> = timeout.map(|t| {
            [
                t.as_secs().min(i32::MAX as u64) as Field,
                t.subsec_nanos() as Field,
            ]
        });
        futex(address, FUTEX_WAIT, expected, timeout.as_ref());
    }

    fn wake(address: *const (), count: i32) {
        futex(address, FUTEX_WAKE, count.cast_unsigned(), None);
    }
}

/// The result does not matter: a waiter looks at the value and the clock again in any case.
/// `errno` is kept, because C code does not expect a lock or an unlock to change it.
fn futex(address: *const (), operation: c_int, value: u32, timeout: Option<&[Field; 2]>) {
    let timeout: *const [Field; 2] = timeout.map_or(ptr::null(), ptr::from_ref);
    // SAFETY: `errno` is this thread's own. Neither operation writes through a pointer, and the
    // kernel refuses an address that it cannot read.
    unsafe {
        let errno: *mut c_int = libc::__errno_location();
        let saved: c_int = *errno;
        libc::syscall(
            SYS_futex,
            address,
            operation | FUTEX_PRIVATE_FLAG,
            value,
            timeout,
        );
        *errno = saved;
    }
}
