//! Times rask-atomics and its peers side by side. `docs/performance.md` has the method.

mod atomics;
mod chart;
mod harness;
mod locks;
#[cfg(feature = "lowering")]
mod lowering;
mod optimistic;
mod peers;
mod rask;
mod report;
mod scaling;
mod values;
mod waits;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use harness::{Must, Row};
use report::Outcome;

const USAGE: &str = "\
usage: cargo bench -p rask-atomics-benches -- [OPTIONS] [TEXT]...

  TEXT          run only what has one of these in its name
  --rounds N    rounds for each row (default 11)
  --millis N    time for each subject in a round (default 40)
  --peers       print every peer, not only the best
  --chart FILE  draw the ratios as SVG; FILE is relative to the root of the checkout";

struct Options {
    filters: Vec<String>,
    rounds: usize,
    time: Duration,
    every_peer: bool,
    chart: Option<PathBuf>,
}

impl Options {
    fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Self, String> {
        let mut options = Self {
            filters: Vec::new(),
            rounds: 11,
            time: Duration::from_millis(40),
            every_peer: false,
            chart: None,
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
                "--rounds" => options.rounds = number(value()?)?,
                "--millis" => options.time = Duration::from_millis(number(value()?)? as u64),
                "--peers" => options.every_peer = true,
                "--chart" => options.chart = Some(rask_test_support::root().join(value()?)),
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

    fn wants(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|text| name.contains(text))
    }
}

fn rows() -> Vec<Row> {
    let mut rows: Vec<Row> = locks::rows();
    rows.extend(atomics::rows());
    #[cfg(feature = "lowering")]
    rows.extend(lowering::rows());
    rows.extend(values::rows());
    rows.extend(rask::rows());
    rows.extend(scaling::rows());
    rows.extend(optimistic::rows());
    rows
}

fn compare(options: &Options) -> Vec<Outcome> {
    report::header(&[
        "Work",
        "Ours, ns",
        "Best peer",
        "Peer, ns",
        "Ratio",
        "Quartiles",
        "Must",
    ]);
    let mut outcomes: Vec<Outcome> = Vec::new();
    for row in rows().into_iter().filter(|row| options.wants(&row.name)) {
        let samples = row.measure(options.rounds, options.time);
        let waits = row.measure_waits(options.rounds.div_ceil(3), options.time);
        let outcome = Outcome {
            row,
            samples,
            waits,
        };
        outcome.print(options.every_peer);
        outcomes.push(outcome);
    }
    report::print_mean(&outcomes, locks::CONTENDED_MUTEX, Must::Times(1.2));
    report::header(&[
        "Ours / peer",
        "Peer",
        "99.9% wait, µs",
        "Worst wait, µs",
        "Smallest share",
        "CPU ns per operation",
    ]);
    outcomes.iter().for_each(Outcome::print_waits);
    outcomes
}

fn main() -> ExitCode {
    let options: Options = match Options::parse(std::env::args().skip(1)) {
        Ok(options) => options,
        Err(error) => {
            eprintln!("error: {error}\n\n{USAGE}");
            return ExitCode::from(2);
        }
    };
    let outcomes: Vec<Outcome> = compare(&options);
    if options.wants(scaling::IDLE) {
        scaling::print_idle_costs();
    } else if outcomes.is_empty() {
        eprintln!("error: no row has any of {:?} in its name", options.filters);
        return ExitCode::from(2);
    }
    if let Some(file) = &options.chart {
        let judged = outcomes
            .iter()
            .filter(|outcome| outcome.row.must.least().is_some());
        let svg: String =
            chart::draw(&judged.collect::<Vec<_>>()).expect("a string takes any text");
        if let Err(error) = std::fs::write(file, svg) {
            eprintln!("error: cannot write {}: {error}", file.display());
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}
