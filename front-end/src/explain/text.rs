//! Rask's messages as it prints them for people.

use std::ops::Range;

use super::{Explainer, Place, is_generated_file, reworded};
use crate::Translation;

impl Translation {
    /// What Rask printed, without colours, with the user's lines, columns and names in place of the
    /// generated ones.
    pub fn explain(&self, output: &str) -> String {
        if self.files.is_empty() {
            return output.to_owned();
        }
        let explainer = Explainer::new(self);
        let lines: Vec<&str> = output
            .split_inclusive('\n')
            .filter(|line| !explainer.is_noise(line))
            .collect();
        // A message goes on while its lines are indented, or numbered.
        let continues = |line: &str| line.starts_with(' ') || numbered(line).is_some();
        let messages = lines.chunk_by(|before, line| {
            !before.trim().is_empty() && (continues(line) || line.trim().is_empty())
        });
        let explained: Vec<(String, bool)> =
            messages.map(|message| explainer.message(message)).collect();
        // An error in generated code follows from one of the user's, if there is any.
        let is_error = |text: &str| text.starts_with("error");
        let has_own: bool = explained
            .iter()
            .any(|(text, is_ours)| is_error(text) && !is_ours);
        let (dropped, kept): (Vec<_>, Vec<_>) = explained
            .into_iter()
            .partition(|(text, is_ours)| *is_ours && (has_own || !is_error(text)));
        let dropped: usize = dropped.iter().filter(|(text, _)| is_error(text)).count();
        kept.into_iter()
            .map(|(text, _)| recounted(&text, dropped).unwrap_or(text))
            .collect()
    }
}

/// `=== Check FAILED: 3 errors ===`, with `dropped` fewer.
fn recounted(text: &str, dropped: usize) -> Option<String> {
    let (start, rest): (&str, &str) = text
        .split_once(" FAILED: ")
        .filter(|_| text.starts_with("==="))?;
    let ((count, _), (_, end)) = (rest.split_once(' ')?, rest.split_once(" ===")?);
    let count: usize = count.parse::<usize>().ok()?.checked_sub(dropped)?;
    Some(format!(
        "{start} FAILED: {count} error{} ==={end}",
        if count == 1 { "" } else { "s" }
    ))
}

/// The number and the text of a quoted source line, and the gutter before that text.
fn numbered(line: &str) -> Option<(usize, &str)> {
    let (gutter, _): (&str, &str) = line.split_once('|')?;
    Some((gutter.trim().parse().ok()?, gutter))
}

/// The path, line and column of `--> main.rk:3:5`.
fn position(line: &str) -> Option<(&str, usize, usize)> {
    let (rest, column): (&str, &str) = line.trim().strip_prefix("--> ")?.rsplit_once(':')?;
    let (path, line): (&str, &str) = rest.rsplit_once(':')?;
    Some((path, line.parse().ok()?, column.parse().ok()?))
}

