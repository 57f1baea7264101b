//! The world outside the program: time, input and files, and what can't be modelled.

use alloc::ffi::CString;
use alloc::string::String;
use core::ffi::{c_int, c_void};
use core::{mem, ptr};

use libc::timespec;
use rask_atomics::{AtomicBool, AtomicU64, Relaxed};

use super::single::give_up;
use super::world::{self, WORLD, gate};
use super::{heap, link};
use crate::protocol::{End, Reply};
use crate::run::mix;

const SECOND: u64 = 1_000_000_000;

const HANDLER_STACK: usize = 256 << 10;

/// The start of 2020, where Rask's simulation mode starts the wall clock.
const EPOCH: u64 = 1_577_836_800 * SECOND;

// Only the one thread and its signal handler use these, and they guard no data.
static IS_WAITING_FOR_THE_COMMAND: AtomicBool = AtomicBool::new(false);
static LAST_STEP: AtomicU64 = AtomicU64::new(0);
static SECONDS_WITHOUT_A_STEP: AtomicU64 = AtomicU64::new(0);

/// Has the run ended if a thread computes, or blocks in C, for too long between two steps. The limit
/// is a second for each million steps that the run may take, and at least two.
pub fn start_watchdog() {
    extern "C" fn look(_: c_int) {
        WORLD.try_with(|world| {
            let world = world.as_mut()?;
            let steps: u64 = world.scheduler.steps();
            if LAST_STEP.swap(steps, Relaxed) != steps || IS_WAITING_FOR_THE_COMMAND.load(Relaxed) {
                SECONDS_WITHOUT_A_STEP.store(0, Relaxed);
            }
            let limit: u64 = (world.request.max_steps / 1_000_000).max(2);
            (SECONDS_WITHOUT_A_STEP.fetch_add(1, Relaxed) == limit)
                .then(|| world.stop(End::Stuck, alloc::format!("{limit} seconds")))
        });
    }
    let second = libc::timeval {
        tv_sec: 1,
        tv_usec: 0,
    };
    let timer = libc::itimerval {
        it_interval: second,
        it_value: second,
    };
    // Rask's code returns a pointer into the frame that it has just left. A handler on the same stack
    // would write over that.
    let stack = libc::stack_t {
        ss_sp: heap::map(HANDLER_STACK).cast(),
        ss_flags: 0,
        ss_size: HANDLER_STACK,
    };
    if stack.ss_sp.is_null() {
        give_up(format_args!("there is no memory for a stack"));
    }
    // SAFETY: the stack is mapped for good, and a zeroed action is valid. The handler leaves the run
    // alone if it has interrupted the explorer.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = look as extern "C" fn(c_int) as libc::sighandler_t;
        action.sa_flags = libc::SA_ONSTACK | libc::SA_RESTART;
        libc::sigaltstack(&stack, ptr::null_mut());
        libc::sigaction(libc::SIGALRM, &action, ptr::null_mut());
        libc::syscall(libc::SYS_setitimer, libc::ITIMER_REAL, &timer, 0_usize);
    }
}

/// Does `work` if `is_done` says that this is the run's first time. It may take any time.
fn once(is_done: &AtomicBool, work: fn()) {
    if world::is_running() && !is_done.swap(true, Relaxed) {
        IS_WAITING_FOR_THE_COMMAND.store(true, Relaxed);
        work();
        IS_WAITING_FOR_THE_COMMAND.store(false, Relaxed);
    }
}

/// Every run reads the same input, from the command's copy.
fn fetch_input() {
    static IS_DONE: AtomicBool = AtomicBool::new(false);
    once(&IS_DONE, || {
        link::send(&Reply {
            wants_input: true,
            ..Reply::default()
        });
        let path: CString = CString::new(link::receive::<String>()).unwrap_or_default();
        // SAFETY: this comes before the first read.
        unsafe { link::replace_input(&path) };
    });
}

/// Files are real, so runs that use them take turns. The lock lasts until this one ends.
fn claim_files() {
    static IS_DONE: AtomicBool = AtomicBool::new(false);
    once(&IS_DONE, || {
        // SAFETY: the call has no preconditions.
        unsafe { libc::flock(link::open_file(c"/proc/self/exe"), libc::LOCK_EX) };
    });
}

