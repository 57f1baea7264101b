//! What the command's parent has set up for the program that the command becomes.

use std::ffi::c_int;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::OnceLock;
use std::{io, mem, ptr};

/// Rust's runtime ignores the first, and nobody can wait for a child while the second is ignored.
const CHANGED: [c_int; 2] = [libc::SIGPIPE, libc::SIGCHLD];

/// Which of [`CHANGED`] the parent left ignored.
static IGNORED: OnceLock<[bool; 2]> = OnceLock::new();

/// Runs before Rust's runtime does.
#[used]
// SAFETY: the section holds pointers to C functions, and this one needs nothing to be set up.
#[unsafe(link_section = ".init_array")]
static REMEMBER: extern "C" fn() = {
    extern "C" fn remember() {
        let _ = IGNORED.set(CHANGED.map(is_ignored));
    }
    remember
};

/// Asks without changing anything: to ignore a signal for a moment could lose one.
pub fn is_ignored(signal: c_int) -> bool {
    // SAFETY: a zeroed action is valid, and with no new one `sigaction` only reads.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}

/// Lets this process, and the compilers that it starts, wait for their children.
pub fn set_aside() {
    // SAFETY: the default action is always valid.
    unsafe { libc::signal(libc::SIGCHLD, libc::SIG_DFL) };
}

/// Becomes `command`, as if the parent had started that. Returns only if it fails.
pub fn exec(command: &mut Command) -> io::Error {
    let ignored: [bool; 2] = IGNORED.get().copied().unwrap_or_default();
    let restore = move || {
        for (signal, _) in CHANGED.into_iter().zip(ignored).filter(|(_, was)| *was) {
            // SAFETY: both signals may be ignored.
            unsafe { libc::signal(signal, libc::SIG_IGN) };
        }
        Ok(())
    };
    // SAFETY: `restore` calls only `signal`, and `exec` does not fork.
    unsafe { command.pre_exec(restore) }.exec()
}
