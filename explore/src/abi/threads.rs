//! The part of pthreads that Rask's threads, pools and channels are made of. Their own C code runs.

use core::ffi::c_int;
use core::mem;

use super::locks::{Claim, unlock};
use super::world::{self, Life, Role, World, gate};
use super::{cells, fibers};
use crate::model::Thread;

/// What Rask's runtime reports as the number of processors, so that a seed means the same everywhere.
const PROCESSORS: i64 = 4;

/// Runs `call`, which may start threads of this role.
pub fn spawning<R>(role: Role, call: impl FnOnce() -> R) -> R {
    world::with(|world| world.own().spawning = Some(role));
    let result: R = call();
    world::with(|world| world.own().spawning = None);
    result
}

/// Runs `call`, which may wait for a condition variable in order to do `errand`.
pub fn on_errand<R>(errand: &'static str, call: impl FnOnce() -> R) -> R {
    world::with(|world| world.own().errand = Some(errand));
    let result: R = call();
    world::with(|world| world.own().errand = None);
    result
}

fn begin(world: &mut World, role: Role) -> Thread {
    if world.is_alone() {
        cells::accept_plain_writes(world);
        world.atomics.forget_latest();
    }
    let (parent, thread): (Thread, Thread) = (world.current, world.scheduler.spawn());
    world.atomics.order(|memory| memory.spawn(parent));
    world.threads.push(Life::new(role));
    world.unjoined.insert(thread);
    if let (Role::Task, Some(workers)) = (role, &mut world.workers) {
        workers.unfinished += 1;
        workers.queue.push_back(thread);
        world.free_workers(0);
    }
    thread
}

/// Ends the running thread, and returns the next.
fn end(world: &mut World) -> Thread {
    let thread: Thread = world.current;
    world.notice_releases();
    if let (Role::Task, Some(workers)) = (world.threads[thread].role, &mut world.workers) {
        workers.unfinished -= 1;
        world.release((gate::WORKER, 0));
        world.scheduler.wake_all((gate::WORKER, 0));
        world.free_workers(1);
    }
    if !world.own().is_detached {
        world.release((gate::END, thread));
    }
    world.own().has_ended = true;
    world.atomics.order(|memory| memory.end(thread));
    world.scheduler.wake_all((gate::END, thread));
    world.scheduler.end(thread);
    world.next(false)
}

fn await_end(thread: Thread, doing: &'static str) {
    world::with(|world| world.locate(None));
    while !world::with(|world| world.threads[thread].has_ended) {
        world::wait((gate::END, thread), None, doing);
    }
}

/// Taking it is no step: Rask's C code holds a mutex only for a moment, and never across one.
fn lock(mutex: usize) {
    let claim = Claim::alone(mutex);
    claim.admit(true, "waits for a pthread mutex");
    world::with(|world| claim.take(world, None));
}

fn signal(condition: usize, wakes_all: bool) -> c_int {
    if world::is_running() {
        world::with(|world| {
            match wakes_all {
                true => world.scheduler.wake_all((gate::WAKE, condition)),
                false => world.scheduler.wake_one((gate::WAKE, condition)),
            }
            world.progress();
            world.announce();
        });
    }
    0
}

/// The stream's lock keeps a line whole. It orders nothing, so that a `println` hides no bug.
fn lock_stream(stream: usize) {
    Claim::alone(stream).admit(true, "waits for a stream");
    world::with(|world| {
        world.close((gate::LOCK, stream));
        Claim::alone(stream).take(world, None);
    });
}

/// Stand-ins for functions of up to three words that only need `$around` to be done.
macro_rules! around {
    ($around:ident: $($name:ident $how:expr),+) => {wrap! {$(
        fn $name(first: usize, second: usize, third: usize; real) -> usize {
            // SAFETY: the caller's own arguments. Both ends ignore the registers that they don't use.
            $around($how, || unsafe { real(first, second, third) })
        }
    )+}};
}

const SEND: &str = "waits to send on a channel";
const RECEIVE: &str = "waits to receive from a channel";

around!(spawning:
    rask_closure_spawn Role::Thread,
    rask_threadpool_spawn Role::Thread,
    rask_threadpool_init Role::PoolWorker
);
around!(on_errand:
    rask_channel_send_i64 SEND, rask_channel_send_ptr SEND,
    rask_channel_recv_i64 RECEIVE, rask_channel_recv_ptr RECEIVE,
    rask_task_join_outcome "waits to join a job of the pool"
);

/// Rask counts a channel's ends with atomics of its own, and only the last to close takes the mutex.
/// So each releases that here: an end points to its channel, which starts with the mutex.
macro_rules! closing {
    ($($name:ident),+) => {wrap! {$(
        fn $name(end: *const usize; real) -> i64 {
            // SAFETY: the caller gives up a live end.
            let (channel, real) = unsafe { (end.read(), || real(end)) };
            world::with(|world| {
                world.release((gate::LOCK, channel));
                // Rask frees a channel twice if both sides close it at once.
                world.is_undivided = true;
            });
            let result: i64 = real();
            world::with(|world| world.is_undivided = false);
            world::step();
            result
        }
    )+}};
}

