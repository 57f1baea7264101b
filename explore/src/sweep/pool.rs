//! Runs requests on every processor, and hands over their endings in order.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::prelude::rust_2024::*;
use std::sync::Mutex;
use std::{io, thread};

use super::server::{Ending, Program, Server, path_of};
use crate::protocol::Request;

/// Is given a run's index and its ending, and returns whether to go on.
type Visitor<'a> = dyn FnMut(u64, Ending) -> bool + Send + 'a;

pub struct Pool {
    program: Program,
    servers: Vec<Server>,
}

struct Progress<'a, 'b> {
    started: u64,
    /// No run is started from here on.
    limit: u64,
    visited: u64,
    /// Those that have ended before an earlier one.
    early: BTreeMap<u64, Ending>,
    visit: &'a mut Visitor<'b>,
}

impl Pool {
    pub fn start(program: Program) -> io::Result<Self> {
        let count: usize = thread::available_parallelism().map_or(1, usize::from);
        let servers = (0..count).map(|_| Server::start(&program));
        let servers: Vec<Server> = servers.collect::<io::Result<_>>()?;
        Ok(Self { program, servers })
    }

    pub fn executable(&self) -> PathBuf {
        path_of(&self.program.file)
    }

    pub fn run(&mut self, request: &Request) -> io::Result<Ending> {
        self.servers[0].run(request)
    }

    /// Runs the first `count` requests, or until `visit` has had enough.
    pub fn run_all(
        &mut self,
        count: u64,
        nth: &(dyn Fn(u64) -> Request + Sync),
        visit: &mut Visitor<'_>,
    ) -> io::Result<()> {
        let progress = Mutex::new(Progress {
            started: 0,
            limit: count,
            visited: 0,
            early: BTreeMap::new(),
            visit,
        });
        let lock = || progress.lock().expect("a visitor panicked");
        let work = |server: &mut Server| -> io::Result<()> {
            loop {
                let Some(index) = lock().start() else {
                    return Ok(());
                };
                let ending: Ending = server.run(&nth(index)).inspect_err(|_| lock().limit = 0)?;
                lock().end(index, ending);
            }
        };
        thread::scope(|scope| {
            let servers = self.servers.iter_mut();
            let workers: Vec<_> = servers.map(|server| scope.spawn(|| work(server))).collect();
            (workers.into_iter()).try_for_each(|worker| worker.join().expect("a worker panicked"))
        })
    }
}

impl Progress<'_, '_> {
    fn start(&mut self) -> Option<u64> {
        let index: u64 = Some(self.started).filter(|&index| index < self.limit)?;
        self.started += 1;
        Some(index)
    }

    fn end(&mut self, index: u64, ending: Ending) {
        self.early.insert(index, ending);
        while self.visited < self.limit
            && let Some(ending) = self.early.remove(&self.visited)
        {
            if !(self.visit)(self.visited, ending) {
                self.limit = 0;
            }
            self.visited += 1;
        }
    }
}
