//! The state of one run, and the ways in which a thread gives up its turn.

use alloc::collections::{BTreeMap, BTreeSet, VecDeque};
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use super::fibers;
use super::hooks::hooks;
use super::single::{Single, give_up};
use crate::model::{Cell, Gate, Thread};
use crate::protocol::{End, NUMBERED, Place, Request};
use crate::run::{Atomics, Scheduler};

/// How many return addresses a place has: enough to get past our own frames and the runtime's.
const FRAMES: usize = 12;

/// The kinds of [`Gate`]. Threads wait at them, and most also order memory.
pub mod gate {
    /// By address. Its exclusive holders release it.
    pub const LOCK: u8 = 0;
    /// By the lock's address. Its readers release it, and only writers acquire it.
    pub const READERS: u8 = 1;
    /// By address: a condition variable, or an atomic.
    pub const WAKE: u8 = 2;
    /// By thread.
    pub const END: u8 = 3;
    /// A task waits at the one for its thread. Every task releases number 0 as it ends.
    pub const WORKER: u8 = 4;
    /// Some channel has changed, or a task has been cancelled.
    pub const NEWS: u8 = 5;
    /// Nothing wakes this.
    pub const SLEEP: u8 = 6;
    /// By an `Arc`'s handle. Each owner releases it as it leaves.
    pub const OWNERS: u8 = 7;
    /// By the number of a push. The pop of its item acquires it.
    pub const ITEM: u8 = 8;
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Main,
    Thread,
    PoolWorker,
    Task,
}

pub struct Life {
    pub role: Role,
    /// What Rask's runtime is starting for it. No other code may start a thread.
    pub spawning: Option<Role>,
    /// What it is doing, for a wait that has no better description.
    pub errand: Option<&'static str>,
    pub has_ended: bool,
    pub is_detached: bool,
    pub has_worker: bool,
    /// The value of [`World::news`] when it last polled.
    pub news: Option<u64>,
    /// Its next compare-exchange is a weak one.
    pub is_weak: bool,
    /// Whether its last one stored.
    pub stored: bool,
    /// The calls that the front end has numbered and that it has yet to make, by their atomics.
    pub numbered: Vec<(usize, u64)>,
    pub place: Place,
    /// Where it waits, and the words for that.
    pub waiting: Option<(Gate, &'static str)>,
}

/// One acquisition of a lock.
#[derive(Clone, Copy)]
pub struct Hold {
    pub lock: usize,
    pub thread: Thread,
    pub is_shared: bool,
    /// A `Mutex` or a `Shared` is held for as long as this is among its thread's [`hooks`]. A panic
    /// releases it without a call that we could see.
    pub hook: Option<[usize; 3]>,
}

/// The workers of a `using Multitasking` block.
#[derive(Default)]
pub struct Workers {
    pub count: i64,
    pub free: i64,
    pub spawned: i64,
    pub unfinished: usize,
    pub queue: VecDeque<Thread>,
}

pub struct World {
    pub request: Request,
    pub scheduler: Scheduler,
    pub atomics: Atomics,
    pub current: Thread,
    pub threads: Vec<Life>,
    /// The threads but main whose ends nothing has waited for.
    pub unjoined: BTreeSet<Thread>,
    /// The atomics that the model knows, each with its size, by address.
    pub cells: BTreeMap<usize, (Cell, u8)>,
    pub unused_cells: Vec<Cell>,
    pub holds: Vec<Hold>,
    /// Each lock that a thread waits for, the thread, and the time at which it began. The oldest is first.
    pub queued: Vec<(usize, Thread, u64)>,
    pub workers: Option<Workers>,
    /// Counts the changes to channels.
    pub news: u64,
    /// The running thread keeps its turn, unless it has to wait.
    pub is_undivided: bool,
    /// The tests that the program has come to.
    pub tests: Vec<String>,
    /// The first that ended a thread other than main.
    pub panic: Option<String>,
    pub has_reported: bool,
}

/// None before `main`, and in the process that serves requests.
pub static WORLD: Single<Option<World>> = Single::new(None);

/// `change` must not switch threads or call the program.
#[inline]
pub fn with<R>(change: impl FnOnce(&mut World) -> R) -> R {
    WORLD.with(|world| match world {
        Some(world) => change(world),
        None => give_up(format_args!(
            "--explore can't model C that synchronises before main"
        )),
    })
}

/// Whether there is a run. If not, the C library's functions are left to themselves.
pub fn is_running() -> bool {
    WORLD.with(|world| world.is_some())
}

/// Lets the seed pick the next thread.
pub fn step() {
    switch(|world| match world.is_undivided {
        true => world.current,
        false => world.next(true),
    });
}

/// Waits until `gate` is woken or the time is `deadline`. Returns false in the second case.
pub fn wait(gate: Gate, deadline: Option<u64>, doing: &'static str) -> bool {
    switch(|world| {
        world.own().waiting = Some((gate, doing));
        world.scheduler.wait(world.current, gate, deadline);
        world.next(false)
    });
    with(|world| {
        world.own().waiting = None;
        !world.scheduler.timed_out(world.current)
    })
}

/// [`wait`], where the real runtime would start a spare worker for the tasks that are queued.
pub fn wait_with_spare(gate: Gate, deadline: Option<u64>, doing: &'static str) -> bool {
    let lend = |count: i64| {
        with(|world| {
            let lent: i64 = count * i64::from(world.own().has_worker);
            world.free_workers(lent);
        });
    };
    lend(1);
    let was_woken: bool = wait(gate, deadline, doing);
    lend(-1);
    was_woken
}

#[inline]
fn switch(pick: impl FnOnce(&mut World) -> Thread) {
    let (current, next): (Thread, Thread) = with(|world| {
        world.notice_releases();
        (world.current, pick(world))
    });
    if next != current {
        // SAFETY: there is a run, and all of its code is on fibers.
        unsafe { fibers::switch(next) };
    }
}

/// Ends the run, because the program does `what`.
pub fn unmodelled(what: &str) -> ! {
    with(|world| {
        world.locate(None);
        world.stop(End::Unmodelled, what.into())
    })
}

impl World {
    pub fn new(request: Request) -> Self {
        Self {
            scheduler: Scheduler::new(request.seed, request.max_steps),
            atomics: Atomics::new(&request),
            request,
            current: 0,
            threads: vec![Life::new(Role::Main)],
            unjoined: BTreeSet::new(),
            cells: BTreeMap::new(),
            unused_cells: Vec::new(),
            holds: Vec::new(),
            queued: Vec::new(),
            workers: None,
            news: 0,
            is_undivided: false,
            tests: Vec::new(),
            panic: None,
            has_reported: false,
        }
    }

