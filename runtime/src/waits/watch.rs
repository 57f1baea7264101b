//! The course of one wait.

use core::cell::OnceCell;
use core::ffi::CStr;
use core::ops::ControlFlow::{self, Break, Continue};
use core::time::Duration;

use rask_atomics::{AtomicU16, Relaxed};

use super::graph::{Access, Cycle, Hold, Name, Site, Waiter};
use super::report;
use super::spares::Worker;

/// A wait that is this long has lasted.
const PATIENCE: Duration = Duration::from_millis(10);

/// For how many times [`PATIENCE`] a waiter does nothing while other waiters are getting the lock.
/// Spares would only lengthen such a queue, and so bring more spares.
const MOST_DELAYS: u32 = 100;

/// How often a waiter sees whether the main task has asked it to search.
const SEARCH_PERIOD: Duration = Duration::from_millis(250);

/// The calling task, as its host knows it.
///
/// # Safety
///
/// The task holds each of `holds` until its wait ends, and no one else uses that memory meanwhile.
pub unsafe trait Task {
    /// The host's number for it, if it has one.
    fn number() -> Option<i64>;

    fn holds() -> impl Iterator<Item = (Access, *mut Hold)>;

    /// Keeps a duration for this thread, zero at first: how long its latest waits have failed for.
    fn replace_time_in_vain(time: Duration) -> Duration;

    /// # Safety
    ///
    /// No Rust frame of this task owns a destructor.
    unsafe fn panic(message: &CStr) -> !;
}

/// What a lock keeps for its waiters.
pub struct History {
    created: Site,
    /// Wraps around. It only guides waiting, and guards no data.
    long_waits_ended: AtomicU16,
}

impl History {
    pub fn new(created: Site) -> Self {
        Self {
            created,
            long_waits_ended: AtomicU16::new(0),
        }
    }
}

/// Waits for a lock through `block`, one of the raw locks' watched waits. Panics in a deadlock.
///
/// # Safety
///
/// As for [`Task::panic`].
pub unsafe fn for_lock<T: Task, R>(
    wants: Access,
    history: &History,
    block: impl FnOnce(Duration, &mut dyn FnMut() -> ControlFlow<(), Duration>) -> Option<R>,
) -> R {
    let waiter: OnceCell<Waiter> = OnceCell::new();
    let mut wait = LockWait {
        ended_before: history.long_waits_ended.load(Relaxed),
        periods: 0,
        may_panic: false,
        worker: None,
        cycle: None,
    };
    let outcome: Option<R> = block(PATIENCE, &mut || wait.look::<T>(wants, history, &waiter));
    if wait.periods != 0 {
        // SAFETY: the caller's promise.
        unsafe { wait.end::<T>(history, waiter.get()) };
    }
    outcome.expect("only a deadlock ends a wait without the lock")
}

struct LockWait {
    ended_before: u16,
    periods: u32,
    may_panic: bool,
    worker: Option<Worker>,
    cycle: Option<Cycle>,
}

impl LockWait {
    /// Called each time that a period has passed. Returns the next one.
    #[cold]
    #[inline(never)]
    fn look<T: Task>(
        &mut self,
        wants: Access,
        history: &History,
        waiter: &OnceCell<Waiter>,
    ) -> ControlFlow<(), Duration> {
        self.periods = self.periods.saturating_add(1);
        let is_new: bool = waiter.get().is_none();
        let ended: u16 = history.long_waits_ended.load(Relaxed);
        if is_new && ended != self.ended_before && self.periods < MOST_DELAYS {
            self.ended_before = ended;
            return Continue(PATIENCE);
        }
        let waiter: &Waiter =
            waiter.get_or_init(|| Waiter::new(name::<T>(), wants, history.created));
        if is_new {
            // SAFETY: `Task` vouches for the holds. The waiter is in `for_lock`'s frame, which
            // calls `end` before it is left.
            self.may_panic = unsafe { waiter.enter(T::holds()) };
        }
        if self.may_panic {
            self.cycle = waiter.search();
        }
        if self.cycle.is_some() {
            return Break(());
        }
        if is_new {
            self.worker = Worker::current().inspect(|worker| worker.step_aside());
        }
        Continue(match self.may_panic {
            true => SEARCH_PERIOD,
            false => Duration::MAX,
        })
    }

    /// # Safety
    ///
    /// As for [`Task::panic`].
    #[cold]
    #[inline(never)]
    unsafe fn end<T: Task>(&self, history: &History, waiter: Option<&Waiter>) {
        waiter.inspect(|waiter| waiter.leave());
        self.worker.inspect(|worker| worker.resume());
        if let Some(cycle) = &self.cycle {
            // SAFETY: the caller's promise; a report has no destructor.
            unsafe { T::panic(report::of_cycle(cycle).as_c_str()) }
        }
        history.long_waits_ended.fetch_add(1, Relaxed);
    }
}

/// Panics because the task `wants` a lock that it `holds`.
///
/// # Safety
///
/// As for [`Task::panic`].
#[cold]
#[inline(never)]
pub unsafe fn relocked<T: Task>(holds: Access, wants: Access) -> ! {
    // SAFETY: the caller's promise; a report has no destructor.
    unsafe { T::panic(report::of_relock(holds, wants).as_c_str()) }
}

/// Waits for at most `timeout` through `attempt`, a wait with a time limit for something that has
/// no known holder. Returns whether it succeeded. [`Duration::MAX`] means no limit.
pub fn for_value<T: Task>(timeout: Duration, attempt: impl Fn(Duration) -> bool) -> bool {
    let Some(worker) = Worker::current() else {
        return attempt(timeout);
    };
    // A loop of short waits that time out lasts as one long wait does.
    let in_vain: Duration = T::replace_time_in_vain(Duration::ZERO);
    let first: Duration = PATIENCE.saturating_sub(in_vain).min(timeout);
    let mut succeeded: bool = attempt(first);
    if !succeeded && first < timeout {
        worker.step_aside();
        succeeded = attempt(match timeout {
            Duration::MAX => timeout,
            _ => timeout - first,
        });
        worker.resume();
    }
    if !succeeded {
        T::replace_time_in_vain(in_vain.saturating_add(timeout));
    }
    succeeded
}

fn name<T: Task>() -> Name {
    // SAFETY: neither call has a precondition.
    let (thread, process) = unsafe { (libc::syscall(libc::SYS_gettid), libc::getpid()) };
    match T::number() {
        Some(number) => Name::Task(number),
        None if thread as libc::pid_t == process => Name::Main,
        None => Name::Thread((thread as libc::pid_t).into()),
    }
}
