//! The wait-for graph of the tasks whose wait for a lock has lasted.
//!
//! A task takes and releases nothing while it is in the graph. So if it holds a lock in a way that
//! shuts out another task there, that task really waits, and a cycle is always a deadlock. A reader
//! that is only behind a waiting writer has no edge to it, because readers get their turn.
//!
//! A task's edges never change, so the last task to enter a cycle finds it, and one search each is
//! enough. The main task's panic would end the program, so it has the holders of its lock search.

use core::cell::Cell;
use core::{iter, ptr};

use rask_atomics::__private::slot_of;
use rask_std_sync::Mutex;

const BUCKETS: usize = 256;

/// How many tasks of a cycle a report describes.
const MOST_STEPS: usize = 24;

/// The address that a call from the program returns to, or 0 if it is not known.
pub type Site = usize;

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// Of a `Mutex`.
    Lock,
    /// Of a `Shared`.
    Read,
    /// Of a `Shared`.
    Write,
}

/// A task's use of a lock, held or wanted.
#[derive(Clone, Copy)]
pub struct Access {
    pub lock: *const (),
    pub site: Site,
    pub mode: Mode,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Name {
    Main,
    Task(i64),
    /// The system's number for a thread that runs no task of the host's.
    Thread(i64),
}

/// A lock that a waiter holds. The host gives the memory, and leaves it alone.
pub struct Hold {
    access: Access,
    holder: *const Waiter,
    /// The holder's next hold.
    sibling: *const Hold,
    next_in_bucket: Cell<*const Hold>,
}

/// A waiting task. Other threads use it only while it is in the graph, and under that lock.
pub(super) struct Waiter {
    name: Name,
    wants: Access,
    /// Where the lock that it wants was made.
    created: Site,
    holds: Cell<*const Hold>,
    must_search: Cell<bool>,
    /// The last search that reached this task, from which task, and through which of its holds.
    reached: Cell<(u64, *const Waiter, *const Hold)>,
    next_to_visit: Cell<*const Waiter>,
}

/// One task of a cycle. It holds the lock that the task before it wants.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub name: Name,
    pub holds: Access,
    pub wants: Access,
    /// Where the lock that it holds was made.
    pub created: Site,
}

pub(super) struct Cycle {
    pub length: usize,
    /// The first steps, from the task that found it.
    pub steps: [Option<Step>; MOST_STEPS],
}

struct Graph {
    /// Every hold of every waiter, by its lock's address.
    buckets: [Cell<*const Hold>; BUCKETS],
    searches: u64,
}

// SAFETY: what the pointers reach is used only under `GRAPH`'s lock, and is alive until `remove`.
unsafe impl Send for Graph {}

static GRAPH: Mutex<Graph> = Mutex::new(Graph {
    buckets: [const { Cell::new(ptr::null()) }; BUCKETS],
    searches: 0,
});

impl Waiter {
    pub fn new(name: Name, wants: Access, created: Site) -> Self {
        Self {
            name,
            wants,
            created,
            holds: Cell::new(ptr::null()),
            must_search: Cell::new(name != Name::Main),
            reached: Cell::new((0, ptr::null(), ptr::null())),
            next_to_visit: Cell::new(ptr::null()),
        }
    }

    /// Enters the graph. Returns whether the task could be the one to panic, now or later.
    ///
    /// # Safety
    ///
    /// Until [`leave`](Self::leave), which must be called, the task keeps each of `holds`, the
    /// memory that comes with it is ours, and `self` stays in place.
    pub unsafe fn enter(&self, holds: impl Iterator<Item = (Access, *mut Hold)>) -> bool {
        let graph = GRAPH.lock();
        for (access, hold) in holds {
            let entry = Hold {
                access,
                holder: self,
                sibling: self.holds.replace(hold),
                next_in_bucket: Cell::new(graph.bucket(access).replace(hold)),
            };
            // SAFETY: the caller gives us this memory.
            unsafe { hold.write(entry) };
        }
        if self.name == Name::Main {
            let holders = graph.in_the_way_of(self);
            holders.for_each(|(_, holder)| holder.must_search.set(true));
        }
        // A task that holds nothing is in nobody's way.
        self.name != Name::Main && !self.holds.get().is_null()
    }

