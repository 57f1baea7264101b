//! Models of publication and the latch.
//!
//! With `--cfg loom` alone nothing is reclaimed while a model runs. Add `--cfg crossbeam_loom`, and
//! the models in `reclamation` run instead, through crossbeam-epoch itself.
#![cfg(all(loom, feature = "epoch"))]

use std::sync::Arc;

use loom::cell::Cell;
use loom::thread;
use rask_std_sync::latch::{Boxed, Latch};
use rask_std_sync::publication::Publisher;

/// Plain memory, on which loom reports any race. It is written when made and when dropped.
struct Value(Cell<usize>);

// SAFETY: loom checks every access.
unsafe impl Sync for Value {}

impl Value {
    fn new(number: usize) -> Self {
        let value = Self(Cell::new(0));
        value.0.set(number);
        value
    }

    fn get(&self) -> usize {
        self.0.get()
    }
}

impl Drop for Value {
    fn drop(&mut self) {
        self.0.set(usize::MAX);
    }
}

fn model(preemptions: usize, test: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.max_branches = 10_000;
    builder.check(test);
}

#[cfg(not(crossbeam_loom))]
mod protocol {
    use rask_std_sync::latch::{Inline, OptimisticGuard};

    use super::*;

    #[test]
    fn a_batch_appears_whole() {
        model(3, || {
            let mut publisher = Publisher::new();
            let reader = publisher.reader();
            let other = thread::spawn(move || {
                let snapshot = reader.snapshot();
                let seen = [0, 1].map(|key| snapshot.get(&key).map_or(0, Value::get));
                assert_eq!(seen, [snapshot.version() as usize; 2]);
            });
            for version in 1..=2 {
                let mut batch = publisher.batch();
                batch.extend([0, 1].map(|key| (key, Value::new(version))));
                batch.publish();
            }
            other.join().unwrap();
        });
    }

    #[test]
    fn pruning_hides_nothing_from_a_snapshot() {
        model(3, || {
            let mut publisher = Publisher::new();
            publisher.insert(0, Value::new(1));
            let reader = publisher.reader();
            let other = thread::spawn(move || {
                let now = reader.snapshot();
                for version in now.oldest_version().max(1)..=now.version() {
                    let then = now.at(version).unwrap();
                    assert_eq!(then.get(&0).map(Value::get), Some(version as usize));
                }
            });
            publisher.insert(0, Value::new(2));
            assert_eq!(publisher.prune(2), Ok(1));
            publisher.insert(0, Value::new(3));
            other.join().unwrap();
        });
    }

    type Pair = Latch<(Inline<usize>, Boxed<Value>)>;

    fn pair() -> Arc<Pair> {
        Arc::new(Latch::new((Inline::new(0), Boxed::new(Value::new(0)))))
    }

    #[test]
    fn a_latch_read_sees_one_state_in_either_mode() {
        model(2, || {
            let latch = pair();
            let theirs = latch.clone();
            let other = thread::spawn(move || {
                theirs.read(|pair| {
                    let number = pair.0.try_get(pair)?;
                    assert_eq!(pair.1.try_get(pair)?.unwrap().get(), number);
                    Ok(())
                });
            });
            latch.write(|pair| {
                pair.1.set(pair, Value::new(1));
                pair.0.set(pair, 1);
            });
            other.join().unwrap();
        });
    }

    #[test]
    fn an_upgrade_keeps_what_was_read_true() {
        fn increment(latch: &Pair) -> Option<()> {
            let reader = latch.optimistic().ok()?;
            let seen = reader.0.try_get(&reader).ok()?;
            let writer = reader.upgrade().ok()?;
            writer.0.set(&writer, seen + 1);
            Some(())
        }
        model(3, || {
            let latch = pair();
            let theirs = latch.clone();
            let other = thread::spawn(move || increment(&theirs));
            let successes = [increment(&latch), other.join().unwrap()]
                .iter()
                .flatten()
                .count();
            assert!(successes > 0);
            assert_eq!(latch.read(|pair| pair.0.try_get(pair)), successes);
        });
    }

    #[test]
    fn an_upgrade_to_shared_keeps_what_was_read_true() {
        model(2, || {
            let latch = pair();
            let theirs = latch.clone();
            let other = thread::spawn(move || {
                let read = |reader: OptimisticGuard<'_, (Inline<usize>, Boxed<Value>)>| {
                    let seen = reader.0.try_get(&reader)?;
                    let shared = reader.upgrade_to_shared()?;
                    assert_eq!(shared.0.get(&shared), seen);
                    Ok(())
                };
                let _ = theirs.optimistic().and_then(read);
            });
            latch.write(|pair| pair.0.set(pair, 1));
            other.join().unwrap();
        });
    }
}

#[cfg(crossbeam_loom)]
mod reclamation {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::*;

    /// Counts its drop, so that a model can tell that some run freed it with the reader about.
    struct Watched(Value, &'static AtomicUsize);

    impl Drop for Watched {
        fn drop(&mut self) {
            self.1.fetch_add(1, Relaxed);
        }
    }

    #[test]
    fn a_pruned_entry_is_dropped_after_its_readers() {
        static DROPS: AtomicUsize = AtomicUsize::new(0);
        static EARLY: AtomicUsize = AtomicUsize::new(0);
        model(2, || {
            DROPS.store(0, Relaxed);
            let mut publisher = Publisher::new();
            publisher.insert(0, Watched(Value::new(1), &DROPS));
            let reader = publisher.reader();
            let other = thread::spawn(move || {
                let snapshot = reader.snapshot();
                assert_eq!(snapshot.get(&0).unwrap().0.get() as u64, snapshot.version());
            });
            publisher.insert(0, Watched(Value::new(2), &DROPS));
            publisher.prune(2).unwrap();
            EARLY.fetch_add(DROPS.load(Relaxed), Relaxed);
            other.join().unwrap();
            drop(publisher);
            assert_eq!(DROPS.load(Relaxed), 2);
        });
        assert!(EARLY.load(Relaxed) > 0);
    }

    #[test]
    fn a_displaced_value_is_dropped_after_its_readers() {
        static DROPS: AtomicUsize = AtomicUsize::new(0);
        static EARLY: AtomicUsize = AtomicUsize::new(0);
        model(2, || {
            let latch = Arc::new(Latch::new(Boxed::new(Watched(Value::new(1), &DROPS))));
            let theirs = latch.clone();
            let other = thread::spawn(move || {
                if let Ok(slot) = theirs.optimistic()
                    && let Ok(Some(value)) = slot.try_get(&slot)
                {
                    assert_eq!(value.0.get(), 1);
                }
            });
            let before = DROPS.load(Relaxed);
            latch.write(|slot| slot.clear(slot));
            rask_std_sync::latch::collect();
            EARLY.fetch_add(DROPS.load(Relaxed) - before, Relaxed);
            other.join().unwrap();
        });
        assert!(EARLY.load(Relaxed) > 0);
    }
}
