//! Turns samples into ratios and Markdown tables.

use std::time::Duration;

use crate::harness::{Costs, Must, Row, Sample, Subject, interleave, median, quantile};
use crate::waits::Waits;

/// The low end of what a library reads against itself.
pub const LEVEL: f64 = 0.94;

/// The rows whose waits have a target.
const JUDGED_WAITS: [&str; 2] = [
    "Against parking_lot: Mutex, work outside, 8 threads",
    "Mutex, 4× the work outside, 8 threads, short section",
];

/// A measured row.
pub struct Outcome {
    pub row: Row,
    pub summary: Summary,
}

pub struct Summary {
    /// Each subject's time for an operation.
    pub nanos: Vec<f64>,
    pub ratio: Ratio,
}

/// Our throughput over the best peer's in the same round. The ends are the quartiles of one
/// process's rounds, or the least and greatest median of several processes.
#[derive(Clone, Copy)]
pub struct Ratio {
    pub low: f64,
    pub median: f64,
    pub high: f64,
}

impl Must {
    pub fn least(self) -> Option<f64> {
        match self {
            Must::Nothing => None,
            Must::Level => Some(LEVEL),
            Must::Times(times) => Some(times),
        }
    }

    fn judge(self, ratio: f64) -> String {
        let missed: &str = missed(self.least().is_some_and(|least| ratio < least));
        match self {
            Must::Nothing => String::new(),
            Must::Level => format!("level{missed}"),
            Must::Times(times) => format!("{times}×{missed}"),
        }
    }
}

fn nanos(samples: &[Sample]) -> f64 {
    1e9 / median(samples.iter().map(|sample| sample.rate))
}

/// The fastest subject after the first, given each one's time.
fn best_peer(nanos: &[f64]) -> usize {
    let fastest = (1..nanos.len()).min_by(|&a, &b| nanos[a].total_cmp(&nanos[b]));
    fastest.expect("a row has a peer")
}

impl Summary {
    /// From samples by subject, then by round.
    pub fn of_rounds(samples: &[Vec<Sample>]) -> Self {
        let nanos: Vec<f64> = samples.iter().map(|samples| nanos(samples)).collect();
        let rounds = samples[0].iter().zip(&samples[best_peer(&nanos)]);
        let ratios = rounds.map(|(ours, peer)| ours.rate / peer.rate);
        let [low, median, high] = [0.25, 0.5, 0.75].map(|at| quantile(ratios.clone(), at));
        Self {
            nanos,
            ratio: Ratio { low, median, high },
        }
    }

    /// From the lines that [`line`](Self::line) gave in several processes.
    pub fn of_processes(lines: &[String]) -> Self {
        let parse = |line: &String| -> Vec<f64> {
            line.split_whitespace()
                .map(|word| word.parse().expect("a figure"))
                .collect()
        };
        let runs: Vec<Vec<f64>> = lines.iter().map(parse).collect();
        let column = |index: usize| runs.iter().map(move |run| run[index]);
        let nanos: Vec<f64> = (1..runs[0].len())
            .map(|index| median(column(index)))
            .collect();
        let [low, median, high] = [0.0, 0.5, 1.0].map(|at| quantile(column(0), at));
        Self {
            nanos,
            ratio: Ratio { low, median, high },
        }
    }

    /// The ratio, and then each subject's time.
    pub fn line(&self) -> String {
        let figures = [&self.ratio.median].into_iter().chain(&self.nanos);
        figures
            .map(|figure| format!("{figure:.2}"))
            .collect::<Vec<String>>()
            .join(" ")
    }
}

impl Outcome {
    /// The ratio that the row's target is held against.
    pub fn judged(&self) -> f64 {
        match self.row.processes {
            1 => self.summary.ratio.median,
            _ => self.summary.ratio.low,
        }
    }

