//! A sorted array with gaps. One thread inserts, removes and rebalances while others look keys up.
//!
//! Even keys are there throughout, so a lookup that misses one is wrong. Odd keys come and go.
#![forbid(unsafe_code)]

use std::error::Error;
use std::ops::Range;
use std::thread;

use rask_std_sync::cells::{CellError, Entry, VersionedCells};

const KEYS: u64 = 128;
const CELLS: usize = 160;
const READERS: usize = 2;
const LOOKUPS: u64 = 20_000;

/// A key, and a value that can be checked against it.
type Pair = [u64; 2];

fn pair(key: u64) -> Pair {
    [key, key.wrapping_mul(0x9E37_79B9_7F4A_7C15)]
}

struct SortedArray(VersionedCells<Pair>);

impl SortedArray {
    fn search(&self, key: u64) -> Result<Entry<'_, Pair>, Range<usize>> {
        self.0.search_by(|pair| pair[0].cmp(&key))
    }

    fn entries(&self) -> Vec<Entry<'_, Pair>> {
        (0..CELLS)
            .filter_map(|cell| self.0.occupant(cell))
            .collect()
    }

    /// Inserts `key`, or removes it if it is there. Returns how many entries had to move.
    fn toggle(&self, key: u64) -> Result<usize, CellError> {
        match self.search(key) {
            Ok(entry) => entry.remove().map(|_| 0),
            Err(gap) if gap.is_empty() => self.rebalance_around(key),
            Err(gap) => self.0.insert(gap.start, pair(key)).map(|_| 0),
        }
    }

    /// Closes every gap, so that the next insertion has to rebalance.
    fn pack(&self) -> Result<usize, CellError> {
        let mut moves: usize = 0;
        for (to, entry) in self.entries().into_iter().enumerate() {
            if to < entry.index() {
                entry.move_to(to)?;
                moves += 1;
            }
        }
        Ok(moves)
    }

    /// Spreads the entries evenly, with `key` among them.
    fn rebalance_around(&self, key: u64) -> Result<usize, CellError> {
        let entries: Vec<Entry<'_, Pair>> = self.entries();
        let rank: usize = entries.partition_point(|entry| entry[0] < key);
        let place = |rank: usize| -> usize { rank * CELLS / (entries.len() + 1) };
        let plan = (entries.iter().enumerate())
            .map(|(i, entry)| (entry, place(i + usize::from(i >= rank))));

        // No entry may pass another: those going left start from the left, the rest from the right.
        let leftward = plan.clone().filter(|(entry, to)| *to < entry.index());
        let rightward = plan.rev().filter(|(entry, to)| *to > entry.index());
        let mut moves: usize = 0;
        for (entry, to) in leftward.chain(rightward) {
            entry.move_to(to)?;
            moves += 1;
        }
        self.0.insert(place(rank), pair(key))?;
        Ok(moves)
    }
}

fn look_up(array: &SortedArray) -> Result<(), String> {
    let mut kept: Entry<'_, Pair> = array.search(0).map_err(|_| "missed key 0")?;
    for key in (0..LOOKUPS).map(|turn| turn * 37 % KEYS) {
        match array.search(key) {
            Ok(entry) if *entry != pair(key) => return Err(format!("{key} gave {entry:?}")),
            Ok(entry) if key % 16 == 0 => kept = entry,
            Err(_) if key % 2 == 0 => return Err(format!("missed key {key}")),
            _ => {}
        }
        // An entry from an earlier lookup can be checked later, and followed if it has moved.
        if !kept.is_current() && kept.refresh().as_deref() != Some(&*kept) {
            return Err(format!("lost track of {kept:?}"));
        }
    }
    Ok(())
}

pub(crate) fn main() -> Result<(), Box<dyn Error>> {
    let array = SortedArray(VersionedCells::new(CELLS));
    let mut expected: Vec<bool> = (0..KEYS).map(|key| key % 2 == 0).collect();
    for key in (0..KEYS).step_by(2) {
        array.toggle(key)?;
    }

    let mut moves: usize = 0;
    thread::scope(|scope| -> Result<(), Box<dyn Error>> {
        let readers: Vec<_> = (0..READERS)
            .map(|_| scope.spawn(|| look_up(&array)))
            .collect();
        for turn in 0_u64.. {
            let key: u64 = ((pair(turn)[1] >> 32) % KEYS) | 1;
            moves += array.toggle(key)?;
            expected[key as usize] ^= true;
            if turn % 8 == 0 {
                moves += array.pack()?;
            }
            if turn >= 100 && readers.iter().all(|reader| reader.is_finished()) {
                break;
            }
        }
        for reader in readers {
            reader.join().map_err(|_| "a reader panicked")??;
        }
        Ok(())
    })?;

    let keys = (0..KEYS).filter(|&key| expected[key as usize]);
    if !array
        .entries()
        .iter()
        .map(|entry| **entry)
        .eq(keys.map(pair))
    {
        return Err("the array ended with the wrong entries".into());
    }
    println!(
        "{READERS} readers made {LOOKUPS} lookups each during {moves} moves, and missed nothing"
    );
    Ok(())
}
