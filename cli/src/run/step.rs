//! Runs a compiler, keeping it away from the program's input and output.

use std::ffi::c_int;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

use crate::{Error, Result, files};

pub struct Outcome {
    pub status: ExitStatus,
    /// Its standard output and standard error together.
    pub log: String,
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

/// A signal that would end this process goes to the compiler, and comes back as an error so that
/// the scratch folder is removed first.
pub fn run(command: &mut Command, scratch: &Path) -> Result<Outcome> {
    let log: PathBuf = scratch.join("log");
    let both = File::create(&log).and_then(|file| Ok((file.try_clone()?, file)));
    let (stdout, stderr) = both.map_err(Error::io("create", &log))?;
    command.stdin(Stdio::null()).stdout(stdout).stderr(stderr);
    command.env("TMPDIR", scratch);

    let before = [libc::SIGHUP, libc::SIGINT, libc::SIGTERM].map(|signal| {
        // SAFETY: the handler uses only atomics and `kill`. An ignored signal stays ignored.
        unsafe {
            let before: libc::sighandler_t = libc::signal(signal, libc::SIG_IGN);
            if before != libc::SIG_IGN {
                libc::signal(
                    signal,
                    pass_on as extern "C" fn(c_int) as libc::sighandler_t,
                );
            }
            (signal, before)
        }
    });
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
    })
}
