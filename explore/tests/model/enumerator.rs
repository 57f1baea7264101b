//! The outcomes that C++20 allows without load buffering, from its axioms.
//!
//! It builds every candidate execution and checks the relations of "Repairing Sequential Consistency
//! in C/C++11", with C++20's shorter release sequences. It shares no logic with the model.

#![allow(clippy::precedence, reason = "relations are written as in the paper")]

use std::collections::BTreeSet;
use std::ops::{BitAnd, BitOr, Mul};

use rask_atomics_explore::model::Order;
use rask_atomics_explore::protocol::Kind;

use crate::program::{CELLS, Outcome, Program};

const MOST: usize = 16;

#[derive(Clone, Copy, Default, PartialEq)]
struct Relation([u16; MOST]);

impl Relation {
    fn of(count: usize, has: impl Fn(usize, usize) -> bool) -> Self {
        let mut rows = [0; MOST];
        for (a, row) in rows.iter_mut().enumerate().take(count) {
            (0..count).for_each(|b| *row |= u16::from(has(a, b)) << b);
        }
        Self(rows)
    }

    fn has(&self, a: usize, b: usize) -> bool {
        self.0[a] >> b & 1 == 1
    }

    fn closure(self) -> Self {
        let next = self | self * self;
        if next == self { self } else { next.closure() }
    }

    fn is_irreflexive(self) -> bool {
        (0..MOST).all(|a| !self.has(a, a))
    }
}

impl BitOr for Relation {
    type Output = Self;

    fn bitor(mut self, other: Self) -> Self {
        (0..MOST).for_each(|a| self.0[a] |= other.0[a]);
        self
    }
}

impl BitAnd for Relation {
    type Output = Self;

    fn bitand(mut self, other: Self) -> Self {
        (0..MOST).for_each(|a| self.0[a] &= other.0[a]);
        self
    }
}

/// Composition.
impl Mul for Relation {
    type Output = Self;

    fn mul(mut self, other: Self) -> Self {
        for row in &mut self.0 {
            let mut left = std::mem::take(row);
            while left != 0 {
                *row |= other.0[left.trailing_zeros() as usize];
                left &= left - 1;
            }
        }
        self
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Event {
    thread: usize,
    /// None for a fence.
    cell: Option<usize>,
    order: Order,
    /// The event that it reads from, or None for the initial zero, and the value.
    reads: Option<(Option<usize>, u128)>,
    writes: Option<u128>,
}

pub fn allowed(program: &Program) -> BTreeSet<Outcome> {
    let count = program.iter().map(Vec::len).sum();
    assert!(count <= MOST);
    let mut candidates = BTreeSet::new();
    choose_reads(program, &mut vec![None; count], &mut candidates);
    let mut found = BTreeSet::new();
    for events in candidates {
        if let Some(events) = events.into_iter().collect::<Option<Vec<Event>>>() {
            choose_orders(program.len(), &events, &mut vec![], &mut found);
        }
    }
    found
}

/// A read takes only a store that is there already, which is what rules out load buffering.
fn choose_reads(
    program: &Program,
    events: &mut Vec<Option<Event>>,
    visited: &mut BTreeSet<Vec<Option<Event>>>,
) {
    if !visited.insert(events.clone()) {
        return;
    }
    for (thread, ops) in program.iter().enumerate() {
        let first: usize = program[..thread].iter().map(Vec::len).sum();
        let Some(index) = (0..ops.len()).find(|index| events[first + index].is_none()) else {
            continue;
        };
        let op = ops[index];
        let cell = (op.form.kind != Kind::Fence).then_some(op.cell);
        let mut sources = vec![(None, 0)];
        for (number, event) in events.iter().enumerate().filter(|_| op.reads()) {
            let value = event.filter(|e| e.cell == cell).and_then(|e| e.writes);
            sources.extend(value.map(|value| (Some(number), value)));
        }
        for source in sources {
            for (writes, order) in op.ways(source.1) {
                events[first + index] = Some(Event {
                    thread,
                    cell,
                    order,
                    reads: op.reads().then_some(source),
                    writes,
                });
                choose_reads(program, events, visited);
            }
        }
        events[first + index] = None;
    }
}

/// `stores` lists the stores of each atomic in turn, in modification order.
fn choose_orders(
    threads: usize,
    events: &[Event],
    stores: &mut Vec<usize>,
    found: &mut BTreeSet<Outcome>,
) {
    let is_left = |&number: &usize| events[number].writes.is_some() && !stores.contains(&number);
    let left: Vec<usize> = (0..events.len()).filter(is_left).collect();
    let Some(cell) = left.iter().map(|&number| events[number].cell).min() else {
        let mut outcome: Outcome = (vec![vec![]; threads], [0; CELLS]);
        for event in events {
            outcome.0[event.thread].extend(event.reads.map(|(_, value)| value));
        }
        for &number in stores.iter() {
            outcome.1[events[number].cell.unwrap()] = events[number].writes.unwrap();
        }
        if !found.contains(&outcome) && is_consistent(events, stores) {
            found.insert(outcome);
        }
        return;
    };
    let last = stores.last().copied().filter(|&n| events[n].cell == cell);
    for number in left {
        // Atomicity: a read-modify-write comes straight after what it read.
        if events[number].cell == cell && events[number].reads.is_none_or(|read| read.0 == last) {
            stores.push(number);
            choose_orders(threads, events, stores, found);
            stores.pop();
        }
    }
}

fn is_consistent(e: &[Event], stores: &[usize]) -> bool {
    let n = e.len();
    let only = |wanted: &dyn Fn(&Event) -> bool| Relation::of(n, |a, b| a == b && wanted(&e[a]));
    let place = |event: usize| stores.iter().position(|&store| store == event);
    let is_together = |a: usize, b: usize| e[a].cell.is_some() && e[a].cell == e[b].cell;
    let (same, fence) = (only(&|_| true), only(&|e| e.cell.is_none()));

    let sb = Relation::of(n, |a, b| e[a].thread == e[b].thread && a < b);
    let rf = Relation::of(n, |a, b| e[b].reads.is_some_and(|read| read.0 == Some(a)));
    let mo = Relation::of(n, |a, b| {
        is_together(a, b) && place(a).is_some() && place(a) < place(b)
    });
    let rb = Relation::of(n, |a, b| {
        let is_later = |(source, _): (Option<usize>, _)| source.and_then(place) < place(b);
        a != b && is_together(a, b) && e[a].reads.is_some_and(is_later)
    });
    let eco = (rf | mo | rb).closure();
    let sw = only(&|e| e.order.releases())
        * (same | fence * sb)
        * rf.closure()
        * (same | sb * fence)
        * only(&|e| e.order.acquires());
    let hb = (sb | sw).closure();
    if !(hb * (same | eco)).is_irreflexive() {
        return false;
    }

    let apart = sb & Relation::of(n, |a, b| !is_together(a, b));
    let scb = sb | apart * hb * apart | hb & Relation::of(n, is_together) | mo | rb;
    let sc = only(&|e| e.order == Order::SeqCst);
    let sc_fence = sc & fence;
    let base = (sc | sc_fence * hb) * scb * (sc | hb * sc_fence);
    let between_fences = sc_fence * (hb | hb * eco * hb) * sc_fence;
    (base | between_fences).closure().is_irreflexive()
}
