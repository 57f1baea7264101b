//! Runs a compiler, keeping it away from the program's input and output.

use std::ffi::c_int;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
use std::{io, mem, ptr};

use crate::{Error, Result, files};

pub struct Outcome {
    pub status: ExitStatus,
    /// Its standard error, and its standard output unless that was kept apart.
    pub log: String,
    pub printed: String,
}

impl Outcome {
    pub fn require_success(&self, source: &Path) -> Result<()> {
        let source = source.display();
        match self.status.code() {
            Some(0) => Ok(()),
            Some(code) => Err(Error::new(format!("{source} did not build")).code(code as u8)),
            None => Err(Error::new(format!(
                "the compiler died on {source} ({})",
                self.status
            ))),
        }
    }
}

// SeqCst on both: `run` writes CHILD and reads SIGNAL, and the handler does the reverse, so one of
// them sends the signal on.
static CHILD: AtomicI32 = AtomicI32::new(0);
static SIGNAL: AtomicI32 = AtomicI32::new(0);

extern "C" fn pass_on(signal: c_int) {
    SIGNAL.store(signal, SeqCst);
    let child: i32 = CHILD.load(SeqCst);
    if child != 0 {
        // SAFETY: `kill` may be called in a signal handler.
        unsafe { libc::kill(child, signal) };
    }
}

/// Has [`pass_on`] handle `signal` unless it is ignored, and returns the handler that it had.
fn intercept(signal: c_int) -> libc::sighandler_t {
    // SAFETY: a zeroed action is valid, and the handler uses only atomics and `kill`.
    unsafe {
        // Asking with `signal` would mean ignoring it for a moment, and one could be lost.
        let mut before: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut before);
        if before.sa_sigaction != libc::SIG_IGN {
            libc::signal(
                signal,
                pass_on as extern "C" fn(c_int) as libc::sighandler_t,
            );
        }
        before.sa_sigaction
    }
}

/// `path` in a form that a compiler won't take for an option, or for a file of options.
pub fn operand(path: &Path) -> PathBuf {
    match path.as_os_str().as_encoded_bytes() {
        [b'-' | b'@', ..] => Path::new(".").join(path),
        _ => path.to_owned(),
    }
}

pub fn run(command: &mut Command, scratch: &Path) -> Result<Outcome> {
    let mut outcome: Outcome = run_apart(command, scratch)?;
    outcome.log.insert_str(0, &mem::take(&mut outcome.printed));
    Ok(outcome)
}

/// A signal that would end this process goes to the compiler, and comes back as an error so that
/// the scratch folder is removed first.
pub fn run_apart(command: &mut Command, scratch: &Path) -> Result<Outcome> {
    let (printed, log): (PathBuf, PathBuf) = (scratch.join("printed"), scratch.join("log"));
    let create = |path: &Path| File::create(path).map_err(Error::io("create", path));
    command
        .stdin(Stdio::null())
        .stdout(create(&printed)?)
        .stderr(create(&log)?);
    command.env("TMPDIR", scratch);

    let before: [(c_int, libc::sighandler_t); 3] =
        [libc::SIGHUP, libc::SIGINT, libc::SIGTERM].map(|signal| (signal, intercept(signal)));
    let status: io::Result<ExitStatus> = command.spawn().and_then(|mut child| {
        CHILD.store(child.id() as i32, SeqCst);
        if let early @ 1.. = SIGNAL.load(SeqCst) {
            pass_on(early);
        }
        child.wait()
    });
    CHILD.store(0, SeqCst);
    for (signal, handler) in before {
        // SAFETY: this puts back what was there.
        unsafe { libc::signal(signal, handler) };
    }

    if let signal @ 1.. = SIGNAL.load(SeqCst) {
        return Err(Error::interrupted(signal));
    }
    Ok(Outcome {
        status: status.map_err(Error::io("run", command.get_program().as_ref()))?,
        log: files::read_lossy(&log)?,
        printed: files::read_lossy(&printed)?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ignoring a signal, however briefly, discards one that is pending.
    #[test]
    fn intercepting_loses_no_signal_and_leaves_an_ignored_one_ignored() {
        const UNUSED: c_int = libc::SIGUSR2;
        // SAFETY: the sets are plain bits, and the signal is blocked until it has been discarded.
        unsafe {
            let (mut blocked, mut pending): (libc::sigset_t, libc::sigset_t) = mem::zeroed();
            libc::sigaddset(&mut blocked, UNUSED);
            libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, ptr::null_mut());
            libc::signal(UNUSED, libc::SIG_DFL);
            libc::raise(UNUSED);
            assert_eq!(intercept(UNUSED), libc::SIG_DFL);
            libc::sigpending(&mut pending);
            assert_eq!(libc::sigismember(&pending, UNUSED), 1);

            assert_ne!(libc::signal(UNUSED, libc::SIG_IGN), libc::SIG_DFL);
            assert_eq!(intercept(UNUSED), libc::SIG_IGN);
            assert_eq!(libc::signal(UNUSED, libc::SIG_DFL), libc::SIG_IGN);
        }
    }
}
