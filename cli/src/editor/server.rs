//! The server's loop: who gets each message.

use std::collections::HashMap;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};
use std::{io, iter, mem, thread};

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::{Value, json};

use super::answers::{self, Answer, COMPLETION, DEFINITION, HOVER};
use super::checker::{self, Diagnostics};
use super::documents::{Document, Documents};
use super::upstream::Upstream;
use crate::rask::installation;
use crate::{Error, Result, files};

/// How long Rask's server has for an answer, before the editor gets only ours.
const PATIENCE: Duration = Duration::from_secs(10);
const INITIALIZE: &str = "initialize";

enum Event {
    /// None once the editor has gone.
    Editor(io::Result<Option<Message>>),
    /// None once Rask's server has.
    Upstream(Option<Message>),
    Checked(u64, Diagnostics),
}

/// A request that Rask's server has been asked.
struct Pending {
    request: Request,
    ours: Value,
    since: Instant,
}

struct Server<'a> {
    scratch: &'a Path,
    events: Sender<Event>,
    jobs: Sender<(u64, Documents)>,
    upstream: Option<Upstream>,
    pending: HashMap<RequestId, Pending>,
    documents: Documents,
    /// How many times the documents have changed.
    generation: u64,
    published: Diagnostics,
    is_shut_down: bool,
}

pub fn serve() -> Result<()> {
    let scratch = files::scratch()?;
    let ((events, inbox), (jobs, queue)) = (mpsc::channel::<Event>(), mpsc::channel());
    let (heard, checked): (Sender<Event>, Sender<Event>) = (events.clone(), events.clone());
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        let messages = iter::repeat_with(|| Message::read(&mut input));
        for message in messages {
            let is_last: bool = !matches!(message, Ok(Some(_)));
            if heard.send(Event::Editor(message)).is_err() || is_last {
                break;
            }
        }
    });
    // The scope waits for a check that is running, so that its temporary folder goes.
    thread::scope(|scope| {
        scope.spawn(move || {
            checker::work(&queue, |number, found| {
                drop(checked.send(Event::Checked(number, found)))
            })
        });
        let mut server = Server {
            scratch: scratch.path(),
            events,
            jobs,
            upstream: None,
            pending: HashMap::new(),
            documents: Documents::default(),
            generation: 0,
            published: Diagnostics::new(),
            is_shut_down: false,
        };
        server.run(&inbox)
    })
}

/// If the editor has gone, its end of our input says so.
fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut io::stdout().lock());
}

fn warn(text: &str) {
    let params: Value = json!({ "type": 2, "message": format!("rask-atomics: {text}") });
    send(Notification::new("window/showMessage".into(), params));
}

/// A fault in one answer must not end the session.
fn guarded<T: Default>(work: impl FnOnce() -> T) -> T {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_default()
}

