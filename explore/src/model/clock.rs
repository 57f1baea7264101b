//! Happens-before, as vector clocks.

use alloc::vec::Vec;

/// This many threads' entries need no allocation, and are compared at once.
const FIRST: usize = 4;

/// One event: the `tick`th of its thread, counted from 1.
#[derive(Clone, Copy)]
pub struct Moment {
    pub thread: u32,
    pub tick: u32,
}

/// A number for each thread, which starts as 0.
#[derive(Clone, Default)]
struct Numbers {
    first: [u32; FIRST],
    rest: Vec<u32>,
}

impl Numbers {
    #[inline]
    fn get(&self, thread: usize) -> u32 {
        let found: Option<&u32> = self.first.get(thread);
        *found
            .or_else(|| self.rest.get(thread - FIRST))
            .unwrap_or(&0)
    }

    #[inline]
    fn get_mut(&mut self, thread: usize) -> &mut u32 {
        let Some(index) = thread.checked_sub(FIRST) else {
            return &mut self.first[thread];
        };
        if self.rest.len() <= index {
            self.rest.resize(index + 1, 0);
        }
        &mut self.rest[index]
    }

    /// Keeps the higher of each pair.
    #[inline]
    fn raise(&mut self, other: &Self) {
        let higher = |(mine, theirs): (&mut u32, &u32)| *mine = (*mine).max(*theirs);
        self.first.iter_mut().zip(&other.first).for_each(higher);
        if self.rest.len() < other.rest.len() {
            self.rest.resize(other.rest.len(), 0);
        }
        self.rest.iter_mut().zip(&other.rest).for_each(higher);
    }
}

/// The events that happen before some point: for each thread, how many of its own.
#[derive(Clone, Default)]
pub struct Clock(Numbers);

impl Clock {
    pub fn covers(&self, moment: Moment) -> bool {
        self.0.get(moment.thread as usize) >= moment.tick
    }

    /// Counts one more event of `thread`, and returns it.
    pub fn advance(&mut self, thread: usize) -> Moment {
        let tick: &mut u32 = self.0.get_mut(thread);
        *tick += 1;
        Moment {
            thread: thread as u32,
            tick: *tick,
        }
    }

    pub fn join(&mut self, other: &Self) {
        self.0.raise(&other.0);
    }
}

/// A set of events, kept as the earliest of each thread: enough to tell if a clock covers any.
///
/// A tick's bits are inverted, so the earliest is the highest, and 0 is one that no clock reaches.
#[derive(Default)]
pub struct Frontier(Numbers);

impl Frontier {
    /// Returns whether this is the first event of its thread.
    pub fn add(&mut self, moment: Moment) -> bool {
        let known: &mut u32 = self.0.get_mut(moment.thread as usize);
        let is_first: bool = *known == 0;
        *known = (*known).max(!moment.tick);
        is_first
    }

    pub fn add_all(&mut self, other: &Self) {
        self.0.raise(&other.0);
    }

    #[inline]
    pub fn meets(&self, clock: &Clock) -> bool {
        let is_covered = |(own, tick): (&u32, &u32)| !*own <= *tick;
        let first = self.0.first.iter().zip(&clock.0.first);
        first.fold(false, |any, pair| any | is_covered(pair))
            || self.0.rest.iter().zip(&clock.0.rest).any(is_covered)
    }
}
