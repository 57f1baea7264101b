//! The crate root of `librask_atomics.a`: the runtime's symbols, and what a `no_std` program needs.

#![no_std]

extern crate rask_atomics_runtime;

use core::ffi::c_int;
use core::fmt::{self, Write};
use core::panic::PanicInfo;

unsafe extern "C" {
    fn write(fd: c_int, bytes: *const u8, count: usize) -> isize;
    safe fn abort() -> !;
}

struct Stderr;

impl Write for Stderr {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: the pointer and the length come from one slice.
        unsafe { write(2, text.as_ptr(), text.len()) };
        Ok(())
    }
}

#[panic_handler]
fn panic(info: &PanicInfo<'_>) -> ! {
    let _ = writeln!(Stderr, "rask-atomics: {}", info.message());
    abort()
}

/// The precompiled `core` names this in its unwind tables, though nothing here unwinds. The build
/// also uses it to pull this crate's object out of rustc's archive.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() -> ! {
    abort()
}