    /// Looks for a cycle through this task, if one may have closed. A task that finds one leaves
    /// the graph in the same step, so that no other task reports it too.
    pub fn search(&self) -> Option<Cycle> {
        let mut graph = GRAPH.lock();
        if !self.must_search.replace(false) {
            return None;
        }
        graph.searches += 1;
        let cycle: Cycle = graph.shortest_cycle(self)?;
        graph.remove(self);
        Some(cycle)
    }

    pub fn leave(&self) {
        GRAPH.lock().remove(self);
    }
}

impl Graph {
    fn bucket(&self, access: Access) -> &Cell<*const Hold> {
        &self.buckets[slot_of(access.lock.addr(), BUCKETS)]
    }

    /// What a pointer in the graph points to.
    fn at<T>(&self, pointer: *const T) -> Option<&T> {
        // SAFETY: each is null, or points to a waiter in the graph or to one of its holds. Those
        // stay until `remove`, which needs the lock that `self` is borrowed from.
        unsafe { pointer.as_ref() }
    }

    /// The links of a bucket's list, the last of which is null.
    fn links(&self, access: Access) -> impl Iterator<Item = &Cell<*const Hold>> {
        iter::successors(Some(self.bucket(access)), |link| {
            self.at(link.get()).map(|hold| &hold.next_in_bucket)
        })
    }

    /// The holds that shut `waiter` out, each with its holder.
    fn in_the_way_of(&self, waiter: &Waiter) -> impl Iterator<Item = (&Hold, &Waiter)> {
        let wants: Access = waiter.wants;
        self.links(wants).filter_map(move |link| {
            let hold: &Hold = self.at(link.get())?;
            let both_read: bool = wants.mode == Mode::Read && hold.access.mode == Mode::Read;
            let shuts_out: bool = hold.access.lock == wants.lock && !both_read;
            shuts_out.then_some((hold, self.at(hold.holder)?))
        })
    }

    /// Breadth first, so no task or lock is in the cycle twice.
    fn shortest_cycle(&self, start: &Waiter) -> Option<Cycle> {
        let (mut visiting, mut last): (&Waiter, &Waiter) = (start, start);
        start.next_to_visit.set(ptr::null());
        loop {
            for (hold, holder) in self.in_the_way_of(visiting) {
                if holder.reached.get().0 == self.searches {
                    continue;
                }
                holder.reached.set((self.searches, visiting, hold));
                if ptr::eq(holder, start) {
                    return Some(self.trace(start));
                }
                holder.next_to_visit.set(ptr::null());
                last.next_to_visit.set(holder);
                last = holder;
            }
            visiting = self.at(visiting.next_to_visit.get())?;
        }
    }

    /// The way by which the present search came back to `start`.
    fn trace(&self, start: &Waiter) -> Cycle {
        let before = |waiter: &Waiter| self.at(waiter.reached.get().1);
        let others = || {
            let backwards = iter::successors(before(start), |waiter| before(waiter));
            backwards.take_while(|waiter| !ptr::eq(*waiter, start))
        };
        let step = |waiter: &Waiter| {
            Some(Step {
                name: waiter.name,
                holds: self.at(waiter.reached.get().2)?.access,
                wants: waiter.wants,
                created: before(waiter)?.created,
            })
        };
        let length: usize = 1 + others().count();
        let mut steps: [Option<Step>; MOST_STEPS] = [None; MOST_STEPS];
        for (index, waiter) in (1..length).rev().zip(others()).chain([(0, start)]) {
            if let Some(slot) = steps.get_mut(index) {
                *slot = step(waiter);
            }
        }
        Cycle { length, steps }
    }

    fn remove(&self, waiter: &Waiter) {
        let first: Option<&Hold> = self.at(waiter.holds.replace(ptr::null()));
        for hold in iter::successors(first, |hold| self.at(hold.sibling)) {
            let mut links = self.links(hold.access);
            if let Some(link) = links.find(|link| ptr::eq(link.get(), hold)) {
                link.set(hold.next_in_bucket.get());
            }
        }
    }
}
