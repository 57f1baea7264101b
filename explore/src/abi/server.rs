//! The program's `main`. It forks for each request, so every run starts from the same state.

use alloc::string::String;
use core::ffi::{CStr, c_char, c_int};

use super::single::give_up;
use super::world::{self, WORLD, World};
use super::{fibers, link, system};
use crate::protocol::{End, Reply, Request, SERVE};

type Main = unsafe extern "C" fn(count: c_int, arguments: usize) -> c_int;

unsafe extern "C" {
    fn rask_map_set_seed(seed: u64);
}

/// Runs as the program ends by itself.
extern "C" fn report() {
    WORLD.try_with(|world| {
        world
            .as_mut()
            .map(|world| world.report(End::Exited, String::new()))
    });
}

/// # Safety
///
/// This is a new process, and the arguments are those of `main`.
unsafe fn run(request: Request, main: Main, count: c_int, arguments: usize) -> ! {
    // SAFETY: no map has been made yet. The run ends with its server, which ends with the command.
    unsafe {
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        rask_map_set_seed(request.seed);
    }
    WORLD.with(|world| *world = Some(World::new(request)));
    system::start_watchdog();
    // SAFETY: the caller's promise.
    if !fibers::spawn(move || unsafe { libc::exit(main(count, arguments)) }) {
        give_up(format_args!("there is no memory for a stack"));
    }
    fibers::run()
}

wrap! {
    fn main(count: c_int, arguments: usize; real) -> c_int {
        // SAFETY: there is one thread, and the names are C strings.
        unsafe {
            if libc::getenv(SERVE.as_ptr()).is_null() {
                give_up(format_args!("this program was linked for --explore, and runs only under that"));
            }
            libc::unsetenv(SERVE.as_ptr());
            // Its file has only a number for a name.
            libc::prctl(libc::PR_SET_NAME, c"rask-explored".as_ptr());
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
            libc::atexit(report);
        }
        link::open();
        fibers::prepare();
        loop {
            let request: Request = link::receive();
            let mut status: c_int = 0;
            // SAFETY: there is one thread, and the new process gets our own arguments.
            unsafe {
                match libc::fork() {
                    -1 => give_up(format_args!("cannot start a process for a run")),
                    0 => run(request, real, count, arguments),
                    child => while libc::waitpid(child, &mut status, 0) == -1 && *libc::__errno_location() == libc::EINTR {},
                }
            }
            link::send(&Reply { status: Some(status), ..Reply::default() });
        }
    }

    /// Rask's handler of a crash ends with this.
    fn raise(signal: c_int; real) -> c_int {
        if [libc::SIGSEGV, libc::SIGILL, libc::SIGBUS, libc::SIGFPE, libc::SIGABRT].contains(&signal) {
            report();
        }
        // SAFETY: the caller's own argument.
        unsafe { real(signal) }
    }

    /// A thread's root calls this after a panic.
    fn rask_panic_take_message(; real) -> *const c_char {
        // SAFETY: the call has no preconditions, and gives a C string or null.
        let (start, message): (*const c_char, Option<&CStr>) = unsafe {
            let start: *const c_char = real();
            (start, (!start.is_null()).then(|| CStr::from_ptr(start)))
        };
        world::with(|world| {
            if world.current != 0 && world.panic.is_none() {
                world.panic = message.map(|text| text.to_string_lossy().into());
            }
        });
        start
    }

    /// A run has one test, so that no other can change it.
    fn rask_test_run(test: usize, name: *const c_char; real) -> c_int {
        // SAFETY: the name is a C string, and these are the caller's own arguments.
        unsafe {
            let is_wanted: bool = world::with(|world| {
                world.tests.push(match world.request.test {
                    Some(_) => String::new(),
                    None => CStr::from_ptr(name).to_string_lossy().into(),
                });
                world.request.test == Some(world.tests.len() - 1)
            });
            if is_wanted {
                libc::exit(real(test, name));
            }
        }
        0
    }
}
