use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use super::{Id, Kind, Tree, on_large_stack, parse};

/// The text of a node, from the text between its children and from the children themselves.
fn printed(tree: &Tree, node: Id) -> String {
    let (span, mut text) = (tree[node].span, String::new());
    let mut at = span.start;
    for &child in &tree[node].children {
        assert_eq!(tree[child].parent, node);
        text += &tree.texts[span.file][at..tree[child].span.start];
        text += &printed(tree, child);
        at = tree[child].span.end;
    }
    text + &tree.texts[span.file][at..span.end]
}

/// The first statement of `text`, with brackets around each part that has parts of its own.
fn shape(text: &str) -> String {
    fn bracketed(tree: &Tree, node: Id) -> String {
        let is_leaf = tree
            .within(node)
            .all(|part| matches!(tree[part].kind, Kind::Name) || part == node);
        let mut parts = tree[node]
            .children
            .iter()
            .map(|&child| bracketed(tree, child));
        match &tree[node].kind {
            _ if is_leaf => tree.text(node).to_owned(),
            Kind::Argument { label: None, .. } => parts.next().unwrap(),
            kind => {
                let name: String = format!("{kind:?}")
                    .chars()
                    .take_while(char::is_ascii_alphabetic)
                    .collect();
                format!("{name}({})", parts.collect::<Vec<_>>().join(" "))
            }
        }
    }
    let mut tree = Tree::default();
    let faults = parse(&mut tree, text);
    assert!(faults.errors.is_empty(), "{text}: {:?}", faults.errors);
    assert_eq!(printed(&tree, tree.files[0]), text);
    bracketed(&tree, tree[tree.files[0]].children[0])
}

#[test]
fn each_construct_has_its_shape() {
    for (text, expected) in [
        ("a + b * c == d", "Binary(Binary(a Binary(b c)) d)"),
        ("a < b", "Binary(a b)"),
        ("f<u8>(x)", "Call(Path(f u8) x)"),
        ("a\n  .b()\n  [1]", "Index(Call(Path(a b)) 1)"),
        ("a\n  / 2", "Binary(a 2)"),
        ("a\n  -2", "a"),
        (
            "try a.b() ?? return c",
            "Fallback(Unary(Call(Path(a b))) Return(c))",
        ),
        ("if a == B { c }", "If(Binary(a B) Block(c))"),
        ("if a: b else: c", "If(a b c)"),
        ("P { x, y: 1 }", "Struct(P x Argument(y 1))"),
        ("\"{a.b:>4} {{c}}\"", "Text(Path(a b))"),
        (
            "match a { B(c) | D => e }",
            "Match(a Arm(Either(Pattern(B Pattern(c)) Pattern(D)) e))",
        ),
        ("own |mutate a: T| a = b", "Closure(Slot(a T) Assign(a b))"),
        (
            "static A: [*T; 2] = [b; 2]",
            "Global(A Type(Type(T) 2) Repeat(b 2))",
        ),
        ("let static = 1", "Let(static 1)"),
    ] {
        assert_eq!(shape(text), expected, "{text}");
    }
}

#[test]
fn an_error_costs_only_its_own_statement() {
    let (mut tree, text) = (
        Tree::default(),
        "func f() {\n  let = 1\n  g(\n}\nfunc h() {}\n",
    );
    assert_eq!(parse(&mut tree, text).errors.len(), 2);
    assert_eq!(printed(&tree, tree.files[0]), text);
    let items = &tree[tree.files[0]].children;
    assert_eq!(tree.text(items[1]), "func h() {}");
}

fn rask_files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let found = entries.flat_map(|path| match path.is_dir() && !path.ends_with("target") {
        true => rask_files(&path),
        false => Vec::from_iter((path.extension() == Some("rk".as_ref())).then_some(path)),
    });
    found.collect()
}

#[test]
#[ignore = "needs RASK, and RASK_SUITE, the tests/suite folder of a Rask checkout"]
fn all_that_rask_parses_in_its_repository_parses_here_and_prints_back() {
    let [rask, suite] =
        ["RASK", "RASK_SUITE"].map(|name| PathBuf::from(env::var_os(name).unwrap()));
    let mut files = rask_files(&suite.join("../.."));
    files.retain(|file| {
        Command::new(&rask)
            .arg("parse")
            .arg(file)
            .output()
            .unwrap()
            .status
            .success()
    });
    let fault = |file: &PathBuf| {
        let (mut tree, text) = (Tree::default(), fs::read_to_string(file).unwrap());
        let faults = parse(&mut tree, &text);
        assert_eq!(printed(&tree, tree.files[0]), text, "{}", file.display());
        let first = faults.errors.into_iter().chain(faults.excess).next()?;
        let line = text[..first.span.start].matches('\n').count() + 1;
        Some(format!(
            "{}:{line}: {}",
            file.display(),
            first.problem.message.message
        ))
    };
    let faults: Vec<String> = on_large_stack(|| files.iter().filter_map(fault).collect(), || ());
    assert!(
        files.len() > 100 && faults.is_empty(),
        "{}",
        faults.join("\n")
    );
    println!("{} files", files.len());
}
