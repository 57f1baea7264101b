//! Linux's calls when they are missing, refused or interrupted.

use std::cell::Cell;
use std::string::String;
use std::thread;
use std::time::{Duration, Instant};

use rask_test_support::{output, rerun, with_deadline};

use super::BRIEF;
use crate::futex::linux::wait_on_all;
use crate::wait::Sleeper;
use crate::wait::linux::{Linux, peek_through_the_kernel};
use crate::wait::words::{Kernel, TRIES, Words};
use crate::{Atomic, AtomicU32, AtomicU64, Payload, Relaxed};

std::thread_local! {
    static WAITS: Cell<u32> = const { Cell::new(0) };
}

/// Linux without `futex_waitv`. It counts its waits, and inverts the bits `NOISE` in each guess.
pub(super) struct Old<const NOISE: u32 = 0>;

impl<const NOISE: u32> Kernel for Old<NOISE> {
    fn peek<T: Payload>(atomic: &Atomic<T>) -> u32 {
        Linux::peek(atomic) ^ NOISE
    }

    fn wait<T: Payload>(at: &Atomic<T>, word: u32, class: u32, time: Option<Duration>) -> bool {
        WAITS.set(WAITS.get() + 1);
        Linux::wait(at, word, class, time)
    }

    fn wait_on_all<T: Payload>(_: &Atomic<T>, _: &[u32], _: Option<Duration>) -> bool {
        false
    }

    fn pause(timeout: Option<Duration>) {
        Linux::pause(timeout);
    }

    fn wake(word: *const u32, class: u32, count: i32) {
        Linux::wake(word, class, count);
    }
}

/// How many times a wait of 50 ms on `cell` calls the kernel. A slow machine only makes it fewer.
fn waits<K: Kernel, T: Payload>(cell: &Atomic<T>) -> u32 {
    let timeout = Some(Duration::from_millis(50));
    WAITS.set(0);
    assert!(!cell.wait_on::<Words<K>>(cell.load(Relaxed), timeout, Relaxed));
    WAITS.get()
}

#[repr(align(4))]
struct Word<T>(T);

#[test]
fn no_waiter_spins() {
    let Word(bytes) = &Word([1_u8, 2, 3, 4].map(Atomic::new));
    let Word(halves) = &Word([0x0102_u16, 0x0304].map(Atomic::new));
    assert!(bytes.iter().all(|cell| waits::<Old, _>(cell) <= 1));
    assert!(halves.iter().all(|cell| waits::<Old, _>(cell) <= 1));
    // The timer doubles from a quarter of a millisecond.
    assert!(waits::<Old, _>(&AtomicU64::new(7 << 32 | 9)) <= 8);
    // With a neighbour that has always changed, it tries once a millisecond.
    assert!(waits::<Old<{ u32::MAX }>, _>(&bytes[0]) <= 52 * TRIES as u32);
}

#[test]
fn native_only_the_kernel_reads_a_word_for_architectures_without_assembly() {
    assert_eq!(peek_through_the_kernel(&0x0102_0304), 0x0102_0304);
}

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

#[test]
fn native_only_futex_waitv_is_used_unless_a_filter_refuses_it() {
    const FUTEX_WAITV: libc::c_long = 449;

    with_deadline(|| {
        let words = [1_u32, 2];
        // SAFETY: with no words to wait on, the call only fails.
        unsafe { libc::syscall(FUTEX_WAITV, 0_usize, 0, 0, 0_usize, 0) };
        let exists = std::io::Error::last_os_error().raw_os_error() == Some(libc::EINVAL);
        let start = Instant::now();
        assert_eq!(wait_on_all(words.as_ptr(), &words, Some(BRIEF)), exists);
        assert!(!exists || start.elapsed() >= BRIEF);

        let cell = &AtomicU64::new(0);
        thread::scope(|s| {
            for error in [libc::EPERM, libc::ENOSYS] {
                s.spawn(move || {
                    refuse(FUTEX_WAITV, error);
                    assert!(!wait_on_all(words.as_ptr(), &words, None));
                    cell.wait(0, Relaxed);
                });
            }
            thread::sleep(BRIEF);
            cell.store(1 << 63, Relaxed);
            cell.wake_all();
        });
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
        let slept = Linux::wait(&CELL, 0, 1, Some(BRIEF)) && start.elapsed() >= BRIEF;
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

    fn case<F: Sleeper, T: Payload + Send + 'static>(a: T, _: T) {
        let waiter = thread::spawn(move || {
            // SAFETY: `errno` is this thread's own.
            unsafe { *libc::__errno_location() = libc::EDOM };
            let start = Instant::now();
            assert!(!Atomic::new(a).wait_on::<F>(a, Some(4 * BRIEF), Relaxed));
            assert!(start.elapsed() >= 4 * BRIEF);
            std::io::Error::last_os_error().raw_os_error()
        });
        // A wait that began again at each signal would never end.
        while !waiter.is_finished() {
            // SAFETY: the thread is not yet joined, and the signal has a handler.
            unsafe { libc::pthread_kill(waiter.as_pthread_t(), libc::SIGUSR1) };
            thread::sleep(Duration::from_micros(200));
        }
        let errno = waiter.join().unwrap();
        if !std::any::type_name::<F>().ends_with("Portable") {
            assert_eq!(errno, Some(libc::EDOM));
        }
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
