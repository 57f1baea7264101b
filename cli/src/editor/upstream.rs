//! Rask's own language server, as a child of ours.
//!
//! It can't parse a `static`, and gives up on a file with a name that it does not know. So it is
//! shown each text masked, with stand-ins for our names after its last line. It reads a package's
//! other files from disk, so it is shown a masked copy of the package, the *mirror*.

use std::collections::HashMap;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Sender};
use std::{env, fs, iter, thread};

use lsp_server::{Message, Notification};
use rask_atomics_front_end::editor;
use serde_json::{Value, json};

use super::documents::{Document, Documents};
use super::protocol;
use crate::project::view::{self, View};
use crate::project::{self, Program, Texts};
use crate::rask::installation;
use crate::{Error, Result};

/// Set for the child, so that a `rask-lsp` that is really this command does not start itself.
const IS_UPSTREAM: &str = "RASK_ATOMICS_UPSTREAM";

pub struct Upstream {
    child: Child,
    input: Sender<Message>,
    mirror: View,
    /// For each of the editor's URIs, the one that the child knows.
    shown: HashMap<String, String>,
}

impl Upstream {
    /// `hear` gets each message of the child's, and then none.
    pub fn start(scratch: &Path, hear: impl Fn(Option<Message>) + Send + 'static) -> Result<Self> {
        if env::var_os(IS_UPSTREAM).is_some() {
            return Err(
                Error::new("`rask-lsp` starts rask-atomics").cure("set RASK_LSP to Rask's own")
            );
        }
        let program: PathBuf = installation::server()?;
        let mut command = Command::new(&program);
        command
            .env(IS_UPSTREAM, "1")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut child: Child = command.spawn().map_err(Error::io("start", &program))?;
        let (Some(mut stdin), Some(stdout)) = (child.stdin.take(), child.stdout.take()) else {
            unreachable!("both are pipes");
        };
        // A child that does not read must not stop us.
        let (input, queued) = mpsc::channel::<Message>();
        thread::spawn(move || {
            queued
                .into_iter()
                .try_for_each(|message| message.write(&mut stdin))
        });
        thread::spawn(move || {
            let mut stdout = BufReader::new(stdout);
            iter::from_fn(|| Message::read(&mut stdout).ok()?)
                .for_each(|message| hear(Some(message)));
            hear(None);
        });
        let mirror: View = View::bare(scratch.join("mirror"));
        Ok(Self {
            child,
            input,
            mirror,
            shown: HashMap::new(),
        })
    }

    /// Sends one of the editor's messages.
    pub fn send(&self, mut message: Message) {
        if let Message::Request(lsp_server::Request { params, .. })
        | Message::Notification(Notification { params, .. }) = &mut message
        {
            rename(params, &|uri| self.shown.get(uri).cloned());
        }
        let _ = self.input.send(message);
    }

    fn notify(&self, method: &str, params: Value) {
        self.send(Notification::new(format!("textDocument/{method}"), params).into());
    }

