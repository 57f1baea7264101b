//! The table of tests/c/process/copy.h, on the Rust crates: a copy of the library that shares no
//! symbol with the C one.

use std::time::Duration;

use rask_atomics::{Acquire, Atomic, Release};
use rask_std_sync::raw::{RawCondvar, RawMutex, RawShared, ReadTicket};

/// A function with C's calling convention, as an entry of the table.
macro_rules! entry {
    (|$($name:ident: $type:ty),*| -> $result:ty $body:block) => {{
        #[allow(unused_unsafe)]
        unsafe extern "C" fn entry($($name: $type),*) -> $result {
            // SAFETY: the C caller keeps the rules of the header's function of the same name.
            unsafe { $body }
        }
        entry as *const ()
    }};
    (|$($name:ident: $type:ty),*| $body:expr) => { entry!(|$($name: $type),*| -> () { $body }) };
}

macro_rules! widths {
    ($($type:ty),*) => { [$([
        entry!(|cell: &Atomic<$type>| cell.wait(0, Acquire)),
        entry!(|cell: &Atomic<$type>, time: u64| -> bool {
            cell.wait_timeout(0, nanos(time), Acquire)
        }),
        entry!(|cell: &Atomic<$type>, set: bool| {
            cell.store(<$type>::from(set).reverse_bits(), Release)
        }),
        entry!(|cell: &Atomic<$type>| cell.wake_one()),
        entry!(|cell: &Atomic<$type>| cell.wake_all()),
    ]),*] };
}

fn nanos(time: u64) -> Duration {
    Duration::from_nanos(time)
}

type Ticket = *const ();

rask_atomics::if_atomic128! {{
    const WIDTHS: [[*const (); 5]; 5] = widths!(u8, u16, u32, u64, u128);
} else {
    const WIDTHS: [[*const (); 5]; 4] = widths!(u8, u16, u32, u64);
}}

#[repr(C)]
pub struct Table([*const (); 15], [[*const (); 5]; WIDTHS.len()]);

// SAFETY: the pointers are to functions.
unsafe impl Sync for Table {}

#[unsafe(export_name = "copy")]
pub static COPY: Table = Table(
    [
        entry!(|mutex: &RawMutex| mutex.lock()),
        entry!(|mutex: &RawMutex| -> bool { mutex.try_lock() }),
        entry!(|mutex: &RawMutex, time: u64| -> bool { mutex.try_lock_for(nanos(time)) }),
        entry!(|mutex: *const RawMutex| RawMutex::unlock(mutex)),
        entry!(|lock: &RawShared| -> Ticket { lock.read().into_raw() }),
        entry!(|lock: &RawShared, time: u64, out: *mut Ticket| -> bool {
            let ticket = lock.try_read_for(nanos(time));
            ticket.map(|ticket| out.write(ticket.into_raw())).is_some()
        }),
        entry!(|lock: *const RawShared, ticket: Ticket| {
            RawShared::unlock_read(lock, ReadTicket::from_raw(ticket))
        }),
        entry!(|lock: &RawShared| lock.write()),
        entry!(|lock: &RawShared| -> bool { lock.try_write() }),
        entry!(|lock: &RawShared, time: u64| -> bool { lock.try_write_for(nanos(time)) }),
        entry!(|lock: *const RawShared| RawShared::unlock_write(lock)),
        entry!(|condvar: &RawCondvar, mutex: &RawMutex| condvar.wait(mutex)),
        entry!(
            |condvar: &RawCondvar, mutex: &RawMutex, time: u64| -> bool {
                condvar.wait_timeout(mutex, nanos(time))
            }
        ),
        entry!(|condvar: &RawCondvar| condvar.notify_one()),
        entry!(|condvar: &RawCondvar| condvar.notify_all()),
    ],
    WIDTHS,
);
