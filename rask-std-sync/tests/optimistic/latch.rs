use std::cell::Cell;
use std::sync::Arc;

use rask_std_sync::latch::{
    self, Boxed, ExclusiveGuard, Guard, Inline, Latch, OptimisticGuard, SharedGuard, Slots,
};
use rask_test_support::with_deadline;

use crate::support::{
    Census, Counted, Dice, THREAD_COUNTS, eventually, fail, implements, on_threads, panics, scaled,
};

rask_std_sync::slots! {
    #[derive(Default)]
    struct Row {
        numbers: [Inline<[u64; 2]>; 3],
        values: [Boxed<Counted>; 3],
    }
}

/// Checks that each value matches the number beside it, and returns their sum.
fn total(row: &impl Guard<Target = Row>) -> Result<u64, latch::Conflict> {
    let mut total = 0;
    for (number, value) in row.numbers.iter().zip(&row.values) {
        let number = number.try_get(row)?;
        assert_eq!(number, [value.try_get(row)?.map_or(0, Counted::number); 2]);
        total += number[0];
    }
    Ok(total)
}

fn put(row: &ExclusiveGuard<'_, Row>, at: usize, value: Counted) {
    row.numbers[at].set(row, [value.number(); 2]);
    row.values[at].set(row, value);
}

fn settles_at(census: &Census, live: isize) {
    eventually(|| {
        latch::collect();
        census.live() <= live
    });
    assert_eq!(census.live(), live);
}

#[test]
fn a_writer_invalidates_optimistic_guards_and_a_reader_does_not() {
    static LATCH: Latch<(Inline<u8>, Boxed<Vec<u8>>)> =
        Latch::new((Inline::new(1), Boxed::empty()));
    let before = LATCH.optimistic().unwrap();
    let shared = LATCH.shared();
    assert_eq!(
        (shared.0.get(&shared), before.0.try_get(&before)),
        (1, Ok(1))
    );
    assert!(LATCH.optimistic().unwrap().upgrade().is_err());
    drop(shared);
    assert!(before.recheck().is_ok());

    let (second, third) = (LATCH.optimistic().unwrap(), LATCH.optimistic().unwrap());
    let writer = LATCH.optimistic().unwrap().upgrade().unwrap();
    assert!(LATCH.optimistic().is_err() && before.recheck().is_err());
    writer.1.set(&writer, vec![2]);
    drop(writer);
    assert!(before.0.try_get(&before).is_err() && before.1.try_get(&before).is_err());
    assert!(second.upgrade().is_err() && third.upgrade_to_shared().is_err());

    let shared = LATCH.optimistic().unwrap().upgrade_to_shared().unwrap();
    assert_eq!(shared.1.get(&shared), Some(&vec![2]));
    drop(shared);
    assert!(LATCH.optimistic().unwrap().upgrade().is_ok());
}

#[test]
fn a_guard_of_another_latch_is_refused() {
    let census = Census::default();
    let latches: [Latch<Row>; 2] = Default::default();
    for (ours, theirs) in [(&latches[0], &latches[1]), (&latches[1], &latches[0])] {
        let (ours, theirs) = (ours.exclusive(), theirs.optimistic().unwrap());
        assert!(panics(|| theirs.numbers[0].get(&ours)));
        assert!(panics(|| theirs.numbers[0].set(&ours, [1; 2])));
        assert!(panics(|| ours.values[2].try_get(&theirs)));
        assert!(panics(|| theirs.values[2].set(&ours, census.make(1))));
        assert!(panics(|| theirs.values[0].clear(&ours)));
        assert!(panics(|| ours.values[0].swap(&ours, &theirs.values[0])));
        assert!(panics(|| theirs.values[0].swap(&ours, &ours.values[0])));
        assert!(panics(|| Inline::new(0).get(&ours)));
        assert_eq!(
            (total(&ours), total(&theirs), census.live()),
            (Ok(0), Ok(0), 0)
        );
    }

    let parent = Latch::new(Boxed::new(Latch::new(Inline::new(1))));
    let outer = parent.exclusive();
    let inner = outer.get(&outer).unwrap().shared();
    assert!(panics(|| inner.set(&outer, 2)));
    assert!(!implements!(Latch<Inline<u8>>: Slots) && !implements!(Vec<Inline<u8>>: Slots));
}

#[test]
fn a_reader_that_keeps_failing_falls_back_to_the_shared_mode() {
    with_deadline(|| {
        let latch = Latch::new(Inline::new(0_u32));
        let mut runs = 0;
        let seen = latch.read(|slot| {
            runs += 1;
            // Spoils every run that does not hold the lock.
            if let Ok(writer) = latch.optimistic()?.upgrade() {
                writer.set(&writer, runs);
            }
            slot.try_get(slot)
        });
        assert!(runs > 1);
        assert_eq!(seen, runs - 1);
    });
}

#[test]
fn a_displaced_value_outlives_its_readers_and_is_then_dropped() {
    with_deadline(|| {
        let census = Census::default();
        let latch = Latch::new(Boxed::new(census.make(0)));
        let reader = latch.optimistic().unwrap();
        let first = reader.try_get(&reader).unwrap().unwrap();
        on_threads(1, |_| {
            for number in 1..=200 {
                let writer = latch.exclusive();
                let old = writer.get(&writer).unwrap();
                writer.set(&writer, census.make(number));
                latch::collect();
                assert_eq!(old.number(), number - 1);
            }
        });
        assert_eq!((first.number(), census.live()), (0, 201));
        drop(reader);
        settles_at(&census, 1);
        assert_eq!(latch.into_inner().into_inner().unwrap().number(), 200);
        assert_eq!(census.live(), 0);
    });
}

