//! Turns samples into ratios and Markdown tables.

use crate::harness::{Must, Row, Sample, median, quantile};
use crate::waits::Waits;

/// The low end of what a library reads against itself.
pub const LEVEL: f64 = 0.94;

/// A measured row.
pub struct Outcome {
    pub row: Row,
    /// By subject, then by round.
    pub samples: Vec<Vec<Sample>>,
    pub waits: Vec<Vec<Waits>>,
}

/// Our throughput over a peer's in the same round: the quartiles over all rounds.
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
        let missed: &str = if self.least().is_some_and(|least| ratio < least) {
            " **missed**"
        } else {
            ""
        };
        match self {
            Must::Nothing => String::new(),
            Must::Level => format!("level{missed}"),
            Must::Times(times) => format!("{times}×{missed}"),
        }
    }
}

impl Outcome {
    fn median_of(&self, subject: usize, field: impl Fn(&Sample) -> f64) -> f64 {
        median(self.samples[subject].iter().map(field))
    }

    fn nanos(&self, subject: usize) -> f64 {
        1e9 / self.median_of(subject, |sample| sample.rate)
    }

    fn best_peer(&self) -> usize {
        let fastest =
            (1..self.samples.len()).min_by(|&a, &b| self.nanos(a).total_cmp(&self.nanos(b)));
        fastest.expect("a row has a peer")
    }

    pub fn ratio(&self) -> Ratio {
        let rounds = self.samples[0].iter().zip(&self.samples[self.best_peer()]);
        let at = |fraction: f64| {
            quantile(
                rounds.clone().map(|(ours, peer)| ours.rate / peer.rate),
                fraction,
            )
        };
        Ratio {
            low: at(0.25),
            median: at(0.5),
            high: at(0.75),
        }
    }

    pub fn print(&self, every_peer: bool) {
        let (Ratio { low, median, high }, peer): (Ratio, usize) = (self.ratio(), self.best_peer());
        println!(
            "| {} | {:.2} | {} | {:.2} | **{median:.2}** | {low:.2}–{high:.2} | {} |",
            self.row.name,
            self.nanos(0),
            self.row.subjects[peer].name,
            self.nanos(peer),
            self.row.must.judge(median),
        );
        for other in (1..self.samples.len()).filter(|&other| every_peer && other != peer) {
            println!(
                "| | | {} | {:.2} | | | |",
                self.row.subjects[other].name,
                self.nanos(other)
            );
        }
    }

    /// Our fairness and cost beside parking_lot's, or the best peer's in a row without it.
    pub fn print_waits(&self) {
        if self.waits.is_empty() {
            return;
        }
        let parking_lot: Option<usize> = self
            .row
            .subjects
            .iter()
            .position(|s| s.name == "parking_lot");
        let peer: usize = parking_lot.unwrap_or(self.best_peer());
        let both = |digits: usize, figure: &dyn Fn(usize) -> f64| {
            format!("{:.digits$} / {:.digits$}", figure(0), figure(peer))
        };
        let micros = |subject: usize, wait: fn(&Waits) -> u64| {
            median(self.waits[subject].iter().map(|w| wait(w) as f64 / 1e3))
        };
        println!(
            "| {} | {} | {} | {} | {} | {} |",
            self.row.name,
            self.row.subjects[peer].name,
            both(2, &|subject| micros(subject, |waits| waits.quantile(0.999))),
            both(0, &|subject| micros(subject, |waits| waits.worst)),
            both(2, &|subject| self.median_of(subject, |sample| sample.share)),
            both(1, &|subject| self
                .median_of(subject, |sample| sample.cores * 1e9
                    / sample.rate)),
        );
    }
}

pub fn header(columns: &[&str]) {
    println!(
        "\n| {} |\n|{}",
        columns.join(" | "),
        "---|".repeat(columns.len())
    );
}

/// Prints the geometric mean of the rows whose names start with `prefix`, if there are any.
pub fn print_mean(outcomes: &[Outcome], prefix: &str, must: Must) {
    let group = outcomes
        .iter()
        .filter(|outcome| outcome.row.name.starts_with(prefix));
    let logs: Vec<f64> = group.map(|outcome| outcome.ratio().median.ln()).collect();
    if !logs.is_empty() {
        let mean: f64 = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
        println!(
            "| {prefix}: geometric mean of {} | | | | **{mean:.2}** | | {} |",
            logs.len(),
            must.judge(mean)
        );
    }
}
