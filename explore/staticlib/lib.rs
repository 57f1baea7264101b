//! The crate root of the explorer's object: its symbols, and what a `no_std` program needs.

#![no_std]

use core::panic::PanicInfo;

use rask_atomics_explore::abi::{Heap, give_up};

#[global_allocator]
static HEAP: Heap = Heap::new();

#[panic_handler]
fn panic(info: &PanicInfo<'_>) -> ! {
    give_up(format_args!("the explorer has a bug: {info}"))
}

/// The precompiled `core` names this in its unwind tables, though nothing here unwinds. The build
/// also uses it to pull this crate's object out of rustc's archive.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() -> ! {
    give_up(format_args!("the explorer can't unwind"))
}
