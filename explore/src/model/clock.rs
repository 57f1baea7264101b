//! Happens-before, as vector clocks.

use smallvec::SmallVec;

/// One event: the `tick`th of its thread, counted from 1.
#[derive(Clone, Copy)]
pub struct Moment {
    pub thread: u32,
    pub tick: u32,
}

/// The events that happen before some point: for each thread, how many of its own.
#[derive(Default)]
pub struct Clock(SmallVec<[u32; 6]>);

impl Clone for Clock {
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Clock {
    pub fn covers(&self, moment: Moment) -> bool {
        (self.0.get(moment.thread as usize)).is_some_and(|&tick| tick >= moment.tick)
    }

    /// Counts one more event of `thread`, and returns it.
    pub fn advance(&mut self, thread: usize) -> Moment {
        self.widen(thread + 1);
        self.0[thread] += 1;
        Moment {
            thread: thread as u32,
            tick: self.0[thread],
        }
    }

    pub fn join(&mut self, other: &Self) {
        self.widen(other.0.len());
        for (mine, theirs) in self.0.iter_mut().zip(&other.0) {
            *mine = (*mine).max(*theirs);
        }
    }

    fn widen(&mut self, threads: usize) {
        if self.0.len() < threads {
            self.0.resize(threads, 0);
        }
    }
}

/// A set of events, kept as the earliest of each thread: enough to tell if a clock covers any.
#[derive(Default)]
pub struct Frontier(SmallVec<[Moment; 3]>);

impl Frontier {
    /// Returns whether this is the first event of its thread.
    pub fn add(&mut self, moment: Moment) -> bool {
        let Some(known) = self.0.iter_mut().find(|m| m.thread == moment.thread) else {
            self.0.push(moment);
            return true;
        };
        known.tick = known.tick.min(moment.tick);
        false
    }

    pub fn add_all(&mut self, other: &Self) {
        other.0.iter().for_each(|&moment| _ = self.add(moment));
    }

    pub fn meets(&self, clock: &Clock) -> bool {
        self.0.iter().any(|&moment| clock.covers(moment))
    }
}
