//! A line on the terminal that shows how far a long sweep is.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

/// A sweep that is shorter shows nothing.
const FIRST: Duration = Duration::from_millis(500);
const EVERY: Duration = Duration::from_millis(100);

pub struct Progress {
    /// When to draw next. None if standard error is no terminal.
    due: Option<Instant>,
    is_shown: bool,
    seeds: u64,
}

impl Progress {
    pub fn new(seeds: u64) -> Self {
        Self {
            due: io::stderr().is_terminal().then(|| Instant::now() + FIRST),
            is_shown: false,
            seeds,
        }
    }

    pub fn done(&mut self, done: u64) {
        if self.due.is_some_and(|due| due <= Instant::now()) {
            self.show(&format!("{done} of {} seeds", self.seeds));
        }
    }

    pub fn explaining(&mut self) {
        if self.due.is_some() {
            self.show("a seed failed; looking for the cause");
        }
    }

    fn show(&mut self, text: &str) {
        let _ = write!(io::stderr(), "\r{text}\x1b[K");
        (self.due, self.is_shown) = (Some(Instant::now() + EVERY), true);
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.is_shown) {
            let _ = write!(io::stderr(), "\r\x1b[K");
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}
