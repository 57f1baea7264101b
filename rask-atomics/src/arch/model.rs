//! 16 bytes under loom, whose widest atomic has 8.
//!
//! Each distinct value gets a number, and loom's atomic holds the number. Equal values have equal
//! numbers, so loom sees exactly the accesses and orderings of a real 16-byte object.

use core::sync::atomic::Ordering;
use loom::sync::atomic::AtomicUsize;
use std::sync::Mutex;
use std::vec::Vec;

use crate::cell::Cell;

pub struct Wide {
    number: AtomicUsize,
    /// Behind std's mutex, which loom does not see.
    values: Mutex<Vec<u128>>,
}

impl Wide {
    fn number_of(&self, value: u128) -> usize {
        let mut values = self.values.lock().unwrap();
        values
            .iter()
            .position(|&known| known == value)
            .unwrap_or_else(|| {
                values.push(value);
                values.len() - 1
            })
    }

    fn value_of(&self, number: usize) -> u128 {
        self.values.lock().unwrap()[number]
    }
}

impl Cell for Wide {
    type Bits = u128;

    fn new(bits: u128) -> Self {
        Self {
            number: AtomicUsize::new(0),
            values: Mutex::new(std::vec![bits]),
        }
    }

    fn load(&self, order: Ordering) -> u128 {
        self.value_of(self.number.load(order))
    }

    fn store(&self, bits: u128, order: Ordering) {
        self.number.store(self.number_of(bits), order);
    }

    fn compare_exchange(
        &self,
        current: u128,
        new: u128,
        success: Ordering,
        failure: Ordering,
    ) -> Result<u128, u128> {
        self.number
            .compare_exchange(
                self.number_of(current),
                self.number_of(new),
                success,
                failure,
            )
            .map(|seen| self.value_of(seen))
            .map_err(|seen| self.value_of(seen))
    }
}
