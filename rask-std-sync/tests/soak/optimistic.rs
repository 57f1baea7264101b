//! The latch and the publication list, which free memory by epochs.

use rask_std_sync::Mutex;
use rask_std_sync::latch::{Boxed, Inline, Latch};
use rask_std_sync::publication::{Publisher, Reader};

use crate::Subject;
use crate::dice::{Dice, Tally, survives, whole};

rask_std_sync::slots! {
    #[derive(Default)]
    struct Twice {
        inline: Inline<Tally>,
        boxed: Boxed<u64>,
    }
}

#[derive(Default)]
pub struct Latched(Latch<Twice>);

impl Subject for Latched {
    fn step(&self, dice: &mut Dice) -> bool {
        self.0.read(|slots| {
            let inline = whole(&slots.inline.try_get(slots)?);
            let boxed = slots.boxed.try_get(slots)?;
            dice.dawdle();
            assert_eq!(boxed.copied().unwrap_or(0), inline);
            Ok(())
        });
        survives(|| {
            self.0.write(|slots| {
                let next = whole(&slots.inline.get(slots)) + 1;
                slots.boxed.set(slots, next);
                dice.dawdle();
                dice.stumble();
                slots.inline.set(slots, [next; 4]);
            });
        })
    }

    fn count(&self) -> u64 {
        let slots = self.0.exclusive();
        whole(&slots.inline.get(&slots))
    }
}

/// Each version gives both keys its own number.
pub struct Published(Mutex<Publisher<bool, Box<u64>>>, Reader<bool, Box<u64>>);

impl Default for Published {
    fn default() -> Self {
        let publisher = Publisher::new();
        let reader = publisher.reader();
        Self(Mutex::new(publisher), reader)
    }
}

impl Subject for Published {
    fn step(&self, dice: &mut Dice) -> bool {
        let snapshot = self.1.snapshot();
        let added = survives(|| {
            let mut publisher = self.0.lock();
            let mut batch = publisher.batch();
            let version = batch.version();
            batch.insert(false, Box::new(version));
            dice.stumble();
            batch.insert(true, Box::new(version));
            batch.publish();
            if dice.one_in(4) {
                publisher.prune(version).unwrap();
            }
        });
        dice.dawdle();
        for key in [false, true] {
            assert_eq!(snapshot.get(&key).map_or(0, |n| **n), snapshot.version());
        }
        added
    }

    fn count(&self) -> u64 {
        self.1.snapshot().version()
    }
}
