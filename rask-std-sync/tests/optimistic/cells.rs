use std::cell::Cell;

use rask_std_sync::cells::{CellError, VersionedCells};
use rask_test_support::with_deadline;

use crate::support::{Dice, THREAD_COUNTS, fail, on_threads, panics, scaled};

#[test]
fn a_refused_write_names_its_cause_and_changes_nothing() {
    let cells = VersionedCells::new(3);
    let first = cells.insert(0, 'a').unwrap();
    let second = cells.insert(1, 'b').unwrap();
    assert_eq!(cells.insert(0, 'x').unwrap_err(), CellError::Occupied);
    assert_eq!(first.move_to(1).unwrap_err(), CellError::Occupied);
    assert_eq!(first.move_to(0).unwrap_err(), CellError::Occupied);
    assert!(panics(|| first.move_to(3)) && panics(|| cells.get(3)));

    let third = cells.insert_with(2, || {
        assert_eq!(cells.insert(2, 'x').unwrap_err(), CellError::Busy);
        assert_eq!(first.move_to(2).unwrap_err(), CellError::Busy);
        assert!(cells.get(2).is_none());
        'c'
    });
    assert_eq!(third.unwrap().remove(), Ok('c'));
    let changed = second.update(|value| {
        assert_eq!(second.remove(), Err(CellError::Busy));
        assert_eq!(*cells.get(1).unwrap(), 'b');
        *value = 'B';
    });
    assert_eq!(second.remove(), Err(CellError::Stale));
    assert_eq!(second.move_to(2).unwrap_err(), CellError::Stale);
    assert_eq!(
        second.update(|_| unreachable!()).unwrap_err(),
        CellError::Stale
    );

    assert!(first.is_current() && changed.unwrap().is_current() && !second.is_current());
    assert_eq!(format!("{cells:?}"), "{0: 'a', 1: 'B'}");
    assert!(panics(|| VersionedCells::<u8>::new(u32::MAX as usize)));
}

#[test]
fn a_panicking_closure_leaves_the_cell_as_it_was() {
    let cells = VersionedCells::new(1);
    assert!(panics(|| cells.insert_with(0, || fail())));
    let entry = cells.insert(0, [1_u64; 3]).unwrap();
    assert!(panics(|| entry.update(|value| {
        value[0] = 2;
        fail()
    })));
    assert_eq!(entry.remove(), Ok([1; 3]));
}

#[test]
fn forwarding_leads_to_the_same_entry_and_never_to_a_later_tenant() {
    let cells = VersionedCells::new(4);
    let original = cells.insert(0, 7_u8).unwrap();
    let moved = original.move_to(1).unwrap().move_to(2).unwrap();
    assert!(cells.occupant(0).is_none());
    assert_eq!(cells.get(0).unwrap().index(), 2);

    // A twin takes over a cell on the path, and then the first cell.
    let twin = cells.insert(1, 7).unwrap();
    assert_eq!(cells.get(0).unwrap().index(), 2);
    twin.move_to(0).unwrap();
    assert_eq!(original.refresh().unwrap().index(), 2);

    moved.remove().unwrap();
    assert!(original.refresh().is_none() && moved.refresh().is_none());
    cells.insert(2, 7).unwrap();
    assert!(moved.refresh().is_none());
    assert_eq!(moved.remove(), Err(CellError::Stale));
    assert_eq!(twin.refresh().unwrap().index(), 0);
}

#[test]
fn a_scan_finds_an_entry_that_jumps_behind_it() {
    let cells = VersionedCells::new(4);
    cells.insert(1, 1_u32).unwrap();
    let sought = Cell::new(Some(cells.insert(3, 2).unwrap()));
    let found = cells.find(|&value| {
        if let Some(entry) = sought.take() {
            entry.move_to(0).unwrap();
            cells.insert(3, 3).unwrap();
        }
        value == 2
    });
    assert_eq!(found.unwrap().index(), 0);
    assert!(cells.find(|&value| value == 4).is_none());
}

#[test]
fn a_search_finds_an_entry_that_crosses_into_the_half_it_has_left() {
    let cells = VersionedCells::new(8);
    let entries = Cell::new(Some(
        [(4, 10_u32), (5, 20)].map(|(at, key)| cells.insert(at, key).unwrap()),
    ));
    let found = cells.search_by(|key| {
        if let Some([low, high]) = entries.take() {
            low.move_to(0).unwrap();
            high.move_to(1).unwrap();
            cells.insert(5, 30).unwrap();
        }
        key.cmp(&20)
    });
    assert_eq!(found.unwrap().index(), 1);
}

#[test]
fn search_agrees_with_a_plain_scan_for_every_pattern_of_gaps() {
    for len in 0..=7 {
        for pattern in 0..1_u32 << len {
            let cells = VersionedCells::new(len);
            let full: Vec<usize> = (0..len).filter(|at| pattern >> at & 1 == 1).collect();
            for &at in &full {
                cells.insert(at, 2 * at + 1).unwrap();
            }
            for key in 0..=2 * len {
                let before = full.iter().rfind(|&at| 2 * at + 1 < key);
                let expected = match full.iter().find(|&at| 2 * at + 1 >= key) {
                    Some(&at) if 2 * at + 1 == key => Ok(at),
                    after => Err(before.map_or(0, |at| at + 1)..*after.unwrap_or(&len)),
                };
                let found = cells.search_by(|value| value.cmp(&key));
                assert_eq!(found.map(|entry| entry.index()), expected);
            }
        }
    }
}

#[test]
fn racing_movers_never_hide_tear_or_lose_an_entry() {
    const ENTRIES: usize = 6;
    const CELLS: usize = 10;
    with_deadline(|| {
        for threads in THREAD_COUNTS {
            let rounds = scaled(24_000_usize) / threads;
            // An entry is its name, then three copies of a count.
            let cells = VersionedCells::new(CELLS);
            let originals: Vec<_> = (0..ENTRIES)
                .map(|name| cells.insert(name, [name, 0, 0, 0]).unwrap())
                .collect();
            on_threads(threads, |index| {
                let mut dice = Dice(index as u64);
                for round in 0..rounds {
                    let name = dice.below(ENTRIES);
                    let mut entry = cells.find(|value| value[0] == name).expect("missed");
                    assert_eq!(entry[1..], [entry[1]; 3]);
                    let _ = entry.move_to(dice.below(CELLS));
                    if round % 32 == 0 {
                        panics(|| {
                            entry.update(|value| {
                                value[1] = usize::MAX;
                                fail()
                            })
                        });
                    }
                    let count =
                        |value: &mut [usize; 4]| value[1..].iter_mut().for_each(|n| *n += 1);
                    while let Err(refusal) = entry.update(count) {
                        if refusal == CellError::Busy {
                            std::thread::yield_now();
                        }
                        entry = entry.refresh().expect("lost");
                        assert_eq!(entry[0], name);
                    }
                }
            });
            let total: usize = originals
                .iter()
                .map(|entry| entry.refresh().unwrap()[1])
                .sum();
            assert_eq!(total, scaled(24_000));
            assert_eq!(
                (0..CELLS).filter_map(|at| cells.occupant(at)).count(),
                ENTRIES
            );
        }
    });
}
