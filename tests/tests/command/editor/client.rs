//! An editor, as far as the protocol goes.

use std::collections::HashMap;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

pub struct Client {
    child: Child,
    output: BufReader<ChildStdout>,
    count: u64,
    texts: HashMap<String, String>,
    pub capabilities: Value,
    /// What the server has said unasked.
    pub notes: Vec<Value>,
}

pub fn uri(path: &Path) -> String {
    format!("file://{}", path.display()).replace(' ', "%20")
}

impl Client {
    pub fn start(mut server: Command) -> Self {
        let mut child = server
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        let mut client = Self {
            child,
            output,
            count: 0,
            texts: HashMap::new(),
            capabilities: Value::Null,
            notes: Vec::new(),
        };
        let capabilities = json!({ "general": { "positionEncodings": ["utf-8", "utf-16"] } });
        client.capabilities =
            client.ask("initialize", json!({ "capabilities": capabilities }))["capabilities"]
                .take();
        client.tell("initialized", json!({}));
        client
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        let text = message.to_string();
        let input = self.child.stdin.as_mut().unwrap();
        write!(input, "Content-Length: {}\r\n\r\n{text}", text.len()).unwrap();
    }

    fn receive(&mut self) -> Value {
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            assert_ne!(
                self.output.read_line(&mut header).unwrap(),
                0,
                "the server has ended"
            );
        }
        let mut text = vec![0; header.split_whitespace().nth(1).unwrap().parse().unwrap()];
        self.output.read_exact(&mut text).unwrap();
        serde_json::from_slice(&text).unwrap()
    }

    pub fn tell(&mut self, method: &str, params: Value) {
        self.send(json!({ "method": method, "params": params }));
    }

    /// The result, or else the error.
    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        self.count += 1;
        self.send(json!({ "id": self.count, "method": method, "params": params }));
        loop {
            let message = self.receive();
            if message["id"] == self.count {
                return message.get("result").unwrap_or(&message["error"]).clone();
            }
            self.notes.push(message);
        }
    }

    pub fn open(&mut self, path: &Path) -> String {
        self.set(&uri(path), &fs::read_to_string(path).unwrap());
        uri(path)
    }

    /// Opens a document with `text`, or changes it to that.
    pub fn set(&mut self, uri: &str, text: &str) {
        self.count += 1;
        let item = json!({ "uri": uri, "version": self.count, "languageId": "rask", "text": text });
        match self.texts.insert(uri.into(), text.into()) {
            None => self.tell("textDocument/didOpen", json!({ "textDocument": item })),
            Some(_) => self.tell(
                "textDocument/didChange",
                json!({ "textDocument": item, "contentChanges": [{ "text": text }] }),
            ),
        }
    }

    pub fn replace(&mut self, uri: &str, old: &str, new: &str) {
        assert!(self.texts[uri].contains(old), "{old}");
        self.set(uri, &self.texts[uri].replacen(old, new, 1));
    }

    /// The position of the `^` in `marked`, which is otherwise a part of the document.
    pub fn position(&self, uri: &str, marked: &str) -> Value {
        let text = &self.texts[uri];
        let before =
            &text[..text.find(&marked.replace('^', "")).unwrap() + marked.find('^').unwrap()];
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        json!({ "line": before.matches('\n').count(), "character": character })
    }

    pub fn at(&mut self, method: &str, uri: &str, marked: &str) -> Value {
        let params =
            json!({ "textDocument": { "uri": uri }, "position": self.position(uri, marked) });
        self.ask(&format!("textDocument/{method}"), params)
    }

    pub fn hover(&mut self, uri: &str, marked: &str) -> String {
        self.at("hover", uri, marked)["contents"]["value"]
            .as_str()
            .unwrap_or("")
            .into()
    }

    pub fn labels(&mut self, uri: &str, marked: &str) -> Vec<String> {
        let items = self.at("completion", uri, marked);
        items
            .as_array()
            .into_iter()
            .flatten()
            .map(|item| item["label"].as_str().unwrap().into())
            .collect()
    }

    /// Waits until there are `count` diagnostics for `uri`.
    pub fn diagnostics(&mut self, uri: &str, count: usize) -> Vec<Value> {
        loop {
            let note = self.receive();
            eprintln!("{note}");
            let list = note["params"]["diagnostics"]
                .as_array()
                .filter(|_| note["params"]["uri"] == uri);
            if let Some(list) = list.filter(|list| list.len() == count) {
                return list.clone();
            }
            self.notes.push(note);
        }
    }

    pub fn has_heard(&self, words: &str) -> bool {
        self.notes
            .iter()
            .any(|note| note.to_string().contains(words))
    }

    pub fn end(mut self) {
        assert_eq!(self.ask("shutdown", Value::Null), Value::Null);
        self.tell("exit", Value::Null);
        assert!(self.child.wait().unwrap().success());
    }
}
