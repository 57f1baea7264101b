//! Rask's diagnostics for a package, put in the right files.
//!
//! `rask check` has each span's byte offsets right, but shows them in the wrong file: always the
//! first in JSON, and one of the root package in text. So a package with diagnostics is checked a
//! second time with the nth file moved along by n spaces. How far a span moves tells its file.

use std::collections::{HashMap, VecDeque};
use std::fmt::Write;
use std::path::Path;

use serde_json::{Value, json};

use super::view::Texts;

/// Rask prints one JSON object for each diagnostic.
pub fn parse(output: &str) -> Vec<Value> {
    let stream = serde_json::Deserializer::from_str(output).into_iter::<Value>();
    stream.map_while(Result::ok).collect()
}

pub fn print(reports: &[Value]) -> String {
    reports
        .iter()
        .map(|report| format!("{report:#}\n"))
        .collect()
}

pub fn shifted(texts: &Texts) -> Texts {
    let shift = |((path, text), n): ((&_, &Vec<u8>), usize)| {
        (Clone::clone(path), [&vec![b' '; n], &text[..]].concat())
    };
    texts.iter().zip(1..).map(shift).collect()
}

/// Corrects `reports` about `texts`, given the `moved` reports about [`shifted`] texts.
pub fn relocate(reports: &mut [Value], moved: &[Value], texts: &Texts) {
    let files: Vec<(&Path, &[u8])> = texts.iter().map(|(p, t)| (p.as_path(), &t[..])).collect();
    let mut twins: HashMap<String, VecDeque<&Value>> = HashMap::new();
    for diagnostic in moved.iter().flat_map(|report| list(&report["diagnostics"])) {
        twins
            .entry(likeness(diagnostic))
            .or_default()
            .push_back(diagnostic);
    }
    for report in reports {
        let Some(diagnostic) = report.pointer_mut("/diagnostics/0") else {
            continue;
        };
        let twin = twins
            .get_mut(&likeness(diagnostic))
            .and_then(VecDeque::pop_front);
        let twin: &Value = twin.unwrap_or(&Value::Null);
        // A span that did not move is in Rask's standard library.
        let file_of = |before: &Value, after: &Value| {
            let shift: usize = offset(after).checked_sub(offset(before) + 1)?;
            files.get(shift).copied()
        };
        let labels = list(&diagnostic["labels"])
            .iter()
            .zip(list(&twin["labels"]));
        let labels: Vec<(&Path, &[u8], Value)> = labels
            .filter_map(|(label, twin)| {
                let (path, text) = file_of(&label["start"], &twin["start"])?;
                let mut label: Value = label.clone();
                label["source_line"] = place(&mut label["start"], text).into();
                place(&mut label["end"], text);
                Some((path, text, label))
            })
            .collect();
        let primary = labels.iter().find(|(.., label)| label["role"] == "primary");
        let primary: Option<(&Path, &[u8], Value)> = primary.or(labels.first()).cloned();
        diagnostic["labels"] = labels.into_iter().map(|(.., label)| label).collect();
        let Some((path, text, label)) = primary else {
            if let Some(fields) = diagnostic.as_object_mut() {
                fields.retain(|name, _| name != "location" && name != "suggestion");
            }
            continue;
        };
        diagnostic["location"] = label["start"].clone();
        diagnostic["location"]["source_line"] = label["source_line"].clone();
        if let Some(suggestion) = diagnostic.get_mut("suggestion") {
            suggestion["result_line"] = suggested_line(suggestion, text).into();
        }
        report["file"] = path.to_string_lossy().into();
    }
}

