extern crate std;

use std::collections::HashSet;
use std::mem::MaybeUninit;
use std::sync::{OnceLock, mpsc};
use std::thread;
use std::vec::Vec;

use rask_atomics::{AtomicUsize, Relaxed};
use rask_test_support::with_deadline;

use super::atomics::*;
use super::blocks::{self, *};
use super::containers::{queue, stack};
use super::pools::Pool;
use super::slot::{Header, Slot};

/// A kind that no other test has, with the size that it always comes with.
#[derive(Clone, Copy)]
struct Kind(usize, usize);

impl Kind {
    fn of(size: usize) -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        Self(NEXT.fetch_add(7, Relaxed), size)
    }

    fn cell(self) -> u64 {
        // SAFETY: each test uses a kind for one thing.
        unsafe { rask_atom_rk_cell_new(self.0, self.1) }
    }

    fn free(self, cell: u64) -> bool {
        // SAFETY: each test frees a cell through its own kind.
        unsafe { rask_atom_rk_cell_free(cell, self.0, self.1) }
    }

    fn block(self) -> u64 {
        // SAFETY: as in `cell`.
        unsafe { rask_atom_rk_block_new(self.0, self.1) }
    }

    fn release(self, arc: u64) -> u64 {
        // SAFETY: as in `free`.
        unsafe { rask_atom_rk_arc_release(arc, self.0, self.1) }
    }
}

#[test]
fn a_freed_cell_comes_back_only_as_its_own_kind() {
    for size in [1, 8, 16] {
        let (ours, other) = (Kind::of(size), Kind::of(size));
        let batch = |kind: Kind| -> HashSet<u64> { (0..1024).map(|_| kind.cell()).collect() };
        let old = batch(ours);
        assert!(old.len() == 1024 && old.iter().all(|cell| cell % 16 == 0));
        assert!(old.iter().all(|&cell| ours.free(cell)));
        assert!(!old.iter().any(|&cell| ours.free(cell)));
        assert!(batch(other).is_disjoint(&old));
        assert_eq!(batch(ours), old);
    }
}

#[test]
fn a_tagged_handle_knows_that_its_cell_was_freed_and_used_again() {
    for size in [4, 16] {
        let kind = Kind::of(size);
        let address = kind.cell();
        let stale = rask_atom_rk_cell_stamp(address, size);
        assert_eq!(rask_atom_rk_cell_address(stale, size), address);
        assert!(kind.free(stale));
        assert_eq!(rask_atom_rk_cell_address(stale, size), 0);

        assert_eq!(kind.cell(), address);
        let current = rask_atom_rk_cell_stamp(address, size);
        assert_eq!(rask_atom_rk_cell_address(stale, size), 0);
        assert!(!kind.free(stale));
        assert_eq!(rask_atom_rk_cell_address(current, size), address);
    }
}

#[test]
fn memory_that_is_not_ours_is_left_alone() {
    let (kind, theirs) = (Kind::of(8), [u64::MAX; 4]);
    let address = theirs.as_ptr().addr() as u64;
    assert_eq!(rask_atom_rk_cell_address(address, 8), address);
    assert!(kind.free(address) && kind.cell() != address);
    assert_eq!(std::hint::black_box(theirs), [u64::MAX; 4]);
}

#[test]
fn racing_frees_of_tagged_handles_succeed_once() {
    with_deadline(|| {
        // More than a chunk.
        let kind = Kind::of(8);
        let cells: Vec<u64> = (0..70_000)
            .map(|_| rask_atom_rk_cell_stamp(kind.cell(), 8))
            .collect();
        let free_all = || cells.iter().filter(|&&cell| kind.free(cell)).count();
        let freed = thread::scope(|scope| {
            let other = scope.spawn(free_all);
            free_all() + other.join().unwrap()
        });
        assert_eq!(freed, cells.len());
        let again: HashSet<u64> = cells.iter().map(|_| kind.cell()).collect();
        assert_eq!(again.len(), cells.len());
    });
}

#[test]
fn a_cell_that_is_given_back_twice_reaches_no_other_kind() {
    with_deadline(|| {
        let (kind, other) = (Kind::of(8), Kind::of(8));
        let others: HashSet<u64> = (0..1000).map(|_| other.cell()).collect();
        let cells: Vec<u64> = (0..1000).map(|_| kind.cell()).collect();
        // What two threads do that both find a cell live.
        let give_again = || {
            for &cell in cells.iter().chain(&cells) {
                let slot = Slot::numbered((cell / 16) as u32).unwrap();
                // SAFETY: it is a retired slot of this pool.
                unsafe { Pool::new(kind.0, 16).give(slot) };
            }
        };
        assert!(cells.iter().all(|&cell| kind.free(cell)));
        thread::scope(|scope| scope.spawn(give_again).join().unwrap());
        give_again();
        let later: HashSet<u64> = (0..10_000).map(|_| kind.cell()).collect();
        assert!(later.len() == 10_000 && later.is_disjoint(&others));
    });
}

#[test]
fn slots_come_back_from_other_threads_and_from_those_that_end() {
    with_deadline(|| {
        let (kind, mut seen) = (Kind::of(8), HashSet::new());
        let (send, receive) = mpsc::sync_channel::<Vec<u64>>(0);
        let other = thread::spawn(move || receive.iter().flatten().all(|cell| kind.free(cell)));
        for _ in 0..200 {
            let cells: Vec<u64> = (0..100).map(|_| kind.cell()).collect();
            seen.extend(cells.iter().copied());
            send.send(cells).unwrap();
        }
        drop(send);
        assert!(other.join().unwrap());
        for _ in 0..50 {
            let cell = thread::spawn(move || kind.cell()).join().unwrap();
            assert!(kind.free(cell));
            seen.insert(cell);
        }
        assert!(seen.len() < 600, "{} addresses", seen.len());
    });
}

