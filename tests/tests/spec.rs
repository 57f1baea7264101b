//! Every rule in `spec/` names at least one test, and every test it names exists.
#![cfg(not(loom))]

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use rask_test_support::{Scratch, root};

struct Rule {
    id: String,
    tests: Vec<String>,
}

/// The rules of a page. Each `###` heading opens one, and any other heading closes it.
fn rules(page: &str) -> Vec<Rule> {
    let mut rules: Vec<Rule> = Vec::new();
    let (mut in_rule, mut in_list, mut in_code) = (false, false, false);
    for line in page.lines() {
        in_code ^= line.starts_with("```");
        if in_code {
            continue;
        }
        if line.starts_with('#') {
            (in_rule, in_list) = (line.starts_with("### "), false);
            if in_rule {
                let id = line[4..].split(". ").next().unwrap().to_owned();
                let tests = Vec::new();
                rules.push(Rule { id, tests });
            }
        } else if in_rule && line.trim() == "Tests:" {
            in_list = true;
        } else if in_list && let Some(item) = line.strip_prefix("- ") {
            let test = item.split('`').nth(1).unwrap_or(item);
            rules.last_mut().unwrap().tests.push(test.to_owned());
        }
    }
    rules
}

/// Whether `source` has a function `name` under a `#[test]` attribute.
fn has_test(source: &str, name: &str) -> bool {
    let mut marked = false;
    for line in source.lines().map(str::trim) {
        marked |= line.starts_with("#[test]");
        if let Some(rest) = line.trim_start_matches("#[test] ").strip_prefix("fn ") {
            if marked && rest.split('(').next() == Some(name) {
                return true;
            }
            marked = false;
        }
    }
    false
}

fn exists(root: &Path, test: &str) -> bool {
    match test.split_once("::") {
        None => root.join(test).is_file(),
        Some((file, path)) => fs::read_to_string(root.join(file))
            .is_ok_and(|source| has_test(&source, path.rsplit("::").next().unwrap())),
    }
}

fn faults(root: &Path) -> Vec<String> {
    let mut pages: Vec<_> = fs::read_dir(root.join("spec"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .filter(|name| name.ends_with(".md") && name != "README.md")
        .collect();
    pages.sort();
    let index = fs::read_to_string(root.join("spec/README.md")).unwrap();
    let mut faults = Vec::new();
    let mut homes = BTreeMap::new();
    for page in &pages {
        let rules = rules(&fs::read_to_string(root.join("spec").join(page)).unwrap());
        if rules.is_empty() {
            faults.push(format!("{page} has no rule"));
        }
        if !index.contains(&format!("({page})")) {
            faults.push(format!("README.md does not link to {page}"));
        }
        for Rule { id, tests } in rules {
            if !id.chars().all(|c| c.is_ascii_alphanumeric()) {
                faults.push(format!("{page}: `{id}` is not `ID. Title`"));
            }
            if let Some(first) = homes.insert(id.clone(), page) {
                faults.push(format!("{page}: {id} is already a rule in {first}"));
            }
            if tests.is_empty() {
                faults.push(format!("{page}: {id} names no test"));
            }
            for test in tests.iter().filter(|test| !exists(root, test)) {
                faults.push(format!("{page}: {id} names {test}, which is gone"));
            }
        }
    }
    faults
}

#[test]
fn every_rule_names_tests_that_exist() {
    let faults = faults(&root());
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn each_kind_of_fault_is_found() {
    let root = Scratch::new();
    fs::create_dir(root.join("spec")).unwrap();
    let write = |file: &str, text: &str| fs::write(root.join(file), text).unwrap();
    write(
        "t.rs",
        "#[test]\n#[ignore]\nfn real() {}\nfn helper() {}\n// #[test]\n// fn old() {}\n",
    );
    write("spec/README.md", "[a](a.md)");
    write("spec/b.md", "# Empty\n");
    write(
        "spec/a.md",
        "### A1. Good\n```c\n#include <x>\n```\nTests:\n- `t.rs::real`\n- `t.rs`\n\
         ### A2. None\n- `t.rs::real`\n\
         ## Other\nTests:\n- `t.rs::real`\n\
         ### A1. Gone\nTests:\n- `t.rs::rea`\n- `t.rs::helper`\n- `t.rs::old`\n- `u.rs`\n\
         ### No number\nTests:\n- `t.rs`\n",
    );
    assert_eq!(
        faults(&root),
        [
            "a.md: A2 names no test",
            "a.md: A1 is already a rule in a.md",
            "a.md: A1 names t.rs::rea, which is gone",
            "a.md: A1 names t.rs::helper, which is gone",
            "a.md: A1 names t.rs::old, which is gone",
            "a.md: A1 names u.rs, which is gone",
            "a.md: `No number` is not `ID. Title`",
            "b.md has no rule",
            "README.md does not link to b.md",
        ]
    );
}