#[test]
fn a_writer_that_panics_is_undone() {
    with_deadline(|| {
        let (census, latch) = (Census::default(), Latch::<Row>::default());
        latch.write(|row| put(row, 0, census.make(1)));
        let unclonable = census.make(Counted::UNCLONABLE);
        let wreck = |row: &ExclusiveGuard<'_, Row>| {
            put(row, 1, census.make(2));
            row.values[0].swap(row, &row.values[1]);
            row.values[1].clear(row);
            put(row, 1, census.make(3));
            put(row, 2, unclonable.clone());
        };
        assert!(panics(|| latch.write(wreck)));
        assert!(panics(|| wreck(&latch.exclusive())));
        assert_eq!(latch.read(|row| total(row)), 1);

        /// Writes while its thread unwinds: once with a panic of its own, and twice without.
        struct Late<F: Fn()>(F);
        impl<F: Fn()> Drop for Late<F> {
            fn drop(&mut self) {
                self.0();
            }
        }
        assert!(panics(|| {
            let _late = Late(|| {
                panics(|| latch.write(wreck));
                latch.write(|row| put(row, 1, census.make(10)));
                put(&latch.exclusive(), 2, census.make(100));
            });
            fail()
        }));
        assert_eq!(total(&latch.shared()), Ok(111));
        settles_at(&census, 4);
    });
}

#[test]
fn a_destructor_may_panic_or_use_the_latch() {
    struct Reenter(Arc<Latch<Boxed<Reenter>>>, Counted);
    impl Drop for Reenter {
        fn drop(&mut self) {
            if let Ok(guard) = self.0.optimistic() {
                let _ = guard.try_get(&guard);
            }
            self.1.number();
        }
    }
    with_deadline(|| {
        let census = Census::default();
        let latch: Arc<Latch<Boxed<Reenter>>> = Arc::default();
        latch.write(|slot| {
            for number in [Counted::UNDROPPABLE, Counted::UNDROPPABLE, 1] {
                slot.set(slot, Reenter(latch.clone(), census.make(number)));
            }
            slot.clear(slot);
        });
        settles_at(&census, 0);
    });
}

#[test]
fn a_forgotten_writer_keeps_its_half_done_work_hidden() {
    let mut latch = Latch::new(Boxed::new(1));
    let before = latch.optimistic().unwrap();
    std::mem::forget(latch.exclusive());
    assert!(latch.optimistic().is_err() && before.try_get(&before).is_err());
    drop(before);
    assert_eq!(std::mem::take(latch.get_mut()).into_inner(), Some(1));
}

#[test]
fn racing_readers_and_writers_tear_lose_and_leak_nothing() {
    with_deadline(|| {
        for threads in THREAD_COUNTS {
            let (census, latch) = (Census::default(), Latch::<Row>::default());
            let unclonable = census.make(Counted::UNCLONABLE);
            on_threads(threads, |index| {
                let mut dice = Dice(index as u64);
                let mut last = 0;
                for round in 0..scaled(16_000_usize) / threads {
                    let at = dice.below(3);
                    let bump = |row: &ExclusiveGuard<'_, Row>| {
                        put(row, at, census.make(row.numbers[at].get(row)[0] + 1));
                    };
                    match latch.optimistic().and_then(OptimisticGuard::upgrade) {
                        Ok(row) => bump(&row),
                        Err(_) => latch.write(bump),
                    }
                    if round % 16 == 0 {
                        assert!(panics(|| latch.write(|row| {
                            bump(row);
                            row.values[0].swap(row, &row.values[2]);
                            put(row, at, unclonable.clone());
                        })));
                        assert!(panics(
                            || latch.read(|row| total(row).map(|_| unclonable.clone()))
                        ));
                        assert!(total(&latch.shared()).unwrap() > last);
                    }
                    let seen = latch.read(|row| total(row));
                    assert!(seen > last);
                    last = seen;
                }
            });
            assert_eq!(total(&latch.shared()), Ok(scaled(16_000)));
            drop((latch, unclonable));
            settles_at(&census, 0);
        }
    });
}

#[test]
fn latches_cross_threads_and_pinned_or_writing_guards_do_not() {
    assert!(implements!(Latch<Row>: Send) && implements!(Latch<Row>: Sync));
    assert!(!implements!(OptimisticGuard<Row>: Send) && !implements!(OptimisticGuard<Row>: Sync));
    assert!(!implements!(ExclusiveGuard<Row>: Send) && !implements!(ExclusiveGuard<Row>: Sync));
    assert!(
        !implements!(SharedGuard<Cell<i32>>: Send) && !implements!(SharedGuard<Cell<i32>>: Sync)
    );
    assert!(!implements!(Boxed<Cell<i32>>: Sync) && !implements!(Boxed<Cell<i32>>: Slots));
    assert!(!implements!(Boxed<std::sync::MutexGuard<'static, u8>>: Slots));
}

#[test]
fn a_read_that_passes_on_an_outer_guards_conflict_panics_instead_of_looping() {
    with_deadline(|| {
        let (parent, child) = (Latch::<Row>::default(), Latch::<Row>::default());
        let stale = parent.optimistic().unwrap();
        parent.write(|_| ());
        // Conflicts alone are no fault, however many, and nor are retries that end.
        let first = stale.recheck();
        assert!(first.is_err() && (0..5000).all(|_| stale.recheck() == first));
        let mut tries = 0;
        child.read(|_| {
            // This one is not passed on.
            assert_eq!(format!("{:?}", stale.recheck()), "Err(Conflict)");
            let fresh = parent.optimistic()?;
            tries += 1;
            if tries < 1100 {
                parent.write(|_| ());
            }
            fresh.recheck()
        });
        assert!(panics(|| child.read(|_| stale.recheck())));
        child.write(|_| ());
    });
}
