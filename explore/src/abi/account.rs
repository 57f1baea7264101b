//! How a run tells the command that it has ended.

use alloc::format;
use alloc::string::String;
use core::{mem, ptr};

use super::link;
use super::world::{Life, Role, World, gate};
use crate::model::Thread;
use crate::protocol::{Account, End, Reply, Standing};

impl World {
    /// Ends the process in the middle of the program.
    #[cold]
    pub fn stop(&mut self, end: End, detail: String) -> ! {
        self.report(end, detail);
        // SAFETY: a signal handler, which may have interrupted the C library, does not flush.
        unsafe {
            if end != End::Stuck {
                libc::fflush(ptr::null_mut());
            }
            libc::_exit(1)
        }
    }

    /// Sends the account of the run, once.
    #[cold]
    pub fn report(&mut self, end: End, detail: String) {
        if mem::replace(&mut self.has_reported, true) {
            return;
        }
        let described = (0..self.threads.len()).filter(|_| self.request.is_traced);
        let account = Account {
            end,
            detail,
            current: self.current,
            steps: self.scheduler.steps(),
            threads: described.map(|thread| self.standing(thread)).collect(),
            trace: self.atomics.take_trace(),
            panic: self.panic.take(),
            tests: mem::take(&mut self.tests),
        };
        link::send(&Reply {
            account: Some(account),
            ..Reply::default()
        });
    }

    fn name(&self, thread: Thread) -> String {
        match self.threads[thread].role {
            Role::Main => "main".into(),
            Role::Thread => format!("thread {thread}"),
            Role::PoolWorker => format!("pool worker {thread}"),
            Role::Task => format!("task {thread}"),
        }
    }

    fn standing(&self, thread: Thread) -> Standing {
        let life: &Life = &self.threads[thread];
        let doing: String = match life.waiting {
            None if life.has_ended => String::new(),
            None => "is running".into(),
            Some(((gate::END, other), doing)) => format!("{doing} {}", self.name(other)),
            Some(((gate::LOCK, lock), doing)) => match self.holds.iter().find(|h| h.lock == lock) {
                Some(hold) => format!("{doing} that {} holds", self.name(hold.thread)),
                None => doing.into(),
            },
            Some((_, doing)) => doing.into(),
        };
        Standing {
            name: self.name(thread),
            doing,
            place: life.place.clone(),
        }
    }
}
