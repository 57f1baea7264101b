//! `rask-atomics test --explore`.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use rask_atomics_explore::sweep::{Explorer, Failure, News, Plan, Summary, Test};
use serde_json::{Value, json};

use super::flags::{Args, counted, replay};
use super::progress::Progress;
use crate::error::{print, tell};
use crate::process::step;
use crate::rask::{Options, Session};
use crate::toolchain::platform::{self, Platform};
use crate::{Error, Result, project};

struct Suite<'a> {
    plan: Plan,
    filter: Option<&'a str>,
    is_json: bool,
    platform: Platform,
    passed: u64,
    failed: u64,
    skipped: u64,
    /// They come last, so that the output ends with a replay line.
    reports: Vec<String>,
}

pub fn test(args: &Args, path: &Path, filter: Option<&str>, is_json: bool) -> Result<()> {
    project::require_rask(path)?;
    let mut suite = Suite {
        plan: args.plan(),
        filter,
        is_json,
        platform: Platform::new(&platform::Args::default())?,
        passed: 0,
        failed: 0,
        skipped: 0,
        reports: Vec::new(),
    };
    let Plan { seed, seeds, .. } = suite.plan;
    tell(&format!(
        "explore: {} a test, from {seed}",
        counted(seeds, "seed")
    ));
    let built: Result<()> = project::for_each(path, |path| suite.program(path));
    let Suite {
        passed,
        failed,
        skipped,
        ..
    } = suite;
    if built.is_ok() || passed + failed + skipped > 0 {
        let all: String = counted(passed + failed + skipped, "test");
        suite.say(&format!(
            "{all}, {passed} passed, {failed} failed, {skipped} skipped"
        ))?;
    }
    let built: Result<()> = built.map_err(|error| {
        error.report();
        Error::shown()
    });
    suite.reports.iter().for_each(|report| tell(report));
    match suite.reports.is_empty() {
        true => built,
        false => Err(Error::shown()),
    }
}

impl Suite<'_> {
    fn say(&self, line: &str) -> Result<()> {
        match self.is_json {
            true => Ok(()),
            false => print(&format!("{line}\n")),
        }
    }

    fn program(&mut self, path: &Path) -> Result<()> {
        let mut session = Session::new(path, Options::new(None)?)?;
        let Some(mut explorer) = session.explore_tests(&self.platform, self.filter)? else {
            return Ok(());
        };
        self.say(&format!("=== Testing {} ===", path.display()))?;
        let listed = explorer.tests(self.plan);
        match listed.map_err(Error::io("explore", path))? {
            Ok(tests) => {
                (tests.iter()).try_for_each(|test| self.test(&session, &mut explorer, test))
            }
            Err(failure) => {
                self.failed += 1;
                self.report(&session, "before the first test", self.filter, &failure);
                Ok(())
            }
        }
    }

    fn test(&mut self, session: &Session, explorer: &mut Explorer, test: &Test) -> Result<()> {
        let mut progress = Progress::new(self.plan.seeds);
        let swept = explorer.sweep(self.plan, Some(test), &mut |news| match news {
            News::Done(count) => progress.done(count),
            News::Explaining => progress.explaining(),
            News::Output { .. } => {}
        });
        drop(progress);
        let summary: Summary = swept.map_err(Error::io("explore", &session.program.given))?;
        let (name, seeds): (&str, u64) = (&test.name, summary.passed + summary.failed);
        if let Some(warning) = &summary.warning {
            tell(&format!(
                "warning: in `{name}`, {}",
                session.explain(warning)
            ));
        }
        let mut record: Value =
            json!({ "name": name, "passed": summary.failed == 0, "seeds": seeds });
        let (all, failed): (String, u64) = (counted(seeds, "seed"), summary.failed);
        for failure in summary.failures.iter() {
            let line: String = self.report(session, name, Some(name), failure);
            if record.get("error").is_none() {
                record["error"] = session.explain(&failure.report).into();
                record["replay"] = line.into();
            }
        }
        let line: String = if failed > 0 {
            self.failed += 1;
            format!("  ✗ {name} ({failed} of {all} failed)")
        } else if let Some(reason) = &summary.skipped {
            self.skipped += 1;
            record["skipped"] = reason.as_str().into();
            format!("  SKIP {name} ({reason})")
        } else {
            self.passed += 1;
            format!("  ✓ {name} ({all})")
        };
        let line: String = if self.is_json {
            record.to_string()
        } else {
            line
        };
        print(&(line + "\n"))
    }

    /// Keeps the report of `failure` for the end. Returns the command that replays it.
    fn report(
        &mut self,
        session: &Session,
        title: &str,
        filter: Option<&str>,
        Failure { seed, report }: &Failure,
    ) -> String {
        let joined: String = format!("--filter={}", filter.unwrap_or_default());
        let mut rest: Vec<&OsStr> = match filter {
            Some(text) if text.starts_with('-') => vec![joined.as_ref()],
            Some(text) => vec!["-f".as_ref(), text.as_ref()],
            None => vec![],
        };
        let operand: PathBuf = step::operand(&session.program.given);
        rest.push(operand.as_os_str());
        let (report, line) = (
            session.explain(report),
            replay("test", self.plan, *seed, &rest),
        );
        self.reports.push(format!(
            "\nFAIL: {title}, seed {seed}\n{report}\n\nreplay: {line}"
        ));
        line
    }
}
