//! Which thread runs next, and what time it is.

use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;

use super::random::Random;
use crate::model::{Gate, Thread};
use crate::protocol::End;

/// The nanoseconds that a step takes, as in Rask's simulation mode.
const STEP: u64 = 1000;

/// The clock stops here, after 146 years, so that Rask's signed times don't overflow.
const END_OF_TIME: u64 = 1 << 62;

/// A thread is taken to be spinning after this many steps that changed and learnt nothing.
const SPINNING: u32 = 8;

/// Once every thread has been for this many steps, the clock speeds up.
const QUIET: u64 = 10_000;

/// The length of threads' turns is drawn again after this many steps.
const PHASE: u64 = 4096;

/// Some threads are starved, but for no more than this many steps of a run. A thread that polls a
/// starved one would otherwise use up the run's steps.
const UNFAIR: u64 = 2 * PHASE;

struct Entry {
    /// It is passed over at all but one in 2 to the power of this of its turns.
    handicap: u32,
    idle_steps: u32,
    deadline: Option<u64>,
    timed_out: bool,
}

/// The threads of one run. It only decides; the caller runs them.
pub struct Scheduler {
    random: Random,
    threads: Vec<Entry>,
    ready: Vec<Thread>,
    /// In the order that they came.
    waiting: Vec<(Thread, Gate)>,
    timers: BTreeSet<(u64, Thread)>,
    is_fair: bool,
    /// A turn ends after about 2 to the power of this many steps.
    turn: u32,
    steps: u64,
    max_steps: u64,
    now: u64,
    /// How often the program has read the clock.
    readings: u64,
    /// The step and the time at which a thread last got somewhere.
    progress: (u64, u64),
    /// The step since which a timer has been pending and none has run out.
    timing_since: u64,
}

impl Scheduler {
    /// With thread 0 ready.
    pub fn new(seed: u64, max_steps: u64) -> Self {
        let mut random = Random::new(seed, 1);
        let mut scheduler = Self {
            is_fair: random.one_in_power(1),
            random,
            threads: vec![],
            ready: vec![],
            waiting: vec![],
            timers: BTreeSet::new(),
            turn: 0,
            steps: 0,
            max_steps,
            now: 0,
            readings: 0,
            progress: (0, 0),
            timing_since: 0,
        };
        scheduler.spawn();
        scheduler
    }

    /// Adds a thread that is ready.
    pub fn spawn(&mut self) -> Thread {
        let thread: Thread = self.threads.len();
        self.threads.push(Entry {
            handicap: self.random.pick(&[0, 0, 3, 6]),
            idle_steps: 0,
            deadline: None,
            timed_out: false,
        });
        self.ready.push(thread);
        self.note_progress(thread);
        thread
    }

    /// `thread` never runs again, unless [`Self::wait`] is what calls this.
    pub fn end(&mut self, thread: Thread) {
        self.ready.retain(|&other| other != thread);
    }

    /// `thread` does not run until `gate` is woken, or the time is `deadline`.
    pub fn wait(&mut self, thread: Thread, gate: Gate, deadline: Option<u64>) {
        self.end(thread);
        self.waiting.push((thread, gate));
        // A time that the clock never reaches is no limit.
        let deadline: Option<u64> = deadline.filter(|&time| time < END_OF_TIME);
        self.threads[thread].deadline = deadline;
        self.threads[thread].timed_out = false;
        self.timers.extend(deadline.map(|time| (time, thread)));
    }

    /// Whether the last wait of `thread` ended at its deadline.
    pub fn timed_out(&self, thread: Thread) -> bool {
        self.threads[thread].timed_out
    }

    /// Readies every thread that waits for `gate`.
    pub fn wake_all(&mut self, gate: Gate) {
        let mut from: usize = 0;
        while let Some(skipped) = self.waiting[from..].iter().position(|w| w.1 == gate) {
            from += skipped;
            self.wake(from);
        }
    }

    /// Readies one of the threads that wait for `gate`.
    pub fn wake_one(&mut self, gate: Gate) {
        let waiters = || (0..self.waiting.len()).filter(|&index| self.waiting[index].1 == gate);
        let chosen: usize = self.random.below(waiters().count());
        if let Some(index) = waiters().nth(chosen) {
            self.wake(index);
        }
    }

