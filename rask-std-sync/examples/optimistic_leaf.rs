//! A sorted B-tree leaf with `String` values, searched without a lock during inserts and removals.
//!
//! Even keys are there throughout, so a search that misses one is wrong. Odd keys come and go.
#![forbid(unsafe_code)]

use std::thread;

use rask_std_sync::latch::{Boxed, Conflict, ExclusiveGuard, Guard, Inline, Latch};

const CAPACITY: usize = 32;
const KEYS: u64 = CAPACITY as u64;
const SEARCHES: u64 = 50_000;
/// Even, so that the writers end by inserting.
const LAST_ROUND: u64 = 500;

rask_std_sync::slots! {
    #[derive(Default)]
    struct Leaf {
        len: Inline<usize>,
        keys: [Inline<u64>; CAPACITY],
        values: [Boxed<String>; CAPACITY],
    }
}

/// Where `key` is, or where it would go.
type Position = Result<usize, usize>;

/// Works in any mode. Every read is validated, so `len` is never out of step with the keys.
fn search(leaf: &impl Guard<Target = Leaf>, key: u64) -> Result<Position, Conflict> {
    let (mut low, mut high) = (0, leaf.len.try_get(leaf)?);
    while low < high {
        let middle: usize = low.midpoint(high);
        match leaf.keys[middle].try_get(leaf)? {
            found if found < key => low = middle + 1,
            found if found > key => high = middle,
            _ => return Ok(Ok(middle)),
        }
    }
    Ok(Err(low))
}

fn get(latch: &Latch<Leaf>, key: u64) -> Option<String> {
    latch.read(|leaf| match search(leaf, key)? {
        Ok(index) => Ok(leaf.values[index].try_get(leaf)?.cloned()),
        Err(_) => Ok(None),
    })
}

/// Searches optimistically and upgrades, so the lock is held only to write. If another thread gets
/// in the way, searches again under the lock.
fn lock_at(latch: &Latch<Leaf>, key: u64) -> (ExclusiveGuard<'_, Leaf>, Position) {
    let upgraded = latch.optimistic().and_then(|leaf| {
        let position: Position = search(&leaf, key)?;
        Ok((leaf.upgrade()?, position))
    });
    upgraded.unwrap_or_else(|_| {
        let leaf: ExclusiveGuard<'_, Leaf> = latch.exclusive();
        let position: Position = search(&leaf, key).expect("the latch is held");
        (leaf, position)
    })
}

/// Moves an entry to a neighbouring place, whose value slot is empty.
fn shift(leaf: &ExclusiveGuard<'_, Leaf>, from: usize, to: usize) {
    leaf.keys[to].set(leaf, leaf.keys[from].get(leaf));
    leaf.values[to].swap(leaf, &leaf.values[from]);
}

/// Panics if the leaf is full, which the latch then leaves as it was.
fn insert(latch: &Latch<Leaf>, key: u64, value: String) {
    let (leaf, position) = lock_at(latch, key);
    let index: usize = position.unwrap_or_else(|index| {
        let len: usize = leaf.len.get(&leaf);
        (index..len)
            .rev()
            .for_each(|from| shift(&leaf, from, from + 1));
        leaf.keys[index].set(&leaf, key);
        leaf.len.set(&leaf, len + 1);
        index
    });
    leaf.values[index].set(&leaf, value);
}

fn remove(latch: &Latch<Leaf>, key: u64) {
    if let (leaf, Ok(index)) = lock_at(latch, key) {
        let len: usize = leaf.len.get(&leaf);
        leaf.values[index].clear(&leaf);
        (index + 1..len).for_each(|from| shift(&leaf, from, from - 1));
        leaf.len.set(&leaf, len - 1);
    }
}

fn value(key: u64, round: u64) -> String {
    format!("{key}:{round}")
}

/// Rewrites the even key `first`, and inserts and removes the odd key after it, and so on for every
/// other pair.
fn write(latch: &Latch<Leaf>, first: u64) {
    for round in 0..=LAST_ROUND {
        for key in (first..KEYS).step_by(4) {
            insert(latch, key, value(key, round));
            match round % 2 {
                0 => insert(latch, key + 1, value(key + 1, round)),
                _ => remove(latch, key + 1),
            }
        }
    }
}

fn read(latch: &Latch<Leaf>) -> Result<(), String> {
    for key in (0..SEARCHES).map(|turn| turn * 7 % KEYS) {
        match get(latch, key) {
            Some(text) if text.starts_with(&format!("{key}:")) => {}
            None if key % 2 == 1 => {}
            wrong => return Err(format!("key {key} gave {wrong:?}")),
        }
    }
    Ok(())
}

pub(crate) fn main() -> Result<(), String> {
    let latch: &Latch<Leaf> = &Latch::default();
    (0..KEYS)
        .step_by(2)
        .for_each(|key| insert(latch, key, value(key, 0)));

    thread::scope(|scope| -> Result<(), String> {
        let readers = [(); 2].map(|()| scope.spawn(|| read(latch)));
        scope.spawn(|| write(latch, 0));
        scope.spawn(|| write(latch, 2));
        readers
            .into_iter()
            .try_for_each(|reader| reader.join().map_err(|_| "a reader panicked")?)
    })?;

    if let Some(key) = (0..KEYS).find(|&key| get(latch, key) != Some(value(key, LAST_ROUND))) {
        return Err(format!("key {key} ended as {:?}", get(latch, key)));
    }
    println!("2 readers made {SEARCHES} searches each beside 2 writers, and missed nothing");
    Ok(())
}
