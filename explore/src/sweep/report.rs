//! The text that explains a failure. It fits a screen.

use std::os::unix::process::ExitStatusExt;
use std::prelude::rust_2024::*;
use std::{format, vec};

use super::cure::{Edit, Finding, words};
use super::lines::Lines;
use super::server::Ending;
use crate::protocol::{Access, Account, Change, End, Form, Kind, Oddity, Standing};

// The most that is shown of each thing.
const MESSAGE_LINES: usize = 4;
const THREADS: usize = 6;
const ODDITIES: usize = 3;

/// The words by which a line is known to be one where a thread waits.
const WAITS: &[&str] = &[
    "join", "send", "receive", "select", "wait", "lock", "read", "write", "update", "load",
];

pub fn unrepeatable(ending: &Ending) -> String {
    let mut text: Vec<String> = failure(ending);
    text.push("It passed when the same seed ran again, so it depends on something outside the program, such as a file.".into());
    text.join("\n")
}

pub fn write(lines: &Lines<'_>, ending: &Ending, finding: &Finding) -> String {
    let mut report = Report {
        lines,
        account: &ending.account,
        text: failure(ending),
    };
    report.threads();
    match finding {
        Finding::Unrelated => {}
        Finding::Interleaving => report
            .interleaving("Every load read the newest store, so no ordering would prevent this."),
        Finding::Incurable => report
            .interleaving("It can fail with every ordering SeqCst, so no ordering is the cure."),
        Finding::Unknown => {
            report.oddities(&ending.account.trace.oddities);
            report.paragraph(
                "It passes with every ordering SeqCst, but no smaller change was found.".into(),
            );
        }
        Finding::Cure {
            edits,
            forbidden,
            others,
        } => {
            report.oddities(forbidden);
            report.cure(edits, *others);
        }
    }
    report.text.join("\n")
}

/// What happened, in the program's own words if it has any.
fn failure(ending: &Ending) -> Vec<String> {
    let Account {
        end, detail, steps, ..
    } = &ending.account;
    let said: String = match ending.verdict("error") {
        Some(error) if *end == End::Exited => error,
        _ => String::from_utf8_lossy(&ending.log).into(),
    };
    let mut text: Vec<String> = said
        .lines()
        .rev()
        .take(MESSAGE_LINES)
        .map(String::from)
        .collect();
    text.reverse();
    text.extend(match (end, ending.status.code(), ending.status.signal()) {
        (End::Deadlock, ..) => Some("deadlock: no thread can run".into()),
        (End::TooManySteps, ..) => Some(format!(
            "still running after {steps} steps; if it does end, raise --max-steps"
        )),
        (End::Stuck, ..) => Some(format!(
            "{detail} passed with no atomic, lock or wait; if it does end, raise --max-steps"
        )),
        (End::Unmodelled, ..) => Some(format!("--explore can't model {detail}")),
        (_, Some(101), _) if !text.is_empty() => None,
        _ if ending.verdict("error").is_some() => None,
        (_, Some(code), _) => Some(format!("the program exited with code {code}")),
        _ => Some(format!("the program was killed ({})", ending.status)),
    });
    text
}

struct Report<'a> {
    lines: &'a Lines<'a>,
    account: &'a Account,
    text: Vec<String>,
}

