//! The free slots of each kind. A thread keeps a few, and trades them in batches with one depot.

use core::cell::UnsafeCell;
use core::ffi::c_void;
use core::{ptr, slice};

use rask_atomics::{AtomicUsize, Relaxed};
use rask_std_sync::raw::RawMutex;

use super::chunks::{Rest, UNIT};
use super::slot::{Header, Slot};
use crate::stock::local::{self, Local};

/// The bytes in a batch, unless one slot is larger. A thread keeps fewer than two of each kind.
const BATCH: usize = 1024;

/// The slots of one Rask type.
#[derive(Clone, Copy)]
pub struct Pool {
    kind: usize,
    length: usize,
}

/// Free slots, linked through their headers. Zeros make an empty one.
///
/// A cell that two threads freed at once is on two lists, and tangles them. Every link is still to a
/// slot of that kind, and a list ends at a live slot or when its count does.
#[derive(Clone, Copy)]
struct List {
    first: Option<Slot>,
    count: usize,
}

impl List {
    #[inline]
    fn push(&mut self, slot: Slot) {
        let next: u32 = self.first.map_or(0, Slot::number);
        slot.set_header(Header::new(slot.header().stamp(), next));
        (self.first, self.count) = (Some(slot), self.count + 1);
    }

    #[inline]
    fn pop(&mut self) -> Option<Slot> {
        let first: Option<(Slot, Header)> = self.first.map(|slot| (slot, slot.header()));
        let Some((slot, header)) = first.filter(|it| self.count > 0 && !it.1.is_live()) else {
            (self.first, self.count) = (None, 0);
            return None;
        };
        (self.first, self.count) = (Slot::numbered(header.datum()), self.count - 1);
        Some(slot)
    }

    fn move_to(&mut self, other: &mut Self, most: usize) {
        (0..most)
            .map_while(|_| self.pop())
            .for_each(|slot| other.push(slot));
    }
}

/// A list for each kind so far, in memory from `malloc`. Zeros make an empty one.
struct Lists {
    start: *mut List,
    kinds: usize,
}

impl Lists {
    #[inline]
    fn all(&mut self) -> &mut [List] {
        match self.kinds {
            0 => &mut [],
            // SAFETY: `of` has made and zeroed that many.
            kinds => unsafe { slice::from_raw_parts_mut(self.start, kinds) },
        }
    }

    fn of(&mut self, kind: usize) -> &mut List {
        if kind >= self.kinds {
            let kinds: usize = (kind + 1).next_power_of_two().max(16);
            // SAFETY: `start` is null or from `realloc`, and only the new part is zeroed.
            unsafe {
                self.start = libc::realloc(self.start.cast(), kinds * size_of::<List>()).cast();
                assert!(!self.start.is_null(), "out of memory");
                self.start
                    .add(self.kinds)
                    .write_bytes(0, kinds - self.kinds);
            }
            self.kinds = kinds;
        }
        &mut self.all()[kind]
    }
}

struct Depot {
    lists: Lists,
    rest: Rest,
}

fn with_depot<R>(f: impl FnOnce(&mut Depot) -> R) -> R {
    struct Locked(RawMutex, UnsafeCell<Depot>);
    // SAFETY: the depot is used only under the lock, and its memory is no thread's own.
    unsafe impl Sync for Locked {}
    static DEPOT: Locked = Locked(
        RawMutex::new(),
        UnsafeCell::new(Depot {
            lists: Lists {
                start: ptr::null_mut(),
                kinds: 0,
            },
            rest: Rest::NONE,
        }),
    );
    DEPOT.0.lock();
    // SAFETY: the lock is held from just above.
    unsafe {
        let result: R = f(&mut *DEPOT.1.get());
        RawMutex::unlock(&DEPOT.0);
        result
    }
}

/// This thread's lists, or null.
#[inline]
fn own() -> *mut Lists {
    local::get(Local::Slots).cast()
}

/// This thread's lists.
fn make_own() -> *mut Lists {
    if own().is_null() {
        // SAFETY: `calloc` has no preconditions. Zeros are empty `Lists`, which `hand_in` expects.
        let lists: *mut c_void = unsafe { libc::calloc(1, size_of::<Lists>()) };
        assert!(!lists.is_null(), "out of memory");
        local::set(Local::Slots, lists, hand_in);
    }
    own()
}

