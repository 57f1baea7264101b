//! A key-value store that syncs each commit to a log on disk before readers can see it.
//!
//! The commits move money between accounts, so every snapshot must show the same total, and no
//! snapshot may be ahead of the disk. At the end, the store is recovered from its log.
#![forbid(unsafe_code)]

use std::collections::BTreeMap;
use std::error::Error;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;
use std::{env, process, thread};

use rask_atomics::{AtomicBool, AtomicU64, Relaxed};
use rask_std_sync::publication::{Publisher, Reader, Snapshot};

type Fallible<T> = Result<T, Box<dyn Error + Send + Sync>>;

const ACCOUNTS: u64 = 8;
const OPENING: i64 = 100;
const COMMITS: u64 = 120;
/// Versions that readers can go back.
const HISTORY: u64 = 10;

struct Store<'a> {
    log: File,
    publisher: Publisher<String, i64>,
    /// The last version on disk. It has no ordering of its own: publishing carries it.
    durable: &'a AtomicU64,
}

impl Store<'_> {
    /// The log has a line for each commit: its version, then `key=value` pairs.
    fn commit(&mut self, changes: Vec<(String, i64)>) -> Fallible<()> {
        let mut batch = self.publisher.batch();
        let mut line: String = batch.version().to_string();
        for (key, value) in changes {
            line += &format!(" {key}={value}");
            batch.insert(key, value);
        }
        // An error here drops the batch, and nobody ever sees it.
        self.log.write_all((line + "\n").as_bytes())?;
        self.log.sync_data()?;
        self.durable.store(batch.version(), Relaxed);

        let version: u64 = batch.publish();
        if version.is_multiple_of(HISTORY) {
            self.publisher.prune(version - HISTORY)?;
        }
        Ok(())
    }

    fn transact(&mut self) -> Fallible<()> {
        let reader: Reader<String, i64> = self.publisher.reader();
        let balance = |key: &str| -> Fallible<i64> {
            Ok(*reader.snapshot().get(key).ok_or("an account is missing")?)
        };
        for turn in 0..COMMITS {
            let (from, to) = (account(turn), account(turn + 1 + turn % (ACCOUNTS - 1)));
            let (left, right) = (balance(&from)? - turn as i64, balance(&to)? + turn as i64);
            self.commit(vec![(from, left), (to, right)])?;
        }
        Ok(())
    }
}

fn account(number: u64) -> String {
    format!("account{}", number % ACCOUNTS)
}

fn recover(log: &Path) -> Fallible<Publisher<String, i64>> {
    let mut publisher: Publisher<String, i64> = Publisher::new();
    let text: String = fs::read_to_string(log)?;
    // A last line without its end was cut short by a crash, and so was never published.
    for line in text
        .split_inclusive('\n')
        .filter(|line| line.ends_with('\n'))
    {
        let mut words = line.split_whitespace();
        let mut batch = publisher.batch_at(words.next().ok_or("an empty log line")?.parse()?)?;
        for word in words {
            let (key, value) = word.split_once('=').ok_or("a change without `=`")?;
            batch.insert(key.to_owned(), value.parse()?);
        }
        batch.publish();
    }
    Ok(publisher)
}

fn contents(snapshot: &Snapshot<'_, String, i64>) -> BTreeMap<String, i64> {
    snapshot
        .iter()
        .map(|(key, value)| (key.clone(), *value))
        .collect()
}

fn audit(reader: &Reader<String, i64>, durable: &AtomicU64, done: &AtomicBool) -> Fallible<()> {
    loop {
        let now: Snapshot<'_, String, i64> = reader.snapshot();
        if now.version() > durable.load(Relaxed) {
            return Err(format!("version {} is visible but not on disk", now.version()).into());
        }
        for version in now.oldest_version().max(1)..=now.version() {
            let total: i64 = now.at(version)?.iter().map(|(_, balance)| balance).sum();
            if total != OPENING * ACCOUNTS as i64 {
                return Err(format!("version {version} adds up to {total}").into());
            }
        }
        if done.load(Relaxed) {
            return Ok(());
        }
    }
}

fn run(log: &Path) -> Fallible<()> {
    let (durable, done) = (AtomicU64::new(0), AtomicBool::new(false));
    let mut store = Store {
        log: File::options().append(true).open(log)?,
        publisher: Publisher::new(),
        durable: &durable,
    };
    store.commit(
        (0..ACCOUNTS)
            .map(|number| (account(number), OPENING))
            .collect(),
    )?;

    let reader: Reader<String, i64> = store.publisher.reader();
    thread::scope(|scope| -> Fallible<()> {
        let auditors = [(); 2].map(|()| scope.spawn(|| audit(&reader, &durable, &done)));
        let written = scope.spawn(|| store.transact()).join();
        done.store(true, Relaxed);
        for outcome in auditors
            .map(|auditor| auditor.join())
            .into_iter()
            .chain([written])
        {
            outcome.map_err(|_| "a thread panicked")??;
        }
        Ok(())
    })?;

    store.log.write_all(b"999 account0=")?;
    let recovered: Reader<String, i64> = recover(log)?.reader();
    let (live, recovered) = (reader.snapshot(), recovered.snapshot());
    if (recovered.version(), contents(&recovered)) != (COMMITS + 1, contents(&live)) {
        return Err("the log does not hold what was published".into());
    }
    println!(
        "{} commits were synced, audited and recovered",
        live.version()
    );
    Ok(())
}

pub(crate) fn main() -> Fallible<()> {
    let (id, time): (u32, u128) = (process::id(), UNIX_EPOCH.elapsed()?.as_nanos());
    let log: PathBuf = env::temp_dir().join(format!("snapshot-store-{id}-{time}.log"));
    File::create_new(&log).map_err(|error| format!("cannot create {}: {error}", log.display()))?;
    let outcome: Fallible<()> = run(&log);
    fs::remove_file(&log)?;
    outcome
}
