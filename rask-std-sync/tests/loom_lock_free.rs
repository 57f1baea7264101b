//! Models of the lock-free stack and queue.
#![cfg(loom)]

use std::sync::Arc;

use loom::cell::Cell;
use loom::thread;
use rask_std_sync::lock_free::{Container, Heap, Queue, Stack};

/// Item `n` stands for `plain[n]`, which its push has set and on which loom reports any race.
struct Shared<C> {
    container: C,
    plain: [Cell<bool>; 8],
}

// SAFETY: loom checks every access.
unsafe impl<C: Sync> Sync for Shared<C> {}

impl<C: Container> Shared<C> {
    fn push(&self, number: u64) {
        self.plain[number as usize].set(true);
        self.container.push(&[number]);
    }

    fn pop(&self) -> Option<u64> {
        let mut out = [0];
        let number = self.container.pop(&mut out).then_some(out[0])?;
        assert!(self.plain[number as usize].replace(false), "{number} twice");
        Some(number)
    }

    /// Pushes each number of the script, and pops for each 0. Returns what it popped.
    fn play(&self, script: &[u64]) -> Vec<u64> {
        let step = |&number: &u64| match number {
            0 => self.pop(),
            _ => {
                self.push(number);
                None
            }
        };
        script.iter().filter_map(step).collect()
    }
}

type Script = &'static [u64];

/// After `before`, two threads play a script each. Every item must come out once.
fn race<C: Container + Send + Sync + 'static>(is_queue: bool, [before, ours, theirs]: [Script; 3]) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(2);
    builder.check(move || {
        let shared = Arc::new(Shared {
            container: C::new(1),
            plain: std::array::from_fn(|_| Cell::new(false)),
        });
        let (first, other) = (shared.play(before), shared.clone());
        let other = thread::spawn(move || other.play(theirs));
        let popped = [first, shared.play(ours), other.join().unwrap()];
        let rest: Vec<u64> = std::iter::from_fn(|| shared.pop()).collect();
        for seen in popped.iter().filter(|_| is_queue) {
            for pushed in [before, ours, theirs] {
                assert!(
                    seen.iter()
                        .chain(&rest)
                        .filter(|n| pushed.contains(n))
                        .is_sorted()
                );
            }
        }
        let (mut all, mut pushed) = (
            [popped.concat(), rest].concat(),
            [before, ours, theirs].concat(),
        );
        pushed.retain(|&number| number != 0);
        all.sort_unstable();
        pushed.sort_unstable();
        assert_eq!(all, pushed);
    });
}

fn both(scripts: [Script; 3]) {
    race::<Queue<Heap>>(true, scripts);
    race::<Stack<Heap>>(false, scripts);
}

#[test]
fn a_pop_sees_what_was_done_before_the_push() {
    both([&[], &[1, 2], &[0, 0]]);
}

#[test]
fn a_pop_is_not_fooled_by_a_node_that_has_come_back() {
    both([&[1, 2], &[0, 0, 3, 4], &[0]]);
}

#[test]
fn a_push_is_not_fooled_by_a_node_that_has_come_back() {
    both([&[], &[1, 0, 2, 0], &[3]]);
}

#[test]
fn two_pushes_share_out_the_spare_nodes() {
    both([&[1, 2, 0, 0], &[3], &[4]]);
}

#[test]
fn two_pushes_may_both_need_a_new_segment() {
    both([&[1, 2], &[3], &[4]]);
}
