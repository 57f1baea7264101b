//! The single total order of `SeqCst` operations and fences.
//!
//! That order need not be the one in which they ran, so it is never chosen. What is kept is the
//! relation that it must extend, `psc` in "Repairing Sequential Consistency in C/C++11" (Lahav and
//! others, 2017), and an access is refused if it would close a cycle there.
//!
//! Only the latest events are nodes. An older one is *settled*, with all that precedes it: nothing
//! new may be put before it. That too loses some outcomes and invents none.

use alloc::vec::Vec;
use core::iter;

use super::clock::{Clock, Frontier, Moment};
use super::history::{History, Rank};

/// A set of nodes, by their slots.
type Nodes = u32;

const SLOTS: u64 = Nodes::BITS as u64;

struct Node {
    number: u64,
    moment: Moment,
    /// None for a fence.
    cell: Option<usize>,
    /// For a fence, what happens before it.
    clock: Clock,
    /// The first later event of its thread that is not on the same atomic.
    left: Option<Moment>,
    /// Every node that precedes it, directly or not.
    before: Nodes,
    /// It precedes each fence that happens after one of these.
    reach: Frontier,
}

/// An access that is about to be made.
pub struct Access<'a> {
    pub moment: Moment,
    pub cell: usize,
    /// What happens before it, with what it acquires.
    pub clock: &'a Clock,
    /// What happens before its thread's last event that was not on this atomic.
    pub elsewhere: &'a Clock,
    /// The store that it reads or follows.
    pub at: usize,
    pub rank: Rank,
    pub writes: bool,
    pub is_seq_cst: bool,
}

/// The nodes that an access comes before, because it is ordered before stores that have run.
#[derive(Default)]
struct Later {
    /// Than the access, if that is `SeqCst`.
    than_itself: Nodes,
    /// Than the fences that happen before it. It includes the other set.
    than_fences: Nodes,
}

#[derive(Default)]
pub struct Sequence {
    nodes: Vec<Node>,
    count: u64,
    live: Nodes,
    fences: Nodes,
    settled_fences: Frontier,
    before_settled_fences: Clock,
}

impl Sequence {
    /// Until this is true, no access needs to be shown here.
    pub fn has_begun(&self) -> bool {
        self.count > 0
    }

    /// Notes that a thread's event at `moment` is not on the atomic of its last one.
    pub fn leave(&mut self, moment: Moment) {
        for slot in slots(self.live & !self.fences) {
            let node: &mut Node = &mut self.nodes[slot];
            if node.moment.thread == moment.thread {
                node.left.get_or_insert(moment);
            }
        }
    }

    pub fn permits(&self, access: &Access<'_>, history: &History) -> bool {
        let fences: Nodes = self.fences_before(access.clock);
        let is_fenced: bool = fences != 0 || self.settled_fences.meets(access.clock);
        let settled: &Clock = &self.before_settled_fences;
        let passes_settled: bool = history.after(access.at).any(|store| {
            let is_settled: bool = store.node.is_some_and(|number| self.bit(number) == 0);
            (access.is_seq_cst || is_fenced) && (is_settled || settled.covers(store.written))
                || is_fenced && store.accesses.meets(settled)
        });
        let later: Later = self.later(access, history);
        !passes_settled
            && later.than_fences & self.with_earlier(fences) == 0
            && (!access.is_seq_cst || later.than_itself & self.earlier(access, history) == 0)
    }

    /// Adds what `access` implies. Returns its number, if it is `SeqCst`.
    pub fn record(&mut self, access: &Access<'_>, history: &mut History) -> Option<u64> {
        history.marks.retain(|&(number, _)| self.bit(number) != 0);
        let fences: Nodes = self.fences_before(access.clock);
        let later: Later = self.later(access, history);
        self.order(fences, later.than_fences);
        let number: Option<u64> = access.is_seq_cst.then_some(self.count);
        let own: Nodes = match access.is_seq_cst {
            true => {
                let before: Nodes = self.earlier(access, history);
                self.push(access.moment, Some(access.cell), Clock::default(), before)
            }
            false => 0,
        };
        self.order(own, later.than_itself);

        // A later fence may come to happen after this access, or after those that it precedes.
        let mut unmarked: Nodes = own | fences;
        for (number, rank) in &mut history.marks {
            let bit: Nodes = self.bit(*number);
            if *rank < access.rank && (access.writes || bit & self.fences != 0) {
                self.nodes[slot(*number)].reach.add(access.moment);
            }
            if unmarked & bit != 0 {
                *rank = access.rank.min(*rank);
                unmarked &= !bit;
            }
        }
        let new_marks = slots(unmarked).map(|slot| (self.nodes[slot].number, access.rank));
        history.marks.extend(new_marks);
        for store in history.after(access.at) {
            slots(own).for_each(|slot| _ = self.nodes[slot].reach.add(store.written));
            slots(fences).for_each(|slot| self.nodes[slot].reach.add_all(&store.accesses));
        }
        self.make_room();
        number
    }