impl Explainer<'_> {
    /// Whether it is a warning about a layout that Rask guesses, and that is right for our types.
    fn is_noise(&self, line: &str) -> bool {
        let generic: Option<&str> =
            line.strip_prefix("warning: unresolved generic type in layout: ");
        let array: Option<&str> = line
            .strip_prefix("warning: unknown type '")
            .and_then(|rest| rest.split('\'').next());
        generic.is_some_and(|rest| {
            self.glossary
                .generic
                .keys()
                .any(|name| rest.starts_with(name))
        }) || array
            .and_then(crate::types::Type::of_text)
            .is_some_and(|ty| crate::payload::is_word_array(&ty) && self.glossary.has_arrays)
    }

    /// One message, and whether it is about generated code.
    fn message(&self, lines: &[&str]) -> (String, bool) {
        let restore = |line: &str| self.glossary.restore(line);
        let Some((path, line, column)) = lines.get(1).and_then(|line| position(line)) else {
            return (restore(&lines.concat()), false);
        };
        let place: Option<&Place<'_>> = self.place(path);
        if is_generated_file(path) || place.is_some_and(|place| place.is_generated(line)) {
            let notes = lines
                .iter()
                .filter(|line| line.trim_start().starts_with('=') || line.trim().is_empty());
            let place: String =
                place
                    .filter(|_| !is_generated_file(path))
                    .map_or_else(String::new, |place| {
                        let (line, column) = place
                            .original
                            .position(place.unit.original.trim_end().len());
                        format!("  --> {path}:{line}:{column}\n")
                    });
            return (
                restore(&format!(
                    "{}{place}{}",
                    lines[0],
                    notes.copied().collect::<String>()
                )),
                true,
            );
        }
        let Some(place) = place else {
            return (restore(&lines.concat()), false);
        };

        let rest_of_line: Range<usize> =
            place.origin(line, column..place.given.line(line).len() + 1);
        let marked: usize = lines
            .iter()
            .map(|line| line.matches('^').count())
            .find(|&n| n > 0)
            .unwrap_or(0);
        let call: Range<usize> = place.origin(line, column..column + marked);
        let heading: &str = lines[0].split_once(": ").map_or("", |(_, message)| message);
        let label: &str = lines
            .iter()
            .rfind(|line| line.contains("^ "))
            .unwrap_or(&"");
        if let Some(refusal) = self.missing_method(heading, label, place, call) {
            return (format!("{refusal}\n"), false);
        }
        let copy = lines.iter().find_map(|line| self.copy_rule(line));
        let mut text: String = match &copy {
            Some(rule) => format!("error[mem.atomics/{}]: {}", rule.rule(), restore(heading)),
            None => restore(lines[0]),
        };
        let is_moved: bool = place.unit.output != place.unit.path;
        let shown: String = if is_moved {
            place.unit.path.display().to_string()
        } else {
            path.to_owned()
        };
        text += &format!(
            "  --> {shown}:{line}:{}\n",
            place.original.position(rest_of_line.start).1
        );
        let mut quoted: Option<usize> = None;
        for row in &lines[2..] {
            text += &match (numbered(row), row.split_once("| "), &copy) {
                (Some((number, gutter)), ..) => {
                    quoted = Some(number).filter(|&number| !place.is_generated(number));
                    match quoted {
                        // A suggestion, which is no line of any file.
                        Some(number)
                            if !row
                                .trim_end()
                                .ends_with(place.given.line(number).trim_end()) =>
                        {
                            restore(row)
                        }
                        Some(number) => format!("{gutter}| {}\n", place.original.line(number)),
                        None => continue,
                    }
                }
                (None, Some((gutter, marks)), _) if gutter.trim().is_empty() => match quoted {
                    Some(number) => {
                        format!("{gutter}| {}", restore(&moved_marks(place, number, marks)))
                    }
                    None => continue,
                },
                (.., Some(rule)) if row.trim_start().starts_with("= help:") => {
                    format!("    = fix: {}\n    = why: {}\n", rule.help(), rule.why())
                }
                (.., Some(_)) => restore(&reworded(row)),
                _ => restore(row),
            };
        }
        (text, false)
    }
}

/// A row of marks and its label, under the user's columns of line `number`.
fn moved_marks(place: &Place<'_>, number: usize, row: &str) -> String {
    let is_mark = |byte: u8| matches!(byte, b'^' | b'-' | b'~' | b'|');
    let end: usize = row
        .bytes()
        .take_while(|&byte| is_mark(byte) || byte == b' ')
        .count();
    let (marks, label): (&str, &str) = row.split_at(end);
    let start_of_line: usize = place.original.offset(number, 1);
    let (mut moved, mut column): (String, usize) = (String::new(), 1);
    for run in marks.as_bytes().chunk_by(|a, b| a == b) {
        if is_mark(run[0]) {
            let range: Range<usize> = place.origin(number, column..column + run.len());
            let length: usize = if run[0] == b'|' {
                1
            } else {
                range.len().max(1)
            };
            let start: usize = range.start.saturating_sub(start_of_line).max(moved.len());
            moved = format!(
                "{moved:start$}{}",
                char::from(run[0]).to_string().repeat(length)
            );
        }
        column += run.len();
    }
    format!(
        "{moved}{}{label}",
        if label.trim().is_empty() { "" } else { " " }
    )
}
