//! On Linux the table is at one of a few addresses that every copy derives from the main program's.

use core::ptr;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::time::Duration;

use libc::{MAP_ANONYMOUS, MAP_FAILED, MAP_PRIVATE, PROT_READ, PROT_WRITE, c_int, c_long};

use super::election::elect;
use super::layout::{SIGNATURE, Table};
use crate::futex::linux::{holds, keeping_errno, wait};

/// The largest size of a page. The table has one such, and the next has the number of the process.
const PAGE: usize = 1 << 16;
const _: () = assert!(size_of::<Table>() <= PAGE);

// The words of the header that follow the signature.
const VOTE: usize = 2;
/// Not 0 if the kernel zeroes the second page in a child of `fork`.
const WIPED: usize = 3;
/// The last number that this process or an ancestor took.
const LAST_PROCESS: usize = 4;

pub(super) fn find() -> Option<&'static Table> {
    // SAFETY: `errno` is this thread's own.
    let errno: c_int = unsafe { *libc::__errno_location() };
    // Opaque, or the loops would be unrolled into kilobytes of code that runs once.
    let places: usize = core::hint::black_box(PLACES);
    let mut failures = 0..3;
    let found: Option<usize> = loop {
        if let Some(number) = elect(places, &vote) {
            break place(number);
        }
        if !(0..places).filter_map(place).any(make_at) {
            // Other threads may have taken every place, and be about to sign.
            if failures.next().is_none() {
                break None;
            }
            wait(&crate::AtomicU32::new(0), 0, Some(Duration::from_millis(1)));
        }
    };
    // SAFETY: as above, both.
    unsafe {
        *libc::__errno_location() = errno;
        found.map(|place| at(place))
    }
}

const BELOW: usize = 11;
const PLACES: usize = BELOW + 4;

/// The kernel puts nothing below a program unless it is asked to, or the program is static and
/// position-independent. Some programs have no room below them.
#[inline(never)]
fn place(number: usize) -> Option<usize> {
    // SAFETY: the call has no precondition.
    let program: usize = unsafe { libc::getauxval(libc::AT_PHDR) } as usize & !(PAGE - 1);
    let place: Option<usize> = match number.checked_sub(BELOW) {
        None => program.checked_sub(1_usize.checked_shl(20 + 2 * number as u32)?),
        Some(above) => program.checked_add(1 << (28 + above)),
    };
    place.filter(|&place| place != 0)
}

/// The vote of the table at that place, if one is signed there.
#[inline(never)]
fn vote(number: usize) -> Option<&'static crate::AtomicU32> {
    let place: usize = place(number).filter(|&place| is_signed(place))?;
    // SAFETY: a signed place has a table, which is never freed.
    let header: &[AtomicU32] = &unsafe { at(place) }.header;
    // Acquire: pairs with the Release in `make_at`, which the kernel's reading does not.
    header[1].load(Acquire);
    // SAFETY: as above.
    Some(unsafe { crate::AtomicU32::from_ptr(header[VOTE].as_ptr()) })
}

/// # Safety
///
/// `place` has a table.
unsafe fn at(place: usize) -> &'static Table {
    // SAFETY: the caller's promise.
    unsafe { &*ptr::with_exposed_provenance(place) }
}

fn is_signed(place: usize) -> bool {
    let word = |index: usize| ptr::with_exposed_provenance::<u32>(place + 4 * index);
    // The kernel does the reading, because the place may be someone else's. It would also refuse one
    // that is unmapped, but valgrind would report that.
    advise(place, libc::MADV_WILLNEED) != Err(libc::ENOMEM)
        && (0..2).all(|index| holds(word(index), SIGNATURE[index]))
}

/// Makes and signs a table, if `place` is free.
#[inline(never)]
fn make_at(place: usize) -> bool {
    let (access, flags) = (PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS);
    let hint = ptr::without_provenance_mut(place);
    // SAFETY: without `MAP_FIXED` no mapping is replaced, and the new one is this thread's.
    let table: &Table = unsafe {
        let mapped = libc::mmap(hint, 2 * PAGE, access, flags, -1, 0);
        if mapped.expose_provenance() != place {
            if mapped != MAP_FAILED {
                libc::munmap(mapped, 2 * PAGE);
            }
            return false;
        }
        at(place)
    };
    // An emulator may accept any advice, and follow none.
    let advice = [-1, libc::MADV_WIPEONFORK].map(|advice| advise(place + PAGE, advice).is_ok());
    table.header[WIPED].store(u32::from(advice == [false, true]), Relaxed);
    table.header[0].store(SIGNATURE[0], Relaxed);
    // Release: pairs with the Acquire in `vote`, so that all copies number processes in one way.
    table.header[1].store(SIGNATURE[1], Release);
    true
}

fn advise(place: usize, advice: c_int) -> Result<(), c_int> {
    let page = ptr::with_exposed_provenance_mut(place);
    // SAFETY: the only advice that changes anything is given for a page of our own.
    keeping_errno(|| c_long::from(unsafe { libc::madvise(page, 1, advice) }))
}

/// One more than the parent's number. A PID would not do: a descendant may be given an ancestor's.
/// But before Linux 4.14 there is nothing else.
#[inline]
pub(super) fn process(table: &Table) -> u32 {
    if table.header[WIPED].load(Relaxed) == 0 {
        // SAFETY: the call has no precondition.
        return unsafe { libc::getpid() }.cast_unsigned();
    }
    let second_page: usize = ptr::from_ref(table).addr() + PAGE;
    // SAFETY: only `make_at` sets that word, and it has mapped this page.
    let number: &AtomicU32 = unsafe { &*ptr::with_exposed_provenance(second_page) };
    match number.load(Relaxed) {
        0 => {
            let next: u32 = table.header[LAST_PROCESS].fetch_add(1, Relaxed) + 1;
            let first = number.compare_exchange(0, next, Relaxed, Relaxed);
            first.err().unwrap_or(next)
        }
        known => known,
    }
}
