//! Small programs, and two ways to run them on the model: under a seed, and in every way.

use std::collections::BTreeSet;

use rask_atomics_explore::model::{Event, Memory, Order};
use rask_atomics_explore::protocol::{Form, Kind, Request};
use rask_atomics_explore::run::{Atomics, Operation, Scheduler};

pub const CELLS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Op {
    pub form: Form,
    pub cell: usize,
    /// What it stores, or adds.
    pub value: u128,
    /// For a compare-exchange.
    pub expected: u128,
}

impl Op {
    pub fn reads(&self) -> bool {
        !matches!(self.form.kind, Kind::Store | Kind::Fence)
    }

    pub fn change(&self, seen: u128) -> Option<u128> {
        match self.form.kind {
            Kind::Load | Kind::Fence | Kind::Container => None,
            Kind::Store => Some(self.value),
            Kind::Update => Some(seen + self.value),
            Kind::Exchange | Kind::WeakExchange => (seen == self.expected).then_some(self.value),
        }
    }

    /// What it may store after reading `seen`, each with the ordering that it then has.
    pub fn ways(&self, seen: u128) -> Vec<(Option<u128>, Order)> {
        let failure = (None, self.form.failure);
        match (self.form.kind, self.change(seen)) {
            (Kind::Exchange | Kind::WeakExchange, None) => vec![failure],
            (Kind::WeakExchange, writes) => vec![(writes, self.form.order), failure],
            (_, writes) => vec![(writes, self.form.order)],
        }
    }
}

pub type Program = Vec<Vec<Op>>;

/// What each thread read, in order, and then the last value of each atomic.
pub type Outcome = (Vec<Vec<u128>>, [u128; CELLS]);

/// Threads are apart by `|`, and operations by `,`: `W x 1 rel`, `R x acq`, `U x 1 rlx` (an add),
/// `C x 0 1 acq rlx` (a compare-exchange; `c` is a weak one) and `F sc`.
pub fn parse(text: &str) -> Program {
    let order = |word: &str| match word {
        "rlx" => Order::Relaxed,
        "acq" => Order::Acquire,
        "rel" => Order::Release,
        "ar" => Order::AcqRel,
        "sc" => Order::SeqCst,
        _ => panic!("no ordering is {word}"),
    };
    let op = |text: &str| {
        let (kind, cell, expected, value, first, second) =
            match text.split_whitespace().collect::<Vec<_>>()[..] {
                ["R", cell, o] => (Kind::Load, cell, "0", "0", o, "rlx"),
                ["W", cell, value, o] => (Kind::Store, cell, "0", value, o, "rlx"),
                ["U", cell, value, o] => (Kind::Update, cell, "0", value, o, "rlx"),
                ["C", cell, old, new, o, f] => (Kind::Exchange, cell, old, new, o, f),
                ["c", cell, old, new, o, f] => (Kind::WeakExchange, cell, old, new, o, f),
                ["F", o] => (Kind::Fence, "x", "0", "0", o, "rlx"),
                _ => panic!("no operation is {text}"),
            };
        Op {
            form: Form {
                kind,
                order: order(first),
                failure: order(second),
            },
            cell: "xyz".find(cell).unwrap(),
            value: value.parse().unwrap(),
            expected: expected.parse().unwrap(),
        }
    };
    let thread = |text: &str| text.split(',').map(op).collect();
    text.split('|').map(thread).collect()
}

