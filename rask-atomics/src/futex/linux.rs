//! Linux's system calls: futex(2), and `futex_waitv` for several words at once.
//!
//! They keep `errno`, because C code does not expect a lock or an unlock to change it.

use core::ptr;
use core::time::Duration;

use libc::{
    EAGAIN, EFAULT, EINTR, EINVAL, ETIMEDOUT, FUTEX_PRIVATE_FLAG, FUTEX_WAIT_BITSET,
    FUTEX_WAKE_BITSET, c_int, c_long,
};

/// The number here of a call added since Linux 5.1. Those are in one order on every architecture,
/// and `libc` does not name them all everywhere.
const fn numbered(common: c_long) -> c_long {
    libc::SYS_pidfd_open - 434 + common
}

const FUTEX_WAITV: c_long = numbered(449);

/// The futex call that takes 64-bit times: `futex_time64` on 32-bit architectures.
#[cfg(not(any(target_pointer_width = "64", target_arch = "x86_64")))]
const FUTEX: c_long = numbered(422);
#[cfg(any(target_pointer_width = "64", target_arch = "x86_64"))]
const FUTEX: c_long = libc::SYS_futex;

/// Seconds and nanoseconds of the monotonic clock, as the kernel takes them. The C library's
/// `timespec` may have another layout.
type Time = [i64; 2];

fn after(timeout: Duration) -> Time {
    let end: Duration = super::clock::now().saturating_add(timeout);
    // A later end is cut short to fit every form of the call, and the caller sleeps again.
    let seconds: i32 = end.as_secs().try_into().unwrap_or(i32::MAX);
    [seconds.into(), end.subsec_nanos().into()]
}

#[derive(PartialEq)]
pub(crate) enum Ended {
    /// By a wake or the timeout.
    Asleep,
    /// At once, because the word differed.
    Unslept,
    Signal,
}

/// Sleeps on `word`, unless it differs from `expected`.
pub(crate) fn wait(
    word: *const u32,
    expected: u32,
    class: u32,
    timeout: Option<Duration>,
) -> Ended {
    match futex(word, FUTEX_WAIT_BITSET, expected, timeout.map(after), class) {
        Ok(()) | Err(ETIMEDOUT) => Ended::Asleep,
        Err(EAGAIN) => Ended::Unslept,
        Err(EINTR) => Ended::Signal,
        Err(error) => refused(error),
    }
}

/// Whether `word` can be read and has `value`. The kernel does the reading, so any address will do.
pub fn holds(word: *const u32, value: u32) -> bool {
    futex(word, FUTEX_WAIT_BITSET, value, Some([0, 0]), super::ANY) == Err(ETIMEDOUT)
}

pub(crate) fn wake(word: *const u32, class: u32, count: i32) {
    match futex(word, FUTEX_WAKE_BITSET, count.cast_unsigned(), None, class) {
        // The word may have been freed, or reused as a futex with priority inheritance.
        Ok(()) | Err(EFAULT | EINVAL) => {}
        Err(error) => refused(error),
    }
}

/// Sleeps on up to four words from `first`, unless one of them differs from `expected`. Returns
/// `false` if the call is missing or refused: before Linux 5.16, or under an emulator or a filter.
///
/// The kernel joins each word's queue and compares it, in order. So a wake of `first` either finds
/// this thread, or comes before all the comparisons.
pub(crate) fn wait_on_all(first: *const u32, expected: &[u32], timeout: Option<Duration>) -> bool {
    /// The kernel's `struct futex_waitv`.
    #[repr(C)]
    struct Entry {
        value: u64,
        address: u64,
        flags: u32,
        reserved: u32,
    }
    const FUTEX_32: c_int = 2;

    let entries: [Entry; 4] = core::array::from_fn(|index| Entry {
        value: expected.get(index).copied().unwrap_or(0).into(),
        address: first.wrapping_add(index).expose_provenance() as u64,
        flags: (FUTEX_32 | FUTEX_PRIVATE_FLAG).cast_unsigned(),
        reserved: 0,
    });
    let count: usize = expected.len().min(entries.len());
    let end: Option<Time> = timeout.map(after);
    let (list, end) = (entries.as_ptr(), pointer(&end));
    // SAFETY: the call writes nothing, and refuses an address that it cannot read.
    let result = keeping_errno(|| unsafe {
        libc::syscall(FUTEX_WAITV, list, count, 0, end, libc::CLOCK_MONOTONIC)
    });
    matches!(result, Ok(()) | Err(EAGAIN | EINTR | ETIMEDOUT))
}

fn futex(
    word: *const u32,
    operation: c_int,
    value: u32,
    end: Option<Time>,
    class: u32,
) -> Result<(), c_int> {
    let operation: c_int = operation | FUTEX_PRIVATE_FLAG;
    let call = |number: c_long, end: *const ()| {
        // SAFETY: neither operation writes, and each refuses an address that it cannot read.
        keeping_errno(|| unsafe {
            libc::syscall(number, word, operation, value, end, 0_usize, class)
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
        let end: Option<[i32; 2]> = end.map(|time| time.map(|field| field as i32));
        match call(libc::SYS_futex, pointer(&end)) {
            Err(libc::ENOSYS) => {}
            result => return result,
        }
    }
    call(FUTEX, pointer(&end))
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
