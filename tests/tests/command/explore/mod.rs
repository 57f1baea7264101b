//! `--explore`. The model has tests of its own, in `explore/tests`.

#![cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]

mod stand_in;
mod with_rask;

use std::process::Command;

struct Explored {
    code: i32,
    printed: String,
    log: String,
}

fn explored(command: &mut Command) -> Explored {
    let output = rask_test_support::output(command);
    Explored {
        code: output.status.code().unwrap(),
        printed: String::from_utf8(output.stdout).unwrap(),
        log: String::from_utf8(output.stderr).unwrap(),
    }
}

impl Explored {
    /// The one report whose title starts so. It fits a screen, and ends with its replay line.
    #[track_caller]
    fn report(&self, title: &str) -> &str {
        let mut all = self.log.split("\nFAIL: ").skip(1);
        let found = all.find(|report| report.starts_with(title));
        let report = found.unwrap_or_else(|| panic!("no report of {title}:\n{}", self.log));
        assert_eq!(self.code, 1);
        assert!(report.lines().count() <= 30, "{report}");
        assert!(report.lines().last().unwrap().starts_with("replay: "));
        report
    }
}

#[track_caller]
fn says_in_order(text: &str, parts: &[&str]) {
    let mut rest = text;
    for part in parts {
        let found = rest.split_once(part);
        rest = found.unwrap_or_else(|| panic!("no {part:?} in:\n{text}")).1;
    }
}

/// Has `shell` run the last line of `report`.
fn replayed(report: &str, mut shell: Command) -> Explored {
    explored(shell.args(["-c", report.split_once("\nreplay: ").unwrap().1]))
}