    /// Adds a `SeqCst` fence, which `clock` happens before.
    pub fn fence(&mut self, moment: Moment, clock: &Clock) {
        let before: Nodes = self.select(self.live, |node| node.reach.meets(clock));
        self.fences |= self.push(moment, None, clock.clone(), self.with_earlier(before));
        self.make_room();
    }

    /// Every node that would precede `access`, if that is `SeqCst`.
    fn earlier(&self, access: &Access<'_>, history: &History) -> Nodes {
        let by_happening: Nodes = self.select(self.live, |node| {
            let is_direct: bool = node.moment.thread == access.moment.thread
                || node.cell.is_none_or(|cell| cell == access.cell);
            is_direct && access.clock.covers(node.moment)
                || node.left.is_some_and(|left| access.elsewhere.covers(left))
        });
        let overwritten = (history.marks.iter()).filter(|m| access.writes && m.1 < access.rank);
        self.with_earlier(overwritten.fold(by_happening, |all, mark| all | self.bit(mark.0)))
    }

    fn later(&self, access: &Access<'_>, history: &History) -> Later {
        let mut later = Later::default();
        for store in history.after(access.at) {
            let own: Nodes = store.node.map_or(0, |number| self.bit(number));
            later.than_itself |= own | self.select(self.fences, |f| f.clock.covers(store.written));
            later.than_fences |= own | self.select(self.fences, |f| store.accesses.meets(&f.clock));
        }
        later
    }

    fn fences_before(&self, clock: &Clock) -> Nodes {
        self.select(self.fences, |fence| clock.covers(fence.moment))
    }

    /// Puts each of `first` before each of `second`.
    fn order(&mut self, first: Nodes, second: Nodes) {
        if first == 0 || second == 0 {
            return;
        }
        let first: Nodes = self.with_earlier(first);
        for slot in slots(second | self.select(self.live, |node| node.before & second != 0)) {
            self.nodes[slot].before |= first;
        }
    }

    fn push(&mut self, moment: Moment, cell: Option<usize>, clock: Clock, before: Nodes) -> Nodes {
        let mut node = Node {
            number: self.count,
            moment,
            cell,
            clock,
            left: None,
            before,
            reach: Frontier::default(),
        };
        node.reach.add(moment);
        let own: usize = slot(self.count);
        match self.nodes.get_mut(own) {
            Some(old) => *old = node,
            None => self.nodes.push(node),
        }
        self.count += 1;
        self.live |= 1 << own;
        1 << own
    }

    /// Settles the node in the next slot, if there is one.
    fn make_room(&mut self) {
        let settled: Nodes = self.with_earlier(self.live & 1 << slot(self.count));
        if settled == 0 {
            return;
        }
        for slot in slots(settled & self.fences) {
            self.settled_fences.add(self.nodes[slot].moment);
            self.before_settled_fences.join(&self.nodes[slot].clock);
        }
        self.live &= !settled;
        self.fences &= !settled;
        self.nodes.iter_mut().for_each(|n| n.before &= !settled);
    }

    fn with_earlier(&self, nodes: Nodes) -> Nodes {
        slots(nodes).fold(nodes, |all, slot| all | self.nodes[slot].before)
    }

    fn select(&self, among: Nodes, wanted: impl Fn(&Node) -> bool) -> Nodes {
        let chosen = slots(among).filter(|&slot| wanted(&self.nodes[slot]));
        chosen.fold(0, |all, slot| all | 1 << slot)
    }

    /// The set of the node with this number, which is empty once that is settled.
    fn bit(&self, number: u64) -> Nodes {
        self.live & Nodes::from(self.nodes[slot(number)].number == number) << slot(number)
    }
}

fn slot(number: u64) -> usize {
    (number % SLOTS) as usize
}

fn slots(mut nodes: Nodes) -> impl Iterator<Item = usize> {
    iter::from_fn(move || {
        let slot: u32 = (nodes != 0).then(|| nodes.trailing_zeros())?;
        nodes &= nodes - 1;
        Some(slot as usize)
    })
}