    pub fn print(&self, every_peer: bool) {
        let Summary {
            nanos,
            ratio: Ratio { low, median, high },
        } = &self.summary;
        let peer: usize = best_peer(nanos);
        println!(
            "| {} | {:.2} | {} | {:.2} | **{median:.2}** | {low:.2}–{high:.2} | {} |",
            self.row.name,
            nanos[0],
            self.row.subjects[peer].name,
            nanos[peer],
            self.row.must.judge(self.judged()),
        );
        for other in (1..nanos.len()).filter(|&other| every_peer && other != peer) {
            println!(
                "| | | {} | {:.2} | | | |",
                self.row.subjects[other].name, nanos[other]
            );
        }
    }
}

/// Our waits, fairness and cost beside those of the row's first peer whose waits are timed, or of
/// parking_lot if it is one.
pub fn print_waits(row: &Row, rounds: usize, time: Duration) {
    let timed = || row.subjects.iter().skip(1).filter(|s| s.waits.is_some());
    let Some(peer) = timed().find(|s| s.name == "parking_lot").or(timed().next()) else {
        return;
    };
    let pair: [&Subject; 2] = [&row.subjects[0], peer];
    let runs: Vec<Vec<(Sample, Waits)>> = interleave(2, rounds, |index| {
        let waits = pair[index]
            .waits
            .as_ref()
            .expect("ours is timed if a peer is");
        ((pair[index].run)(time), waits(time))
    });
    let both = |figure: fn(&Sample, &Waits) -> f64| -> [f64; 2] {
        [0, 1].map(|index| median(runs[index].iter().map(|(s, w)| figure(s, w))))
    };
    let tail: [f64; 2] = both(|_, waits| waits.quantile(0.999) as f64 / 1e3);
    let worst: [f64; 2] = both(|_, waits| waits.worst as f64 / 1e3);
    let share: [f64; 2] = both(|sample, _| sample.share);
    let cost: [f64; 2] = both(|sample, _| sample.cores * 1e9 / sample.rate);
    let must: String = match JUDGED_WAITS.contains(&&*row.name) {
        true => format!(
            "within 2×, and no worse{}",
            missed(tail[0] > 2.0 * tail[1] || worst[0] > worst[1])
        ),
        false => String::new(),
    };
    println!(
        "| {} | {} | {:.2} / {:.2} | {:.0} / {:.0} | {:.2} / {:.2} | {:.1} / {:.1} | {must} |",
        row.name,
        peer.name,
        tail[0],
        tail[1],
        worst[0],
        worst[1],
        share[0],
        share[1],
        cost[0],
        cost[1],
    );
}

/// What an operation costs us and the row's fastest peer, or with `every_peer` each of them.
pub fn print_costs(outcome: &Outcome, rounds: usize, time: Duration, every_peer: bool) {
    let Outcome { row, summary } = outcome;
    let shown = |&index: &usize| every_peer || [0, best_peer(&summary.nanos)].contains(&index);
    let shown: Vec<usize> = (0..row.subjects.len()).filter(shown).collect();
    let runs: Vec<Vec<Costs>> = interleave(shown.len(), rounds, |index| {
        let costs = row.subjects[shown[index]].costs.as_ref();
        costs.expect("a peer has costs if ours has")(time)
    });
    let column = |figure: fn(&Costs) -> f64, decimals: usize| -> String {
        let medians = runs.iter().map(|run| median(run.iter().map(figure)));
        let texts: Vec<String> = medians.map(|it| format!("{it:.decimals$}")).collect();
        texts.join(" / ")
    };
    let peers: Vec<&str> = shown[1..].iter().map(|&it| row.subjects[it].name).collect();
    println!(
        "| {} | {} | {} | {} |",
        row.name,
        peers.join(" / "),
        column(|costs| costs.processor_nanos, 0),
        column(|costs| costs.context_switches, 2),
    );
}

/// What follows a target in a table.
pub fn missed(missed: bool) -> &'static str {
    if missed { " **missed**" } else { "" }
}

pub fn header(columns: &[&str]) {
    println!(
        "\n| {} |\n|{}",
        columns.join(" | "),
        "---|".repeat(columns.len())
    );
}