fn sleep(nanoseconds: u64, wait: fn((u8, usize), Option<u64>, &'static str) -> bool) {
    let deadline: u64 = world::with(|world| {
        world.locate(None);
        world.scheduler.now().saturating_add(nanoseconds)
    });
    wait((gate::SLEEP, 0), Some(deadline), "sleeps");
}

fn before_reading(stream: *mut c_void) {
    unsafe extern "C" {
        static stdin: *mut c_void;
    }
    // SAFETY: the C library sets it before `main`.
    if stream == unsafe { stdin } {
        fetch_input();
    }
}

wrap! {
    /// Rask seeds its random numbers from the monotonic clock, so that starts at a time of the seed's.
    /// Reading it is no step, because the runtime's locks may do so in the middle of an operation.
    fn clock_gettime(clock: c_int, out: *mut timespec; real) -> c_int {
        if !world::is_running() {
            // SAFETY: the caller's own arguments.
            return unsafe { real(clock, out) };
        }
        let time: u64 = world::with(|world| match clock {
            libc::CLOCK_REALTIME => EPOCH + world.scheduler.read_clock(),
            _ => (mix(world.request.seed) >> 16) + world.scheduler.read_clock(),
        });
        let (tv_sec, tv_nsec): (i64, i64) = ((time / SECOND) as i64, (time % SECOND) as i64);
        // SAFETY: the caller's pointer.
        unsafe { out.write(timespec { tv_sec, tv_nsec }) };
        0
    }

    fn nanosleep(time: &timespec, _left: usize) -> c_int {
        let whole: u64 = (time.tv_sec.max(0) as u64).saturating_mul(SECOND);
        sleep(whole.saturating_add(time.tv_nsec.max(0) as u64), world::wait);
        0
    }

    fn usleep(microseconds: u32) -> c_int {
        sleep(u64::from(microseconds) * 1000, world::wait);
        0
    }

    fn sleep(seconds: u32) -> u32 {
        sleep(u64::from(seconds) * SECOND, world::wait);
        0
    }

    /// A task that is a state machine gives up its worker.
    fn rask_yield_timeout(nanoseconds: u64) {
        sleep(nanoseconds, world::wait_with_spare);
    }

    fn fgets(line: usize, size: c_int, stream: *mut c_void; real) -> usize {
        before_reading(stream);
        // SAFETY: the caller's own arguments.
        unsafe { real(line, size, stream) }
    }

    fn fgetc(stream: *mut c_void; real) -> c_int {
        before_reading(stream);
        // SAFETY: the caller's own argument.
        unsafe { real(stream) }
    }

    fn fread(bytes: usize, size: usize, count: usize, stream: *mut c_void; real) -> usize {
        before_reading(stream);
        // SAFETY: the caller's own arguments.
        unsafe { real(bytes, size, count, stream) }
    }

    fn read(file: c_int, bytes: usize, count: usize; real) -> isize {
        if file == 0 {
            fetch_input();
        }
        // SAFETY: the caller's own arguments.
        unsafe { real(file, bytes, count) }
    }
}

/// Stand-ins for functions of up to three words, that do `$first` and then the real thing.
macro_rules! after {
    ($first:expr => $($name:ident)+) => {wrap! {$(
        fn $name(first: usize, second: usize, third: usize; real) -> usize {
            $first;
            // SAFETY: the caller's own arguments. Both ends ignore the registers that they don't use.
            unsafe { real(first, second, third) }
        }
    )+}};
}

after!(claim_files() => fopen open stat access opendir mkdir rmdir remove rename unlink);
after!({
    world::with(|world| world.locate(None));
    world::step();
} => rask_time_Instant_now rask_time_Instant_elapsed rask_time_wall_clock_nanos);

macro_rules! unmodelled {
    ($($what:literal: $($name:ident)+;)+) => {wrap! {$($(
        fn $name() {
            world::unmodelled(concat!($what, " (`", stringify!($name), "`)"))
        }
    )+)+}};
}

unmodelled! {
    "the network": socket socketpair getaddrinfo;
    "another process": popen system posix_spawn posix_spawnp execv execve execvp;
    "a task's input or output that does not block": rask_yield_read rask_yield_write rask_yield_accept;
    "a thread that C starts": thrd_create;
    "a wait in C": pthread_cond_timedwait sem_wait;
    "a lock of the C header":
        rask_atom_mutex_lock rask_atom_mutex_try_lock rask_atom_mutex_try_lock_for
        rask_atom_recursive_mutex_lock rask_atom_recursive_mutex_try_lock
        rask_atom_recursive_mutex_try_lock_for
        rask_atom_condvar_wait rask_atom_condvar_wait_timeout
        rask_atom_shared_read rask_atom_shared_try_read rask_atom_shared_try_read_for
        rask_atom_shared_read_recursive rask_atom_shared_try_read_recursive
        rask_atom_shared_read_unticketed rask_atom_shared_try_read_unticketed
        rask_atom_shared_try_read_unticketed_for
        rask_atom_shared_write rask_atom_shared_try_write rask_atom_shared_try_write_for;
}

wrap! {
    /// The process that serves requests forks for each run.
    fn fork(; real) -> c_int {
        if world::is_running() {
            world::unmodelled("another process (`fork`)");
        }
        // SAFETY: there is one thread.
        unsafe { real() }
    }
}
