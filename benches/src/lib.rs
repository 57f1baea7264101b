//! Times rask-atomics and its peers side by side. `docs/performance.md` has the method.
//!
//! This library has the harness, the peers and the rows that reach us through the C ABI. What
//! names our crates is in `ours/`.

#![allow(missing_docs, reason = "only the benchmarks use this library")]

mod c_locks;
pub mod harness;
mod latency;
pub mod locks;
mod options;
pub mod peers;
pub mod rask;
mod report;
pub mod scaling;
pub mod server;
pub mod waiting;
mod waits;

use std::process::{Command, ExitCode, Stdio};

use harness::Row;
use latency::Delay;
use options::{CHILD, Options, USAGE};
use report::{Outcome, Summary};

fn measure_here(row: &Row, options: &Options) -> Summary {
    Summary::of_rounds(&row.measure(options.rounds, options.time()))
}

/// Measures `row` in a new process, which has addresses and threads of its own.
fn measure_in_child(row: &Row, options: &Options) -> String {
    let output = Command::new(std::env::current_exe().expect("this program has a path"))
        .args(std::env::args().skip(1))
        .args([CHILD, &row.name])
        .stdin(Stdio::null())
        .output()
        .expect("this program can be started");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let line: String = String::from_utf8_lossy(&output.stdout).trim().to_owned();
    if options.every_peer {
        eprintln!("ratio, and ns for each subject: {line}");
    }
    line
}

fn compare(rows: Vec<Row>, options: &Options) -> Vec<Outcome> {
    if !rows.is_empty() {
        report::header(&[
            "Work",
            "Ours, ns",
            "Best peer",
            "Peer, ns",
            "Ratio",
            "Spread",
            "Target",
        ]);
    }
    let measure = |mut row: Row| {
        row.processes = options.processes.unwrap_or(row.processes);
        let summary: Summary = if row.processes == 1 {
            measure_here(&row, options)
        } else {
            let lines = (0..row.processes).map(|_| measure_in_child(&row, options));
            Summary::of_processes(&lines.collect::<Vec<String>>())
        };
        let outcome = Outcome { row, summary };
        outcome.print(options.every_peer);
        outcome
    };
    rows.into_iter().map(measure).collect()
}

fn compare_waits(outcomes: &[Outcome], options: &Options) {
    let rows = outcomes.iter().map(|outcome| &outcome.row);
    let timed: Vec<&Row> = rows.filter(|row| row.subjects[0].waits.is_some()).collect();
    if !timed.is_empty() {
        report::header(&[
            "Ours / peer",
            "Peer",
            "99.9% wait, µs",
            "Worst wait, µs",
            "Smallest share",
            "CPU ns per operation",
            "Target",
        ]);
    }
    for row in timed {
        report::print_waits(row, options.rounds, options.time());
    }
}

fn compare_costs(outcomes: &[Outcome], options: &Options) {
    let has_costs = |outcome: &&Outcome| outcome.row.subjects[0].costs.is_some();
    for (number, outcome) in outcomes.iter().filter(has_costs).enumerate() {
        if number == 0 {
            report::header(&["Ours / peer", "Peer", "CPU ns", "Context switches"]);
        }
        let rounds: usize = options.rounds.min(3);
        report::print_costs(outcome, rounds, options.time(), options.every_peer);
    }
}

fn compare_delays(delays: &[Delay], options: &Options) {
    if harness::cores() < 2 {
        eprintln!("note: hand-overs and timeouts need two cores, so they are skipped");
    } else if !delays.is_empty() {
        report::header(&latency::COLUMNS);
        delays.iter().for_each(|delay| {
            delay.print(options.rounds * options.millis * latency::TRIES_PER_MILLI)
        });
    }
}

fn run(mut rows: Vec<Row>, print_idle_costs: Option<fn()>) -> Result<(), String> {
    let options: Options =
        Options::parse(std::env::args().skip(1)).map_err(|error| format!("{error}\n\n{USAGE}"))?;
    if let Some(name) = &options.child {
        let row: &Row = rows
            .iter()
            .find(|row| row.name == *name)
            .ok_or(format!("no row is `{name}`"))?;
        println!("{}", measure_here(row, &options).line());
        return Ok(());
    }
    rows.retain(|row| options.wants(&row.name));
    let mut delays: Vec<Delay> = latency::delays();
    delays.retain(|delay| options.wants(&delay.name));
    let idle: Option<fn()> = print_idle_costs.filter(|_| options.wants(scaling::IDLE));

    let mut names: Vec<&str> = rows.iter().map(|row| &*row.name).collect();
    names.extend(
        delays
            .iter()
            .map(|delay| &*delay.name)
            .chain(idle.map(|_| scaling::IDLE)),
    );
    if names.is_empty() {
        return Err(format!(
            "no row has any of {:?} in its name",
            options.filters
        ));
    }
    if options.list {
        println!("{}", names.join("\n"));
        return Ok(());
    }
    for package in server::missing_peers() {
        eprintln!(
            "note: the server rows lack a peer: install {package}, and run \
             `cargo clean --release -p rask-atomics-benches`"
        );
    }

    let outcomes: Vec<Outcome> = compare(rows, &options);
    compare_waits(&outcomes, &options);
    compare_costs(&outcomes, &options);
    compare_delays(&delays, &options);
    if let Some(print) = idle {
        print();
    }
    Ok(())
}

/// Runs what the command line selects of `rows`, the busy machine's delays and the idle costs.
pub fn main(rows: Vec<Row>, print_idle_costs: Option<fn()>) -> ExitCode {
    match run(rows, print_idle_costs) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