    fn wake(&mut self, index: usize) {
        let (thread, _): (Thread, Gate) = self.waiting.remove(index);
        if let Some(time) = self.threads[thread].deadline {
            self.timers.remove(&(time, thread));
        }
        self.ready.push(thread);
        self.note_progress(thread);
    }

    /// Says that `thread` has changed or learnt something, so it is not spinning.
    pub fn note_progress(&mut self, thread: Thread) {
        self.threads[thread].idle_steps = 0;
        self.progress = (self.steps, self.now);
    }

    /// Says that `thread` is spinning.
    pub fn note_spin(&mut self, thread: Thread) {
        self.threads[thread].idle_steps = SPINNING;
    }

    /// How many steps there have been.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The nanoseconds since the run began.
    pub fn now(&self) -> u64 {
        self.now
    }

    /// [`Self::now`], for the program. A reading takes time, so that a loop of them ends.
    pub fn read_clock(&mut self) -> u64 {
        self.readings += 1;
        // Past this, some thread works until the clock tells it to stop.
        let is_polled: bool = self.readings > self.max_steps / 100;
        let hurried: u64 = if is_polled { self.now / 1024 } else { 0 };
        self.pass_time(self.stride().max(hurried));
        self.now
    }

    /// Ends a step of `current`, and returns the thread that takes the next. `can_go_on` is false if
    /// `current` has just ended or begun to wait.
    pub fn next(&mut self, current: Thread, can_go_on: bool) -> Result<Thread, End> {
        if self.steps.is_multiple_of(PHASE) {
            self.turn = self.random.pick(&[0, 0, 0, 0, 1, 1, 2, 3, 5, 8, 11]);
            self.is_fair |= self.steps >= UNFAIR;
        }
        if self.steps >= self.max_steps / 2 {
            // A low limit must not be used up by a thread that polls in a long turn.
            (self.turn, self.is_fair) = (0, true);
        }
        if self.steps == self.max_steps {
            return Err(End::TooManySteps);
        }
        self.steps += 1;
        if self.timers.is_empty() {
            self.timing_since = self.steps;
            self.now += STEP;
        } else if self.ready.is_empty() || self.steps - self.timing_since > self.max_steps / 10 {
            // The second case is a thread that works until a sleeper tells it to stop.
            self.pass_time(END_OF_TIME);
        } else {
            self.pass_time(self.stride());
        }
        if self.ready.is_empty() {
            return Err(End::Deadlock);
        }

        let idle_steps: &mut u32 = &mut self.threads[current].idle_steps;
        *idle_steps = idle_steps.saturating_add(1);
        let is_spinning: bool = *idle_steps > SPINNING;
        if can_go_on && !is_spinning && !self.random.one_in_power(self.turn) {
            return Ok(current);
        }
        loop {
            let thread: Thread = self.random.pick(&self.ready);
            let handicap: u32 = self.threads[thread].handicap;
            if self.is_fair || is_spinning || self.random.one_in_power(handicap) {
                return Ok(thread);
            }
        }
    }

    /// How long a step takes. While all threads spin, that grows with the time that they have spun.
    fn stride(&self) -> u64 {
        let (step, time): (u64, u64) = self.progress;
        match self.steps - step > QUIET {
            true => STEP.max((self.now - time) / 1024),
            false => STEP,
        }
    }

    /// Moves the clock on by `time`, or to the next deadline if that is sooner.
    fn pass_time(&mut self, time: u64) {
        let limit: u64 = self.timers.first().map_or(END_OF_TIME, |timer| timer.0);
        self.now = self.now.max(limit.min(self.now + time));
        while let Some(&(_, thread)) = self.timers.first().filter(|timer| timer.0 <= self.now) {
            let index: Option<usize> = self.waiting.iter().position(|w| w.0 == thread);
            self.wake(index.expect("a thread with a timer waits"));
            self.threads[thread].timed_out = true;
            self.timing_since = self.steps;
        }
    }
}
