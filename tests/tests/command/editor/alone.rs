//! Without Rask's server, and without Rask.

use std::fs;

use rask_test_support::{output, with_deadline};
use serde_json::json;

use super::client::{Client, uri};
use crate::machine::{COMMAND, Machine};
use crate::real_rask::service;

fn start(machine: &Machine) -> Client {
    let mut server = machine.command(&["lsp", "--stdio"]);
    server.envs([("RASK", "/nowhere"), ("RASK_LSP", "/nowhere")]);
    Client::start(server)
}

#[test]
fn errors_follow_the_unsaved_text_at_their_utf16_columns() {
    with_deadline(|| {
        let machine = service();
        let mut client = start(&machine);
        assert!(
            client.has_heard("without Rask's language server")
                && client.has_heard("only errors about atomics")
        );
        let before = machine.snapshot("my work");
        let main = client.open(&machine.file("app/main.rk"));
        client.diagnostics(&main, 0);
        client.replace(&main, "{seen}\")", "{seen}\"); HITS.load(Release)");
        let error = client.diagnostics(&main, 1).remove(0);
        let [start, end] = ["load(^Release", "load(Release^"].map(|at| client.position(&main, at));
        assert_eq!(error["range"], json!({ "start": start, "end": end }));
        assert_eq!(
            (&error["severity"], &start["character"]),
            (&json!(1), &json!(40))
        );

        let change = json!({ "range": error["range"], "text": "Acquire" });
        client.tell(
            "textDocument/didChange",
            json!({ "textDocument": { "uri": main, "version": 99 }, "contentChanges": [change] }),
        );
        client.diagnostics(&main, 0);

        // A file that is not on disk yet is in its package, and takes its errors with it.
        let new = uri(&machine.file("app/new.rk"));
        client.set(&new, "func f() { HITS.store(1, Acquire) }");
        client.diagnostics(&new, 1);
        client.tell(
            "textDocument/didClose",
            json!({ "textDocument": { "uri": new } }),
        );
        client.diagnostics(&new, 0);
        client.set("untitled:1", "func f() { fence(Relaxed) }");
        client.diagnostics("untitled:1", 1);
        client.end();
        assert!(machine.snapshot("my work") == before && machine.snapshot("my tmp").is_empty());
    });
}

#[test]
fn statics_and_our_methods_have_hover_and_definition() {
    with_deadline(|| {
        let machine = service();
        let mut client = start(&machine);
        let main = client.open(&machine.file("app/main.rk"));
        for (marked, part, file, name) in [
            (
                "^HITS",
                "static HITS: Atomic<u64>\n```\n\nHow many requests",
                "app/stats.rk",
                "HITS",
            ),
            (
                "HITS.fetch_^add",
                "Atomic<u64>\nfunc fetch_add(self, value: T",
                "library.rk",
                "fetch_add",
            ),
            (
                "TOTAL.^with_lock",
                "SpinLock<Sum>\nfunc with_lock(self, f: func(mutate T) -> R) -> R\n```\n\nLets",
                "library.rk",
                "with_lock",
            ),
            (
                "large.^put",
                "Ring<i64>\npublic func put(self, index: i64, value: T)\n```\n\nStores",
                "ring/ring.rk",
                "put",
            ),
            ("😀 {^seen}", "seen: u64", "app/main.rk", "seen"),
            ("sum.^n", "n: i64", "app/stats.rk", "n"),
            (
                "^double",
                "func double(x: i64) -> i64",
                "app/stats.rk",
                "double",
            ),
        ] {
            let hover = client.hover(&main, marked);
            assert!(hover.contains(part), "{marked}: {hover}");
            let found = client.at("definition", &main, marked);
            let path = found["uri"].as_str().unwrap()["file://".len()..].replace("%20", " ");
            let text = fs::read_to_string(&path).unwrap();
            let at = |end: &str, key: &str| found["range"][end][key].as_u64().unwrap() as usize;
            let line = text.lines().nth(at("start", "line")).unwrap();
            assert_eq!(
                (
                    path.ends_with(file),
                    &line[at("start", "character")..at("end", "character")]
                ),
                (true, name)
            );
        }
        client.end();
    });
}

#[test]
fn completion_works_on_a_line_that_is_half_written() {
    with_deadline(|| {
        let machine = service();
        let mut client = start(&machine);
        let (main, text) = (
            uri(&machine.file("app/main.rk")),
            machine.read("app/main.rk"),
        );
        for (typed, offered, left_out) in [
            ("HITS.^", "fetch_add", "new"),
            ("double(HITS.lo^", "load", "with_lock"),
            ("if TOTAL.^", "with_lock", "load"),
            (
                "let flag = AtomicBool.new(true); flag.^",
                "fetch_or",
                "fetch_add",
            ),
            (
                "let q: LockFreeQueue<i64> = LockFreeQueue.new(); q.^",
                "pop",
                "load",
            ),
            ("AtomicU8.^", "new", "load"),
            ("HITS.load(^)", "Acquire", "small"),
            ("let x = TO^", "TOTAL", "index"),
            ("println(\"é {se^}\")", "seen", "x"),
        ] {
            let marked = format!("    {typed}\n    serve(0)");
            client.set(
                &main,
                &text.replace("    serve(0)", &marked.replace('^', "")),
            );
            let labels = client.labels(&main, &marked);
            let has = |label: &str| labels.iter().any(|one| one == label);
            assert!(has(offered) && !has(left_out), "{typed}: {labels:?}");
        }
        client.end();
    });
}

#[test]
fn bad_requests_get_an_answer_and_bad_input_ends_it() {
    with_deadline(|| {
        let machine = Machine::new();
        let mut client = start(&machine);
        client.tell(
            "textDocument/didChange",
            json!({ "textDocument": { "uri": "file:///gone.rk" } }),
        );
        client.set("untitled:1", "func (é");
        let far = json!({ "line": 99, "character": 99 });
        for params in [
            json!(7),
            json!({ "textDocument": { "uri": "untitled:1" }, "position": far }),
        ] {
            assert!(client.ask("textDocument/hover", params).is_null());
        }
        assert_eq!(client.ask("textDocument/rename", json!({}))["code"], -32601);
        client.end();

        // A link of this name is the server, for an editor that gives no arguments.
        std::os::unix::fs::symlink(COMMAND, machine.file("rask-atomics-lsp")).unwrap();
        let ended = output(
            machine
                .program("sh")
                .args(["-c", "echo nonsense | ./rask-atomics-lsp"]),
        );
        assert!(
            String::from_utf8_lossy(&ended.stderr).contains("cannot read the editor's message")
        );
        assert_eq!(ended.status.code(), Some(1));
    });
}
