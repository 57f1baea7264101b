//! The command line.

use std::time::Duration;

pub const USAGE: &str = "\
usage: cargo bench -p rask-atomics-benches [--bench locks] -- [OPTIONS] [TEXT]...

  TEXT           run only what has one of these in its name; A+B needs both A and B
  --list         print the names, and run nothing
  --rounds N     rounds for each row (default 11)
  --millis N     time for each subject in a round (default 40)
  --processes N  measure each row in N new processes (default 1, and 20 for the saturated rows)
  --peers        print every peer, not only the best, and each process's figures";

/// How a process asks its child to measure one row.
pub const CHILD: &str = "--child";

pub struct Options {
    pub filters: Vec<String>,
    pub list: bool,
    pub rounds: usize,
    pub millis: usize,
    pub processes: Option<usize>,
    pub every_peer: bool,
    pub child: Option<String>,
}

impl Options {
    pub fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Self, String> {
        let mut options = Self {
            filters: Vec::new(),
            list: false,
            rounds: 11,
            millis: 40,
            processes: None,
            every_peer: false,
            child: None,
        };
        while let Some(argument) = arguments.next() {
            let mut value = || arguments.next().ok_or(format!("{argument} needs a value"));
            let number = |text: String| {
                text.parse()
                    .ok()
                    .filter(|&n: &usize| n > 0)
                    .ok_or(format!("{argument} needs a positive number, not `{text}`"))
            };
            match argument.as_str() {
                "--list" => options.list = true,
                "--rounds" => options.rounds = number(value()?)?,
                "--millis" => options.millis = number(value()?)?,
                "--processes" => options.processes = Some(number(value()?)?),
                "--peers" => options.every_peer = true,
                CHILD => options.child = Some(value()?),
                // Cargo adds this.
                "--bench" => {}
                unknown if unknown.starts_with('-') => {
                    return Err(format!("unknown option {unknown}"));
                }
                _ => options.filters.push(argument),
            }
        }
        Ok(options)
    }

    pub fn time(&self) -> Duration {
        Duration::from_millis(self.millis as u64)
    }

    pub fn wants(&self, name: &str) -> bool {
        let matches = |filter: &String| filter.split('+').all(|text| name.contains(text));
        self.filters.is_empty() || self.filters.iter().any(matches)
    }
}
