use std::cell::Cell;
use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::Mutex;

use rask_std_sync::publication::{Publisher, Reader, Snapshot, VersionError};
use rask_test_support::with_deadline;

use crate::support::{
    Census, Counted, Dice, THREAD_COUNTS, eventually, fail, implements, on_threads, panics, scaled,
};

fn contents(snapshot: &Snapshot<'_, usize, Counted>) -> BTreeMap<usize, u64> {
    let all: BTreeMap<_, _> = snapshot
        .iter()
        .map(|(key, value)| (*key, value.number()))
        .collect();
    assert_eq!(snapshot.iter().count(), all.len());
    for key in 0..6 {
        assert_eq!(
            snapshot.get(&key).map(Counted::number),
            all.get(&key).copied()
        );
    }
    all
}

#[test]
fn every_version_reads_as_a_map_did_then() {
    for seed in 0..20 {
        let (mut dice, census) = (Dice(seed), Census::default());
        let mut publisher = Publisher::new();
        let reader = publisher.reader();
        let mut history = vec![BTreeMap::new()];
        let mut held = vec![];
        for step in 0..60 {
            let mut map = history.last().unwrap().clone();
            let mut batch = publisher.batch();
            for change in 0..=dice.below(3) as u64 {
                let key = dice.below(6);
                if dice.below(3) == 0 {
                    map.remove(&key);
                    batch.remove(key);
                } else {
                    map.insert(key, step * 10 + change);
                    batch.insert(key, census.make(step * 10 + change));
                }
            }
            assert_eq!(batch.publish(), step + 1);
            history.push(map);
            if dice.below(5) == 0 {
                held.push(reader.snapshot());
                publisher.prune(dice.below(history.len()) as u64).unwrap();
            }
        }
        held.push(reader.snapshot());
        for snapshot in held {
            for version in snapshot.oldest_version()..=snapshot.version() {
                let then = snapshot.at(version).unwrap();
                assert_eq!(contents(&then), history[version as usize]);
                let earlier = version.midpoint(snapshot.oldest_version());
                assert_eq!(
                    contents(&then.at(earlier).unwrap()),
                    history[earlier as usize]
                );
            }
        }
        drop((publisher, reader));
        assert_eq!(census.live(), 0);
    }
}

#[test]
fn a_version_out_of_reach_is_an_error_that_names_the_bound() {
    let mut publisher = Publisher::new();
    let reader = publisher.reader();
    assert_eq!(publisher.batch().publish(), 0);
    let mut batch = publisher.batch_at(10).unwrap();
    batch.extend([("a", 1), ("b", 2)]);
    assert_eq!((batch.publish(), publisher.remove("a")), (10, 11));
    assert_eq!(reader.snapshot().at(9).unwrap().get("b"), None);

    let (requested, latest) = (12, 11);
    assert_eq!(
        publisher.prune(12),
        Err(VersionError::Unpublished { requested, latest })
    );
    let refused = publisher.batch_at(11).unwrap_err();
    assert_eq!(
        refused.to_string(),
        "version 11 is not after the latest, 11"
    );
    assert_eq!((publisher.prune(11), publisher.prune(3)), (Ok(2), Ok(0)));
    let snapshot = reader.snapshot();
    assert_eq!(
        snapshot.at(10).unwrap_err().to_string(),
        "version 10 is pruned; the oldest is 11"
    );
    assert_eq!(
        snapshot.at(12).unwrap_err(),
        VersionError::Unpublished { requested, latest }
    );

    let mut last = publisher.batch_at(u64::MAX).unwrap();
    last.remove("b");
    last.publish();
    assert!(panics(|| publisher.insert("c", 3)));
    assert_eq!(reader.snapshot().iter().count(), 0);
}

