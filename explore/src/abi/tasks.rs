//! Green tasks.
//!
//! Rask's scheduler polls, and its workers share locks that would order unrelated tasks. So it does
//! not run. Each task is one of Rask's threads, which starts when one of the block's workers is free.

use core::ffi::{c_char, c_int, c_void};
use core::ptr;

use super::threads::spawning;
use super::world::{self, Role, Workers, gate};

/// How a join ended, in Rask's numbers.
const PANICKED: i64 = 1;
const CANCELLED: i64 = 2;

/// What a state machine's poll returns until it is done.
const PENDING: c_int = 1;

type Body = unsafe extern "C" fn(captures: *mut c_void) -> i64;
type Poll = unsafe extern "C" fn(state: *mut c_void, task: *mut c_void) -> c_int;

unsafe extern "C" {
    fn rask_task_spawn(body: Body, captures: *mut c_void) -> usize;
    fn rask_task_detach(task: usize);
    fn rask_task_cancel(task: usize, message: *mut *mut c_char) -> i64;
    #[link_name = "__real_rask_task_join_outcome"]
    fn rask_task_join_outcome(task: usize, value: usize, message: usize) -> usize;
    safe fn rask_task_cancelled() -> i8;
    fn rask_ensure_run_all();
    fn rask_panic(message: *const c_char) -> !;
    fn rask_string_from(string: usize, text: *const c_char);
    safe fn rask_alloc(size: i64) -> *mut c_void;
    fn rask_free(block: *mut c_void);
}

#[derive(Clone, Copy)]
enum Work {
    Closure(*mut Body),
    Machine(Poll, *mut c_void),
}

/// # Safety
///
/// `work` is the program's, and is not used again.
unsafe fn spawn(work: Work) -> usize {
    let follows_another: Option<bool> = world::with(|world| {
        let workers: &mut Workers = world.workers.as_mut()?;
        workers.spawned += 1;
        Some(workers.spawned > workers.count)
    });
    // SAFETY: the message is a C string, and the new block has room for what `run` reads.
    unsafe {
        let Some(follows_another) = follows_another else {
            rask_panic(c"spawn outside `using Multitasking {}` block".as_ptr())
        };
        let captures: *mut c_void = rask_alloc(size_of::<(Work, bool)>() as i64);
        captures
            .cast::<(Work, bool)>()
            .write((work, follows_another));
        spawning(Role::Task, || rask_task_spawn(run, captures))
    }
}

unsafe extern "C" fn run(captures: *mut c_void) -> i64 {
    // SAFETY: `spawn` wrote them, and a closure's captures follow its function.
    unsafe {
        let (work, follows_another) = captures.cast::<(Work, bool)>().read();
        rask_free(captures);
        while let Some(task) =
            world::with(|world| (!world.own().has_worker).then_some(world.current))
        {
            world::wait((gate::WORKER, task), None, "waits for a free worker");
        }
        if follows_another {
            world::with(|world| world.acquire((gate::WORKER, 0)));
        }
        let (result, block): (i64, *mut c_void) = match work {
            Work::Closure(closure) => ((*closure)(closure.add(1).cast()), closure.cast()),
            Work::Machine(poll, state) => {
                while poll(state, ptr::null_mut()) == PENDING {}
                (0, state)
            }
        };
        rask_ensure_run_all();
        rask_free(block);
        result
    }
}

wrap! {
    /// A program that leaves the number to Rask may have any number.
    fn rask_runtime_init(count: i64) {
        let count: i64 = if count > 0 { count } else { i64::from(i32::MAX) };
        let workers = || Workers { count, free: count, ..Workers::default() };
        world::with(|world| _ = world.workers.get_or_insert_with(workers));
    }

    fn rask_runtime_shutdown() {
        world::with(|world| world.locate(None));
        while world::with(|world| world.workers.as_ref().is_some_and(|w| w.unfinished > 0)) {
            world::wait((gate::WORKER, 0), None, "waits for the tasks of its `using` block");
        }
        world::with(|world| {
            world.workers = None;
            world.unjoined.retain(|&thread| world.threads[thread].role != Role::Task);
            world.acquire((gate::WORKER, 0));
        });
    }

    fn rask_green_closure_spawn(closure: *mut Body) -> usize {
        // SAFETY: the caller gives up the closure.
        unsafe { spawn(Work::Closure(closure)) }
    }

    fn rask_green_spawn(poll: Poll, state: *mut c_void, _size: i64) -> usize {
        // SAFETY: the caller gives up the state.
        unsafe { spawn(Work::Machine(poll, state)) }
    }

    fn rask_green_join_outcome(task: usize, value: usize, message: usize) -> usize {
        // SAFETY: the handle came from `spawn`, and the two functions take the same places.
        unsafe { rask_task_join_outcome(task, value, message) }
    }

    fn rask_green_detach(task: usize) {
        // SAFETY: the handle came from `spawn`.
        unsafe { rask_task_detach(task) }
    }

    fn rask_green_cancel_outcome(task: usize, value: *mut i64, message: usize) -> i64 {
        world::with(|world| {
            world.release((gate::NEWS, 0));
            world.announce();
        });
        let mut text: *mut c_char = ptr::null_mut();
        // SAFETY: the handle came from `spawn`, the places are the caller's, and the text is ours.
        unsafe {
            rask_task_cancel(task, &mut text);
            value.as_mut().into_iter().for_each(|value| *value = 0);
            rask_string_from(message, if text.is_null() { c"".as_ptr() } else { text });
            rask_free(text.cast());
        }
        if text.is_null() { CANCELLED } else { PANICKED }
    }

    fn rask_green_task_is_cancelled() -> c_int {
        let is_cancelled: bool = rask_task_cancelled() != 0;
        world::with(|world| {
            world.locate(None);
            if is_cancelled {
                world.acquire((gate::NEWS, 0));
            }
        });
        world::step();
        is_cancelled.into()
    }
}
