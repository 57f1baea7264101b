//! The files that the editor has open.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use rask_compiler_hooks::report::Lines;
use serde_json::Value;

use super::protocol;
use crate::project::{Program, Texts};
use crate::{Result, cache};

#[derive(Clone)]
pub struct Document {
    /// With no link among its folders, as a [`Program`] has it.
    pub path: PathBuf,
    pub text: String,
    pub version: Value,
}

/// By the editor's URIs.
#[derive(Clone, Default)]
pub struct Documents(pub BTreeMap<String, Document>);

impl Documents {
    /// A text that has no folder is taken for a file in `elsewhere`.
    pub fn open(&mut self, item: &Value, elsewhere: &Path) -> Option<()> {
        let uri: &str = item["uri"].as_str()?;
        let real =
            |path: PathBuf| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        let path: Option<PathBuf> = protocol::path_of(uri).and_then(real);
        let document = Document {
            path: path.unwrap_or_else(|| elsewhere.join(format!("{:x}.rk", cache::hash(uri)))),
            text: item["text"].as_str()?.to_owned(),
            version: item["version"].clone(),
        };
        self.0.insert(uri.to_owned(), document);
        Some(())
    }

    pub fn change(&mut self, item: &Value, changes: &Value) -> Option<()> {
        let document: &mut Document = self.0.get_mut(item["uri"].as_str()?)?;
        document.version = item["version"].clone();
        for change in changes.as_array()? {
            let lines: Lines<'_> = Lines::new(&document.text);
            let at = |end: &str| protocol::offset(&lines, &change["range"][end]);
            let (start, end): (usize, usize) = at("start")
                .zip(at("end"))
                .unwrap_or((0, document.text.len()));
            document
                .text
                .replace_range(start..end.max(start), change["text"].as_str()?);
        }
        Some(())
    }

    /// The program that a document is in, with the editor's texts.
    pub fn program(&self, document: &Document) -> Result<Program> {
        let texts = self
            .0
            .values()
            .map(|open| (open.path.clone(), open.text.clone().into_bytes()));
        Program::being_edited(&document.path, &texts.collect::<Texts>())
    }

    pub fn at(&self, path: &Path) -> Option<(&String, &Document)> {
        self.0.iter().find(|(_, document)| document.path == path)
    }

    pub fn uri(&self, path: &Path) -> String {
        self.at(path)
            .map_or_else(|| protocol::uri_of(path), |(uri, _)| uri.clone())
    }

    /// The text of any file, as the editor would show it.
    pub fn text(&self, path: &Path) -> String {
        let on_disk = || String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned();
        self.at(path)
            .map_or_else(on_disk, |(_, document)| document.text.clone())
    }
}
