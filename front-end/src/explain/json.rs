//! Rask's messages as `rask check --json` prints them.

use std::ops::Range;

use serde_json::Value;

use super::{Explainer, Place, is_generated_file, reworded};
use crate::{Translation, questions};

impl Translation {
    /// Like [`explain`](Self::explain), for what `rask check --json` printed. Each report's `file`
    /// must be the one that its positions are in.
    pub fn explain_json(&self, printed: &str) -> String {
        let mut reports: Vec<Value> = questions::reports(printed);
        if self.files.is_empty() || reports.is_empty() {
            return printed.to_owned();
        }
        let explainer = Explainer::new(self);
        let is_error = |diagnostic: &Value| diagnostic["severity"] == "error";
        let has_own: bool = reports.iter().any(|report| {
            let mut all = report["diagnostics"].as_array().into_iter().flatten();
            all.any(|diagnostic| {
                is_error(diagnostic) && !explainer.is_ours(&report["file"], diagnostic)
            })
        });
        let count: usize = reports.len();
        reports.retain_mut(|report| {
            let file: Value = report["file"].clone();
            let Some(all) = report.get_mut("diagnostics").and_then(Value::as_array_mut) else {
                return true;
            };
            let had_any: bool = !all.is_empty();
            all.retain(|diagnostic| {
                !explainer.is_ours(&file, diagnostic) || (is_error(diagnostic) && !has_own)
            });
            let place: Option<&Place<'_>> = explainer.place(file.as_str().unwrap_or(""));
            all.iter_mut()
                .for_each(|diagnostic| explainer.diagnostic(diagnostic, place));
            let errors: usize = all.iter().filter(|diagnostic| is_error(diagnostic)).count();
            let (warnings, is_emptied): (usize, bool) =
                (all.len() - errors, had_any && all.is_empty());
            (report["error_count"], report["warning_count"]) = (errors.into(), warnings.into());
            if let Some(place) = place.filter(|place| place.unit.output != place.unit.path) {
                report["file"] = place.unit.path.to_string_lossy().into();
            }
            !is_emptied || count == 1
        });
        reports
            .iter()
            .map(|report| format!("{report:#}\n"))
            .collect()
    }
}

fn number(value: &Value) -> usize {
    value
        .as_u64()
        .and_then(|number| number.try_into().ok())
        .unwrap_or(0)
}

impl Explainer<'_> {
    fn is_ours(&self, file: &Value, diagnostic: &Value) -> bool {
        let (file, line): (&str, usize) = (
            file.as_str().unwrap_or(""),
            number(&diagnostic["location"]["line"]),
        );
        is_generated_file(file)
            || self
                .place(file)
                .is_some_and(|place| place.is_generated(line))
    }

    fn diagnostic(&self, diagnostic: &mut Value, place: Option<&Place<'_>>) {
        if let Some(place) = place {
            let span = |label: &Value| {
                number(&label["start"]["byte_offset"])..number(&label["end"]["byte_offset"])
            };
            let call: Range<usize> = place.unit.origin(span(&diagnostic["labels"][0]));
            let [message, label]: [&str; 2] = [&*diagnostic, &diagnostic["labels"][0]]
                .map(|part| part["message"].as_str().unwrap_or(""));
            if let Some(refusal) = self.missing_method(message, label, place, call) {
                *diagnostic = refusal.to_json();
                return;
            }
        }
        if let Some(rule) = self.copy_rule(&diagnostic["notes"].to_string()) {
            for note in diagnostic["notes"].as_array_mut().into_iter().flatten() {
                *note = reworded(note.as_str().unwrap_or("")).into();
            }
            diagnostic["code"] = format!("mem.atomics/{}", rule.rule()).into();
            for (key, text) in [
                ("help", rule.help()),
                ("fix", rule.help()),
                ("why", rule.why()),
            ] {
                diagnostic[key] = text.into();
            }
        }
        self.restore(diagnostic);
        let (Some(place), Some(parts)) = (place, diagnostic.as_object_mut()) else {
            return;
        };
        let skipped: usize = place.unit.skipped;
        let moved = |point: &mut Value, offset: usize| -> &str {
            let (line, column): (usize, usize) = place.original.position(offset);
            (point["line"], point["column"]) = (line.into(), column.into());
            point["byte_offset"] = (offset + skipped).into();
            place.original.line(line)
        };
        if let Some(location) = parts
            .get_mut("location")
            .filter(|location| location.is_object())
        {
            let offset: usize = number(&location["byte_offset"]);
            location["source_line"] =
                moved(location, place.unit.origin(offset..offset).start).into();
        }
        let labels = parts
            .get_mut("labels")
            .and_then(Value::as_array_mut)
            .into_iter()
            .flatten();
        for label in labels.filter(|label| label["start"].is_object() && label["end"].is_object()) {
            let range = place.unit.origin(
                number(&label["start"]["byte_offset"])..number(&label["end"]["byte_offset"]),
            );
            label["source_line"] = moved(&mut label["start"], range.start).into();
            moved(&mut label["end"], range.end);
        }
        if let Some(suggestion) = parts
            .get_mut("suggestion")
            .filter(|value| value["span"].is_object())
        {
            let range = place
                .unit
                .origin(number(&suggestion["span"]["start"])..number(&suggestion["span"]["end"]));
            let (before, after) = (
                &place.unit.original[..range.start],
                &place.unit.original[range.end..],
            );
            let (before, after) = (
                before.rsplit('\n').next().unwrap_or(""),
                after.lines().next().unwrap_or(""),
            );
            let replacement: &str = suggestion["replacement"].as_str().unwrap_or("");
            suggestion["result_line"] = format!("{before}{replacement}{after}").into();
            suggestion["span"]["start"] = (range.start + skipped).into();
            suggestion["span"]["end"] = (range.end + skipped).into();
        }
    }

    fn restore(&self, value: &mut Value) {
        match value {
            Value::String(text) => *text = self.glossary.restore(text),
            Value::Array(all) => all.iter_mut().for_each(|value| self.restore(value)),
            Value::Object(all) => all.values_mut().for_each(|value| self.restore(value)),
            _ => {}
        }
    }
}
