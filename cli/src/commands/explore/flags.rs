//! The flags, and the command line that replays a seed.

use std::env;
use std::ffi::OsStr;

use clap::value_parser;
use rask_atomics_explore::sweep::{MAX_STEPS, MOST_STEPS, Plan};

#[derive(clap::Args)]
#[group(id = "exploring")]
pub struct Args {
    /// Run many times, with each seed's own order of threads and stale loads
    #[arg(long = "explore", id = "explore")]
    pub is_on: bool,
    /// With --explore: how many seeds to run
    #[arg(long, value_name = "N", requires = "explore", default_value_t = 1000)]
    #[arg(value_parser = value_parser!(u64).range(1..))]
    seeds: u64,
    /// With --explore: the first seed [default: a random one]
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
    /// With --explore: go on after a seed fails
    #[arg(long, requires = "explore")]
    keep_going: bool,
    /// With --explore: fail a run that takes more steps
    #[arg(long, value_name = "N", requires = "explore", default_value_t = MAX_STEPS)]
    #[arg(value_parser = value_parser!(u64).range(1..=MOST_STEPS))]
    max_steps: u64,
}

impl Args {
    pub fn plan(&self) -> Plan {
        Plan {
            // Short enough to read out.
            seed: self.seed.unwrap_or_else(|| fastrand::u64(..1 << 32)),
            seeds: self.seeds,
            max_steps: self.max_steps,
            keeps_going: self.keep_going,
        }
    }
}

/// A line for the shell that runs `seed` alone. `rest` is the command's other arguments.
pub fn replay(action: &str, plan: Plan, seed: u64, rest: &[&OsStr]) -> String {
    let own: String = quoted(&env::args_os().next().unwrap_or_default());
    let mut line: String = format!("{own} {action} --explore --seed {seed} --seeds 1");
    if plan.max_steps != MAX_STEPS {
        line += &format!(" --max-steps {}", plan.max_steps);
    }
    rest.iter()
        .fold(line, |line, word| line + " " + &quoted(word))
}

fn quoted(word: &OsStr) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-+=.,/:@%".contains(c);
    match word.to_str().filter(|w| !w.contains(char::is_control)) {
        Some(word) if !word.is_empty() && word.chars().all(is_plain) => word.into(),
        Some(word) => format!("'{}'", word.replace('\'', r"'\''")),
        None => format!("$'{}'", word.as_encoded_bytes().escape_ascii()),
    }
}

/// Such as `1 seed` or `2 seeds`.
pub fn counted(count: u64, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}
