//! In front of Rask's server, and of the stand-in for it in `tests/fake-rask`.

use std::fs;

use rask_test_support::{root, tools, with_deadline};
use serde_json::json;

use super::client::{Client, uri};
use crate::real_rask::{on, service};

#[test]
fn rasks_server_is_shown_masked_texts_and_its_answers_name_the_users_files() {
    with_deadline(|| {
        let machine = service();
        let mut server = machine.command(&["lsp"]);
        server.env("RASK_LSP", root().join("tests/fake-rask/rask-lsp"));
        let mut client = Client::start(server);
        let offered = ["renameProvider", "hoverProvider", "positionEncoding"]
            .map(|name| &client.capabilities[name]);
        assert_eq!(offered, [&json!(true), &json!(true), &json!("utf-16")]);
        let (main, stats) = (
            client.open(&machine.file("app/main.rk")),
            client.open(&machine.file("app/stats.rk")),
        );
        client.replace(
            &stats,
            "struct Sum",
            "static  MORE: AtomicU8 = AtomicU8.new(0)\nstruct  Sum",
        );

        let shown = client.ask("shown", json!({ "textDocument": { "uri": main } }));
        let text = shown["text"].as_str().unwrap();
        assert!(
            text.starts_with(&machine.read("app/main.rk")) && text.contains("struct SpinLock<T>"),
            "{text}"
        );
        assert!(
            shown["beside"]
                .as_str()
                .unwrap()
                .contains("const   MORE: AtomicU8")
        );
        assert!(!shown["beside"].as_str().unwrap().contains("static"));

        let params = json!({ "textDocument": { "uri": main } });
        let places = client.ask("textDocument/references", params.clone());
        let uris: Vec<_> = places
            .as_array()
            .unwrap()
            .iter()
            .map(|place| place["uri"].as_str().unwrap())
            .collect();
        assert_eq!(uris, [&main, &uri(&machine.file("app/build.rk"))]);
        assert!(client.ask("textDocument/rename", params.clone())["changes"][&main].is_array());
        assert_eq!(client.hover(&main, "names.^push"), "Rask's");
        assert!(client.hover(&main, "^HITS").contains("static HITS"));
        let edits = client.ask(
            "textDocument/formatting",
            json!({ "textDocument": { "uri": stats } }),
        );
        assert!(
            edits[0]["newText"]
                .as_str()
                .unwrap()
                .contains("\nstatic MORE")
        );

        assert!(client.ask("crash", params).is_null());
        assert!(client.has_heard("it has ended") && !client.has_heard("a false error"));
        assert!(client.hover(&main, "^double").contains("func double"));
        client.end();
        assert!(machine.snapshot("my tmp").is_empty());
    });
}

#[test]
#[cfg_attr(not(has_rask_lsp), ignore = "needs Rask and its language server")]
fn ordinary_code_beside_statics_has_rasks_errors_hover_and_completion() {
    with_deadline(|| {
        let machine = service();
        let mut server = on(&machine, &["lsp"]);
        server.env("RASK_LSP", tools::rask_lsp().unwrap());
        let mut client = Client::start(server);
        let main = client.open(&machine.file("app/main.rk"));
        client.diagnostics(&main, 0);
        // Rask's server answers once it has analysed the file.
        while !client
            .hover(&main, "^double")
            .starts_with("**Function:** `double`")
        {
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        assert!(client.labels(&main, "names.pu^sh").contains(&"pop".into()));
        assert!(client.hover(&main, "let ^seen").contains("u64"));
        let symbols = client
            .ask(
                "textDocument/documentSymbol",
                json!({ "textDocument": { "uri": main } }),
            )
            .to_string();
        assert!(
            symbols.contains("\"serve\"") && !symbols.contains("with_lock"),
            "{symbols}"
        );
        assert!(!client.has_heard("\"severity\""));

        client.replace(&main, "{seen}\")", "{seen}\"); double(\"two\")");
        let error = client.diagnostics(&main, 1).remove(0);
        assert!(
            error["message"]
                .as_str()
                .unwrap()
                .starts_with("mismatched types"),
            "{error}"
        );
        assert_eq!(error["range"]["start"]["line"], 19);
        let column = error["range"]["start"]["character"].clone();
        assert!(
            ["^double(\"", "double(^\""]
                .iter()
                .any(|at| client.position(&main, at)["character"] == column),
            "{error}"
        );

        // An error in a file that is not open is shown there.
        client.replace(&main, "; double(\"two\")", "");
        let ring = machine.file("ring/ring.rk");
        fs::write(
            &ring,
            machine.read("ring/ring.rk").replace("index > 0", "index"),
        )
        .unwrap();
        client.tell(
            "textDocument/didSave",
            json!({ "textDocument": { "uri": main } }),
        );
        assert_eq!(
            client.diagnostics(&uri(&ring), 1)[0]["range"]["start"]["line"],
            14
        );
        client.end();
    });
}
