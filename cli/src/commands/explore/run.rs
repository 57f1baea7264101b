//! `rask-atomics run --explore`.

use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rask_atomics_explore::sweep::{Explorer, Failure, News, Plan, Summary};

use super::flags::{Args, counted, replay};
use super::progress::Progress;
use crate::error::tell;
use crate::process::step;
use crate::rask::{Options, Session};
use crate::toolchain::platform::{self, Platform};
use crate::{Error, Result, project};

pub fn run(args: &Args, path: &Path, release: bool, arguments: &[OsString]) -> Result<()> {
    project::require_rask(path)?;
    let mut options = Options::new(None)?;
    options.flags.extend(release.then(|| "--release".into()));
    let mut session = Session::new(path, options)?;
    let platform = Platform::new(&platform::Args::default())?;
    let mut explorer: Explorer = session.explore(&platform, arguments)?;

    let plan: Plan = args.plan();
    tell(&format!(
        "explore: {}, from {}",
        counted(plan.seeds, "seed"),
        plan.seed
    ));
    let mut progress = Progress::new(plan.seeds);
    let mut unwritten: io::Result<()> = Ok(());
    let swept = explorer.sweep(plan, None, &mut |news| match news {
        News::Done(count) => progress.done(count),
        News::Explaining => progress.explaining(),
        News::Output { printed, log } => {
            progress.clear();
            let mut stdout = io::stdout();
            if let Err(error) = stdout.write_all(printed).and_then(|()| stdout.flush()) {
                unwritten = Err(error);
            }
            let _ = io::stderr().write_all(log);
        }
    });
    drop(progress);
    let summary: Summary = swept.map_err(Error::io("explore", path))?;
    tell(&counts(&summary));
    if let Some(warning) = &summary.warning {
        tell(&format!("warning: {}", session.explain(warning)));
    }

    let operand: PathBuf = step::operand(path);
    let mut rest: Vec<&OsStr> = Vec::from_iter(release.then_some("--release".as_ref()));
    rest.push(operand.as_os_str());
    rest.extend((!arguments.is_empty()).then_some(OsStr::new("--")));
    rest.extend(arguments.iter().map(OsString::as_os_str));
    for Failure { seed, report } in &summary.failures {
        let (report, line) = (session.explain(report), replay("run", plan, *seed, &rest));
        tell(&format!("\nFAIL: seed {seed}\n{report}\n\nreplay: {line}"));
    }
    match unwritten {
        _ if summary.failed > 0 => Err(Error::shown()),
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::new(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}

fn counts(summary: &Summary) -> String {
    /// More outputs than this are not counted one by one.
    const MOST: usize = 16;
    let mut line: String = format!("explore: {} passed", counted(summary.passed, "seed"));
    if summary.failed > 0 {
        return format!("{line}, {} failed", summary.failed);
    }
    let distinct: usize = summary.outputs.len();
    if distinct > 1 {
        line += &format!("; {distinct} distinct outputs");
    }
    if (2..=MOST).contains(&distinct) {
        let each: Vec<String> = summary.outputs.iter().map(u64::to_string).collect();
        line += &format!(", seen {} times", each.join(", "));
    }
    line
}
