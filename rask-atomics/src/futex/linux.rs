//! Linux's futex(2).
//!
//! The calls keep `errno`, because C code does not expect a lock or an unlock to change it.

use core::ptr;
use core::time::Duration;

use libc::{
    EAGAIN, EFAULT, EINTR, EINVAL, ETIMEDOUT, FUTEX_PRIVATE_FLAG, FUTEX_WAIT, FUTEX_WAKE, c_int,
    c_long,
};

use crate::AtomicU32;

/// The futex call that takes 64-bit times: `futex_time64` on 32-bit architectures. Calls added since
/// Linux 5.1 are in one order on every architecture, and `libc` does not name them all everywhere.
#[cfg(not(any(target_pointer_width = "64", target_arch = "x86_64")))]
const FUTEX: c_long = libc::SYS_pidfd_open - 434 + 422;
#[cfg(any(target_pointer_width = "64", target_arch = "x86_64"))]
const FUTEX: c_long = libc::SYS_futex;

/// Seconds and nanoseconds, as the kernel takes them. The C library's `timespec` may have another
/// layout.
type Time = [i64; 2];

/// Sleeps unless `word` differs from `expected`.
#[inline(never)]
pub fn wait(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    // The time is relative, so what the clock reads does not matter. One of over 68 years is cut
    // short to fit every form of the call, and the caller sleeps again.
    let time: Option<Time> = timeout.map(|timeout| {
        let seconds: i32 = timeout.as_secs().try_into().unwrap_or(i32::MAX);
        [seconds.into(), timeout.subsec_nanos().into()]
    });
    match futex(word.as_ptr(), FUTEX_WAIT, expected, time) {
        Ok(()) | Err(ETIMEDOUT | EAGAIN | EINTR) => {}
        Err(error) => refused(error),
    }
}

/// Whether `word` can be read and has `value`. The kernel does the reading, so any address will do.
#[cfg(not(miri))]
pub(crate) fn holds(word: *const u32, value: u32) -> bool {
    // The start of the clock is long past, so this does not sleep even for the timer's slack.
    let result = futex(word, libc::FUTEX_WAIT_BITSET, value, Some([0, 0]));
    matches!(result, Ok(()) | Err(ETIMEDOUT | EINTR))
}

/// Wakes one sleeper.
#[inline(never)]
pub fn wake(word: *const AtomicU32) {
    match futex(word.cast(), FUTEX_WAKE, 1, None) {
        // The word may have been freed, or reused as a futex with priority inheritance.
        Ok(()) | Err(EFAULT | EINVAL) => {}
        Err(error) => refused(error),
    }
}

fn futex(word: *const u32, operation: c_int, value: u32, time: Option<Time>) -> Result<(), c_int> {
    let operation: c_int = operation | FUTEX_PRIVATE_FLAG;
    let call = |number: c_long, time: *const ()| {
        // SAFETY: no operation here writes, and each refuses an address that it cannot read.
        keeping_errno(|| unsafe {
            libc::syscall(number, word, operation, value, time, 0_usize, u32::MAX)
        })
    };
    // Kernels before 5.1 have only the call with 32-bit times. riscv32 never had it, and a newer
    // kernel may be built without it.
    #[cfg(not(any(
        target_pointer_width = "64",
        target_arch = "x86_64",
        target_arch = "riscv32"
    )))]
    {
        let time: Option<[i32; 2]> = time.map(|time| time.map(|field| field as i32));
        match call(libc::SYS_futex, pointer(&time)) {
            Err(libc::ENOSYS) => {}
            result => return result,
        }
    }
    call(FUTEX, pointer(&time))
}

fn pointer<T>(time: &Option<T>) -> *const () {
    time.as_ref().map_or(ptr::null(), ptr::from_ref).cast()
}

/// Makes a system call, and returns its error instead of leaving that in `errno`.
pub(crate) fn keeping_errno(call: impl FnOnce() -> c_long) -> Result<(), c_int> {
    // SAFETY: `errno` is this thread's own.
    unsafe {
        let errno: *mut c_int = libc::__errno_location();
        let saved: c_int = *errno;
        match call() {
            -1 => Err(errno.replace(saved)),
            _ => Ok(()),
        }
    }
}

/// Ends the process. To go on would be to spin or to lose a wake, and to unwind would leave a lock
/// halfway through a step.
#[cold]
fn refused(error: c_int) -> ! {
    let format = c"rask-atomics: the kernel refused the futex system call with errno %d\n";
    let mut line: [u8; 96] = [0; 96];
    // SAFETY: the format takes one `int`, and with any `int` its text fits in `line`.
    unsafe {
        let length: c_int =
            libc::snprintf(line.as_mut_ptr().cast(), line.len(), format.as_ptr(), error);
        libc::write(libc::STDERR_FILENO, line.as_ptr().cast(), length as usize);
        libc::abort()
    }
}
