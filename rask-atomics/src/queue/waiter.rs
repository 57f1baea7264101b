//! One waiting thread, and lists of them. The records are on the threads' own stacks.

#[cfg(not(loom))]
use core::cell::Cell;
use core::ptr;

#[cfg(loom)]
use loom::cell::Cell;

use crate::futex::{self, clock::Deadline, inner_step};
use crate::{Acquire, AtomicU32, Relaxed, Release};

/// A waiter's place among those of its queue. One that comes back with it goes before later ones.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
#[repr(transparent)]
pub struct Ticket(u64);

/// Why a wait ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u32)]
pub enum Wake {
    /// A plain wake.
    Woken = 2,
    /// Others are still asleep behind it, and it has to see that they are woken in turn.
    Relayed = 3,
    /// The waker has reserved something for it.
    Favoured = 4,
}

const AWAKE: u32 = 0;
const ASLEEP: u32 = 1;

/// Other copies of the library use this, so a change to it needs a new signature for the table.
///
/// The cells belong to whoever has the list that it is in.
#[repr(C)]
pub(super) struct Waiter {
    /// `AWAKE`, perhaps `ASLEEP`, and then a [`Wake`].
    state: AtomicU32,
    pub(super) class: Cell<u32>,
    pub(super) key: Cell<usize>,
    pub(super) ticket: Cell<Ticket>,
    next: Cell<*const Waiter>,
    pub(super) context: *const (),
}

/// Shows loom the reuse of the stack, which must come after every other thread's use of the record.
#[cfg(loom)]
impl Drop for Waiter {
    fn drop(&mut self) {
        self.next.set(ptr::null());
    }
}

impl Waiter {
    pub(super) fn new(key: usize, class: u32, ticket: Ticket, context: *const ()) -> Self {
        Self {
            state: AtomicU32::new(AWAKE),
            class: Cell::new(class),
            key: Cell::new(key),
            ticket: Cell::new(ticket),
            next: Cell::new(ptr::null()),
            context,
        }
    }

    pub(super) fn is(&self, key: usize, classes: u32) -> bool {
        self.key.get() == key && self.class.get() & classes != 0
    }

    pub(super) fn is_asleep(&self) -> bool {
        self.state.load(Relaxed) == ASLEEP
    }

    pub(super) fn woken(&self) -> Option<Wake> {
        // Acquire: pairs with the Release in `wake`, so the waker is done with this record, and what
        // it wrote before is visible.
        let state: u32 = inner_step(|| self.state.load(Acquire));
        [Wake::Woken, Wake::Relayed, Wake::Favoured]
            .into_iter()
            .find(|&wake| wake as u32 == state)
    }

    /// `None` if the deadline came first. A signal changes nothing.
    pub(super) fn sleep(&self, deadline: Deadline) -> Option<Wake> {
        let mut state = inner_step(|| self.state.compare_exchange(AWAKE, ASLEEP, Relaxed, Relaxed));
        loop {
            if matches!(state, Ok(_) | Err(ASLEEP)) {
                match deadline.left() {
                    Some(left) if left.is_zero() => return None,
                    left => futex::wait(&self.state, ASLEEP, left),
                }
            }
            if let Some(wake) = self.woken() {
                return Some(wake);
            }
            state = Err(ASLEEP);
        }
    }

    /// Ends the wait. The thread may be gone before this returns.
    ///
    /// # Safety
    ///
    /// `this` is waiting and in no list, and no other thread will wake it.
    #[inline]
    pub(super) unsafe fn wake(this: *const Self, wake: Wake) {
        // SAFETY: it is alive until the swap.
        unsafe {
            let state: *const AtomicU32 = &raw const (*this).state;
            // Release: pairs with the Acquire in `woken`.
            if inner_step(|| (*state).swap(wake as u32, Release)) == ASLEEP {
                futex::wake(state);
            }
        }
    }
}