closing!(
    rask_sender_close_i64,
    rask_sender_drop_i64,
    rask_recver_close_i64,
    rask_recver_drop_i64
);

wrap! {
    /// A thread's `pthread_t` is its number.
    fn pthread_create(
        handle: *mut Thread, _attributes: usize, run: unsafe extern "C" fn(usize), argument: usize
    ) -> c_int {
        let Some(role) = world::with(|world| world.own().spawning) else {
            world::unmodelled("a thread that C starts")
        };
        let body = move || {
            // SAFETY: the caller's function, with its argument. Rask's threads return nothing of use.
            unsafe { run(argument) };
            world::with(end)
        };
        if !fibers::spawn(body) {
            world::unmodelled("this many threads at once");
        }
        // SAFETY: the caller's pointer.
        unsafe { handle.write(world::with(|world| begin(world, role))) };
        world::step();
        0
    }

    fn pthread_join(thread: Thread, _result: usize) -> c_int {
        await_end(thread, "waits to join");
        world::with(|world| {
            world.unjoined.remove(&thread);
            world.acquire((gate::END, thread));
            world.close((gate::END, thread));
        });
        world::step();
        0
    }

    fn pthread_detach(thread: Thread) -> c_int {
        world::with(|world| {
            world.threads[thread].is_detached = true;
            world.close((gate::END, thread));
        });
        0
    }

    /// Rask's own polls for ever if a detached thread can't end.
    fn rask_await_detached_tasks() {
        let is_awaited = |life: &Life| life.is_detached && !life.has_ended;
        while let Some(thread) = world::with(|world| world.threads.iter().position(is_awaited)) {
            await_end(thread, "has returned, and waits for the detached");
        }
    }

    fn pthread_mutex_lock(mutex: usize; real) -> c_int {
        if !world::is_running() {
            // SAFETY: the caller's own argument.
            return unsafe { real(mutex) };
        }
        lock(mutex);
        0
    }

    fn pthread_mutex_trylock(mutex: usize; real) -> c_int {
        if !world::is_running() {
            // SAFETY: the caller's own argument.
            return unsafe { real(mutex) };
        }
        if !world::with(|world| Claim::alone(mutex).is_free(world)) {
            world::step();
            return libc::EBUSY;
        }
        lock(mutex);
        0
    }

    fn pthread_mutex_unlock(mutex: usize; real) -> c_int {
        if !world::is_running() {
            // SAFETY: the caller's own argument.
            return unsafe { real(mutex) };
        }
        world::with(|world| {
            world.locate(None);
            unlock(world, mutex);
        });
        world::step();
        0
    }

    /// A new mutex at an old address would otherwise order what the old one did.
    fn pthread_mutex_destroy(mutex: usize) -> c_int {
        if world::is_running() {
            world::with(|world| world.close((gate::LOCK, mutex)));
        }
        0
    }

    fn pthread_cond_wait(condition: usize, mutex: usize) -> c_int {
        let doing: &str = world::with(|world| {
            world.locate(None);
            unlock(world, mutex);
            // A pool's worker that waits for a job is no part of a deadlock.
            let is_worker: bool = world.own().role == Role::PoolWorker;
            (world.own().errand).unwrap_or(if is_worker { "" } else { "waits for a condition variable" })
        });
        world::wait((gate::WAKE, condition), None, doing);
        lock(mutex);
        0
    }

    fn pthread_cond_signal(condition: usize) -> c_int {
        signal(condition, false)
    }

    fn pthread_cond_broadcast(condition: usize) -> c_int {
        signal(condition, true)
    }

    /// A `select` calls this between its rounds of polling.
    fn rask_yield() {
        let has_news: bool = world::with(|world| {
            world.locate(None);
            let news: Option<u64> = Some(world.news);
            mem::replace(&mut world.own().news, news) != news
        });
        match has_news {
            true => world::step(),
            false => _ = world::wait_with_spare((gate::NEWS, 0), None, "waits in a select"),
        }
    }

    fn flockfile(stream: usize) {
        if world::is_running() {
            lock_stream(stream);
        }
    }

    fn funlockfile(stream: usize) {
        if world::is_running() {
            world::with(|world| unlock(world, stream));
            world::step();
        }
    }

    fn sysconf(name: c_int; real) -> i64 {
        match name {
            libc::_SC_NPROCESSORS_ONLN => PROCESSORS,
            // SAFETY: the caller's own argument.
            _ => unsafe { real(name) },
        }
    }
}
