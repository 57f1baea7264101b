//! Rask's diagnostics for a package, put in the right files.
//!
//! `rask check` has each span's byte offsets right, but shows them in the wrong file: always the
//! first in JSON, and one of the root package in text. So a package with diagnostics is checked a
//! second time with the nth file moved along by n spaces. How far a span moves tells its file.

use std::borrow::Cow;
use std::collections::{HashMap, VecDeque};

use rask_compiler_hooks::report::{Label, Lines, Message, Suggestion};

use crate::project::view::Texts;

pub fn shifted(texts: &Texts) -> Texts {
    let shift = |((path, text), n): ((&_, &Vec<u8>), usize)| {
        (Clone::clone(path), [&vec![b' '; n], &text[..]].concat())
    };
    texts.iter().zip(1..).map(shift).collect()
}

/// Corrects `messages` about `texts`, given the `moved` messages about [`shifted`] texts.
pub fn relocate(messages: &mut [Message], moved: &[Message], texts: &Texts) {
    let texts: Vec<(Cow<'_, str>, Cow<'_, str>)> = (texts.iter())
        .map(|(path, text)| (path.to_string_lossy(), String::from_utf8_lossy(text)))
        .collect();
    let lines: Vec<Lines<'_>> = texts.iter().map(|(_, text)| Lines::new(text)).collect();
    let mut twins: HashMap<String, VecDeque<&Message>> = HashMap::new();
    for message in moved {
        twins
            .entry(likeness(message))
            .or_default()
            .push_back(message);
    }
    for message in messages {
        let twin = twins
            .get_mut(&likeness(message))
            .and_then(VecDeque::pop_front);
        let pairs = message
            .labels
            .iter()
            .zip(twin.iter().flat_map(|t| &t.labels));
        // A span that did not move is in Rask's standard library.
        let placed = pairs.filter_map(|(before, after)| {
            let file: usize = after.span().start.checked_sub(before.span().start + 1)?;
            let words: &str = before.message.as_deref().unwrap_or("");
            let mut label: Label = lines.get(file)?.label(before.span(), words);
            label.role = before.role;
            Some(label.in_file(&*texts[file].0))
        });
        message.labels = placed.collect();
        let own: Option<String> = message.primary().and_then(|label| label.file.clone());
        let Some(file) = texts
            .iter()
            .position(|(path, _)| own.as_deref() == Some(path))
        else {
            message.suggestion = None;
            continue;
        };
        message.file = texts[file].0.to_string();
        for label in &mut message.labels {
            label.file.take_if(|file| *file == message.file);
        }
        if let Some(suggestion) = &mut message.suggestion {
            suggestion.result_line = suggested_line(suggestion, &lines[file]);
        }
    }
}

/// What a message keeps when its file is moved along.
fn likeness(message: &Message) -> String {
    let lengths: Vec<usize> = message.labels.iter().map(|l| l.span().len()).collect();
    format!("{} {lengths:?}", message.message)
}

fn suggested_line(suggestion: &Suggestion, lines: &Lines<'_>) -> String {
    let Label { start, end, .. } = lines.label(suggestion.span.clone(), "");
    let before: &str = lines.line(start.line).get(..start.column - 1).unwrap_or("");
    let after: &str = lines.line(end.line).get(end.column - 1..).unwrap_or("");
    [before, &suggestion.replacement, after].concat()
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use rask_compiler_hooks::report::to_text;

    use super::*;

    /// As Rask gives it: only the offsets are right.
    fn reported(message: &str, start: usize) -> Message {
        let label = Lines::new(&"\n".repeat(600)).label(start..start + 3, "here");
        Message::error(message)
            .code("E1")
            .at("/a.rk", label)
            .fix("mend it")
    }

    #[test]
    fn a_span_is_put_in_the_file_that_moved_it() {
        let texts: Texts = [
            ("/a.rk", "func a() {}\n"),
            ("/sub/b.rk", "//\r\n\"é\" + bad\r\n"),
        ]
        .map(|(path, text)| (path.into(), text.into()))
        .into();
        assert!(shifted(&texts)[Path::new("/sub/b.rk")].starts_with(b"  //"));
        let mut reports = [reported("one", 11), reported("library", 500)];
        relocate(
            &mut reports,
            &[reported("library", 500), reported("one", 13)],
            &texts,
        );
        let expected = [
            "error[E1]: one",
            "  --> /sub/b.rk:2:8",
            "    |",
            "  2 | \"é\" + bad",
            "    |       ^^^ here",
            "    = fix: mend it",
            "",
            "error[E1]: library",
            "    = fix: mend it",
            "",
        ];
        assert_eq!(to_text(&reports).lines().collect::<Vec<_>>(), expected);
    }
}
