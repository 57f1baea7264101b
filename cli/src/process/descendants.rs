//! The processes that this one has started, and those that they have.
//!
//! They stay in the command's process group, so that a terminal or a supervisor stops and kills them
//! with it. To end only them, they have to be found.

use std::collections::HashSet;
use std::time::{Duration, Instant};
use std::{fs, mem, process, thread};

use libc::pid_t;

/// How long a process has to end by itself, and then to die.
const GRACE: Duration = Duration::from_secs(1);

/// At the start, these are the children of whatever executed this command.
pub fn children() -> Vec<pid_t> {
    let flags = libc::WEXITED | libc::WNOHANG | libc::WNOWAIT;
    // SAFETY: a zeroed `siginfo_t` is valid. With these flags, `waitid` neither waits nor reaps.
    let has_any: bool = unsafe { libc::waitid(libc::P_ALL, 0, &mut mem::zeroed(), flags) } == 0;
    let all = has_any.then(living).into_iter().flatten();
    let ours = all.filter(|(_, parent)| *parent == process::id() as pid_t);
    ours.map(|(id, _)| id).collect()
}

/// Ends every descendant but `spared` and theirs.
pub fn end(spared: &[pid_t]) {
    // SAFETY: this only makes orphans our children, so that the next search still finds them.
    unsafe { libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1 as libc::c_ulong) };
    let (started, mut asked): (Instant, HashSet<pid_t>) = (Instant::now(), HashSet::new());
    loop {
        let left: Vec<pid_t> = descendants(spared);
        // SAFETY: the status may be null. This reaps the children that have ended.
        while unsafe { libc::waitpid(-1, std::ptr::null_mut(), libc::WNOHANG) } > 0 {}
        if left.is_empty() || started.elapsed() > 2 * GRACE {
            return;
        }
        for id in left {
            let signal = match asked.insert(id) {
                true => libc::SIGTERM,
                false if started.elapsed() > GRACE => libc::SIGKILL,
                false => continue,
            };
            // SAFETY: `kill` has no preconditions.
            unsafe { libc::kill(id, signal) };
        }
        thread::sleep(Duration::from_millis(5));
    }
}

fn descendants(spared: &[pid_t]) -> Vec<pid_t> {
    let mut others: Vec<(pid_t, pid_t)> = living();
    others.retain(|(id, _)| !spared.contains(id));
    let (mut found, mut next): (Vec<pid_t>, usize) = (vec![process::id() as pid_t], 0);
    while let Some(&parent) = found.get(next) {
        let children = others.extract_if(.., |other| other.1 == parent);
        found.extend(children.map(|(id, _)| id));
        next += 1;
    }
    found.split_off(1)
}

/// Each process that has not ended, and its parent.
fn living() -> Vec<(pid_t, pid_t)> {
    let read = |entry: fs::DirEntry| {
        let id: pid_t = entry.file_name().to_str()?.parse().ok()?;
        let stat: Vec<u8> = fs::read(entry.path().join("stat")).ok()?;
        // The state and the parent follow the name, which is in brackets and may hold anything.
        let rest: &[u8] = stat.rsplit(|byte| *byte == b')').next()?;
        let mut fields = str::from_utf8(rest).ok()?.split_whitespace();
        fields.next().filter(|state| *state != "Z")?;
        Some((id, fields.next()?.parse().ok()?))
    };
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    entries.filter_map(read).collect()
}
