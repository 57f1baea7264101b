//! C++20's memory model, without load buffering, one event at a time.
//!
//! An access names the store that it reads, or that it follows in modification order. The model says
//! whether it may, and keeps the consequences. It knows no addresses and makes no choices.

mod clock;
mod history;
mod sequence;

use alloc::collections::{BTreeMap, VecDeque};
use alloc::vec;
use alloc::vec::Vec;

use clock::{Clock, Frontier, Moment};
use history::History;
pub use history::{REMEMBERED, Store};
use sequence::{Access, Sequence};

/// A thread, numbered from 0 in the order of their starts.
pub type Thread = usize;

/// An atomic. The caller numbers them, densely.
pub type Cell = usize;

/// Something other than an atomic that orders memory, such as a lock: a kind, and one of that kind.
pub type Gate = (u8, usize);

/// A memory ordering.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs, reason = "they are C++'s")]
pub enum Order {
    #[default]
    Relaxed,
    Acquire,
    Release,
    AcqRel,
    SeqCst,
}

impl Order {
    /// Whether a load with it is an acquire.
    pub fn acquires(self) -> bool {
        matches!(self, Self::Acquire | Self::AcqRel | Self::SeqCst)
    }

    /// Whether a store with it is a release.
    pub fn releases(self) -> bool {
        matches!(self, Self::Release | Self::AcqRel | Self::SeqCst)
    }
}

/// A load, a store, or both at once.
#[derive(Clone, Copy)]
pub struct Event {
    /// The place in [`Memory::stores`] of the store that it reads, or that it comes straight after.
    pub at: usize,
    /// Whether it reads.
    pub reads: bool,
    /// What it stores.
    pub writes: Option<u128>,
    /// Its ordering.
    pub order: Order,
}

/// What one thread has seen.
#[derive(Default)]
struct View {
    clock: Clock,
    /// Its clock at its last release fence.
    fenced: Clock,
    /// What its next acquire fence brings.
    unacquired: Clock,
    /// Its latest event, and the atomic that this is on.
    latest: Option<(Moment, Option<Cell>)>,
    /// Its clock at its last event that was not on that atomic.
    elsewhere: Clock,
}

/// The atomics of one execution, and what each thread knows of them.
pub struct Memory {
    views: Vec<View>,
    histories: Vec<History>,
    gates: BTreeMap<Gate, Clock>,
    sequence: Sequence,
}

impl Default for Memory {
    /// With thread 0 running.
    fn default() -> Self {
        Self {
            views: vec![View::default()],
            histories: Vec::new(),
            gates: BTreeMap::new(),
            sequence: Sequence::default(),
        }
    }
}

impl Memory {
    /// Starts the next thread, after all that `parent` has done.
    pub fn spawn(&mut self, parent: Thread) {
        self.begin(parent, None);
        let clock: Clock = self.views[parent].clock.clone();
        self.views.push(View {
            clock,
            ..View::default()
        });
    }

    /// Frees what is kept for a thread that has ended.
    pub fn end(&mut self, thread: Thread) {
        self.views[thread] = View::default();
    }

    /// Orders all that `thread` has done before whatever follows a later acquire of `gate`.
    pub fn release(&mut self, thread: Thread, gate: Gate) {
        self.begin(thread, None);
        (self.gates.entry(gate).or_default()).join(&self.views[thread].clock);
    }

    /// The other half of [`Self::release`].
    pub fn acquire(&mut self, thread: Thread, gate: Gate) {
        self.begin(thread, None);
        if let Some(clock) = self.gates.get(&gate) {
            self.views[thread].clock.join(clock);
        }
    }

    /// Forgets the releases of `gate`.
    pub fn close(&mut self, gate: Gate) {
        self.gates.remove(&gate);
    }

    /// Makes `cell` a new atomic. If nobody knows who wrote `value`, or how, `is_foreign` has an
    /// acquire of it bring all that has been done so far.
    pub fn create(&mut self, cell: Cell, value: u128, note: u32, is_foreign: bool) {
        if self.histories.len() <= cell {
            self.histories.resize_with(cell + 1, History::default);
        }
        let mut released = Clock::default();
        if is_foreign {
            let clocks = self.views.iter().map(|view| &view.clock);
            (clocks.chain(self.gates.values())).for_each(|clock| released.join(clock));
        }
        let history: &mut History = &mut self.histories[cell];
        history.marks.clear();
        history.stores.clear();
        // Most atomics are stored to once or twice.
        history.stores.reserve_exact(2);
        history.stores.push_back(Store {
            value,
            note,
            rank: 0,
            written: Moment { thread: 0, tick: 0 },
            accesses: Frontier::default(),
            released,
            is_update: false,
            node: None,
        });
    }

