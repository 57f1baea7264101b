//! What we need of a `build.rk`: the package's name, its members and its dependencies. Rask reports
//! whatever is wrong in one, so reading is lenient.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::tokens::{self, Token};
use crate::{Error, Result};

const BYTE_ORDER_MARK: char = '\u{feff}';

#[derive(Clone, Default)]
pub struct Manifest {
    /// Without a byte-order mark.
    pub text: String,
    pub had_mark: bool,
    pub name: Option<String>,
    pub members: Vec<String>,
    pub dependencies: Vec<Dependency>,
    pub writes_sources: bool,
    pub has_script: bool,
}

#[derive(Clone)]
pub struct Dependency {
    pub name: String,
    /// Its `path`, and where that string literal is.
    pub path: Option<(String, Range<usize>)>,
}

/// Text to put in place of a range of the manifest.
pub type Edit = (Range<usize>, String);

impl Dependency {
    /// Where it is, for a manifest in `base`.
    pub fn folder(&self, base: &Path) -> Option<PathBuf> {
        let folder: PathBuf = base.join(&self.path.as_ref()?.0).canonicalize().ok()?;
        folder.is_dir().then_some(folder)
    }
}

impl Manifest {
    pub fn read(file: &Path) -> Result<Option<Self>> {
        if !file.is_file() {
            return Ok(None);
        }
        let bytes: Vec<u8> = fs::read(file).map_err(Error::io("read", file))?;
        let is_utf16: bool = matches!(
            bytes[..],
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..]
        );
        match String::from_utf8(bytes) {
            Ok(text) if !is_utf16 => Ok(Some(Self::parse(&text))),
            _ => {
                let what: &str = if is_utf16 { "UTF-16" } else { "not UTF-8" };
                Err(Error::new(format!("{} is {what}", file.display())).cure("save it as UTF-8"))
            }
        }
    }

    fn parse(whole: &str) -> Self {
        let text: &str = whole.strip_prefix(BYTE_ORDER_MARK).unwrap_or(whole);
        let all: Vec<Token<'_>> = tokens::of_rask(text);
        let mut manifest = Self {
            text: text.to_owned(),
            had_mark: text.len() < whole.len(),
            writes_sources: all.iter().any(|token| token.text == "write_source"),
            has_script: all.iter().any(|token| token.text == "func"),
            ..Self::default()
        };
        let Some(start) = all.iter().position(|t| (t.text, t.depth) == ("package", 0)) else {
            return manifest;
        };
        manifest.name = all.get(start + 1).and_then(string);
        let items: &[Token<'_>] = block(&all[start + 1..]);
        if let Some(list) = value(items, "members") {
            let inside = list.iter().take_while(|token| token.text != "]");
            manifest.members = inside.filter_map(string).collect();
        }
        for at in (0..items.len()).filter(|at| items[*at].text == "dep") {
            let Some(name) = items.get(at + 1).and_then(string) else {
                continue;
            };
            let settings: &[Token<'_>] = block(&items[at + 1..]);
            let literal: Option<&Token<'_>> = value(settings, "path").and_then(<[_]>::first);
            let path = literal.and_then(|token| Some((string(token)?, token.start..token.end())));
            manifest.dependencies.push(Dependency { name, path });
        }
        manifest
    }

    /// `edits` are in order.
    pub fn edited(&self, edits: Vec<Edit>) -> String {
        let mut text: String = self.text.clone();
        for (range, new) in edits.into_iter().rev() {
            text.replace_range(range, &new);
        }
        text
    }
}

/// What is inside the braces that follow some strings.
fn block<'a>(from: &'a [Token<'a>]) -> &'a [Token<'a>] {
    let strings: usize = from.iter().take_while(|t| t.text.starts_with('"')).count();
    match &from[strings..] {
        [open, rest @ ..] if open.text == "{" => {
            let inside: usize = rest.iter().take_while(|t| t.depth > open.depth).count();
            &rest[..inside]
        }
        _ => &[],
    }
}

/// What follows `key:`.
fn value<'a>(all: &'a [Token<'a>], key: &str) -> Option<&'a [Token<'a>]> {
    let at = all
        .windows(2)
        .position(|w| [w[0].text, w[1].text] == [key, ":"]);
    at.map(|at| &all[at + 2..])
}

fn string(token: &Token<'_>) -> Option<String> {
    let inside: &str = token.text.strip_prefix('"')?.strip_suffix('"')?;
    Some(inside.replace("\\\"", "\"").replace("\\\\", "\\"))
}

pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = r#"// package "no" "0" { dep "no" { path: "no" } }
package "app" "1.0.0" {
    members: ["a", "b"]
    dep "http" "^2"
    scope "dev" { dep "lib" "^1" { allow: ["net"], path: "../my lib" } }
}
func build(ctx: BuildContext) { let dep = "x" }"#;

    #[test]
    fn the_name_members_and_dependencies_are_found() {
        let manifest = Manifest::parse(&format!("{BYTE_ORDER_MARK}{TEXT}"));
        assert_eq!(manifest.name.as_deref(), Some("app"));
        assert_eq!(manifest.members, ["a", "b"]);
        let [http, lib] = &manifest.dependencies[..] else {
            panic!("not two dependencies");
        };
        assert_eq!((&*http.name, &http.path), ("http", &None));
        let (path, literal) = lib.path.clone().unwrap();
        assert_eq!((&*path, &TEXT[literal]), ("../my lib", "\"../my lib\""));
    }

    #[test]
    fn a_cut_manifest_is_read_without_a_panic() {
        for end in 0..TEXT.len() {
            assert!(Manifest::parse(&TEXT[..end]).dependencies.len() <= 2);
        }
    }
}
