//! Finds the least change of orderings that makes a failure go away, by running the program with it.
//!
//! All limits here count steps, not time, so a replay finds the same.

use std::collections::BTreeMap;
use std::prelude::rust_2024::*;
use std::{io, vec};

use super::lines::{Line, Lines};
use super::pool::Pool;
use super::server::Ending;
use crate::model::Order::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
use crate::protocol::{Change, End, Form, Kind, Oddity, Request, Site};
use crate::run::mix;

/// What starting a run costs, in steps.
const OVERHEAD: u64 = 4000;

/// The steps for one trial of a change. The last gets ten times as many.
const TRIAL: u64 = 150 * OVERHEAD;

/// The steps for the whole search.
const BUDGET: u64 = 400_000_000;

/// Another form for the operations of one line.
#[derive(Clone)]
pub struct Edit {
    pub line: Line,
    pub change: Change,
}

pub enum Finding {
    /// The failure is not of a kind that orderings cause.
    Unrelated,
    /// The order in which the threads ran is enough.
    Interleaving,
    /// The run has oddities, but some run fails without any.
    Incurable,
    /// Stronger orderings cure it, but the search did not find which.
    Unknown,
    Cure {
        edits: Vec<Edit>,
        /// Those of the run that the edits forbid.
        forbidden: Vec<Oddity>,
        /// How many other seeds pass with them.
        others: u64,
    },
}

/// The words by which a line is known to have an operation of this kind.
pub fn words(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::Load => &["load", "wait"],
        Kind::Store => &["store"],
        Kind::Update => &["fetch_", "swap"],
        Kind::Exchange | Kind::WeakExchange => &["compare_exchange"],
        Kind::Fence => &["fence"],
        Kind::Container => &["push", "pop", "is_empty", "into_"],
    }
}

pub fn find(
    pool: &mut Pool,
    lines: &Lines<'_>,
    request: &Request,
    failed: &Ending,
) -> io::Result<Finding> {
    if matches!(failed.account.end, End::Unmodelled | End::Stuck) {
        return Ok(Finding::Unrelated);
    } else if failed.account.trace.oddities.is_empty() {
        return Ok(Finding::Interleaving);
    }
    let mut search = Search {
        pool,
        request,
        seeds: vec![request.seed],
        spent: 0,
    };
    let anywhere = |from: Form| Change {
        calls: Vec::new(),
        from,
        to: strongest(from),
    };
    let everything: Vec<Change> = all_forms().map(anywhere).collect();
    let whole: Ending = search.run(everything.clone(), false)?;
    if !whole.has_passed() || search.trial(&everything, TRIAL)?.is_err() {
        return Ok(Finding::Incurable);
    }

    // The failing run may have ended before it came to the operation that is too weak.
    let sites = [failed, &whole].map(|ending| &ending.account.trace.sites);
    let candidates: Vec<Edit> = candidates(lines, sites.into_iter().flatten());
    // A change can pass a short trial by luck. The seed that shows it up joins every later trial.
    while let Some(edits) = search.least(&candidates)? {
        match search.trial(&changes(&edits), 10 * TRIAL)? {
            Ok(others) => {
                let forbidden = search.run(changes(&edits), true)?.account.trace.oddities;
                return Ok(Finding::Cure {
                    edits,
                    forbidden,
                    others,
                });
            }
            Err(seed) => search.seeds.push(seed),
        }
    }
    Ok(Finding::Unknown)
}

/// An edit that changes nothing yet, for each form on each line. The doubtful lines come first.
fn candidates<'a>(lines: &Lines<'_>, sites: impl Iterator<Item = &'a Site>) -> Vec<Edit> {
    let mut found: BTreeMap<(bool, String, u64, Form), Edit> = BTreeMap::new();
    for Site { place, form } in sites {
        let Some(line) = lines.find(place, words(form.kind)) else {
            continue;
        };
        let (call, is_exact): (u64, bool) = (line.call, line.is_exact);
        let key = (
            is_exact,
            line.position.clone(),
            if is_exact { 0 } else { call },
            *form,
        );
        let change = Change {
            calls: Vec::new(),
            from: *form,
            to: *form,
        };
        found
            .entry(key)
            .or_insert(Edit { line, change })
            .change
            .calls
            .push(call);
    }
    found.into_values().collect()
}

fn changes(edits: &[Edit]) -> Vec<Change> {
    edits.iter().map(|edit| edit.change.clone()).collect()
}

struct Search<'a> {
    pool: &'a mut Pool,
    request: &'a Request,
    /// Those that are known to fail. Each trial starts with them.
    seeds: Vec<u64>,
    spent: u64,
}

