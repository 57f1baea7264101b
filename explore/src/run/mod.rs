//! One seed's choices. [`Scheduler`] picks the threads, and [`Atomics`] the stores that they see.
//!
//! Each has a random stream of its own, and an access always takes one number from it. So a run with
//! a stronger ordering stays the same run until that ordering forbids something.

mod random;
mod scheduler;
mod tracer;

use alloc::vec;
use alloc::vec::Vec;

pub use random::{Random, mix};
pub use scheduler::Scheduler;
use tracer::Tracer;

use crate::model::{Cell, Event, Memory, Store, Thread};
use crate::protocol::{Access, Form, Kind, Request, Trace};

/// The note of a store that has no site.
const NO_SITE: u32 = u32::MAX;

/// How often accesses are odd is drawn again after this many.
const PHASE: u64 = 4096;

/// An operation on an atomic.
pub struct Operation<'a> {
    /// As the program wrote it.
    pub form: Form,
    /// Where it did. Only a traced run needs this.
    pub place: &'a [u64],
    /// The atomic.
    pub cell: Cell,
    /// Its size, in bytes.
    pub size: u8,
    /// What to store, if anything, given what is there.
    pub change: &'a dyn Fn(u128) -> Option<u128>,
}

/// What came of an [`Operation`].
pub struct Outcome {
    /// What it read.
    pub seen: u128,
    /// Whether it stored.
    pub stored: bool,
    /// Whether it changed a value, or loaded a store that its thread had not seen.
    pub is_progress: bool,
}

/// The atomics of one run.
pub struct Atomics {
    /// The run's memory. A what-if run has a second, which makes the same accesses with the changed
    /// orderings.
    memories: Vec<Memory>,
    tracer: Option<Tracer>,
    random: Random,
    accesses: u64,
    /// In 256ths: how often an access is free to pass over the newest store.
    staleness: u8,
    /// In 256ths: how often a weak compare-exchange fails for no reason.
    weakness: u8,
}

impl Atomics {
    /// With thread 0 running.
    pub fn new(request: &Request) -> Self {
        let mut memories: Vec<Memory> = vec![Memory::default()];
        memories.extend(request.is_what_if.then(Memory::default));
        let is_traced: bool = request.is_traced || !request.changes.is_empty();
        Self {
            memories,
            tracer: is_traced.then(|| Tracer::new(request.changes.clone())),
            random: Random::new(request.seed, 2),
            accesses: 0,
            staleness: 0,
            weakness: 0,
        }
    }

    /// Whether operations need their places.
    pub fn is_traced(&self) -> bool {
        self.tracer.is_some()
    }

    /// Leaves the accesses so far out of [`Trace::latest`].
    pub fn forget_latest(&mut self) {
        self.tracer.iter_mut().for_each(Tracer::forget_latest);
    }

    /// Ends the tracing.
    pub fn take_trace(&mut self) -> Trace {
        self.tracer.take().map(Tracer::finish).unwrap_or_default()
    }

    /// For what involves no choice: threads and gates.
    pub fn order(&mut self, event: impl FnMut(&mut Memory)) {
        self.memories.iter_mut().for_each(event);
    }

    /// As [`Memory::create`].
    pub fn create(&mut self, cell: Cell, value: u128, is_foreign: bool) {
        self.order(|memory| memory.create(cell, value, NO_SITE, is_foreign));
    }

    /// The value that is last in the modification order of `cell`.
    pub fn newest(&self, cell: Cell) -> u128 {
        self.memories[0].stores(cell).back().map_or(0, |s| s.value)
    }

    /// A fence.
    pub fn fence(&mut self, thread: Thread, form: Form, place: &[u64]) {
        let (_, forms): (Option<usize>, [Form; 2]) = self.forms(form, place);
        for (memory, form) in self.memories.iter_mut().zip(forms) {
            memory.fence(thread, form.order);
        }
    }

    /// Does `operation` in one of the ways that the model permits.
    pub fn access(&mut self, thread: Thread, operation: &Operation<'_>) -> Outcome {
        if self.accesses.is_multiple_of(PHASE) {
            self.staleness = self.random.pick(&[8, 64, 128, 192, 224, 224]);
            self.weakness = self.random.pick(&[0, 16, 64, 128]);
        }
        self.accesses += 1;
        let &Operation { cell, size, .. } = operation;
        let (site, forms): (Option<usize>, [Form; 2]) = self.forms(operation.form, operation.place);
        self.order(|memory| memory.begin(thread, Some(cell)));

        let draw: u64 = self.random.bits();
        let [for_staleness, for_weakness, ..] = draw.to_le_bytes();
        let fails: bool = forms[0].kind == Kind::WeakExchange && for_weakness < self.weakness;
        let memory: &Memory = &self.memories[0];
        let stores = memory.stores(cell);
        let newest: usize = stores.len() - 1;
        let event = |at: usize, form: Form| {
            let writes: Option<u128> = (operation.change)(stores[at].value).filter(|_| !fails);
            let is_failure: bool = writes.is_none() && form.kind != Kind::Load;
            Event {
                at,
                reads: form.kind != Kind::Store,
                writes,
                order: if is_failure { form.failure } else { form.order },
            }
        };
        // Each store has a lot, and the permitted one with the highest wins. So the choice is
        // uniform, and forbidding another store does not change it.
        let (mut at, mut best): (usize, u64) = (newest, mix(draw));
        if for_staleness < self.staleness && newest > 0 {
            for older in memory.oldest(thread)..newest {
                let lot: u64 = mix(draw.wrapping_add((newest - older) as u64));
                if lot > best && memory.permits(thread, event(older, forms[0])) {
                    (at, best) = (older, lot);
                }
            }
        }
        let seen: u128 = stores[at].value;
        let made: Event = event(at, forms[0]);
        let mut events: [Event; 2] = [made; 2];

        if let Some(tracer) = &mut self.tracer {
            events[1] = event(at, forms[1]);
            let value: u128 = made.writes.filter(|_| !made.reads).unwrap_or(seen);
            let access = Access {
                site,
                thread,
                value,
            };
            let other: Option<&Memory> = self.memories.get(1);
            if at < newest && other.is_none_or(|other| !other.permits(thread, events[1])) {
                tracer.oddity(access.clone(), Some(describe(&stores[newest])), size);
            } else if fails
                && (operation.change)(seen).is_some()
                && (other.is_none() || forms[1].kind != Kind::WeakExchange)
            {
                tracer.oddity(access.clone(), None, size);
            }
            tracer.access(access);
        }
        let note: u32 = site.map_or(NO_SITE, |site| site as u32);
        let mut is_news: bool = false;
        for (memory, event) in self.memories.iter_mut().zip(events) {
            is_news = memory.perform(thread, event, note);
        }
        Outcome {
            seen,
            stored: made.writes.is_some(),
            is_progress: made.writes.map_or(is_news, |value| value != seen),
        }
    }

    /// The number of the site, and the operation's form in each memory.
    fn forms(&mut self, form: Form, place: &[u64]) -> (Option<usize>, [Form; 2]) {
        let Some(tracer) = &mut self.tracer else {
            return (None, [form; 2]);
        };
        let (site, changed): (usize, Form) = tracer.site(place, form);
        let is_what_if: bool = self.memories.len() > 1;
        let run: Form = if is_what_if { form } else { changed };
        (Some(site), [run, changed])
    }
}

fn describe(store: &Store) -> Access {
    Access {
        site: (store.note != NO_SITE).then_some(store.note as usize),
        thread: store.thread(),
        value: store.value,
    }
}
