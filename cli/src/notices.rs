//! Lines that the user should see at once, and only once.
//!
//! As Rask's C compiler, this command has its output kept until Rask ends. It writes its notices to
//! a file instead, which the command that started Rask follows.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;
use std::{env, thread};

use crate::error::tell;

/// Names that file.
pub const VARIABLE: &str = "RASK_ATOMICS_NOTICES";

static DIVERTED: OnceLock<File> = OnceLock::new();
static TOLD: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

pub fn notice(line: &str) {
    if let Some(mut file) = DIVERTED.get() {
        let _ = file.write_all(format!("{line}\n").as_bytes());
    } else if TOLD.lock().is_ok_and(|mut told| told.insert(line.into())) {
        tell(line);
    }
}

/// Sends this process's notices to the command above it.
pub fn divert() {
    let open = |path| File::options().create(true).append(true).open(path).ok();
    if let Some(file) = env::var_os(VARIABLE).and_then(open) {
        let _ = DIVERTED.set(file);
    }
}

/// Shows the notices that come to `file` during `work`.
pub fn follow<T>(file: &Path, work: impl FnOnce() -> T) -> T {
    let (working, done) = mpsc::channel::<()>();
    let follow = move || {
        let mut is_working: bool = true;
        while is_working {
            let waited = done.recv_timeout(Duration::from_millis(200));
            is_working = waited == Err(RecvTimeoutError::Timeout);
            let text: String = fs::read_to_string(file).unwrap_or_default();
            let lines = text.split_inclusive('\n');
            lines.filter_map(|l| l.strip_suffix('\n')).for_each(notice);
        }
    };
    thread::scope(|scope| {
        let _working = working;
        // Without a thread, only the notices are lost.
        let _ = thread::Builder::new().spawn_scoped(scope, follow);
        work()
    })
}