/// What a diagnostic keeps when its file is moved along.
fn likeness(diagnostic: &Value) -> String {
    let length = |label: &Value| offset(&label["end"]).wrapping_sub(offset(&label["start"]));
    let lengths: Vec<usize> = list(&diagnostic["labels"]).iter().map(length).collect();
    format!("{} {lengths:?}", diagnostic["message"])
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn number(value: &Value) -> usize {
    value.as_u64().unwrap_or(0) as usize
}

fn offset(position: &Value) -> usize {
    number(&position["byte_offset"])
}

/// The parts of the line at `offset` that come before it and from it on.
fn line_around(text: &[u8], offset: usize) -> (&[u8], &[u8]) {
    let (before, after) = text.split_at(offset.min(text.len()));
    let before: &[u8] = before
        .rsplit(|byte| *byte == b'\n')
        .next()
        .unwrap_or(before);
    let after: &[u8] = after.split(|byte| *byte == b'\n').next().unwrap_or(after);
    (before, after.strip_suffix(b"\r").unwrap_or(after))
}

/// Sets the line and column of `position` from its offset, as Rask counts them. Returns the line.
fn place(position: &mut Value, text: &[u8]) -> String {
    let at: usize = offset(position);
    let (before, after) = line_around(text, at);
    let line: usize = text.iter().take(at).filter(|byte| **byte == b'\n').count() + 1;
    *position = json!({"line": line, "column": before.len() + 1, "byte_offset": at});
    String::from_utf8_lossy(&[before, after].concat()).into_owned()
}

fn suggested_line(suggestion: &Value, text: &[u8]) -> String {
    let (before, _) = line_around(text, number(&suggestion["span"]["start"]));
    let (_, after) = line_around(text, number(&suggestion["span"]["end"]));
    let new: &str = suggestion["replacement"].as_str().unwrap_or("");
    String::from_utf8_lossy(&[before, new.as_bytes(), after].concat()).into_owned()
}

/// The reports as text, in the form that Rask gives its own.
pub fn render(reports: &[Value]) -> String {
    let words = |value: &'_ Value| value.as_str().unwrap_or("").to_owned();
    let mut text: String = String::new();
    for report in reports {
        for diagnostic in list(&report["diagnostics"]) {
            let [severity, message] = ["severity", "message"].map(|key| words(&diagnostic[key]));
            let code = diagnostic["code"].as_str().map(|code| format!("[{code}]"));
            let _ = writeln!(text, "{severity}{}: {message}", code.unwrap_or_default());
            if let Some(at) = diagnostic.get("location") {
                let (file, line, column) = (words(&report["file"]), &at["line"], &at["column"]);
                let _ = writeln!(text, "  --> {file}:{line}:{column}\n    |");
            }
            for label in list(&diagnostic["labels"]) {
                text += &render_label(label);
            }
            let notes = list(&diagnostic["notes"]).iter().map(|note| ("note", note));
            let has_fix: bool = diagnostic.get("fix").or(diagnostic.get("why")).is_some();
            let keys: &[&str] = if has_fix { &["fix", "why"] } else { &["help"] };
            let advice = keys
                .iter()
                .filter_map(|key| Some((*key, diagnostic.get(key)?)));
            for (key, value) in notes.chain(advice) {
                let lines: String = words(value).replace('\n', "\n           ");
                let _ = writeln!(text, "    = {key}: {lines}");
            }
            text.push('\n');
        }
    }
    text
}

fn render_label(label: &Value) -> String {
    let (start, end) = (&label["start"], &label["end"]);
    let source: &str = label["source_line"].as_str().unwrap_or("");
    let width_to = |column: &Value| {
        let before = source
            .char_indices()
            .take_while(|(at, _)| at + 1 < number(column));
        before.count()
    };
    let from: usize = width_to(&start["column"]);
    let to: usize = match start["line"] == end["line"] {
        true => width_to(&end["column"]),
        false => source.chars().count(),
    };
    let mark: &str = if label["role"] == "primary" { "^" } else { "-" };
    let marks: String = mark.repeat(to.saturating_sub(from).max(1));
    let message: &str = label["message"].as_str().unwrap_or("");
    let line: String = format!("{:>3}", number(&start["line"]));
    let under: String = format!(
        "{:gutter$} | {:from$}{marks} {message}",
        "",
        "",
        gutter = line.len()
    );
    format!("{line} | {source}\n{}\n", under.trim_end())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As Rask gives it: only the offsets are right.
    fn reported(message: &str, start: usize) -> Value {
        let at = |offset| json!({"line": 9, "column": 9, "byte_offset": offset});
        let label =
            json!({"role": "primary", "message": "here", "start": at(start), "end": at(start + 3)});
        json!({"file": "/a.rk", "diagnostics": [{
            "severity": "error", "code": "E1", "message": message,
            "location": at(start), "labels": [label], "help": "unused", "fix": "mend it",
        }]})
    }

    #[test]
    fn a_span_is_put_in_the_file_that_moved_it() {
        let texts: Texts = [
            ("/a.rk", "func a() {}\n"),
            ("/sub/b.rk", "//\r\n\"é\" + bad\r\n"),
        ]
        .map(|(path, text)| (path.into(), text.into()))
        .into();
        assert!(shifted(&texts)[Path::new("/sub/b.rk")].starts_with(b"  //"));
        let mut reports = parse(&print(&[reported("one", 11), reported("library", 500)]));
        relocate(
            &mut reports,
            &[reported("library", 500), reported("one", 13)],
            &texts,
        );
        let expected = [
            "error[E1]: one",
            "  --> /sub/b.rk:2:8",
            "    |",
            "  2 | \"é\" + bad",
            "    |       ^^^ here",
            "    = fix: mend it",
            "",
            "error[E1]: library",
            "    = fix: mend it",
            "",
        ];
        assert_eq!(render(&reports).lines().collect::<Vec<_>>(), expected);
    }
}
