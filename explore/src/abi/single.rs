//! State for the one thread of the system that runs the whole program.

use core::cell::RefCell;
use core::fmt::{self, Write};

use rask_atomics::{AtomicUsize, Relaxed};

/// The first thread to use any [`Single`], or 0. It guards no data, as no other is let in.
static OWNER: AtomicUsize = AtomicUsize::new(0);

pub struct Single<T>(RefCell<T>);

// SAFETY: `try_with` ends the process if a second thread comes.
unsafe impl<T> Sync for Single<T> {}

impl<T> Single<T> {
    pub const fn new(value: T) -> Self {
        Self(RefCell::new(value))
    }

    /// `change` must not switch threads or call the program.
    #[inline]
    pub fn with<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        self.try_with(change).expect("a call from inside a step")
    }

    /// For a signal handler, which may have interrupted [`Self::with`].
    #[inline]
    pub fn try_with<R>(&self, change: impl FnOnce(&mut T) -> R) -> Option<R> {
        // SAFETY: the call has no preconditions.
        let caller = unsafe { libc::pthread_self() } as usize;
        if OWNER.load(Relaxed) != caller
            && OWNER.compare_exchange(0, caller, Relaxed, Relaxed).is_err()
        {
            give_up(format_args!(
                "--explore can't model a thread that a C library starts"
            ));
        }
        Some(change(&mut *self.0.try_borrow_mut().ok()?))
    }
}

struct Stderr;

impl Write for Stderr {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: the pointer and the length come from one slice.
        unsafe { libc::write(2, text.as_ptr().cast(), text.len()) };
        Ok(())
    }
}

/// Ends the process with `message`, when no account of the run can be given.
#[cold]
pub fn give_up(message: fmt::Arguments<'_>) -> ! {
    let _ = writeln!(Stderr, "rask-atomics: {message}");
    // SAFETY: the call has no preconditions.
    unsafe { libc::_exit(70) }
}
