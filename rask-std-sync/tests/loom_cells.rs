//! Models of versioned cells, and of two ways of validating that do not work.
#![cfg(all(loom, feature = "alloc"))]

use std::sync::Arc;

use loom::thread;
use rask_atomics::{Acquire, AtomicUsize, Relaxed, Release, SeqCst, fence};
use rask_std_sync::cells::VersionedCells;

/// Runs `write` and `read` side by side, on cells that start as `contents`. No thread is
/// preempted: the reader runs second, unsynchronised, and loom gives each of its loads every value
/// that it could have seen from the writer's steps.
fn race<T: bytemuck::NoUninit + Send + Sync>(
    contents: &'static [Option<T>],
    write: fn(&VersionedCells<T>),
    read: fn(&VersionedCells<T>),
) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(0);
    builder.check(move || {
        let cells = Arc::new(VersionedCells::new(contents.len()));
        for (index, value) in contents.iter().enumerate() {
            if let Some(value) = value {
                cells.insert(index, *value).unwrap();
            }
        }
        let theirs = cells.clone();
        let reader = thread::spawn(move || read(&theirs));
        write(&cells);
        reader.join().unwrap();
    });
}

#[test]
fn an_entry_is_never_torn() {
    race(
        &[Some([0_usize; 2])],
        |cells| {
            _ = cells
                .get(0)
                .unwrap()
                .update(|value| *value = [1, 1])
                .unwrap()
        },
        |cells| {
            let entry = cells.get(0).unwrap();
            assert_eq!(entry[0], entry[1]);
        },
    );
}

#[test]
fn a_reader_follows_a_move() {
    race(
        &[Some(7_u8), None],
        |cells| _ = cells.get(0).unwrap().move_to(1).unwrap(),
        |cells| assert_eq!(cells.get(0).as_deref(), Some(&7)),
    );
}

#[test]
fn a_move_is_one_step() {
    race(
        &[Some(7_u8), None],
        |cells| _ = cells.get(0).unwrap().move_to(1).unwrap(),
        |cells| assert!(cells.occupant(1).is_none() || cells.occupant(0).is_none()),
    );
}

fn move_back_and_reuse(cells: &VersionedCells<u8>) {
    cells.occupant(1).unwrap().move_to(0).unwrap();
    cells.insert(1, 9).unwrap();
}

#[test]
fn find_does_not_miss_an_entry_whose_cell_is_reused() {
    race(&[None, Some(7)], move_back_and_reuse, |cells| {
        assert!(cells.find(|&value| value == 7).is_some());
    });
}

#[test]
fn search_does_not_miss_an_entry_whose_cell_is_reused() {
    race(&[None, Some(7)], move_back_and_reuse, |cells| {
        assert!(cells.search_by(|value| value.cmp(&7)).is_ok());
    });
}

#[test]
fn search_does_not_miss_an_entry_that_dodges_it_twice() {
    race(
        &[Some(7_u8), None],
        |cells| {
            _ = cells
                .get(0)
                .unwrap()
                .move_to(1)
                .unwrap()
                .move_to(0)
                .unwrap()
        },
        |cells| assert!(cells.search_by(|value| value.cmp(&7)).is_ok()),
    );
}

#[test]
fn refresh_stays_with_its_entry() {
    race(&[None, Some(7)], move_back_and_reuse, |cells| {
        if let Some(entry) = cells.occupant(1) {
            assert_eq!(entry.refresh().as_deref(), Some(&*entry));
        }
    });
}

#[test]
fn one_of_two_claims_wins() {
    loom::model(|| {
        let cells = Arc::new(VersionedCells::new(1));
        let theirs = cells.clone();
        let other = thread::spawn(move || theirs.insert(0, 1_u8).is_ok());
        let we_won = cells.insert(0, 2).is_ok();
        assert_ne!(we_won, other.join().unwrap());
        assert_eq!(*cells.get(0).unwrap(), if we_won { 2 } else { 1 });
    });
}

/// `an_entry_is_never_torn` by hand: a correct writer, and a reader that keeps its copy if
/// `still_valid` says so.
fn by_hand(still_valid: fn(&AtomicUsize, usize) -> bool) {
    loom::model(move || {
        let cell = Arc::new([0; 3].map(AtomicUsize::new));
        let theirs = cell.clone();
        let reader = thread::spawn(move || {
            let [version, key, value] = &*theirs;
            let stamp = version.load(Acquire);
            if stamp % 2 == 0 && version.load(Acquire) == stamp {
                let copy = (key.load(Relaxed), value.load(Relaxed));
                assert!(!still_valid(version, stamp) || copy.0 == copy.1, "torn");
            }
        });
        let [version, key, value] = &*cell;
        version.store(1, Relaxed);
        fence(Release);
        key.store(1, Relaxed);
        value.store(1, Relaxed);
        version.store(2, Release);
        reader.join().unwrap();
    });
}

/// loom runs a `SeqCst` load as an `Acquire` one. Here that is also all that the language gives,
/// because no other access is `SeqCst`.
#[test]
#[should_panic(expected = "torn")]
fn a_seqcst_reread_lets_a_torn_copy_through() {
    by_hand(|version, stamp| version.load(SeqCst) == stamp);
}

#[test]
#[should_panic(expected = "torn")]
fn checking_only_before_the_copy_lets_a_torn_one_through() {
    by_hand(|_, _| true);
}

#[test]
fn a_fence_before_the_reread_does_not() {
    by_hand(|version, stamp| {
        fence(Acquire);
        version.load(Relaxed) == stamp
    });
}