    /// The latest stores to `cell`, in modification order.
    pub fn stores(&self, cell: Cell) -> &VecDeque<Store> {
        &self.histories[cell].stores
    }

    /// Starts an event of `thread`. For an access, [`Self::perform`] must come next, after any number
    /// of [`Self::permits`].
    pub fn begin(&mut self, thread: Thread, cell: Option<Cell>) {
        let view: &mut View = &mut self.views[thread];
        let stays: bool = cell.is_some() && view.latest.is_some_and(|(_, last)| last == cell);
        let leaves: bool = !stays && self.sequence.has_begun();
        if leaves {
            view.elsewhere = view.clock.clone();
        }
        let moment: Moment = view.clock.advance(thread);
        view.latest = Some((moment, cell));
        if leaves {
            self.sequence.leave(moment);
        }
    }

    /// The place of the oldest store that coherence lets the access that has begun read or follow.
    pub fn oldest(&self, thread: Thread) -> usize {
        let view: &View = &self.views[thread];
        let mut stores = self.stores(view.access().1).iter();
        (stores.rposition(|store| store.accesses.meets(&view.clock))).unwrap_or(0)
    }

    /// Whether the access that has begun may be `event`. The newest store is always permitted.
    pub fn permits(&self, thread: Thread, event: Event) -> bool {
        let view: &View = &self.views[thread];
        let history: &History = &self.histories[view.access().1];
        let Some(rank) = history.rank(event.at, event.writes.is_some()) else {
            return false;
        };
        if (history.after(event.at)).any(|store| store.accesses.meets(&view.clock)) {
            return false;
        }
        !self.sequence.has_begun() || {
            let mut clock: Clock = view.clock.clone();
            if event.reads && event.order.acquires() {
                clock.join(&history.stores[event.at].released);
            }
            (self.sequence).permits(&view.describe(&clock, event, rank), history)
        }
    }

    /// Makes the access that has begun. Returns whether the thread had yet to see the store there.
    ///
    /// It may be one that an ordering does not permit, to see what else that ordering would forbid.
    pub fn perform(&mut self, thread: Thread, event: Event, note: u32) -> bool {
        let view: &mut View = &mut self.views[thread];
        let (moment, cell): (Moment, Cell) = view.access();
        let history: &mut History = &mut self.histories[cell];
        let rank = history.rank(event.at, event.writes.is_some());
        let rank = rank.expect("no ordering makes room for a store");
        let source: &mut Store = &mut history.stores[event.at];
        let is_news: bool = event.reads && source.accesses.add(moment);
        match event.reads {
            true if event.order.acquires() => view.clock.join(&source.released),
            true => view.unacquired.join(&source.released),
            false => {}
        }
        let node: Option<u64> = match self.sequence.has_begun() || event.order == Order::SeqCst {
            true => (self.sequence).record(&view.describe(&view.clock, event, rank), history),
            false => None,
        };
        if let Some(value) = event.writes {
            let mut store = Store {
                value,
                note,
                rank,
                written: moment,
                accesses: Frontier::default(),
                released: match event.order.releases() {
                    true => view.clock.clone(),
                    false => view.fenced.clone(),
                },
                is_update: event.reads,
                node,
            };
            store.accesses.add(moment);
            if event.reads {
                store.released.join(&history.stores[event.at].released);
            }
            history.insert_after(event.at, store);
        }
        is_news
    }

    /// A fence.
    pub fn fence(&mut self, thread: Thread, order: Order) {
        self.begin(thread, None);
        let view: &mut View = &mut self.views[thread];
        if order.acquires() {
            view.clock.join(&view.unacquired);
        }
        if order.releases() {
            view.fenced = view.clock.clone();
        }
        if let (Order::SeqCst, Some((moment, _))) = (order, view.latest) {
            self.sequence.fence(moment, &view.clock);
        }
    }
}

impl View {
    fn access(&self) -> (Moment, Cell) {
        match self.latest {
            Some((moment, Some(cell))) => (moment, cell),
            _ => panic!("no access has begun"),
        }
    }

    fn describe<'a>(&'a self, clock: &'a Clock, event: Event, rank: u64) -> Access<'a> {
        let (moment, cell): (Moment, Cell) = self.access();
        Access {
            moment,
            cell,
            clock,
            elsewhere: &self.elsewhere,
            at: event.at,
            rank,
            writes: event.writes.is_some(),
            is_seq_cst: event.order == Order::SeqCst,
        }
    }
}
