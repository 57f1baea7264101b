//! Linux's calls when they are missing, refused or interrupted.

use std::string::String;
use std::thread;
use std::time::{Duration, Instant};

use rask_test_support::{output, rerun, succeed, with_deadline};

use super::{BRIEF, until};
use crate::{Atomic, AtomicU32, Payload, Relaxed};

/// Makes the system call `number` fail with `error` on this thread, as a container's filter does.
fn refuse(number: libc::c_long, error: libc::c_int) {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W};

    let mut filter = [
        (BPF_LD | BPF_W | BPF_ABS, 0, 0),
        (BPF_JMP | BPF_JEQ, 1, number as u32),
        (BPF_RET, 0, libc::SECCOMP_RET_ERRNO | error as u32),
        (BPF_RET, 0, libc::SECCOMP_RET_ALLOW),
    ]
    .map(|(code, jf, k)| libc::sock_filter {
        code: code as u16,
        jt: 0,
        jf,
        k,
    });
    let program = libc::sock_fprog {
        len: 4,
        filter: filter.as_mut_ptr(),
    };
    let (zero, mode) = (0_usize, libc::SECCOMP_MODE_FILTER as usize);
    // SAFETY: the program is valid for the call, and binds only this thread.
    unsafe {
        assert_eq!(
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_usize, zero, zero, zero),
            0
        );
        assert_eq!(libc::prctl(libc::PR_SET_SECCOMP, mode, &program), 0);
    }
}

/// A child process, which has yet to look for the table of waiters.
#[test]
fn native_only_waiting_works_where_the_table_cannot_be_mapped() {
    let Some(refused) = std::env::var_os("REFUSE") else {
        let name = "wait::tests::linux::native_only_waiting_works_where_the_table_cannot_be_mapped";
        for call in ["mmap", "madvise"] {
            let said = succeed(rerun(name).env("REFUSE", call));
            assert!(said.contains("1 passed"), "{said}");
        }
        return;
    };
    let cell = &AtomicU32::new(0);
    thread::scope(|s| {
        s.spawn(|| {
            #[cfg(target_pointer_width = "64")]
            use libc::SYS_mmap as MMAP;
            #[cfg(target_pointer_width = "32")]
            use libc::SYS_mmap2 as MMAP;
            let call = if refused == "mmap" {
                MMAP
            } else {
                libc::SYS_madvise
            };
            refuse(call, libc::EPERM);
            assert!(!cell.wait_timeout(0, BRIEF, Relaxed));
            cell.store(1, Relaxed);
            cell.wait(1, Relaxed);
        });
        until(|| cell.load(Relaxed) == 1);
        thread::sleep(BRIEF);
        cell.store(2, Relaxed);
        cell.wake_one();
    });
}

/// A child process, since std's own locks need the call too.
#[test]
fn native_only_a_refused_futex_call_ends_the_process_with_a_message() {
    if std::env::var_os("REFUSE_FUTEX").is_some() {
        refuse(libc::SYS_futex, libc::EACCES);
        AtomicU32::new(0).wait(0, Relaxed);
    }
    let name =
        "wait::tests::linux::native_only_a_refused_futex_call_ends_the_process_with_a_message";
    let result = output(rerun(name).env("REFUSE_FUTEX", "1"));
    let said = String::from_utf8_lossy(&result.stderr);
    assert!(!result.status.success());
    assert!(
        said.contains("refused the futex system call with errno 13\n"),
        "{said}"
    );
}

/// `signal` in the name has it run on the processor itself, where a filter can be installed.
#[cfg(target_arch = "x86")]
#[test]
fn with_only_the_time64_call_a_timeout_and_a_wake_signal_the_waiter() {
    static CELL: AtomicU32 = AtomicU32::new(0);
    static STEP: AtomicU32 = AtomicU32::new(0);

    // This thread never ends, because std would need the refused call for that.
    thread::spawn(|| {
        refuse(libc::SYS_futex, libc::ENOSYS);
        let start = Instant::now();
        // A timeout in the wrong layout would be refused, or end at once or never.
        crate::futex::wait(&CELL, 0, Some(BRIEF));
        let slept = start.elapsed() >= BRIEF;
        STEP.store(if slept { 1 } else { 2 }, Relaxed);
        STEP.wake_one();
        CELL.wait(0, Relaxed);
    });
    with_deadline(|| STEP.wait(0, Relaxed));
    assert_eq!(STEP.load(Relaxed), 1);
}

#[test]
fn signals_neither_end_nor_extend_a_wait_and_errno_is_kept() {
    use std::os::unix::thread::JoinHandleExt;

    extern "C" fn ignore(_: libc::c_int) {}

    fn case<T: Payload + Send + 'static>(a: T, _: T) {
        let waiter = thread::spawn(move || {
            // SAFETY: `errno` is this thread's own.
            unsafe { *libc::__errno_location() = libc::EDOM };
            let start = Instant::now();
            assert!(!Atomic::new(a).wait_timeout(a, 4 * BRIEF, Relaxed));
            assert!(start.elapsed() >= 4 * BRIEF);
            std::io::Error::last_os_error().raw_os_error()
        });
        // A wait that began again at each signal would never end.
        while !waiter.is_finished() {
            // SAFETY: the thread is not yet joined, and the signal has a handler.
            unsafe { libc::pthread_kill(waiter.as_pthread_t(), libc::SIGUSR1) };
            thread::sleep(Duration::from_micros(200));
        }
        assert_eq!(waiter.join().unwrap(), Some(libc::EDOM));
    }

    // SAFETY: a zeroed action is valid, and the handler does nothing.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = ignore as extern "C" fn(libc::c_int) as usize;
        assert_eq!(
            libc::sigaction(libc::SIGUSR1, &action, std::ptr::null_mut()),
            0
        );
    }
    everywhere!(case);
}
