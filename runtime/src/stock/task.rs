//! A Rask task as [`waits`] sees it, and the symbols through which `green.c` reaches that module.

use core::ffi::{CStr, c_void};
use core::time::Duration;

use super::thread::Thread;
use super::{held, host};
use crate::waits::spares::{self, Scheduler};
use crate::waits::{self, Access, Hold, Task};

pub struct RaskTask;

// SAFETY: only the task itself releases its locks, and `held` does not touch the room for a `Hold`.
unsafe impl Task for RaskTask {
    fn number() -> Option<i64> {
        host::task_number()
    }

    fn holds() -> impl Iterator<Item = (Access, *mut Hold)> {
        held::all()
    }

    fn replace_time_in_vain(time: Duration) -> Duration {
        Thread::current().replace_time_in_vain(time)
    }

    unsafe fn panic(message: &CStr) -> ! {
        // SAFETY: the caller's promise.
        unsafe { host::panic_with_report(message) }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_atomics_serve_scheduler(scheduler: &'static Scheduler) {
    // SAFETY: `green.c` calls this before `main`.
    unsafe { spares::serve(scheduler) }
}

#[unsafe(no_mangle)]
extern "C" fn rask_atomics_join_spares() {
    spares::join();
}

/// Runs a wait of the C ABI. Times are in nanoseconds, and the largest means no limit.
#[unsafe(no_mangle)]
unsafe extern "C" fn rask_atomics_wait(
    timeout: u64,
    attempt: unsafe extern "C" fn(context: *mut c_void, timeout: u64) -> bool,
    context: *mut c_void,
) -> bool {
    let timeout: Duration = match timeout {
        u64::MAX => Duration::MAX,
        _ => Duration::from_nanos(timeout),
    };
    waits::for_value::<RaskTask>(timeout, |time| {
        // SAFETY: the caller passes a function and its context.
        unsafe { attempt(context, time.as_nanos().try_into().unwrap_or(u64::MAX)) }
    })
}
