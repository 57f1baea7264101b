//! What we answer ourselves, and how that goes with an answer of Rask's server.

use std::path::{Path, PathBuf};

use lsp_server::Request;
use rask_atomics_front_end::Program;
use rask_atomics_front_end::editor::{self, Completion, Completions, Definition, Hover, Sort};
use rask_compiler_hooks::Target;
use rask_compiler_hooks::report::Lines;
use serde_json::{Value, json};

use super::documents::{Document, Documents};
use super::protocol;
use crate::rask::format::Formatter;
use crate::{Error, Result, cache, files};

/// The file in the cache that has the declarations of our types, for an editor to jump to.
const LIBRARY: &str = "rask-atomics-library.rk";

pub const HOVER: &str = "textDocument/hover";
pub const DEFINITION: &str = "textDocument/definition";
pub const COMPLETION: &str = "textDocument/completion";

#[derive(Default)]
pub struct Answer {
    pub value: Value,
    /// Whether Rask's server could add nothing to it.
    pub is_whole: bool,
}

pub fn is_library(path: &Path) -> bool {
    path.ends_with(LIBRARY)
}

/// Our answer to a request for hover, a definition or completion in `document`.
pub fn answer(request: &mut Request, documents: &Documents, document: &Document) -> Option<Answer> {
    let offset: usize = protocol::offset(&Lines::new(&document.text), &request.params["position"])?;
    let program: Program = documents
        .program(document)
        .ok()?
        .read(Path::to_owned)
        .ok()?;
    let (target, path): (Target, &Path) = (Target::host().ok()?, &document.path);
    match &*request.method {
        HOVER => editor::hover(&program, &target, path, offset).map(|found| hover(found, document)),
        DEFINITION => definition(
            editor::definition(&program, &target, path, offset)?,
            documents,
        ),
        _ => {
            as_triggered(&mut request.params, &document.text, offset);
            Some(completion(editor::completions(
                &program, &target, path, offset,
            )))
        }
    }
}

fn hover(
    Hover {
        span,
        code,
        doc,
        is_ours,
        ..
    }: Hover,
    document: &Document,
) -> Answer {
    let text: String = format!("```rask\n{code}\n```\n\n{doc}");
    let value: Value = json!({
        "contents": { "kind": "markdown", "value": text.trim_end() },
        "range": protocol::range(&Lines::new(&document.text), span),
    });
    Answer {
        value,
        is_whole: is_ours,
    }
}

fn definition(Definition { path, span, .. }: Definition, documents: &Documents) -> Option<Answer> {
    let library = |cache: &Path| {
        let file: PathBuf = cache
            .join(format!("library-{:016x}", cache::hash(editor::LIBRARY)))
            .join(LIBRARY);
        files::write(&file, editor::LIBRARY).map(|()| file)
    };
    let path: PathBuf = path.or_else(|| cache::fill(library).ok())?;
    let range: Value = protocol::range(&Lines::new(&documents.text(&path)), span);
    Some(Answer {
        value: json!({ "uri": documents.uri(&path), "range": range }),
        is_whole: true,
    })
}

/// Rask's server lists members only just after their dot, and only if that was the trigger.
fn as_triggered(params: &mut Value, text: &str, offset: usize) {
    let before: &str =
        text[..offset].trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
    if before.ends_with('.') && !before.ends_with("..") {
        params["position"] = protocol::position(&Lines::new(text), before.len());
        params["context"] = json!({ "triggerKind": 2, "triggerCharacter": "." });
    }
}

fn completion(Completions { items, is_ours, .. }: Completions) -> Answer {
    let item = |Completion {
                    name,
                    sort,
                    code,
                    doc,
                    ..
                }: Completion| {
        let kind: u8 = match sort {
            Sort::Method => 2,
            Sort::Function => 3,
            Sort::Field => 5,
            Sort::Variable => 6,
            Sort::Package => 9,
            Sort::Variant => 20,
            Sort::Constant => 21,
            Sort::Type => 22,
        };
        json!({ "label": name, "kind": kind, "detail": code, "documentation": { "kind": "markdown", "value": doc } })
    };
    Answer {
        value: items.into_iter().map(item).collect(),
        is_whole: is_ours,
    }
}

pub fn formatting(document: &Document) -> Result<Value> {
    let name: String = document.path.display().to_string();
    let formatted: String = Formatter::new()?
        .format(&document.text, &name)?
        .map_err(Error::new)?;
    let range: Value = protocol::range(&Lines::new(&document.text), 0..document.text.len());
    let edit: Option<Value> =
        (formatted != document.text).then(|| json!({ "range": range, "newText": formatted }));
    Ok(edit.into_iter().collect())
}

/// The answer to a request, from `ours` and that of Rask's server.
pub fn merged(method: &str, params: &Value, ours: Value, mut theirs: Value) -> Value {
    match (method, &mut theirs) {
        (_, Value::Null) => return ours,
        // It can't type what comes of an atomic.
        (HOVER, hover)
            if hover["contents"]["value"].as_str().is_some_and(is_untyped) && !ours.is_null() =>
        {
            return ours;
        }
        (COMPLETION, Value::Array(items)) => {
            let ours: &[Value] = ours.as_array().map_or(&[], Vec::as_slice);
            let is_new = |item: &Value| ours.iter().all(|own| own["label"] != item["label"]);
            items.retain(|item| {
                is_new(item) && !item["label"].as_str().is_some_and(editor::is_stand_in)
            });
            items.splice(..0, ours.iter().cloned());
        }
        // A fix is for one of its own errors, and the editor has only those that are true.
        ("textDocument/codeAction", Value::Array(actions)) => {
            let shown: &[Value] = params["context"]["diagnostics"]
                .as_array()
                .map_or(&[], Vec::as_slice);
            let is_shown = |own: &Value| {
                shown
                    .iter()
                    .any(|one| (&one["range"], &one["code"]) == (&own["range"], &own["code"]))
            };
            actions.retain(|action| {
                action["diagnostics"]
                    .as_array()
                    .is_none_or(|all| all.iter().all(is_shown))
            });
        }
        ("textDocument/inlayHint", Value::Array(hints)) => {
            hints.retain(|hint| !is_untyped(&hint["label"].to_string()))
        }
        _ => {}
    }
    theirs
}

fn is_untyped(text: &str) -> bool {
    ["<error>", "`_`", ": _"]
        .iter()
        .any(|unknown| text.contains(unknown))
}
