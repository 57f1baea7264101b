//! How long threads wait for a lock.

use std::sync::Mutex;
use std::time::Instant;

/// Told when an operation asks for its lock and when it has it.
pub trait Probe {
    fn asking(&mut self) {}
    fn holding(&mut self) {}
}

/// For throughput: costs nothing.
impl Probe for () {}

/// Buckets for each doubling of the wait, which makes a quantile right to 1 part in 16.
const STEPS: usize = 16;

/// A histogram of waits in nanoseconds.
pub struct Waits {
    counts: Vec<u64>,
    pub worst: u64,
}

impl Default for Waits {
    fn default() -> Self {
        Self {
            counts: vec![0; 64 * STEPS],
            worst: 0,
        }
    }
}

impl Waits {
    fn record(&mut self, nanos: u64) {
        let shift: u32 = (nanos / STEPS as u64).checked_ilog2().unwrap_or(0);
        self.counts[shift as usize * STEPS + (nanos >> shift) as usize] += 1;
        self.worst = self.worst.max(nanos);
    }

    /// The wait that `fraction` of all waits did not exceed.
    pub fn quantile(&self, fraction: f64) -> u64 {
        let mut left: f64 = self.counts.iter().sum::<u64>() as f64 * fraction;
        let bucket: Option<usize> = self.counts.iter().position(|&count| {
            left -= count as f64;
            left <= 0.0
        });
        let bucket: usize = bucket.expect("the fraction is at most 1");
        let shift: usize = (bucket / STEPS).saturating_sub(1);
        ((bucket - shift * STEPS) as u64) << shift
    }
}

/// One thread's waits, which are added to `total` when it is dropped.
pub struct Recorder<'a> {
    asked: Instant,
    mine: Waits,
    total: &'a Mutex<Waits>,
}

impl<'a> Recorder<'a> {
    /// The waits of all the recorders that `run` makes.
    pub fn gather<R>(run: impl FnOnce(&Mutex<Waits>) -> R) -> Waits {
        let total: Mutex<Waits> = Mutex::default();
        run(&total);
        total.into_inner().unwrap()
    }

    pub fn new(total: &'a Mutex<Waits>) -> Self {
        Self {
            asked: Instant::now(),
            mine: Waits::default(),
            total,
        }
    }
}

impl Probe for Recorder<'_> {
    fn asking(&mut self) {
        self.asked = Instant::now();
    }

    fn holding(&mut self) {
        self.mine.record(self.asked.elapsed().as_nanos() as u64);
    }
}

impl Drop for Recorder<'_> {
    fn drop(&mut self) {
        let mut total = self.total.lock().unwrap();
        total
            .counts
            .iter_mut()
            .zip(&self.mine.counts)
            .for_each(|(sum, count)| *sum += count);
        total.worst = total.worst.max(self.mine.worst);
    }
}