/// Waiters in the order of their tickets. Each stays alive until it is out of the list and woken.
/// Valid when zeroed.
#[cfg_attr(loom, derive(Default))]
#[repr(C)]
pub(super) struct List {
    first: Cell<*const Waiter>,
    /// Means nothing while `first` is null.
    last: Cell<*const Waiter>,
    tickets: Cell<Ticket>,
}

impl List {
    pub(super) fn is_empty(&self) -> bool {
        self.first.get().is_null()
    }

    /// Forgets the waiters without looking at them.
    pub(super) fn clear(&self) {
        self.first.set(ptr::null());
    }

    pub(super) fn find(&self, wanted: impl Fn(&Waiter) -> bool) -> Option<&Waiter> {
        let mut at: *const Waiter = self.first.get();
        // SAFETY: the waiters of a list are alive.
        while let Some(waiter) = unsafe { at.as_ref() } {
            if wanted(waiter) {
                return Some(waiter);
            }
            at = waiter.next.get();
        }
        None
    }

    /// Puts `waiter` at the place of its ticket. If it has none, it gets the next.
    ///
    /// # Safety
    ///
    /// `waiter` is in no list, and stays where it is until it is out of this one.
    pub(super) unsafe fn insert(&self, waiter: *const Waiter) {
        // SAFETY: the caller's promise, and the waiters of a list are alive.
        unsafe {
            let mut link: &Cell<*const Waiter> = &self.first;
            let ticket: Ticket = (*waiter).ticket.get();
            if ticket == Ticket(0) {
                self.tickets.set(Ticket(self.tickets.get().0 + 1));
                (*waiter).ticket.set(self.tickets.get());
                if !self.is_empty() {
                    link = &(*self.last.get()).next;
                }
            } else {
                while let Some(older) = link.get().as_ref().filter(|it| it.ticket.get() < ticket) {
                    link = &older.next;
                }
            }
            (*waiter).next.set(link.get());
            if link.get().is_null() {
                self.last.set(waiter);
            }
            link.set(waiter);
        }
    }

    /// Takes out the first `most` waiters that are `wanted`.
    pub(super) fn remove(&self, most: usize, wanted: impl Fn(&Waiter) -> bool) -> Chain {
        let mut chain = Chain {
            first: ptr::null(),
            length: 0,
        };
        let (mut kept, mut taken): (*const Waiter, *const Waiter) = (ptr::null(), ptr::null());
        let mut at: *const Waiter = self.first.get();
        // SAFETY: the waiters of a list are alive, and so are those taken out and not yet woken.
        unsafe {
            while chain.length < most && !at.is_null() {
                let next: *const Waiter = (*at).next.get();
                if wanted(&*at) {
                    kept.as_ref().map_or(&self.first, |it| &it.next).set(next);
                    if next.is_null() {
                        self.last.set(kept);
                    }
                    match taken.as_ref() {
                        Some(previous) => previous.next.set(at),
                        None => chain.first = at,
                    }
                    (taken, chain.length) = (at, chain.length + 1);
                } else {
                    kept = at;
                }
                at = next;
            }
        }
        chain
    }
}

/// Waiters that were taken out of a list, oldest first. Each waits until its new owner wakes it.
#[must_use]
pub(super) struct Chain {
    first: *const Waiter,
    pub(super) length: usize,
}

impl Iterator for Chain {
    type Item = *const Waiter;

    fn next(&mut self) -> Option<*const Waiter> {
        self.length = self.length.checked_sub(1)?;
        let waiter: *const Waiter = self.first;
        // SAFETY: it has not been given out, so it is still waiting.
        self.first = unsafe { (*waiter).next.get() };
        Some(waiter)
    }
}

impl Chain {
    pub(super) fn wake(self) {
        // SAFETY: each is this chain's alone.
        self.for_each(|waiter| unsafe { Waiter::wake(waiter, Wake::Woken) });
    }
}