    /// Shows the child a document that is new or changed.
    pub fn show(&mut self, uri: &str, documents: &Documents) {
        let Some(
            document @ Document {
                path,
                text,
                version,
            },
        ) = documents.0.get(uri)
        else {
            return;
        };
        // Without the mirror the child only knows less.
        let siblings: Result<Vec<String>> = documents
            .program(document)
            .and_then(|program| self.reflect(&program));
        let seen = siblings.iter().flatten().chain([text]);
        let text: String = format!(
            "{}\n{}",
            editor::mask(text),
            editor::stand_ins(seen.map(String::as_str))
        );
        let is_new: bool = self
            .shown
            .insert(uri.to_owned(), protocol::uri_of(&self.mirror.source(path)))
            .is_none();
        match is_new {
            true => self.notify("didOpen", json!({ "textDocument": { "uri": uri, "languageId": "rask", "version": version, "text": text } })),
            false => self.notify("didChange", json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": [{ "text": text }] })),
        }
    }

    pub fn close(&mut self, uri: &str) {
        self.notify("didClose", json!({ "textDocument": { "uri": uri } }));
        self.shown.remove(uri);
    }

    /// Brings a package's part of the mirror up to date. Returns the texts of the root package.
    fn reflect(&self, program: &Program) -> Result<Vec<String>> {
        let Some(root) = program.packages.first() else {
            return Ok(Vec::new());
        };
        let texts: Texts = view::masked(program)?;
        let wanted: Vec<PathBuf> = texts.keys().map(|path| self.mirror.source(path)).collect();
        for package in &program.packages {
            let present: Vec<PathBuf> =
                project::sources(&self.mirror.place(&package.folder)).unwrap_or_default();
            present
                .iter()
                .filter(|file| !wanted.contains(file))
                .for_each(|gone| drop(fs::remove_file(gone)));
        }
        wanted
            .iter()
            .zip(texts.values())
            .try_for_each(|(file, text)| self.mirror.put(file, text))?;
        self.mirror.write_manifests(program)?;
        let own = root.files.iter().filter_map(|file| texts.get(file));
        Ok(own
            .map(|text| String::from_utf8_lossy(text).into_owned())
            .collect())
    }

    /// Puts a part of the child's message in the editor's terms, without what is about stand-ins.
    /// `about` is the editor's URI of the file that a place is in, if the place does not say.
    pub fn restore(&self, value: &mut Value, about: Option<&str>, documents: &Documents) {
        rename(value, &|uri| {
            let path: PathBuf = protocol::path_of(uri)?;
            let shown = self
                .shown
                .iter()
                .find(|(_, inner)| protocol::path_of(inner).as_ref() == Some(&path));
            let real = || {
                Some(
                    documents.uri(&Path::new("/").join(path.strip_prefix(&self.mirror.root).ok()?)),
                )
            };
            shown.map(|(outer, _)| outer.clone()).or_else(real)
        });
        let is_stand_in = |item: &Value| {
            let place: &Value = item.get("location").unwrap_or(item);
            let line: Option<u64> = place["range"]["start"]["line"]
                .as_u64()
                .or(place["position"]["line"].as_u64());
            let document: Option<&Document> = place["uri"]
                .as_str()
                .or(about)
                .and_then(|uri| documents.0.get(uri));
            line.zip(document)
                .is_some_and(|(line, document)| line as usize > document.text.matches('\n').count())
        };
        match value {
            Value::Array(items) => items.retain(|item| !is_stand_in(item)),
            _ if is_stand_in(value) => *value = Value::Null,
            _ => {}
        }
        // Semantic tokens are five numbers each, of which the first is how many lines on it is.
        if let Some((Value::Array(data), document)) = value
            .get_mut("data")
            .zip(about.and_then(|uri| documents.0.get(uri)))
        {
            let mut left: Option<u64> = Some(document.text.matches('\n').count() as u64);
            let inside = data.chunks(5).take_while(|token| {
                left = left.and_then(|left| left.checked_sub(token[0].as_u64()?));
                left.is_some()
            });
            data.truncate(inside.count() * 5);
        }
    }
}

impl Drop for Upstream {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Replaces each URI for which `new` has another. An edit has them as keys.
fn rename(value: &mut Value, new: &dyn Fn(&str) -> Option<String>) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| rename(item, new)),
        Value::Object(fields) => {
            let renamed = std::mem::take(fields).into_iter().map(|(key, mut value)| {
                match value
                    .as_str()
                    .filter(|_| matches!(&*key, "uri" | "targetUri"))
                    .and_then(new)
                {
                    Some(uri) => value = uri.into(),
                    None => rename(&mut value, new),
                }
                (new(&key).unwrap_or(key), value)
            });
            *fields = renamed.collect();
        }
        _ => {}
    }
}
