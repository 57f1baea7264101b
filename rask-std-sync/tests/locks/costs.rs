//! Sizes, allocations and system calls.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::thread;

use rask_std_sync::{Condvar, Mutex, Shared, SpinLock};
use rask_test_support::with_deadline;

use crate::{BRIEF, make_read_mostly};

#[test]
fn locks_are_small() {
    assert_eq!(size_of::<Mutex<()>>(), 4);
    assert_eq!(size_of::<SpinLock<()>>(), 1);
    assert_eq!(size_of::<Condvar>(), 8);
    assert_eq!(size_of::<Shared<()>>(), 16);
}

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: it passes everything on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promise is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
#[cfg_attr(
    not(target_os = "linux"),
    ignore = "the portable futex keeps a list of sleepers"
)]
fn no_path_allocates() {
    with_deadline(|| {
        let (mutex, shared, changed) = (Mutex::new(()), Shared::new(()), Condvar::new());
        let guards = (mutex.lock(), shared.write());
        thread::scope(|s| {
            let waiter = s.spawn(|| {
                let before = ALLOCATIONS.get();
                drop(changed.wait_timeout(mutex.lock(), BRIEF));
                make_read_mostly(&shared);
                drop(shared.write());
                ALLOCATIONS.get() - before
            });
            thread::sleep(BRIEF);
            drop(guards.0);
            thread::sleep(2 * BRIEF);
            drop(guards.1);
            assert_eq!(waiter.join().unwrap(), 0);
        });
    });
}

#[cfg(target_os = "linux")]
mod system_calls {
    use super::*;
    use libc::*;

    /// Whether `work` gets through a child process in which any system call but exit is fatal.
    fn survives_without_system_calls(work: fn()) -> bool {
        let rule = |code: u32, k: u32, jf: u8| sock_filter {
            code: code as u16,
            jt: 0,
            jf,
            k,
        };
        let mut rules = [
            rule(BPF_LD | BPF_W | BPF_ABS, 0, 0),
            rule(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group as u32, 1),
            rule(BPF_RET | BPF_K, SECCOMP_RET_ALLOW, 0),
            rule(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS, 0),
        ];
        let filter = sock_fprog {
            len: 4,
            filter: rules.as_mut_ptr(),
        };
        // SAFETY: the child touches only its own locks, and leaves through `_exit`.
        unsafe {
            let child = fork();
            if child == 0 {
                let zero: c_ulong = 0;
                prctl(PR_SET_DUMPABLE, zero);
                prctl(PR_SET_NO_NEW_PRIVS, 1 as c_ulong, zero, zero, zero);
                prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER as c_ulong, &filter);
                work();
                _exit(0);
            }
            let mut status = 0;
            assert_eq!(waitpid(child, &mut status, 0), child);
            status == 0
        }
    }

    #[test]
    #[ignore = "run by the next test, in a process with no other test's waiters"]
    fn native_only_child() {
        // The first lock to become read-mostly maps the process's tables.
        make_read_mostly(&Shared::new(()));
        assert!(
            !survives_without_system_calls(thread::yield_now),
            "the filter is not on"
        );
        assert!(survives_without_system_calls(|| {
            let (mutex, spin, shared) = (Mutex::new(()), SpinLock::new(()), Shared::new(()));
            drop((mutex.lock(), spin.lock(), shared.write().downgrade()));
            drop(mutex.try_lock_for(BRIEF));
            make_read_mostly(&shared);
            drop(shared.write());
            Condvar::new().notify_all();
            rask_atomics::AtomicU8::new(0).wake_one();
            rask_atomics::AtomicU64::new(0).wake_all();
        }));
    }

    #[test]
    fn native_only_uncontended_paths_make_no_system_call() {
        let mut child = rask_test_support::rerun("costs::system_calls::native_only_child");
        let output = rask_test_support::output(&mut child);
        assert!(
            String::from_utf8_lossy(&output.stdout).contains("1 passed"),
            "{output:?}"
        );
    }
}
