//! Every Rask program of the project, without Rask: its translation is compared with a snapshot, and
//! read once more.
//!
//! `INSTA_UPDATE=always` rewrites the snapshots and, with Rask installed, its recorded replies.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use rask_atomics_front_end::{File, Package, Program, Source, Translation, translate};
use rask_compiler_hooks::report;
use rask_test_support::{Scratch, output, root, tools};
use serde_json::{Value, json};

use crate::{attempt, source, target};

const REPLIES: &str = "front-end/tests/front_end/replies.json";

/// What is in a folder, relative to the project's.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut all: Vec<PathBuf> = fs::read_dir(root().join(folder))
        .unwrap()
        .map(|entry| folder.join(entry.unwrap().file_name()))
        .collect();
    all.sort();
    all
}

fn read(path: &Path) -> Option<Source> {
    let is_source = path.extension() == Some("rk".as_ref()) && !path.ends_with("build.rk");
    is_source.then(|| source(path.to_str().unwrap(), fs::read(root().join(path)).unwrap()))
}

/// A package, its sub-packages, and the dependencies that are beside it.
fn packages(folder: &Path) -> Vec<Package> {
    let manifest = fs::read_to_string(root().join(folder).join("build.rk")).unwrap_or_default();
    let dependencies = manifest
        .split("path: \"../")
        .skip(1)
        .map(|rest| folder.with_file_name(rest.split('"').next().unwrap()));
    let inner = entries(folder)
        .into_iter()
        .filter(|path| root().join(path).is_dir() && !path.ends_with("build"));
    let own = Package {
        name: folder.file_name().unwrap().to_str().unwrap().to_owned(),
        folder: folder.to_owned(),
        sources: entries(folder)
            .iter()
            .filter_map(|path| read(path))
            .collect(),
    };
    [own]
        .into_iter()
        .chain(
            inner
                .chain(dependencies)
                .flat_map(|folder| packages(&folder)),
        )
        .collect()
}

fn programs(folder: &Path) -> Vec<(PathBuf, Program)> {
    let found = entries(folder)
        .into_iter()
        .flat_map(|path| match root().join(&path) {
            real if real.join("build.rk").exists() => {
                vec![(path.clone(), Program::Packages(packages(&path)))]
            }
            real if real.is_dir() => programs(&path),
            _ => Vec::from_iter(read(&path).map(|source| (path, Program::File(source)))),
        });
    found.collect()
}

/// What Rask says of a translation, without the positions.
fn reply(path: &Path, files: &[File]) -> Value {
    let folder = Scratch::new();
    let text = files.first().map_or_else(
        || fs::read_to_string(root().join(path)).unwrap(),
        |file| file.text.clone(),
    );
    fs::write(folder.join("main.rk"), text).unwrap();
    let checked = output(
        Command::new(tools::rask().unwrap())
            .args(["check", "--json"])
            .arg(folder.join("main.rk")),
    );
    let messages = report::from_json(&String::from_utf8_lossy(&checked.stdout));
    json!({ "diagnostics": messages.iter().map(|it| json!({ "severity": it.severity, "message": it.message })).collect::<Value>() })
}

/// The lines that come from the program's, each after the number that it has there.
fn shown(translation: &Translation) -> String {
    let mut text: String = translation
        .warnings()
        .iter()
        .map(ToString::to_string)
        .collect();
    for file in translation.files() {
        for (line, number) in file
            .text
            .lines()
            .zip(1..)
            .filter(|(line, _)| !line.trim().is_empty())
        {
            let place = translation
                .origin(&file.path, number)
                .filter(|_| !line.trim_start().starts_with("//"));
            let own = line
                .rsplit("rask_atomics_high: u64 } ")
                .next()
                .and_then(|rest| rest.rsplit("rask_atomics_block: usize } ").next());
            text.extend(
                place
                    .zip(own)
                    .map(|((_, number), own)| format!("{number:3} {own}\n")),
            );
        }
    }
    text
}

#[test]
fn each_translates_as_its_snapshot_has_it_and_parses_again() {
    let is_recording =
        env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") && tools::rask().is_some();
    let recorded: BTreeMap<PathBuf, Vec<Value>> =
        serde_json::from_slice(&fs::read(root().join(REPLIES)).unwrap()).unwrap();
    let mut replies: BTreeMap<PathBuf, Vec<Value>> = BTreeMap::new();
    let mut snapshots: BTreeMap<String, String> = BTreeMap::new();
    for (path, program) in ["tests/rask", "examples/rask"]
        .into_iter()
        .flat_map(|folder| programs(folder.as_ref()))
    {
        let outcome = translate(&program, &target(), &mut |files| {
            let given: &mut Vec<Value> = replies.entry(path.clone()).or_default();
            let known = recorded
                .get(&path)
                .and_then(|all| all.get(given.len()))
                .cloned();
            given.push(if is_recording {
                reply(&path, files)
            } else {
                known.expect("record Rask's reply")
            });
            Ok(given.last().unwrap().to_string())
        });
        let must_fail = !root().join(&path).with_extension("out").exists()
            && root().join(&path).with_extension("refused").exists();
        assert!(
            outcome.is_err() || !must_fail,
            "{} was accepted",
            path.display()
        );
        if let Some(file) = outcome.iter().flat_map(Translation::files).next() {
            // With a `static` in it, a file's syntax errors are ours to report.
            let again = attempt(format!("{}\nstatic AGAIN: bool = true", file.text)).map(drop);
            assert!(again.is_ok(), "{}: {}", path.display(), again.unwrap_err());
        }
        let text =
            outcome.map_or_else(|error| error.to_string(), |translation| shown(&translation));
        let folder: Vec<_> = path
            .parent()
            .unwrap()
            .iter()
            .take(3)
            .map(|name| name.to_str().unwrap())
            .collect();
        *snapshots.entry(folder.join("_")).or_default() +=
            &format!("==> {}\n{text}\n", path.display());
    }
    match is_recording {
        true => fs::write(root().join(REPLIES), format!("{:#}\n", json!(replies))).unwrap(),
        false => assert_eq!(replies, recorded),
    }
    snapshots
        .into_iter()
        .for_each(|(name, text)| insta::assert_snapshot!(name, text));
}