impl Server<'_> {
    fn run(&mut self, inbox: &Receiver<Event>) -> Result<()> {
        loop {
            let event: Option<Event> =
                match self.pending.values().map(|pending| pending.since).min() {
                    Some(oldest) => inbox
                        .recv_timeout(PATIENCE.saturating_sub(oldest.elapsed()))
                        .ok(),
                    None => inbox.recv().ok(),
                };
            match event {
                Some(Event::Editor(Ok(Some(Message::Notification(note)))))
                    if note.method == "exit" =>
                {
                    break;
                }
                Some(Event::Editor(Ok(Some(message)))) => self.hear_editor(message),
                Some(Event::Editor(Ok(None))) => break,
                Some(Event::Editor(Err(error))) => {
                    return Err(Error::new(format!(
                        "cannot read the editor's message: {error}"
                    )));
                }
                Some(Event::Upstream(Some(message))) => self.hear_upstream(message),
                Some(Event::Upstream(None)) => self.lose_upstream("it has ended"),
                Some(Event::Checked(generation, found)) if generation == self.generation => {
                    self.publish(found)
                }
                Some(Event::Checked(..)) => {}
                None => self.give_up_waiting(),
            }
        }
        self.is_shut_down.then_some(()).ok_or_else(Error::shown)
    }

    fn hear_editor(&mut self, message: Message) {
        match message {
            Message::Request(request) => self.request(request),
            Message::Notification(note) if self.note(&note) => {}
            other => self
                .upstream
                .iter()
                .for_each(|upstream| upstream.send(other.clone())),
        }
    }

    /// Returns whether it was ours to handle.
    fn note(&mut self, note: &Notification) -> bool {
        let item: &Value = &note.params["textDocument"];
        let uri: &str = item["uri"].as_str().unwrap_or("");
        match &*note.method {
            "textDocument/didOpen" => _ = self.documents.open(item, self.scratch),
            "textDocument/didChange" => {
                _ = self.documents.change(item, &note.params["contentChanges"])
            }
            "textDocument/didClose" => {
                self.documents.0.remove(uri);
                self.upstream
                    .iter_mut()
                    .for_each(|upstream| upstream.close(uri));
            }
            // Files that are not open may have changed too.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {}
            _ => return false,
        }
        self.generation += 1;
        let _ = self.jobs.send((self.generation, self.documents.clone()));
        if let Some(upstream) = &mut self.upstream {
            guarded(|| upstream.show(uri, &self.documents));
        }
        true
    }

    fn request(&mut self, mut request: Request) {
        let document: Option<&Document> = about(&request).and_then(|uri| self.documents.0.get(uri));
        let refusal = |code: ErrorCode, why: String| {
            send(Response::new_err(request.id.clone(), code as i32, why))
        };
        let answer: Answer = match (&*request.method, document) {
            _ if self.is_shut_down => {
                return refusal(ErrorCode::InvalidRequest, "the server is shut down".into());
            }
            (INITIALIZE, _) => self.initialize(&mut request.params),
            ("shutdown", _) => {
                (self.is_shut_down, self.upstream) = (true, None);
                Answer::default()
            }
            ("textDocument/formatting", Some(document)) => match answers::formatting(document) {
                Ok(value) => Answer {
                    value,
                    is_whole: true,
                },
                Err(error) => return refusal(ErrorCode::RequestFailed, error.to_string()),
            },
            (HOVER | DEFINITION | COMPLETION, document) => {
                guarded(|| answers::answer(&mut request, &self.documents, document?))
                    .unwrap_or_default()
            }
            (method, _) if self.upstream.is_none() => {
                return refusal(
                    ErrorCode::MethodNotFound,
                    format!("{method} needs Rask's language server"),
                );
            }
            _ => Answer::default(),
        };
        match self.upstream.as_ref().filter(|_| !answer.is_whole) {
            Some(upstream) => {
                upstream.send(request.clone().into());
                let pending = Pending {
                    request,
                    ours: answer.value,
                    since: Instant::now(),
                };
                self.pending.insert(pending.request.id.clone(), pending);
            }
            None => send(Response::new_ok(request.id, answer.value)),
        }
    }

    fn initialize(&mut self, params: &mut Value) -> Answer {
        // Every editor knows UTF-16, which is what is left.
        let general = params
            .pointer_mut("/capabilities/general")
            .and_then(Value::as_object_mut);
        general.map(|general| general.remove("positionEncodings"));
        if let Err(error) = installation::compiler() {
            warn(&format!("only errors about atomics are shown: {error}"));
        }
        let events: Sender<Event> = self.events.clone();
        match Upstream::start(self.scratch, move |message| {
            drop(events.send(Event::Upstream(message)))
        }) {
            Ok(upstream) => self.upstream = Some(upstream),
            Err(error) => warn(&format!("going on without Rask's language server: {error}")),
        }
        let value: Value = json!({
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": { "openClose": true, "change": 2, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "completionProvider": { "triggerCharacters": ["."] },
                "documentFormattingProvider": true,
            },
            "serverInfo": { "name": "rask-atomics", "version": env!("CARGO_PKG_VERSION") },
        });
        Answer {
            value,
            is_whole: false,
        }
    }

    fn hear_upstream(&mut self, message: Message) {
        let Some(upstream) = &self.upstream else {
            return;
        };
        match message {
            Message::Response(mut response) => {
                let Some(Pending {
                    request, mut ours, ..
                }) = self.pending.remove(&response.id)
                else {
                    return;
                };
                let mut theirs: Value = response.result.take().unwrap_or_default();
                upstream.restore(&mut theirs, about(&request), &self.documents);
                if request.method == INITIALIZE {
                    for (name, capability) in
                        theirs["capabilities"].as_object().into_iter().flatten()
                    {
                        ours["capabilities"]
                            .as_object_mut()
                            .map(|own| own.entry(name).or_insert(capability.clone()));
                    }
                    theirs = Value::Null;
                }
                match response.error.is_some() && ours.is_null() {
                    true => send(response),
                    false => send(Response::new_ok(
                        response.id,
                        answers::merged(&request.method, &request.params, ours, theirs),
                    )),
                }
            }
            Message::Notification(note) if note.method == "textDocument/publishDiagnostics" => {}
            other => send(other),
        }
    }

    fn give_up_waiting(&mut self) {
        let is_late = |pending: &Pending| pending.since.elapsed() >= PATIENCE;
        if self
            .pending
            .values()
            .any(|pending| is_late(pending) && pending.request.method == INITIALIZE)
        {
            self.lose_upstream("it does not answer");
        }
        for (id, pending) in self.pending.extract_if(|_, pending| is_late(pending)) {
            send(Response::new_ok(id, pending.ours));
        }
    }

    fn lose_upstream(&mut self, why: &str) {
        if self.upstream.take().is_some() {
            warn(&format!("going on without Rask's language server: {why}"));
        }
        for (id, pending) in self.pending.drain() {
            send(Response::new_ok(id, pending.ours));
        }
    }

    fn publish(&mut self, found: Diagnostics) {
        let mut before: Diagnostics = mem::replace(&mut self.published, found);
        before.retain(|uri, _| !self.published.contains_key(uri));
        before.values_mut().for_each(Vec::clear);
        for (uri, diagnostics) in self.published.iter().chain(&before) {
            let mut params: Value = json!({ "uri": uri, "diagnostics": diagnostics });
            if let Some(document) = self.documents.0.get(uri) {
                params["version"] = document.version.clone();
            }
            send(Notification::new(
                "textDocument/publishDiagnostics".into(),
                params,
            ));
        }
    }
}

/// The URI of the document that a request is about.
fn about(request: &Request) -> Option<&str> {
    request.params["textDocument"]["uri"].as_str()
}
