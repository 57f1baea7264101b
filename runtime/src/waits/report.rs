//! The words of a deadlock's panic.

use core::fmt::{self, Display, Formatter};

use super::executable::Executable;
use super::graph::{Access, Cycle, Mode, Name, Site};
use super::text::Text;

/// The start of the name of the function in which Rask makes a top-level constant.
const CONSTANT: &str = "__rask_const_init__";

pub(super) type Report = Text<12288>;

pub(super) fn of_relock(holds: Access, wants: Access) -> Report {
    let executable = Executable::open();
    let what: &str = match wants.mode {
        Mode::Lock => "locked a Mutex that it already holds",
        Mode::Read => "read a Shared that it is writing",
        Mode::Write => "wrote a Shared that it already holds",
    };
    let [first, again] = [holds, wants].map(|access| Place(&executable, access.site));
    if holds.site == 0 {
        return Text::new(format_args!("deadlock: a task {what}"));
    }
    Text::new(format_args!(
        "deadlock: a task {what}\n  it took the lock{first}\n  and asked again{again}"
    ))
}

pub(super) fn of_cycle(cycle: &Cycle) -> Report {
    Text::new(format_args!("{}", Described(&Executable::open(), cycle)))
}

struct Described<'a>(&'a Executable, &'a Cycle);

impl Display for Described<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(executable, Cycle { length, steps }) = *self;
        let numbered = || (1_usize..).zip(steps.iter().flatten());
        write!(f, "deadlock: {length} tasks wait for each other")?;
        for (number, step) in numbered() {
            let this: &str = if number == 1 { " (this one)" } else { "" };
            let how: &str = match step.holds.mode {
                Mode::Lock => "holds",
                Mode::Read => "is reading",
                Mode::Write => "is writing",
            };
            let (lock, place) = (Lock(step.holds, number), Place(executable, step.holds.site));
            write!(f, "\n  {}{this} {how} {lock}{place}", step.name)?;
            let how: &str = match step.wants.mode {
                Mode::Lock => "for",
                Mode::Read => "to read",
                Mode::Write => "to write",
            };
            let lock = Lock(step.wants, number.checked_rem(*length).unwrap_or(0) + 1);
            let place = Place(executable, step.wants.site);
            write!(f, "\n    and waits {how} {lock}{place}")?;
        }
        if let more @ 1.. = length.saturating_sub(steps.len()) {
            write!(f, "\n  and so on through {more} more, back to the first")?;
        }
        for (number, step) in numbered().filter(|(_, step)| step.created != 0) {
            let (lock, place) = (Lock(step.holds, number), Place(executable, step.created));
            let function: Option<&str> = executable.function(step.created);
            match function.and_then(|name| name.strip_prefix(CONSTANT)) {
                Some(name) => write!(f, "\n  {lock} is in the constant {name}")?,
                None => write!(f, "\n  {lock} was created{place}")?,
            }
        }
        Ok(())
    }
}

/// A lock, by its number in the report.
struct Lock(Access, usize);

impl Display for Lock {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let is_mutex: bool = self.0.mode == Mode::Lock;
        write!(
            f,
            "{} #{}",
            if is_mutex { "Mutex" } else { "Shared" },
            self.1
        )
    }
}

/// As much as is known of where a call is, after a space.
struct Place<'a>(&'a Executable, Site);

impl Display for Place<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(executable, site) = *self;
        match executable.function(site) {
            Some("rask_main") => f.write_str(" in main")?,
            Some(name) => write!(f, " in {name}")?,
            None if site != 0 => write!(f, " at {:#x}", site - 1)?,
            None => {}
        }
        match executable.line(site) {
            Some((file, line)) => write!(f, " ({file}:{line})"),
            None => Ok(()),
        }
    }
}

impl Display for Name {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Main => f.write_str("the main task"),
            Self::Task(number) => write!(f, "task {number}"),
            Self::Thread(number) => write!(f, "thread {number}"),
        }
    }
}
