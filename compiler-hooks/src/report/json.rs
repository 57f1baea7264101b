//! Messages as `rask check --json` prints them: reports, one after another, each about one file.

use serde::Deserialize;
use serde_json::{Deserializer, Value, json};

use super::{Message, Severity};

#[derive(Default, Deserialize)]
#[serde(default)]
struct Report {
    file: String,
    phase: String,
    diagnostics: Vec<Message>,
}

/// The messages of the reports that `printed` starts with.
pub fn from_json(printed: &str) -> Vec<Message> {
    let mut messages: Vec<Message> = Vec::new();
    for report in Deserializer::from_str(printed)
        .into_iter::<Report>()
        .map_while(Result::ok)
    {
        messages.extend(report.diagnostics.into_iter().map(|message| Message {
            file: report.file.clone(),
            phase: report.phase.clone(),
            ..message
        }));
    }
    messages
}

/// One report for each run of messages from one file and phase.
pub fn to_json(messages: &[Message]) -> String {
    let report = |same: &[Message]| {
        let count = |severity: Severity| same.iter().filter(|m| m.severity == severity).count();
        let mut report: Value = json!({
            "version": 2,
            "file": same[0].file,
            "success": count(Severity::Error) == 0,
            "phase": same[0].phase,
            "diagnostics": same.iter().map(diagnostic).collect::<Value>(),
            "error_count": count(Severity::Error),
            "warning_count": count(Severity::Warning),
        });
        drop_what_is_absent(&mut report);
        format!("{report:#}\n")
    };
    let runs = messages.chunk_by(|a, b| (&a.file, &a.phase) == (&b.file, &b.phase));
    runs.map(report).collect()
}

fn diagnostic(message: &Message) -> Value {
    let location: Option<Value> = message.primary().map(|label| {
        let mut location: Value = json!(label.start);
        location["source_line"] = json!(label.source_line);
        location
    });
    // The location goes where Rask has it.
    let mut all: Value = json!({
        "severity": null, "code": null, "category": null, "message": null, "location": location,
    });
    if let (Some(all), Value::Object(fields)) = (all.as_object_mut(), json!(message)) {
        all.extend(fields);
        all.retain(|name, _| name != "notes" || !message.notes.is_empty());
    }
    all
}

fn drop_what_is_absent(value: &mut Value) {
    match value {
        Value::Array(all) => all.iter_mut().for_each(drop_what_is_absent),
        Value::Object(fields) => {
            fields.retain(|_, value| !value.is_null());
            fields.values_mut().for_each(drop_what_is_absent);
        }
        _ => {}
    }
}