/// Runs `program` as the explorer would under `seed`.
pub fn run(program: &Program, seed: u64) -> Outcome {
    let mut atomics = Atomics::new(&Request {
        seed,
        ..Request::default()
    });
    let mut scheduler = Scheduler::new(seed, 100_000);
    (0..CELLS).for_each(|cell| atomics.create(cell, 0, false));
    for _ in program {
        scheduler.spawn();
        atomics.order(|memory| memory.spawn(0));
    }
    scheduler.end(0);
    let mut left: Vec<_> = program.iter().map(|ops| ops.iter().peekable()).collect();
    let mut read = vec![vec![]; program.len()];
    let mut next = scheduler.next(0, false);
    while let Ok(thread) = next {
        let op = left[thread - 1].next().unwrap();
        if op.form.kind == Kind::Fence {
            atomics.fence(thread, op.form, &[]);
        } else {
            let operation = Operation {
                form: op.form,
                place: &[],
                cell: op.cell,
                size: 16,
                change: &|seen| op.change(seen),
            };
            let seen = atomics.access(thread, &operation).seen;
            read[thread - 1].extend(op.reads().then_some(seen));
        }
        let goes_on = left[thread - 1].peek().is_some();
        if !goes_on {
            scheduler.end(thread);
        }
        next = scheduler.next(thread, goes_on);
    }
    (read, std::array::from_fn(|cell| atomics.newest(cell)))
}

/// Every outcome that the model permits, in any order of the threads.
pub fn permitted(program: &Program) -> BTreeSet<Outcome> {
    let mut found = BTreeSet::new();
    visit(program, &mut vec![], &mut BTreeSet::new(), &mut found);
    found
}

/// One step: the thread, and its access unless it is a fence.
type Step = (usize, Option<Event>);

/// For each thread's steps, the step that made the store that it read or followed, and if it stored.
type Graph = Vec<Vec<(u32, bool)>>;

fn visit(
    program: &Program,
    path: &mut Vec<Step>,
    visited: &mut BTreeSet<(Graph, Vec<Vec<u32>>)>,
    found: &mut BTreeSet<Outcome>,
) {
    let (memory, graph, read) = replay(program, path);
    let notes = |cell| memory.stores(cell).iter().map(|s| s.note).collect();
    if !visited.insert((graph.clone(), (0..CELLS).map(notes).collect())) {
        return;
    }
    if path.len() == program.iter().map(Vec::len).sum::<usize>() {
        let last = |cell| memory.stores(cell).back().unwrap().value;
        found.insert((read, std::array::from_fn(last)));
    }
    for (thread, ops) in program.iter().enumerate() {
        let Some(op) = ops.get(graph[thread].len()) else {
            continue;
        };
        let mut events = vec![];
        if op.form.kind == Kind::Fence {
            events.push(None);
        } else {
            let (mut memory, ..) = replay(program, path);
            memory.begin(thread + 1, Some(op.cell));
            for (at, store) in memory.stores(op.cell).iter().enumerate() {
                for (writes, order) in op.ways(store.value) {
                    let reads = op.reads();
                    let event = Event {
                        at,
                        reads,
                        writes,
                        order,
                    };
                    events.extend(memory.permits(thread + 1, event).then_some(Some(event)));
                }
            }
        }
        for event in events {
            path.push((thread, event));
            visit(program, path, visited, found);
            path.pop();
        }
    }
}

fn replay(program: &Program, path: &[Step]) -> (Memory, Graph, Vec<Vec<u128>>) {
    let mut memory = Memory::default();
    (0..CELLS).for_each(|cell| memory.create(cell, 0, 0, false));
    program.iter().for_each(|_| memory.spawn(0));
    let mut graph: Graph = vec![vec![]; program.len()];
    let mut read = vec![vec![]; program.len()];
    for &(thread, event) in path {
        let index = graph[thread].len();
        let op = program[thread][index];
        let Some(event) = event else {
            memory.fence(thread + 1, op.form.order);
            graph[thread].push((0, false));
            continue;
        };
        let source = &memory.stores(op.cell)[event.at];
        let note = if event.reads { source.note } else { 0 };
        graph[thread].push((note, event.writes.is_some()));
        read[thread].extend(event.reads.then_some(source.value));
        memory.begin(thread + 1, Some(op.cell));
        memory.perform(thread + 1, event, (100 * thread + index + 1) as u32);
    }
    (memory, graph, read)
}