impl Report<'_> {
    fn paragraph(&mut self, first: String) {
        self.text.extend([String::new(), first]);
    }

    /// Says how many of `count` things are not shown.
    fn more(&mut self, count: usize, shown: usize) {
        self.text
            .extend((count > shown).then(|| format!("  and {} more", count - shown)));
    }

    fn threads(&mut self) {
        let all: &[Standing] = &self.account.threads;
        let shown: Vec<&Standing> = match self.account.end {
            End::Exited => vec![],
            End::Deadlock | End::TooManySteps => {
                all.iter().filter(|t| !t.doing.is_empty()).collect()
            }
            End::Stuck | End::Unmodelled => all.get(self.account.current).into_iter().collect(),
        };
        for Standing { name, doing, place } in shown.iter().take(THREADS) {
            let line = self.lines.find(place, WAITS);
            let doing: &str = match self.account.end {
                End::Stuck if line.is_some() => "is running, and was last seen at",
                End::Unmodelled => "came upon it",
                _ => doing,
            };
            self.text.push(format!("  {name} {doing}"));
            self.text.extend(line.map(|line| format!("    {line}")));
        }
        self.more(shown.len(), THREADS);
    }

    fn name(&self, access: &Access) -> &str {
        &self.account.threads[access.thread].name
    }

    fn kind(&self, access: &Access) -> Option<Kind> {
        Some(self.account.trace.sites[access.site?].form.kind)
    }

    fn position(&self, access: &Access) -> String {
        let site = access.site.map(|site| &self.account.trace.sites[site]);
        let line = site.and_then(|site| self.lines.find(&site.place, words(site.form.kind)));
        line.map_or("(no line is known)".into(), |line| line.to_string())
    }

    fn value(&self, access: &Access, size: u8) -> String {
        let site = access.site.map(|site| &self.account.trace.sites[site]);
        let show = site.and_then(|site| self.lines.numbered(&site.place)?.show.as_ref());
        show.map_or_else(|| guess(access.value, size), |show| show(access.value))
    }

    /// The last few, in the order that they happened.
    fn oddities(&mut self, oddities: &[Oddity]) {
        let mut all: Vec<&Oddity> = oddities.iter().collect();
        all.sort_by_key(|oddity| oddity.position);
        for Oddity {
            access,
            missed,
            size,
            count,
            ..
        } in &all[all.len().saturating_sub(ODDITIES)..]
        {
            let (name, own): (&str, String) = (self.name(access), self.value(access, *size));
            let times: String = if *count > 1 {
                format!(" (one of {count} times)")
            } else {
                String::new()
            };
            let what: String = match (missed, self.kind(access)) {
                (_, Some(Kind::Container)) => format!("stale load: {name} saw a length of {own}"),
                (None, _) => format!(
                    "spurious failure: {name} saw the {own} that it expected, and did not store"
                ),
                (_, Some(Kind::Store)) => format!("overtaken store: {name} stored {own}"),
                _ => format!("stale load: {name} read {own}"),
            };
            self.paragraph(what + &times);
            self.text.push(format!("    {}", self.position(access)));
            if let Some(missed) = missed {
                let (name, newer): (&str, String) = (self.name(missed), self.value(missed, *size));
                self.text.push(match self.kind(access) {
                    Some(Kind::Store) => format!(
                        "  It was ordered before the {newer} that {name} had already stored"
                    ),
                    Some(Kind::Container) => format!("  {name} had already made it {newer}"),
                    _ => format!("  It missed the newer {newer} that {name} had stored"),
                });
                self.text.push(format!("    {}", self.position(missed)));
            }
        }
        self.more(all.len(), ODDITIES);
    }

    fn interleaving(&mut self, verdict: &str) {
        let latest: &[Access] = &self.account.trace.latest;
        let is_telling: bool = latest
            .iter()
            .any(|access| access.thread != latest[0].thread);
        if !is_telling || self.account.end != End::Exited {
            return;
        }
        self.paragraph(format!("{verdict} The last accesses were:"));
        for access in latest {
            let verb: &str = if self.kind(access) == Some(Kind::Store) {
                "stored"
            } else {
                "read"
            };
            let what: String = format!("{} {verb} {}", self.name(access), self.value(access, 8));
            self.text
                .push(format!("  {what:<20}  {}", self.position(access)));
        }
    }

    fn cure(&mut self, edits: &[Edit], others: u64) {
        self.text.push(String::new());
        for (index, Edit { line, change }) in edits.iter().enumerate() {
            let start: &str = if index == 0 { "fix:" } else { "and" };
            self.text.push(format!("{start} {}", advice(change)));
            self.text.push(format!("    {line}"));
        }
        self.text
            .push(format!("  With that, this seed and {others} others pass."));
    }
}

fn advice(&Change { from, to, .. }: &Change) -> String {
    let orders = |form: Form| match form.kind {
        Kind::Exchange | Kind::WeakExchange => format!("({:?}, {:?})", form.order, form.failure),
        _ => format!("{:?}", form.order),
    };
    let what: &str = match from.kind {
        Kind::Load => "load",
        Kind::Store => "store",
        Kind::Update => "update",
        Kind::Exchange | Kind::WeakExchange => "compare-exchange",
        Kind::Fence => "fence",
        Kind::Container => "operation",
    };
    let (old, new): (String, String) = (orders(from), orders(to));
    match (from.kind == to.kind, old == new) {
        (true, _) => format!("make this {what} {new}, not {old}"),
        (false, true) => "use compare_exchange here, or try again when the weak one fails".into(),
        (false, false) => format!("use compare_exchange here, with {new}"),
    }
}

/// What the bits of a payload whose type is not known most likely are.
fn guess(bits: u128, size: u8) -> String {
    let unused: u32 = 128 - 8 * u32::from(size.clamp(1, 16));
    let signed: i128 = (bits << unused) as i128 >> unused;
    let float: f64 = match size {
        4 => f32::from_bits(bits as u32).into(),
        _ => f64::from_bits(bits as u64),
    };
    match bits {
        _ if size >= 4 && (-1_000_000..0).contains(&signed) => format!("{signed}"),
        _ if size <= 8 && (1e-4..1e9).contains(&float.abs()) => {
            format!("{bits:#x} ({float:?} as a float)")
        }
        0..=0xffff_ffff => format!("{bits}"),
        _ => format!("{bits:#x}"),
    }
}
