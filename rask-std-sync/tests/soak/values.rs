//! `SeqLock`, `Arc` and the versioned cells.

use rask_std_sync::cells::VersionedCells;
use rask_std_sync::{Arc, Mutex, SeqLock};

use crate::Subject;
use crate::dice::{Dice, Tally, bump, survives, whole};

#[derive(Default)]
pub struct Sequenced(SeqLock<Tally>);

impl Subject for Sequenced {
    fn step(&self, dice: &mut Dice) -> bool {
        let before = whole(&self.0.read());
        let added = survives(|| {
            self.0.update(|tally| {
                dice.dawdle();
                bump(tally, || dice.stumble());
            });
        });
        if let Some(after) = self.0.try_read() {
            assert!(whole(&after) >= before + u64::from(added));
        }
        added
    }

    fn count(&self) -> u64 {
        self.0.update(|tally| whole(tally))
    }
}

/// The current value. std's `Arc` in it counts how many values are alive.
#[derive(Default)]
pub struct Counted {
    current: Mutex<Arc<(Tally, std::sync::Arc<()>)>>,
}

impl Subject for Counted {
    fn step(&self, dice: &mut Dice) -> bool {
        let strong = self.current.with(|current| {
            bump(&mut Arc::make_mut(current).0, || ());
            current.clone()
        });
        let (count, weak) = (whole(&strong.0), Arc::downgrade(&strong));
        survives(|| {
            dice.dawdle();
            dice.stumble();
            if let Some(last) = Arc::into_inner(strong) {
                assert_eq!(whole(&last.0), count);
            }
        });
        dice.dawdle();
        if let Some(again) = weak.upgrade() {
            assert_eq!(whole(&again.0), count);
        }
        true
    }

    fn count(&self) -> u64 {
        let mut current = self.current.lock();
        let (tally, witness) = Arc::get_mut(&mut current).expect("a reference was leaked");
        assert_eq!(std::sync::Arc::strong_count(witness), 1, "a value leaked");
        whole(tally)
    }
}

/// Three entries that move about in eight cells.
pub struct Cells(VersionedCells<Tally>);

const ENTRIES: usize = 3;

impl Default for Cells {
    fn default() -> Self {
        let cells = VersionedCells::new(8);
        for index in 0..ENTRIES {
            cells.insert(index, Tally::default()).unwrap();
        }
        Self(cells)
    }
}

impl Subject for Cells {
    fn step(&self, dice: &mut Dice) -> bool {
        let Some(entry) = self.0.get(dice.below(self.0.capacity())) else {
            return false;
        };
        dice.dawdle();
        let fresh = entry.refresh().expect("no entry is ever removed");
        assert!(whole(&fresh) >= whole(&entry));
        let mut added = false;
        if dice.one_in(4) {
            let _ = fresh.move_to(dice.below(self.0.capacity()));
        } else {
            survives(|| added = fresh.update(|tally| bump(tally, || dice.stumble())).is_ok());
        }
        added
    }

    fn count(&self) -> u64 {
        let entries = (0..self.0.capacity()).filter_map(|index| self.0.occupant(index));
        let counts: Vec<u64> = entries.map(|entry| whole(&entry)).collect();
        assert_eq!(counts.len(), ENTRIES);
        counts.iter().sum()
    }
}