impl Search<'_> {
    /// The failing seed, traced.
    fn run(&mut self, changes: Vec<Change>, is_what_if: bool) -> io::Result<Ending> {
        let ending: Ending = self.pool.run(&Request {
            is_traced: true,
            changes,
            is_what_if,
            ..self.request.clone()
        })?;
        self.spent += OVERHEAD + ending.account.steps;
        Ok(ending)
    }

    /// Runs seeds for about this many steps. Returns how many passed besides the first, or one that failed.
    fn trial(&mut self, changes: &[Change], steps: u64) -> io::Result<Result<u64, u64>> {
        let (seeds, request): (&[u64], &Request) = (&self.seeds, self.request);
        let seed = |index: u64| {
            (seeds.get(index as usize).copied()).unwrap_or(mix(request.seed).wrapping_add(index))
        };
        let nth = |index: u64| Request {
            seed: seed(index),
            changes: changes.to_vec(),
            ..request.clone()
        };
        let (mut used, mut result): (u64, Result<u64, u64>) = (0, Ok(0));
        self.pool.run_all(u64::MAX, &nth, &mut |index, ending| {
            used += OVERHEAD + ending.account.steps;
            result = if ending.has_passed() {
                Ok(index)
            } else {
                Err(seed(index))
            };
            result.is_ok() && (used < steps || index <= seeds.len() as u64)
        })?;
        self.spent += used;
        Ok(result)
    }

    fn cures(&mut self, edits: &[Edit]) -> io::Result<bool> {
        Ok(self.spent < BUDGET && self.trial(&changes(edits), TRIAL)?.is_ok())
    }

    /// One edit if that will do, the cheapest first. Otherwise several, of which none can be weaker.
    fn least(&mut self, candidates: &[Edit]) -> io::Result<Option<Vec<Edit>>> {
        let with = |edit: &Edit, to: Form| {
            let mut edit: Edit = edit.clone();
            edit.change.to = to;
            edit
        };
        let mut singles: Vec<Edit> = Vec::new();
        for edit in candidates {
            singles.extend(
                stronger(edit.change.from)
                    .into_iter()
                    .skip(1)
                    .map(|to| with(edit, to)),
            );
        }
        singles.sort_by_key(|e| (!e.line.is_exact, cost(e.change.to) - cost(e.change.from)));
        for single in singles {
            let edits: Vec<Edit> = vec![single];
            if self.cures(&edits)? {
                return Ok(Some(edits));
            }
        }

        let without_seq_cst = |from: Form| {
            let mut forms = stronger(from).into_iter();
            forms.rfind(|to| to.order != SeqCst).unwrap_or(from)
        };
        for start in [without_seq_cst, strongest] {
            let mut edits: Vec<Edit> = candidates
                .iter()
                .map(|e| with(e, start(e.change.from)))
                .collect();
            if !self.cures(&edits)? {
                continue;
            }
            for index in 0..edits.len() {
                let Change {
                    from, to: enough, ..
                } = edits[index].change;
                for to in stronger(from) {
                    edits[index].change.to = to;
                    if to == enough || self.cures(&edits)? {
                        break;
                    }
                }
            }
            edits.retain(|edit| edit.change.to != edit.change.from);
            return Ok(Some(edits).filter(|_| self.spent < BUDGET));
        }
        Ok(None)
    }
}

/// Every operation that a program may write.
fn all_forms() -> impl Iterator<Item = Form> {
    use Kind::{Exchange, Fence, Load, Store, Update, WeakExchange};
    let is_valid = |form: &Form| match (form.kind, form.order, form.failure) {
        (Load, Release | AcqRel, _) | (Store, Acquire | AcqRel, _) | (Fence, Relaxed, _) => false,
        (_, _, Relaxed) => true,
        (Exchange | WeakExchange, order, failure) => {
            order == SeqCst || order != Relaxed && failure == Acquire
        }
        _ => false,
    };
    let kinds = [Load, Store, Update, Exchange, WeakExchange, Fence].into_iter();
    let forms = kinds.flat_map(|kind| {
        let orders = [Relaxed, Acquire, Release, AcqRel, SeqCst].into_iter();
        orders.flat_map(move |order| {
            [Relaxed, Acquire, SeqCst].map(|failure| Form {
                kind,
                order,
                failure,
            })
        })
    });
    forms.filter(is_valid)
}

/// `from`, and then each form that allows less, the cheapest first.
fn stronger(from: Form) -> Vec<Form> {
    let implies =
        |new: Order, old: Order| new == old || old == Relaxed || new >= AcqRel && new > old;
    let is_stronger = |to: &Form| {
        (to.kind == from.kind || (from.kind, to.kind) == (Kind::WeakExchange, Kind::Exchange))
            && implies(to.order, from.order)
            && implies(to.failure, from.failure)
    };
    let mut forms: Vec<Form> = all_forms().filter(is_stronger).collect();
    forms.sort_by_key(|&form| cost(form));
    forms
}

fn strongest(from: Form) -> Form {
    stronger(from).pop().unwrap_or(from)
}

fn cost(form: Form) -> u32 {
    let of = |order: Order| match order {
        Relaxed => 0,
        Acquire | Release => 1,
        AcqRel => 2,
        SeqCst => 5,
    };
    of(form.order) + of(form.failure) + u32::from(form.kind == Kind::Exchange)
}