/// Gives the depot the slots of a thread that is ending.
unsafe extern "C" fn hand_in(lists: *mut c_void) {
    local::forget(Local::Slots);
    // SAFETY: `make_own` made them, and the system has taken them from the thread.
    unsafe {
        let own: &mut Lists = &mut *lists.cast();
        with_depot(|depot| {
            for (kind, list) in own.all().iter_mut().enumerate() {
                list.move_to(depot.lists.of(kind), usize::MAX);
            }
        });
        libc::free(own.start.cast());
        libc::free(lists);
    }
}

/// How many more slots are to have cache lines of their own.
static APART: AtomicUsize = AtomicUsize::new(0);

/// Is called around a static's initialiser, with a limit and then with 0.
#[unsafe(no_mangle)]
pub extern "C" fn rask_atom_rk_slots_apart(most: usize) {
    APART.store(most, Relaxed);
}

impl Pool {
    /// # Safety
    ///
    /// `kind` is small. Throughout the process it comes with one `length`, and for one use.
    #[inline]
    pub unsafe fn new(kind: usize, length: usize) -> Self {
        let length: usize = length.next_multiple_of(UNIT);
        Self { kind, length }
    }

    /// Runs `f` on this thread's list, if it has one.
    #[inline]
    fn at_hand<R>(self, f: impl FnOnce(&mut List) -> Option<R>) -> Option<R> {
        // SAFETY: the lists are this thread's, and no `f` here comes back for them.
        f(unsafe { own().as_mut() }?.all().get_mut(self.kind)?)
    }

    /// A free slot. A new one is all zeros, and any other is as its last user left it.
    #[inline]
    pub fn take(self) -> Slot {
        if APART.load(Relaxed) != 0 {
            return self.take_apart();
        }
        self.at_hand(List::pop).unwrap_or_else(|| self.refill())
    }

    #[cold]
    fn refill(self) -> Slot {
        let batch: usize = (BATCH / self.length).max(1);
        with_depot(|depot| {
            // SAFETY: the lists are this thread's.
            let list: &mut List = unsafe { &mut *make_own() }.of(self.kind);
            depot.lists.of(self.kind).move_to(list, batch);
            list.pop().unwrap_or_else(|| {
                let run = depot.rest.cut(batch * self.length);
                // SAFETY: it is in the run, at a multiple of the unit.
                let slot = |place: usize| unsafe { Slot::at(run.add(place * self.length)) };
                (1..batch).rev().for_each(|place| list.push(slot(place)));
                slot(0)
            })
        })
    }

    /// A new slot with no other on its cache lines. It has only one life, since the handle in a static
    /// outlives any free.
    #[cold]
    pub(super) fn take_apart(self) -> Slot {
        let _ = APART.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1));
        // SAFETY: what is cut is in a chunk, and aligned.
        let slot: Slot = unsafe { Slot::at(with_depot(|depot| depot.rest.cut(self.length))) };
        slot.set_header(Header::BEFORE_LAST);
        slot
    }

    /// # Safety
    ///
    /// `slot` came from this pool, and the caller is the one that has retired it since.
    #[inline]
    pub unsafe fn give(self, slot: Slot) {
        // Its generations are used up, so it is left alone for good.
        if slot.header().stamp() == 0 {
            return;
        }
        let has_room = |list: &List| (list.count + 1) * self.length < 2 * BATCH;
        let kept: Option<()> = self.at_hand(|list| has_room(list).then(|| list.push(slot)));
        kept.unwrap_or_else(|| self.spill(slot));
    }

    #[cold]
    fn spill(self, slot: Slot) {
        with_depot(|depot| {
            // SAFETY: the lists are this thread's.
            let list: &mut List = unsafe { &mut *make_own() }.of(self.kind);
            list.push(slot);
            let surplus: usize = list.count.saturating_sub(BATCH / self.length);
            list.move_to(depot.lists.of(self.kind), surplus);
        });
    }
}
