//! The socket to the command.

use alloc::vec;
use alloc::vec::Vec;
use core::ffi::c_int;

use super::single::Single;
use crate::protocol::{Reply, Wire};

static SOCKET: Single<c_int> = Single::new(-1);

/// Takes the socket from standard input, and leaves that empty.
pub fn open() {
    // SAFETY: the path is a C string, and nothing has used standard input.
    unsafe {
        SOCKET.with(|socket| *socket = libc::fcntl(0, libc::F_DUPFD_CLOEXEC, 100));
        replace_input(c"/dev/null");
    }
}

/// Opens `path`, or returns -1. The C library's function is one that we stand in for.
pub fn open_file(path: &core::ffi::CStr) -> c_int {
    // SAFETY: the path is a C string.
    unsafe { libc::openat(libc::AT_FDCWD, path.as_ptr(), libc::O_RDONLY) }
}

/// # Safety
///
/// Nothing has been read from standard input.
pub unsafe fn replace_input(path: &core::ffi::CStr) {
    let file: c_int = open_file(path);
    // SAFETY: `file` is ours, or else -1 and both calls fail.
    unsafe {
        libc::dup2(file, 0);
        libc::close(file);
    }
}

/// Ends the process if the command has gone.
fn transfer(length: usize, mut call: impl FnMut(c_int, usize) -> isize) {
    let (socket, mut done): (c_int, usize) = (SOCKET.with(|socket| *socket), 0);
    while done < length {
        // SAFETY: neither call has a precondition.
        unsafe {
            match call(socket, done) {
                count @ 1.. => done += count as usize,
                -1 if *libc::__errno_location() == libc::EINTR => {}
                _ => libc::_exit(0),
            }
        }
    }
}

pub fn send(reply: &Reply) {
    let bytes: Vec<u8> = reply.framed();
    transfer(bytes.len(), |socket, done| {
        let rest: &[u8] = &bytes[done..];
        // SAFETY: the pointer and the length come from one slice.
        unsafe { libc::send(socket, rest.as_ptr().cast(), rest.len(), libc::MSG_NOSIGNAL) }
    });
}

pub fn receive<T: Wire>() -> T {
    let fill = |bytes: &mut [u8]| {
        transfer(bytes.len(), |socket, done| {
            let rest: &mut [u8] = &mut bytes[done..];
            // SAFETY: the pointer and the length come from one slice.
            unsafe { libc::recv(socket, rest.as_mut_ptr().cast(), rest.len(), 0) }
        });
    };
    let mut length = [0; 4];
    fill(&mut length);
    let mut bytes: Vec<u8> = vec![0; u32::from_le_bytes(length) as usize];
    fill(&mut bytes);
    T::take(&mut &bytes[..]).expect("the command that linked this sends only what it can read")
}