    pub fn own(&mut self) -> &mut Life {
        &mut self.threads[self.current]
    }

    /// Whether all that other threads have done happens before the running one.
    pub fn is_alone(&self) -> bool {
        self.unjoined.is_empty()
    }

    /// Notes where the running thread is, in a traced run. It is about to use `object`.
    #[inline]
    pub fn locate(&mut self, object: Option<usize>) {
        if !self.atomics.is_traced() {
            return;
        }
        let Life {
            place, numbered, ..
        } = self.own();
        place.clear();
        match numbered.iter().rposition(|call| Some(call.0) == object) {
            Some(index) => place.push(NUMBERED | numbered.remove(index).1),
            None => fibers::trace(place, FRAMES),
        }
    }

    /// Makes another thread the current one, and returns it.
    pub fn next(&mut self, can_go_on: bool) -> Thread {
        match self.scheduler.next(self.current, can_go_on) {
            Ok(next) => self.current = next,
            Err(end) => self.stop(end, String::new()),
        }
        self.current
    }

    pub fn release(&mut self, gate: Gate) {
        let thread: Thread = self.current;
        self.atomics.order(|memory| memory.release(thread, gate));
    }

    pub fn acquire(&mut self, gate: Gate) {
        let thread: Thread = self.current;
        self.atomics.order(|memory| memory.acquire(thread, gate));
    }

    /// Forgets the releases of `gate`.
    pub fn close(&mut self, gate: Gate) {
        self.atomics.order(|memory| memory.close(gate));
    }

    /// Says that the running thread is not spinning.
    pub fn progress(&mut self) {
        self.scheduler.note_progress(self.current);
    }

    /// Ends the acquisition with this index in `holds`.
    pub fn let_go(&mut self, index: usize) {
        let Hold {
            lock, is_shared, ..
        } = self.holds.remove(index);
        self.release((if is_shared { gate::READERS } else { gate::LOCK }, lock));
        self.scheduler.wake_all((gate::LOCK, lock));
    }

    /// Ends the running thread's acquisitions whose hooks have gone.
    #[inline]
    pub fn notice_releases(&mut self) {
        for index in (0..self.holds.len()).rev() {
            let Hold { thread, hook, .. } = self.holds[index];
            if thread == self.current && hook.is_some_and(|own| hooks().all(|hook| hook != own)) {
                self.let_go(index);
            }
        }
    }

    /// Adds to the free workers, and gives them the tasks that have been queued longest.
    pub fn free_workers(&mut self, count: i64) {
        let Some(workers) = &mut self.workers else {
            return;
        };
        workers.free += count;
        while workers.free > 0
            && let Some(task) = workers.queue.pop_front()
        {
            workers.free -= 1;
            self.threads[task].has_worker = true;
            self.scheduler.wake_all((gate::WORKER, task));
        }
    }

    /// Wakes the threads that poll channels.
    pub fn announce(&mut self) {
        self.news += 1;
        self.scheduler.wake_all((gate::NEWS, 0));
    }
}

impl Life {
    pub fn new(role: Role) -> Self {
        Self {
            role,
            spawning: None,
            errand: None,
            has_ended: false,
            is_detached: false,
            has_worker: false,
            news: None,
            is_weak: false,
            stored: false,
            numbered: Vec::new(),
            place: Vec::new(),
            waiting: None,
        }
    }
}