#[test]
fn a_stale_arc_never_reaches_the_next_value_in_its_slot() {
    let kind = Kind::of(24);
    let stale = kind.block();
    let address = rask_atom_rk_block_address(stale);
    assert!(rask_atom_rk_arc_share(stale));
    assert_eq!(kind.release(stale | 1), 0);
    assert_eq!(rask_atom_rk_arc_count(stale | 1), 2);
    assert_eq!([(); 3].map(|()| kind.release(stale)), [0, 1, FREED]);

    for _ in 0..70_000 {
        let current = kind.block();
        assert_eq!(rask_atom_rk_block_address(current), address);
        assert!(rask_atom_rk_block_address(stale).is_null() && !rask_atom_rk_arc_share(stale));
        assert_eq!([stale, current].map(|arc| kind.release(arc)), [FREED, 1]);
    }
    assert!(rask_atom_rk_block_address(0).is_null());
}

#[test]
fn a_slot_whose_generations_are_used_up_is_not_used_again() {
    let kind = Kind::of(8);
    let (slot, _) = blocks::live(kind.block()).unwrap();
    slot.set_header(Header::new(u32::MAX - 1, 1));
    let last = Header::new(u32::MAX - 1, slot.number()).0;
    assert_eq!(kind.release(last), 1);
    assert!((0..100).all(|_| rask_atom_rk_block_address(kind.block()) != slot.start()));
}

#[test]
fn a_statics_slot_has_its_own_lines_and_one_life() {
    let kind = Kind::of(8);
    // SAFETY: it is the pool of this kind's cells.
    let slot = unsafe { Pool::new(kind.0, 16) }.take_apart();
    slot.set_header(slot.header().next(slot.number()));
    let cell = slot.start().expose_provenance() as u64;
    assert!(kind.free(cell));
    assert!((0..1000).all(|_| kind.cell() / 128 != cell / 128));
    assert!(!kind.free(cell));
}

#[test]
fn a_count_that_is_full_stays_so() {
    let kind = Kind::of(8);
    let arc = kind.block();
    let (slot, header) = blocks::live(arc).unwrap();
    slot.set_header(Header::new(header.stamp(), u32::MAX));
    assert!(rask_atom_rk_arc_share(arc));
    assert_eq!(kind.release(arc), 0);
    assert_eq!(rask_atom_rk_arc_count(arc), u32::MAX.into());
}

#[test]
fn one_of_many_racing_owners_is_the_last() {
    with_deadline(|| {
        let kind = Kind::of(8);
        let arcs: Vec<u64> = (0..20_000).map(|_| kind.block()).collect();
        assert!(arcs.iter().all(|&arc| rask_atom_rk_arc_share(arc)));
        let leave = || -> u64 {
            let churn = |&arc: &u64| {
                assert!(rask_atom_rk_arc_share(arc));
                kind.release(arc) + kind.release(arc)
            };
            arcs.iter().map(churn).sum()
        };
        let lasts = thread::scope(|scope| {
            let other = scope.spawn(leave);
            leave() + other.join().unwrap()
        });
        assert_eq!(lasts, arcs.len() as u64);
    });
}

#[test]
fn blocks_of_every_size_are_apart() {
    let mut all = Vec::new();
    for size in [0, 8, 100, 3000, 600_000, 3 << 20] {
        let kind = Kind::of(size);
        for _ in 0..3 {
            let handle = kind.block();
            let value = rask_atom_rk_block_address(handle).wrapping_add(16);
            // SAFETY: the block is ours, and its value has `size` bytes.
            let bytes = unsafe { core::slice::from_raw_parts_mut(value, size) };
            assert!(bytes.iter().step_by(61).all(|&byte| byte == 0));
            bytes.fill(0xff);
            all.push((kind, handle));
        }
    }
    for (Kind(kind, size), handle) in all {
        assert!(rask_atom_rk_block_retire(handle) && !rask_atom_rk_block_retire(handle));
        // SAFETY: it was retired just above.
        unsafe { rask_atom_rk_block_recycle(handle, kind, size) };
    }
}

#[test]
fn a_freed_container_refuses_its_old_handle_and_starts_empty() {
    macro_rules! check {
        ($container:ident, $first:expr) => {
            let (Kind(kind, size), mut out) = (Kind::of(16), [0_u64; 2]);
            // SAFETY: each handle is from this container's `new`, and each item has two words.
            unsafe {
                let stale = $container::new(kind, size);
                assert!((0..1000).all(|n| $container::push(stale, [n, !n].as_ptr())));
                assert_eq!($container::pop(stale, out.as_mut_ptr()), 1);
                assert_eq!(out, [$first, !$first]);
                assert!($container::free(stale, kind) && !$container::free(stale, kind));

                let current = $container::new(kind, size);
                assert_eq!(current >> 32, stale >> 32);
                assert!(!$container::push(stale, out.as_ptr()));
                assert_eq!($container::pop(stale, out.as_mut_ptr()), FREED);
                assert_eq!($container::is_empty(stale), FREED);
                assert_eq!($container::is_empty(current), 1);
                assert_eq!($container::pop(current, out.as_mut_ptr()), 0);

                // A slot keeps its container for good, and LeakSanitizer does not look in our mappings.
                static KEPT: OnceLock<Vec<MaybeUninit<u8>>> = OnceLock::new();
                let start = blocks::live(current).unwrap().0.start().cast();
                KEPT.get_or_init(|| std::slice::from_raw_parts(start, $container::SIZE).to_vec());
            }
        };
    }
    check!(queue, 0);
    check!(stack, 999);
}
