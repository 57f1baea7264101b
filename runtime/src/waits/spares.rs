//! Spare workers: threads that run queued tasks while the scheduler's own workers wait.
//!
//! A green task can't be suspended, so one that waits keeps its thread. There is one spare for each
//! such thread, and so the number of threads that can take a task stays what the program asked for.
//! A spare that waits gets a spare in turn. One that is no longer needed ends between two tasks.

use core::ffi::{CStr, c_char, c_int, c_void};
use core::{fmt, mem, ptr};

use rask_atomics::{AtomicPtr, Relaxed};
use rask_std_sync::Mutex;

use super::text::warn;

const DEFAULT_LIMIT: usize = 1024;
const LIMIT_VARIABLE: &CStr = c"RASK_ATOMICS_SPARE_WORKERS";

/// How long a spare sleeps when it finds no task. The scheduler's workers look as often.
const IDLE_MICROS: u32 = 1000;

/// What the spares need from a scheduler.
#[repr(C)]
pub struct Scheduler {
    /// Whether the calling thread is running one of its tasks.
    runs_a_task: unsafe extern "C" fn() -> bool,
    /// Adds to the count of unfinished work. The scheduler lives while that is above zero.
    add_work: unsafe extern "C" fn(change: c_int),
    /// Runs one task or polls for input and output, and returns whether there was anything to do.
    step: unsafe extern "C" fn() -> bool,
}

static SCHEDULER: AtomicPtr<Scheduler> = AtomicPtr::new(ptr::null_mut());

struct Pool {
    /// Workers and spares that are in a wait which has lasted.
    waiting: usize,
    spares: usize,
    /// The `pthread_t` of the spare that ended last. Each joins the one before it.
    last_ended: Option<usize>,
    /// Read from the environment when it is first needed.
    limit: Option<usize>,
    has_warned: bool,
}

static POOL: Mutex<Pool> = Mutex::new(Pool {
    waiting: 0,
    spares: 0,
    last_ended: None,
    limit: None,
    has_warned: false,
});

/// # Safety
///
/// The functions do as their fields say, and the program has started no task yet.
pub unsafe fn serve(scheduler: &'static Scheduler) {
    SCHEDULER.store(ptr::from_ref(scheduler).cast_mut(), Relaxed);
}

/// Returns once no spare is left. The scheduler must have no unfinished work.
pub fn join() {
    join_thread(POOL.with(|pool| pool.last_ended.take()));
}

/// A thread that is running a task of the scheduler. It must not be kept past that task's end.
#[derive(Clone, Copy)]
pub(super) struct Worker(&'static Scheduler);

impl Worker {
    pub fn current() -> Option<Self> {
        // SAFETY: the pointer is null or came from `serve`, and any thread may ask.
        unsafe {
            let scheduler: &Scheduler = SCHEDULER.load(Relaxed).as_ref()?;
            (scheduler.runs_a_task)().then_some(Self(scheduler))
        }
    }

    /// Has a spare stand in for this thread until [`resume`](Self::resume).
    pub fn step_aside(self) {
        POOL.with(|pool| {
            pool.waiting += 1;
            let limit: usize = *pool.limit.get_or_insert_with(limit);
            while pool.spares < pool.waiting.min(limit) {
                if let Err(error) = self.start_spare() {
                    let spares: usize = pool.spares;
                    return pool.warn_once(format_args!(
                        "the system refused a thread (error {error}) after {spares} spare \
                         workers, so queued tasks may not start until a wait ends"
                    ));
                }
                pool.spares += 1;
            }
            if pool.waiting > limit && limit != 0 {
                pool.warn_once(format_args!(
                    "the limit of {limit} spare workers is reached, so queued tasks may not start \
                     until a wait ends: set RASK_ATOMICS_SPARE_WORKERS to raise it"
                ));
            }
        });
    }

    pub fn resume(self) {
        POOL.with(|pool| pool.waiting -= 1);
    }

    fn start_spare(self) -> Result<(), c_int> {
        let scheduler: *mut c_void = ptr::from_ref(self.0).cast_mut().cast();
        // SAFETY: this thread's task keeps the scheduler alive, and from then on the work that is
        // added for the spare does. A `pthread_t` is an integer or a pointer.
        unsafe {
            (self.0.add_work)(1);
            match libc::pthread_create(&mut mem::zeroed(), ptr::null(), spare, scheduler) {
                0 => Ok(()),
                error => {
                    (self.0.add_work)(-1);
                    Err(error)
                }
            }
        }
    }
}

impl Pool {
    fn warn_once(&mut self, message: fmt::Arguments<'_>) {
        if !mem::replace(&mut self.has_warned, true) {
            warn(message);
        }
    }
}

extern "C" fn spare(scheduler: *mut c_void) -> *mut c_void {
    // SAFETY: `start_spare` passes the scheduler, and added the work that keeps it alive until the
    // last call here.
    unsafe {
        let scheduler: &Scheduler = &*scheduler.cast();
        loop {
            if !(scheduler.step)() {
                libc::usleep(IDLE_MICROS);
            }
            let mut pool = POOL.lock();
            if pool.spares > pool.waiting {
                pool.spares -= 1;
                let earlier: Option<usize> = pool.last_ended.replace(libc::pthread_self() as usize);
                drop(pool);
                join_thread(earlier);
                (scheduler.add_work)(-1);
                return ptr::null_mut();
            }
        }
    }
}

fn join_thread(ended: Option<usize>) {
    if let Some(thread) = ended {
        // SAFETY: the caller took the thread out of the pool, so nothing else joins it.
        unsafe { libc::pthread_join(thread as libc::pthread_t, ptr::null_mut()) };
    }
}

fn limit() -> usize {
    // SAFETY: the name is a C string, and so is a value that is not null.
    let setting: &CStr = unsafe {
        let value: *const c_char = libc::getenv(LIMIT_VARIABLE.as_ptr());
        if value.is_null() || *value == 0 {
            return DEFAULT_LIMIT;
        }
        CStr::from_ptr(value)
    };
    let number: Option<usize> = setting.to_str().ok().and_then(|text| text.parse().ok());
    number.unwrap_or_else(|| {
        warn(format_args!(
            "RASK_ATOMICS_SPARE_WORKERS is not a whole number, so the limit is {DEFAULT_LIMIT}"
        ));
        DEFAULT_LIMIT
    })
}