#[test]
fn a_snapshot_keeps_pruned_entries_until_it_goes() {
    with_deadline(|| {
        let census = Census::default();
        let mut publisher = Publisher::new();
        let reader = publisher.reader();
        publisher.insert(0, census.make(1));
        let old = reader.snapshot();
        let value = old.get(&0).unwrap();
        for number in 2..=100 {
            let version = publisher.insert(0, census.make(number));
            assert_eq!(publisher.prune(version), Ok(1));
        }
        assert_eq!(
            (publisher.reclaim(), census.live(), value.number()),
            (99, 100, 1)
        );
        drop(old);
        eventually(|| publisher.reclaim() == 0);
        assert_eq!(census.live(), 1);
        drop(publisher);
        assert_eq!(reader.snapshot().get(&0).unwrap().number(), 100);
        drop(reader);
        assert_eq!(census.live(), 0);
    });
}

#[test]
fn a_panic_in_clone_hash_or_drop_loses_and_leaks_nothing() {
    #[derive(PartialEq, Eq)]
    struct Key<'a>(u8, &'a Cell<bool>);
    impl Hash for Key<'_> {
        fn hash<H: Hasher>(&self, state: &mut H) {
            if self.0 == 0 && self.1.get() {
                fail();
            }
            self.0.hash(state);
        }
    }

    let (census, armed) = (Census::default(), Cell::new(true));
    let mut publisher = Publisher::new();
    let reader = publisher.reader();
    for (key, number) in [
        (0, 1),
        (1, Counted::UNDROPPABLE),
        (2, 2),
        (2, Counted::UNCLONABLE),
    ] {
        publisher.insert(Key(key, &armed), census.make(number));
    }
    assert!(panics(|| {
        let mut batch = publisher.batch();
        batch.insert(Key(0, &armed), census.make(3));
        batch.insert(
            Key(3, &armed),
            reader.snapshot().get(&Key(2, &armed)).unwrap().clone(),
        );
        batch.publish()
    }));
    assert!(panics(|| publisher.prune(4)));
    let snapshot = reader.snapshot();
    assert_eq!(
        (snapshot.version(), snapshot.oldest_version(), census.live()),
        (4, 0, 4)
    );
    assert_eq!(snapshot.get(&Key(0, &armed)).unwrap().number(), 1);
    drop(snapshot);
    assert!(panics(|| drop((publisher, reader))));
    assert_eq!(census.live(), 0);
}

#[test]
fn readers_see_whole_batches_while_the_publisher_prunes() {
    with_deadline(|| {
        for threads in THREAD_COUNTS {
            let census = Census::default();
            let publisher = Mutex::new(Publisher::new());
            let reader = publisher.lock().unwrap().reader();
            on_threads(threads, |index| {
                if index == 0 {
                    let mut publisher = publisher.lock().unwrap();
                    for version in 1..=3000 {
                        let mut batch = publisher.batch();
                        batch.extend((0..3).map(|key| (key, census.make(version))));
                        assert_eq!(batch.publish(), version);
                        if version % 4 == 0 {
                            publisher.prune(version - 2).unwrap();
                        }
                    }
                    return;
                }
                eventually(|| reader.snapshot().version() > 0);
                let mut last = 0;
                for _ in 0..scaled(30_000_usize) / threads {
                    let now = reader.snapshot();
                    assert!(now.version() >= last);
                    last = now.version();
                    let then = now.at(now.oldest_version().max(1)).unwrap();
                    for key in 0..3 {
                        assert_eq!(now.get(&key).unwrap().number(), last);
                        assert_eq!(then.get(&key).unwrap().number(), then.version());
                    }
                }
            });
            drop((publisher, reader));
            assert_eq!(census.live(), 0);
        }
    });
}

#[test]
fn handles_cross_threads_and_snapshots_do_not() {
    assert!(implements!(Publisher<u8, String>: Send) && !implements!(Publisher<u8, u8>: Clone));
    assert!(implements!(Reader<u8, String>: Send) && implements!(Reader<u8, String>: Sync));
    assert!(
        !implements!(Publisher<u8, Cell<i32>>: Send)
            && !implements!(Publisher<u8, Cell<i32>>: Sync)
    );
    assert!(!implements!(Reader<Cell<i32>, u8>: Send) && !implements!(Reader<u8, Cell<i32>>: Sync));
    assert!(!implements!(Reader<u8, std::sync::MutexGuard<u8>>: Send));
    assert!(!implements!(Snapshot<u8, u8>: Send) && !implements!(Snapshot<u8, Cell<i32>>: Sync));
}
