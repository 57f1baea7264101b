//! The steps of a wait that readers and writers share.

use core::ptr;
use core::time::Duration;

use rask_atomics::__private::queue::{Queue, Ticket, Wake};
use rask_atomics::{AtomicU32, Relaxed};

use super::attempt::update;
use crate::waiting::spin::Spin;
use crate::waiting::{Deadline, Timer, queues};

/// A waiter that finds the lock held this long after its first spin is starving. The lock is idle
/// while a hand-off wakes it, so this is many times as long as that takes.
const STARVING: Duration = Duration::from_micros(if cfg!(loom) { 0 } else { 500 });

pub(super) struct Waiter<'a> {
    word: &'a AtomicU32,
    /// `WRITERS` or `READERS`.
    role: u32,
    pub(super) ticket: Ticket,
    pub(super) timer: Option<Timer>,
    starves: Option<Deadline>,
}

impl<'a> Waiter<'a> {
    #[inline]
    pub(super) fn new(word: &'a AtomicU32, role: u32) -> Self {
        Self {
            word,
            role,
            ticket: Ticket::default(),
            timer: None,
            starves: None,
        }
    }

    /// Spins until `next` gives a value for the word. Returns the value that it replaced, or as the
    /// error the last that it saw.
    #[inline]
    pub(super) fn spin(
        &self,
        usual: Spin,
        deadline: Deadline,
        next: impl Fn(u32) -> Option<u32>,
    ) -> Result<u32, u32> {
        let spin: Spin = if deadline.passed() {
            Spin::NONE
        } else if cfg!(not(loom)) && self.word.load(Relaxed) & self.role != 0 {
            // A waiter, perhaps this one, has already spun in vain.
            Spin::BRIEF
        } else {
            usual
        };
        let mut state: u32 = 0;
        let taken: Option<u32> = spin.until(|| {
            state = self.word.load(Relaxed);
            update(self.word, &mut state, &next).then_some(state)
        });
        taken.ok_or(state)
    }

    /// After a spin in vain. The first call starts the clock.
    pub(super) fn is_starving(&mut self) -> bool {
        let starving: bool = self.starves.is_some_and(Deadline::passed);
        self.starves
            .get_or_insert_with(|| Deadline::after(STARVING));
        starving
    }

    /// Whether no waiter of its role that came before it is asleep.
    pub(super) fn is_next(&self) -> bool {
        !Queue::of(ptr::from_ref(self.word).addr()).has_older(self.role, self.ticket)
    }

    /// Replaces `state` by `flagged`. Returns whether the word still had it.
    pub(super) fn flag(&mut self, state: u32, flagged: u32) -> bool {
        let set = self.word.compare_exchange(state, flagged, Relaxed, Relaxed);
        if set.is_ok() {
            self.timer = Some(Timer::new());
        }
        set.is_ok()
    }

    /// Sleeps as one of `classes`, unless the word is no longer `state`.
    pub(super) fn sleep(&mut self, state: u32, classes: u32, deadline: Deadline) -> Option<Wake> {
        let (word, ticket): (&AtomicU32, &mut Ticket) = (self.word, &mut self.ticket);
        match &mut self.timer {
            Some(timer) => timer.sleep(word, state, classes, ticket, deadline),
            None => queues::sleep(word, state, classes, ticket, deadline),
        }
    }
}

/// Whether a waiter that has set a flag spins again before it sleeps, and so sees a plain store that
/// was on its way. loom has no time for that to take.
pub(super) const WATCHES: bool = cfg!(not(loom));
