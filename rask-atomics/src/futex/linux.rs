//! Linux's futex.

use core::ptr;
use core::time::Duration;

use libc::{FUTEX_PRIVATE_FLAG, FUTEX_WAIT_BITSET, FUTEX_WAKE_BITSET, SYS_futex, c_int};

#[cfg(target_arch = "x86_64")]
type Field = i64;
#[cfg(not(target_arch = "x86_64"))]
type Field = libc::c_long;

pub(crate) fn wait(word: *const u32, expected: u32, class: u32, timeout: Option<Duration>) {
    let deadline: Option<[Field; 2]> = timeout.map(|timeout| {
        let end: Duration = super::clock::now().saturating_add(timeout);
        [
            end.as_secs().min(i32::MAX as u64) as Field,
            end.subsec_nanos() as Field,
        ]
    });
    futex(word, FUTEX_WAIT_BITSET, expected, deadline.as_ref(), class);
}

pub(crate) fn wake(word: *const u32, class: u32, count: i32) {
    futex(word, FUTEX_WAKE_BITSET, count.cast_unsigned(), None, class);
}

fn futex(word: *const u32, operation: c_int, value: u32, end: Option<&[Field; 2]>, class: u32) {
    let end: *const [Field; 2] = end.map_or(ptr::null(), ptr::from_ref);
    let operation: c_int = operation | FUTEX_PRIVATE_FLAG;
    // SAFETY: `errno` is this thread's own. Neither operation writes through a pointer, and the
    // kernel refuses an address that it cannot read.
    unsafe {
        let errno: *mut c_int = libc::__errno_location();
        let saved: c_int = *errno;
        libc::syscall(SYS_futex, word, operation, value, end, 0_usize, class);
        *errno = saved;
    }
}
