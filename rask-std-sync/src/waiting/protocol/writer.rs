//! Waiting as one of those whom a release wakes one at a time.

use rask_atomics::__private::queue::{Ticket, Wake};
use rask_atomics::Relaxed;

use super::flags::{HAND_OFF, RESERVED, WRITERS, Waitable};
use super::release::{release, wake_a_writer};
use super::waiter::{WATCHES, Waiter};
use crate::waiting::Patience;
use crate::waiting::spin::Spin;

pub(crate) struct Writer<'a, L> {
    lock: &'a L,
    waiter: Waiter<'a>,
    /// `WRITERS`, once others may be counting on this one to leave that set.
    owed: u32,
    /// The bits with which the lock is reserved for it, if it is.
    reserved: u32,
}

impl<'a, L: Waitable> Writer<'a, L> {
    #[inline]
    pub(crate) fn new(lock: &'a L) -> Self {
        Self {
            lock,
            waiter: Waiter::new(lock.word(), WRITERS),
            owed: 0,
            reserved: 0,
        }
    }

    /// One that a notifier put in the lock's queue, and that was woken there ahead of others.
    pub(crate) fn woken(lock: &'a L, ticket: Ticket, wake: Wake) -> Self {
        let mut writer = Self::new(lock);
        (writer.waiter.ticket, writer.owed) = (ticket, WRITERS);
        writer.accept(Some(wake));
        writer
    }

    /// Waits until `admit` gives a next value for the word. Returns the value that it replaced, or
    /// `None` if patience ran out.
    #[inline]
    pub(crate) fn acquire(
        mut self,
        patience: &mut Patience<'_>,
        admit: impl Fn(u32) -> Option<u32>,
    ) -> Option<u32> {
        loop {
            let next = |state: u32| {
                let next: u32 = admit(state).filter(|_| state & RESERVED & !self.reserved == 0)?;
                Some((next & !self.reserved) | self.owed)
            };
            match self.waiter.spin(Spin::WRITER, patience.deadline, next) {
                Ok(before) => return Some(before),
                Err(_) if self.lock.forget_other_process() => {}
                Err(_) if patience.has_run_out() => break,
                Err(state) => self.flag_or_sleep(state, patience),
            }
        }
        self.give_up();
        None
    }

    fn flag_or_sleep(&mut self, state: u32, patience: &Patience<'_>) {
        // It does not matter what woke it, but it must not pass older ones.
        let asks: bool =
            self.waiter.is_starving() && state & HAND_OFF == 0 && self.waiter.is_next();
        let flagged: u32 = state | WRITERS | if asks { self.lock.hand_off() } else { 0 };
        if flagged != state && !self.waiter.flag(state, flagged) {
            return;
        }
        self.owed = WRITERS;
        if asks {
            self.reserved = L::HAND_OFF_BITS;
        }
        if flagged == state || !WATCHES {
            let classes: u32 = WRITERS | (self.reserved & HAND_OFF);
            let wake: Option<Wake> = self.waiter.sleep(flagged, classes, patience.deadline);
            self.accept(wake);
        }
    }

    fn accept(&mut self, wake: Option<Wake>) {
        if wake == Some(Wake::Favoured) {
            self.reserved = L::HAND_OFF_BITS;
        }
    }

    fn give_up(self) {
        if self.reserved != 0 {
            // SAFETY: the lock is borrowed.
            unsafe { release(self.lock.word(), self.reserved, 0) };
        }
        if self.owed != 0 {
            // Without the flag, a writer that is about to sleep under it sets it anew.
            self.lock.word().fetch_and(!WRITERS, Relaxed);
            wake_a_writer(self.lock.word());
        }
    }
}
