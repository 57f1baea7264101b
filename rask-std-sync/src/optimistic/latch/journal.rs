//! What a writer has changed: enough to undo it, and the owner of the values it displaced.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::panic::AssertUnwindSafe;
use core::{mem, ptr};

use bytemuck::NoUninit;
use rask_atomics::{AtomicPtr, Relaxed};

use crate::optimistic::reclaim;
use crate::optimistic::words::Words;

/// Room for a typical write, so that the journal grows at most rarely.
const ROOM: usize = 32;

enum Change {
    /// The old value is at `saved` in `Journal::bytes`.
    Inline {
        slot: *const (),
        saved: usize,
        restore: unsafe fn(slot: *const (), saved: *const u8),
    },
    /// The slot's old pointer is the matching element of `Journal::displaced`.
    Replaced(*const AtomicPtr<()>),
    Swapped(*const AtomicPtr<()>, *const AtomicPtr<()>),
}

/// What was in a boxed slot: null, or a box of a `Send + 'static` type.
struct Displaced {
    value: *mut (),
    free: unsafe fn(*mut ()),
}

// SAFETY: `Journal::replace` demands `Send` of the value.
unsafe impl Send for Displaced {}

impl Drop for Displaced {
    fn drop(&mut self) {
        if !self.value.is_null() {
            // SAFETY: this owns the box, and `free` is for its type.
            let free = AssertUnwindSafe(|| unsafe { (self.free)(self.value) });
            // The thread is whichever happened to collect, and must not pay for this destructor's
            // panic. The panic hook has reported it. Dropping its payload can panic in turn.
            if let Err(payload) = std::panic::catch_unwind(free) {
                mem::forget(std::panic::catch_unwind(AssertUnwindSafe(|| drop(payload))));
            }
        }
    }
}

/// Dropping it retires the displaced values.
#[derive(Default)]
pub(super) struct Journal {
    changes: Vec<Change>,
    bytes: Vec<u8>,
    displaced: Vec<Displaced>,
}

impl Journal {
    fn note(&mut self, change: Change) {
        if self.changes.is_empty() {
            self.changes.reserve(ROOM);
        }
        self.changes.push(change);
    }

    /// # Safety
    ///
    /// `slot` holds a `T`, in the latch that this journal's guard holds.
    pub(super) unsafe fn store<T: NoUninit>(&mut self, slot: &Words<T>, value: &T) {
        unsafe fn restore<T: NoUninit>(slot: *const (), saved: *const u8) {
            // SAFETY: `store` recorded both for this `T`, and the latch is still held.
            unsafe { (*slot.cast::<Words<T>>()).store(&saved.cast::<T>().read_unaligned()) }
        }

        // SAFETY: no other store can overlap.
        let old: T = unsafe { slot.load().assume_init() };
        let saved: usize = self.bytes.len();
        self.bytes.reserve(if saved == 0 { ROOM * 8 } else { 0 });
        self.bytes.extend_from_slice(bytemuck::bytes_of(&old));
        self.note(Change::Inline {
            slot: ptr::from_ref(slot).cast(),
            saved,
            restore: restore::<T>,
        });
        // SAFETY: the latch orders this store with every other.
        unsafe { slot.store(value) };
    }

    /// # Safety
    ///
    /// `slot` owns null or a `Box<T>`, in the latch that this journal's guard holds.
    pub(super) unsafe fn replace<T: Send + 'static>(
        &mut self,
        slot: &AtomicPtr<()>,
        value: Option<T>,
    ) {
        unsafe fn free<T>(value: *mut ()) {
            // SAFETY: `replace` recorded this function for a `Box<T>`.
            drop(unsafe { Box::from_raw(value.cast::<T>()) });
        }

        // Room first: once the old pointer has two owners, nothing may panic.
        self.displaced.reserve(1);
        self.note(Change::Replaced(slot));
        self.displaced.push(Displaced {
            value: exchange(slot, into_pointer(value)),
            free: free::<T>,
        });
    }

    /// # Safety
    ///
    /// The slots are of one type, in the latch that this journal's guard holds.
    pub(super) unsafe fn swap(&mut self, a: &AtomicPtr<()>, b: &AtomicPtr<()>) {
        self.note(Change::Swapped(a, b));
        swap(a, b);
    }

    /// Puts every slot back. The values that had been put in become the displaced ones.
    ///
    /// # Safety
    ///
    /// The guard still holds the latch.
    pub(super) unsafe fn undo(&mut self) {
        let mut displaced = self.displaced.iter_mut().rev();
        for change in self.changes.drain(..).rev() {
            // SAFETY: each slot is in the latch, and each record is of its slot's type.
            unsafe {
                match change {
                    Change::Inline {
                        slot,
                        saved,
                        restore,
                    } => restore(slot, self.bytes.as_ptr().add(saved)),
                    Change::Replaced(slot) => {
                        let old = displaced.next().expect("one for each replacement");
                        old.value = exchange(&*slot, old.value);
                    }
                    Change::Swapped(a, b) => swap(&*a, &*b),
                }
            }
        }
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        if self.displaced.iter().any(|old| !old.value.is_null()) {
            reclaim::retire(mem::take(&mut self.displaced));
        }
    }
}

pub(super) fn into_pointer<T>(value: Option<T>) -> *mut () {
    value.map_or(ptr::null_mut(), |value| {
        Box::into_raw(Box::new(value)).cast()
    })
}

/// A swap for the latch's one writer, which needs no read-modify-write. The version publishes it.
fn exchange(slot: &AtomicPtr<()>, new: *mut ()) -> *mut () {
    let old: *mut () = slot.load(Relaxed);
    slot.store(new, Relaxed);
    old
}

fn swap(a: &AtomicPtr<()>, b: &AtomicPtr<()>) {
    exchange(a, exchange(b, a.load(Relaxed)));
}
