//! Checks the open programs on a thread of its own, once the user has paused.

use std::collections::{BTreeMap, HashMap};
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::mpsc::Receiver;
use std::time::Duration;

use rask_compiler_hooks::report::{Label, Lines, Message, Severity};
use serde_json::{Value, json};

use super::answers::is_library;
use super::documents::{Document, Documents};
use super::protocol;
use crate::project::{self, Program};
use crate::{Error, Result, cache, rask};

const PAUSE: Duration = Duration::from_millis(100);

/// The `Diagnostic`s of each URI.
pub type Diagnostics = BTreeMap<String, Vec<Value>>;

/// The messages of programs, by a hash of all that they were made from.
type Known = HashMap<u64, Vec<Message>>;

/// Answers the last of each burst of `jobs`, with its number, until there are no more.
pub fn work(jobs: &Receiver<(u64, Documents)>, answer: impl Fn(u64, Diagnostics)) {
    let mut known: Known = Known::new();
    while let Ok(mut job) = jobs.recv() {
        while let Ok(next) = jobs.recv_timeout(PAUSE) {
            job = next;
        }
        let (number, documents) = job;
        let (mut before, mut all): (Known, Diagnostics) =
            (std::mem::take(&mut known), Diagnostics::new());
        for (uri, document) in documents
            .0
            .iter()
            .filter(|(_, open)| !is_library(&open.path))
        {
            all.entry(uri.clone()).or_default();
            let check = || messages(&documents, document, &mut before, &mut known);
            let found: Result<Vec<Message>> = panic::catch_unwind(AssertUnwindSafe(check))
                .unwrap_or_else(|_| {
                    Err(Error::new("rask-atomics has a fault, and can't check this"))
                });
            for message in found.unwrap_or_else(|error| vec![Message::error(error.to_string())]) {
                let file: &Path = if message.primary().is_some() {
                    message.file.as_ref()
                } else {
                    &document.path
                };
                let (list, new) = (
                    all.entry(documents.uri(file)).or_default(),
                    diagnostic(&message, &documents),
                );
                // A dependency is checked with each program that has it.
                if !list.contains(&new) {
                    list.push(new);
                }
            }
        }
        answer(number, all);
    }
}

/// None, if the document's program has been checked for another in this round.
fn messages(
    documents: &Documents,
    document: &Document,
    before: &mut Known,
    now: &mut Known,
) -> Result<Vec<Message>> {
    let program: Program = documents.program(document)?;
    let manifests: Vec<&str> = program
        .folders()
        .flat_map(|p| &p.manifest)
        .map(|m| &*m.text)
        .collect();
    let key: u64 = cache::hash((project::texts(&program.read(Path::to_owned)?), manifests));
    if now.contains_key(&key) {
        return Ok(Vec::new());
    }
    let found: Vec<Message> = before
        .remove(&key)
        .map_or_else(|| rask::messages(program), Ok)?;
    now.insert(key, found.clone());
    Ok(found)
}

fn diagnostic(message: &Message, documents: &Documents) -> Value {
    let location = |label: &Label| {
        let file: PathBuf = label.file.as_ref().unwrap_or(&message.file).into();
        let range: Value = protocol::range(&Lines::new(&documents.text(&file)), label.span());
        json!({ "uri": documents.uri(&file), "range": range })
    };
    let primary: Option<&Label> = message.primary();
    let mut text: String = message.message.clone();
    text.extend(
        primary
            .and_then(|label| label.message.as_ref())
            .map(|words| format!(": {words}")),
    );
    text.extend(message.notes.iter().map(|note| format!("\nnote: {note}")));
    for (key, advice) in [
        ("fix", message.fix.as_ref().or(message.help.as_ref())),
        ("why", message.why.as_ref()),
    ] {
        text.extend(advice.map(|advice| format!("\n{key}: {advice}")));
    }
    let others = message
        .labels
        .iter()
        .filter(|label| Some(*label) != primary);
    let related = others.map(|label| json!({ "location": location(label), "message": label.message.as_deref().unwrap_or("") }));
    let mut diagnostic: Value = json!({
        "range": primary.map_or_else(|| protocol::range(&Lines::new(""), 0..0), |label| location(label)["range"].take()),
        "severity": match message.severity {
            Severity::Error => 1,
            Severity::Warning => 2,
            Severity::Note => 3,
        },
        "source": "rask-atomics",
        "message": text,
        "relatedInformation": related.collect::<Value>(),
    });
    if let Some(code) = &message.code {
        diagnostic["code"] = json!(code);
    }
    diagnostic
}
