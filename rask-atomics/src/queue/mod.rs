//! Queues of waiting threads, by address. Every atomic, lock and condition variable waits here.
//!
//! The kernel's own queues would not do. It orders them by priority, sends a thread to the back at
//! each signal or timeout, compares only 32 bits, and takes a system call to say that one is empty.
//!
//! | File | Has |
//! |---|---|
//! | `table` | The buckets, which every copy of the library in a process finds |
//! | `bucket` | The lock around the waiters of one hash |
//! | `waiter` | A thread's record, on which it sleeps |
//! | `forecast` | Whether to spin first |
//!
//! A waiter has a *class*, a set of bits by which a wake can pick it. An address is only a key:
//! nothing here reads it, so a wake may follow a store that let another thread free it.

mod bucket;
mod forecast;
mod table;
mod waiter;

use core::ptr;

use crate::futex::clock::Deadline;
use crate::{SeqCst, fence};
use bucket::{Locked, VALUE};
use waiter::{Chain, Waiter};

pub use forecast::Forecast;
#[cfg(not(loom))]
pub use table::annex;
pub use table::{PROCESS_BITS, process};
pub use waiter::{Ticket, Wake};

/// loom orders the threads at the first use of a static, so a model calls this before it has any.
/// With `every_step` it also tries every order of the steps inside the queue.
#[cfg(loom)]
pub fn start_model(every_step: bool) {
    crate::futex::model::start(every_step);
    table::bucket(0);
}

/// The queue of one address, locked. A thread may have only one at a time.
pub struct Queue {
    key: usize,
    list: Locked<'static>,
}

impl Queue {
    /// Locks the queue of the address `key`.
    pub fn of(key: usize) -> Self {
        Self {
            key,
            list: table::bucket(key).lock(process()),
        }
    }

    /// The class of its oldest waiter of one of `classes`, if it has one.
    #[inline]
    pub fn oldest(&self, classes: u32) -> Option<u32> {
        let oldest: Option<&Waiter> = self.list.find(|it| it.is(self.key, classes));
        oldest.map(|it| it.class.get())
    }

    /// Whether a waiter of one of `classes` is ahead of the place of `ticket`.
    pub fn has_older(&self, classes: u32, ticket: Ticket) -> bool {
        let oldest: Option<&Waiter> = self.list.find(|it| it.is(self.key, classes));
        oldest.is_some_and(|it| ticket == Ticket::default() || it.ticket.get() < ticket)
    }

    /// Joins the queue as one of `class`, unlocks it, calls `then`, and waits. `then` is given a test
    /// of whether the wake has come, so that it can spin. `context` is for the waker.
    ///
    /// Returns `None` if the deadline came first, and then no wake was spent on this thread.
    ///
    /// # Safety
    ///
    /// `then` does not unwind.
    #[inline]
    pub unsafe fn wait(
        self,
        class: u32,
        ticket: &mut Ticket,
        context: *const (),
        deadline: Deadline,
        then: impl FnOnce(&dyn Fn() -> bool),
    ) -> Option<Wake> {
        let key: usize = self.key;
        let me = Waiter::new(key, class, *ticket, context);
        // SAFETY: nothing unwinds until `finish`, which returns once it is out of every list.
        unsafe { self.list.insert(&me) };
        drop(self);
        then(&|| me.woken().is_some());
        let wake: Option<Wake> = finish(&me, key, deadline);
        *ticket = me.ticket.get();
        wake
    }

    /// Takes out the oldest `most` waiters of `classes`.
    pub fn take(&self, classes: u32, most: usize) -> Taken {
        Taken(self.list.remove(most, |it| it.is(self.key, classes)))
    }

    /// Puts a waiter of another queue at the back of this one, as one of `class`. Its deadline no
    /// longer applies.
    pub fn adopt(&self, waiter: Chosen, class: u32) {
        let waiter: *const Waiter = core::mem::ManuallyDrop::new(waiter).0;
        // SAFETY: it is in no list, and waits until it has been woken.
        unsafe {
            (*waiter).key.set(self.key);
            (*waiter).class.set(class);
            (*waiter).ticket.set(Ticket::default());
            self.list.insert(waiter);
        }
    }

    /// Wakes the waiters of `classes` at every address, as their timers would.
    #[cfg(loom)]
    pub fn wake_everywhere(self, classes: u32) {
        let woken = (self.list).remove(usize::MAX, |it| it.class.get() & classes != 0);
        drop(self);
        woken.wake();
    }
}

/// Waits until `me`, which joined the queue of `key`, is out of every list.
fn finish(me: &Waiter, key: usize, deadline: Deadline) -> Option<Wake> {
    me.sleep(deadline).or_else(|| {
        let is_me = |it: &Waiter| ptr::eq(it, me) && it.key.get() == key;
        let left: bool = Queue::of(key).list.remove(1, is_me).length == 1;
        // Or else a waker has it.
        (!left).then(|| me.sleep(Deadline::NEVER))?
    })
}

/// Waiters that are out of their queue, oldest first. Those that are left when this is dropped are
/// woken, so the queue should be unlocked by then.
pub struct Taken(Chain);

impl Iterator for Taken {
    type Item = Chosen;

    #[inline]
    fn next(&mut self) -> Option<Chosen> {
        self.0.next().map(Chosen)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.length, Some(self.0.length))
    }
}

impl ExactSizeIterator for Taken {}

impl Drop for Taken {
    #[inline]
    fn drop(&mut self) {
        self.for_each(drop);
    }
}

/// A waiter that is out of its queue. It is woken when this is dropped.
pub struct Chosen(*const Waiter);

impl Chosen {
    /// What it gave to [`Queue::wait`].
    #[inline]
    pub fn context(&self) -> *const () {
        // SAFETY: it waits until it has been woken.
        unsafe { (*self.0).context }
    }

    /// Whether waking it takes a system call. The answer may be out of date at once.
    #[inline]
    pub fn is_asleep(&self) -> bool {
        // SAFETY: it waits until it has been woken.
        unsafe { (*self.0).is_asleep() }
    }

    /// Wakes it, and tells it more than a drop does.
    #[inline]
    pub fn wake(self, wake: Wake) {
        // SAFETY: it is this one's alone, which is not dropped.
        unsafe { Waiter::wake(core::mem::ManuallyDrop::new(self).0, wake) };
    }
}

impl Drop for Chosen {
    fn drop(&mut self) {
        // SAFETY: it is this one's alone.
        unsafe { Waiter::wake(self.0, Wake::Woken) };
    }
}

/// Sleeps if `unchanged`, until [`wake_value`] or the deadline. It may return early.
#[inline]
pub(crate) fn await_value(key: usize, unchanged: &dyn Fn() -> bool, deadline: Deadline) {
    let queue = Queue::of(key);
    // SeqCst: pairs with the fence in `wake_value`. Either that finds the bucket in use, or this
    // finds the new value.
    fence(SeqCst);
    if unchanged() {
        // SAFETY: the closure does nothing.
        unsafe { queue.wait(VALUE, &mut Ticket::default(), ptr::null(), deadline, |_| ()) };
    }
}

/// Wakes at least `most` of the threads in [`await_value`], if there are so many.
#[inline]
pub(crate) fn wake_value(key: usize, most: usize) {
    #[inline(never)]
    fn wake(key: usize, most: usize) {
        table::bucket(key).wake_values(process(), most, &|it| it.key.get() == key);
    }
    // SeqCst: pairs with the fence in `await_value`.
    fence(SeqCst);
    if !table::bucket(key).is_idle() {
        wake(key, most);
    }
}
