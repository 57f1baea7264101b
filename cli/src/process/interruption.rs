//! Cleans up when the command is told to stop, whatever it is doing.
//!
//! A handler can do next to nothing, and the code that it interrupted would go on making files and
//! processes. So the handler executes this command afresh, under the name [`CLEANER`]. That is the
//! same process with the same children, and nothing else runs in it.

use std::ffi::{CStr, CString, c_char, c_int};
use std::sync::OnceLock;
use std::{env, mem, ptr};

use super::{descendants, inherited};
use crate::files;

pub const CLEANER: &CStr = c"rask-atomics-cleaner";

/// Each signal, and the cleaner's one argument for it: its number, the start of our temporary
/// folders' names, and the children that were ours before we started any.
static ARGUMENTS: OnceLock<[(c_int, CString); 4]> = OnceLock::new();

/// A signal that is ignored stays so.
pub fn watch() {
    let (folders, spared) = (files::scratch_prefix(), descendants::children());
    let argument = |signal: c_int| {
        let text: String = serde_json::json!((signal, folders, &spared)).to_string();
        (signal, CString::new(text).unwrap_or_default())
    };
    let signals = [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM];
    ARGUMENTS.get_or_init(|| signals.map(argument));
    for signal in signals.into_iter().filter(|s| !inherited::is_ignored(*s)) {
        // SAFETY: a zeroed action is valid, and the handler calls only what a handler may.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = become_cleaner as extern "C" fn(c_int) as libc::sighandler_t;
            action.sa_flags = libc::SA_RESETHAND;
            // The cleaner inherits the mask, so a second signal does not cut it short.
            libc::sigfillset(&mut action.sa_mask);
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
}

extern "C" fn become_cleaner(signal: c_int) {
    let mut all = ARGUMENTS.get().into_iter().flatten();
    if let Some((_, argument)) = all.find(|(known, _)| *known == signal) {
        let list: [*const c_char; 3] = [CLEANER.as_ptr(), argument.as_ptr(), ptr::null()];
        // SAFETY: the list is of C strings and ends in null. A handler may call `execv`.
        unsafe { libc::execv(c"/proc/self/exe".as_ptr(), list.as_ptr()) };
    }
    // SAFETY: a handler may call `raise`. The default action follows when this returns.
    unsafe { libc::raise(signal) };
}

/// Ends what the command started, removes its temporary folders, and dies of its signal.
pub fn clean_up() {
    let argument: String = env::args().nth(1).unwrap_or_default();
    let Ok((signal, folders, spared)) = serde_json::from_str::<(c_int, String, Vec<_>)>(&argument)
    else {
        return;
    };
    descendants::end(&spared);
    files::remove_scratch(&folders);
    // SAFETY: a zeroed set is valid, and these calls have no other preconditions.
    unsafe {
        let mut set: libc::sigset_t = mem::zeroed();
        libc::sigaddset(&mut set, signal);
        libc::raise(signal);
        libc::sigprocmask(libc::SIG_UNBLOCK, &set, ptr::null_mut());
        // The first process of a container does not die of a signal.
        libc::_exit(128 + signal);
    }
}
