//! Runs a program under many seeds, on every processor, and explains the first failure.
//!
//! Imports run one way: `server` and `lines`, then `pool`, `cure`, `report` and this file.

mod cure;
mod lines;
mod pool;
mod report;
mod server;

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::prelude::rust_2024::*;
use std::{format, io};

use crate::protocol::{End, Request};
use crate::run::mix;
use lines::Lines;
pub use lines::{Call, Sources};
use pool::Pool;
use server::Ending;
pub use server::Program;

/// The default limit of steps in one run.
pub const MAX_STEPS: u64 = 20_000_000;

/// The highest limit. A step is at most four events, and the model counts a thread's in 32 bits.
pub const MOST_STEPS: u64 = 1_000_000_000;

/// Which seeds to run.
#[derive(Clone, Copy)]
pub struct Plan {
    /// The first. The others follow it.
    pub seed: u64,
    /// How many.
    pub seeds: u64,
    /// A run fails if it takes more.
    pub max_steps: u64,
    /// Whether to run the seeds after one that fails.
    pub keeps_going: bool,
}

/// One test of a test program.
pub struct Test {
    index: usize,
    /// As the program wrote it.
    pub name: String,
}

/// What a sweep says while it runs.
pub enum News<'a> {
    /// This many seeds have run.
    Done(u64),
    /// No earlier seed printed this. It is not told of a test.
    Output {
        /// Its standard output.
        printed: &'a [u8],
        /// Its standard error. That of a run that failed is left to the report.
        log: &'a [u8],
    },
    /// The search for a failure's cause has begun.
    Explaining,
}

/// A seed that failed.
pub struct Failure {
    /// The seed.
    pub seed: u64,
    /// What happened, why, and what would prevent it.
    pub report: String,
}

/// What came of a sweep.
#[derive(Default)]
pub struct Summary {
    /// How many seeds passed.
    pub passed: u64,
    /// How many did not.
    pub failed: u64,
    /// How many gave each distinct output, in the order that those came.
    pub outputs: Vec<u64>,
    /// Why the test skipped itself, if it did.
    pub skipped: Option<String>,
    /// The first of each distinct failure.
    pub failures: Vec<Failure>,
    /// If every seed passed, but only in some did a thread panic: that, for the first such seed.
    pub warning: Option<String>,
}

/// A program that is ready to run.
pub struct Explorer {
    pool: Pool,
    sources: Sources,
}

impl Explorer {
    /// Starts a server of `program` for each processor.
    pub fn start(program: Program, sources: Sources) -> io::Result<Self> {
        let pool = Pool::start(program)?;
        Ok(Self { pool, sources })
    }

    /// The tests of a test program. The inner error is why it never came to them.
    pub fn tests(&mut self, plan: Plan) -> io::Result<Result<Vec<Test>, Failure>> {
        let request: Request = request(plan, None, plan.seed);
        let ending: Ending = self.pool.run(&request)?;
        if !ending.has_passed() {
            let (seed, report): (u64, String) = (plan.seed, self.explain(&request, ending)?);
            return Ok(Err(Failure { seed, report }));
        }
        let names = ending.account.tests.into_iter().enumerate();
        Ok(Ok(names
            .map(|(index, name)| Test { index, name })
            .collect()))
    }

    /// Runs the program, or one test of it. The result does not depend on the number of processors.
    pub fn sweep(
        &mut self,
        plan: Plan,
        test: Option<&Test>,
        listener: &mut (dyn FnMut(News<'_>) + Send),
    ) -> io::Result<Summary> {
        /// With `keeps_going`, no more than this many distinct failures are explained.
        const MOST_FAILURES: usize = 5;
        let seed_at = |index: u64| plan.seed.wrapping_add(index);
        let mut summary = Summary::default();
        // Outputs are known by two hashes, so that a long sweep does not keep them all.
        let hashers: [RandomState; 2] = [RandomState::new(), RandomState::new()];
        let mut outputs: HashMap<[u64; 2], usize> = HashMap::new();
        let mut failed: Vec<(u64, Ending)> = Vec::new();
        let mut panics: Option<(u64, u64, String)> = None;
        let nth = |index: u64| request(plan, test, seed_at(index));
        self.pool.run_all(plan.seeds, &nth, &mut |index, ending| {
            let (seed, has_passed): (u64, bool) = (seed_at(index), ending.has_passed());
            if test.is_none() {
                let key: [u64; 2] = hashers.each_ref().map(|h| h.hash_one(&ending.printed));
                let number: usize = *outputs.entry(key).or_insert(summary.outputs.len());
                if number == summary.outputs.len() {
                    summary.outputs.push(0);
                    let printed: &[u8] = &ending.printed;
                    let log: &[u8] = if has_passed { &ending.log } else { &[] };
                    listener(News::Output { printed, log });
                }
                summary.outputs[number] += 1;
            }
            listener(News::Done(index + 1));
            if let Some(message) = &ending.account.panic {
                panics.get_or_insert((0, seed, message.clone())).0 += 1;
            }
            if has_passed {
                summary.skipped = test.and_then(|_| ending.verdict("skipped"));
                summary.passed += u64::from(summary.skipped.is_none());
                return summary.skipped.is_none();
            }
            summary.failed += 1;
            let goes_on: bool = plan.keeps_going && ending.account.end != End::Unmodelled;
            let is_new: bool = failed.iter().all(|(_, other)| !other.is_like(&ending));
            if is_new && failed.len() < MOST_FAILURES {
                failed.push((seed, ending));
            }
            goes_on
        })?;
        // A thread that panics in every run does so on purpose, or ordinary runs show it too.
        let doubtful = panics.filter(|(count, ..)| summary.failed == 0 && *count < summary.passed);
        summary.warning = doubtful.map(|(count, seed, message)| {
            format!(
                "a thread panicked in {count} of the seeds, which passed all the same\n  seed {seed}: {message}"
            )
        });
        for (seed, ending) in failed {
            listener(News::Explaining);
            let report: String = self.explain(&request(plan, test, seed), ending)?;
            summary.failures.push(Failure { seed, report });
        }
        Ok(summary)
    }

    fn explain(&mut self, request: &Request, ending: Ending) -> io::Result<String> {
        let traced: Ending = self.pool.run(&Request {
            is_traced: true,
            ..request.clone()
        })?;
        if traced.has_passed() {
            return Ok(report::unrepeatable(&ending));
        }
        let lines = Lines::read(self.pool.executable(), &self.sources);
        let finding = cure::find(&mut self.pool, &lines, request, &traced)?;
        Ok(report::write(&lines, &traced, &finding))
    }
}

/// A test's seed comes from its name, so it is the same whichever other tests there are.
fn request(plan: Plan, test: Option<&Test>, seed: u64) -> Request {
    let name = test.iter().flat_map(|test| test.name.bytes());
    Request {
        seed: name.fold(seed, |seed, byte| mix(seed) ^ u64::from(byte)),
        max_steps: plan.max_steps,
        test: test.map(|test| test.index),
        ..Request::default()
    }
}
