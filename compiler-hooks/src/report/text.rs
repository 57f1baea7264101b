//! Messages as text, with their source lines.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::lines::boundary;
use super::{Label, Message, Role, Severity};

/// A longer line is generated data, and would fill the terminal.
const LONGEST_QUOTED: usize = 999;

/// The messages, each followed by an empty line.
pub fn to_text(messages: &[Message]) -> String {
    messages.iter().map(|one| format!("{one}\n")).collect()
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity: &str = match self.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        };
        let code: String = self.code.iter().map(|code| format!("[{code}]")).collect();
        writeln!(f, "{severity}{code}: {}", self.message)?;
        self.quote_labels(f)?;

        let advice: &[(&str, &Option<String>)] = match (&self.fix, &self.why) {
            (None, None) => &[("help", &self.help)],
            _ => &[("fix", &self.fix), ("why", &self.why)],
        };
        let advice = advice
            .iter()
            .filter_map(|(key, text)| Some((*key, text.as_ref()?)));
        for (key, text) in self.notes.iter().map(|note| ("note", note)).chain(advice) {
            let start: String = format!("    = {key}: ");
            let lines: String = text.replace('\n', &format!("\n{:1$}", "", start.len()));
            writeln!(f, "{start}{lines}")?;
        }
        Ok(())
    }
}

impl Message {
    /// The labels of the message's own file come first, and each file's are in order of line.
    fn quote_labels(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut labels: Vec<&Label> = self.labels.iter().collect();
        labels.sort_by_key(|label| (&label.file, label.start.line));
        let last: usize = labels.iter().map(|l| l.start.line).max().unwrap_or(0);
        let gutter: usize = last.to_string().len().max(2) + 1;
        for in_file in labels.chunk_by(|a, b| a.file == b.file) {
            let primary = self.primary().filter(|l| l.file == in_file[0].file);
            let Label { file, start, .. } = primary.unwrap_or(in_file[0]);
            let file: &str = file.as_ref().unwrap_or(&self.file);
            writeln!(f, "  --> {file}:{}:{}", start.line, start.column)?;
            let lines = in_file.chunk_by(|a, b| a.start.line == b.start.line);
            let quoted: String = lines
                .filter(|line| (1..=LONGEST_QUOTED).contains(&line[0].source_line.len()))
                .map(|line| quote(line, gutter))
                .collect();
            if !quoted.is_empty() {
                write!(f, "{:gutter$} |\n{quoted}", "")?;
            }
        }
        Ok(())
    }
}

/// A message of one label, as Rask's spec shows its errors. The column is in characters.
pub(crate) fn in_spec_layout(message: &Message) -> String {
    let label: &Label = &message.labels[0];
    let (line, column): (usize, usize) = (label.start.line, split(label).0.chars().count() + 1);
    let gutter: usize = line.to_string().len();
    let [code, why, fix]: [&str; 3] =
        [&message.code, &message.why, &message.fix].map(|text| text.as_deref().unwrap_or(""));
    format!(
        "ERROR [{code}]: {}\n{:gutter$}--> {}:{line}:{column}\n{1:gutter$} |\n{}\nWHY: {why}\n\nFIX: {fix}\n",
        message.message,
        "",
        message.file,
        quote(&[label], gutter),
    )
}

/// The line that `labels` are on, and a row of marks for each.
fn quote(labels: &[&Label], gutter: usize) -> String {
    let (line, source): (usize, String) = (labels[0].start.line, printable(&labels[0].source_line));
    let mut text: String = format!("{line:>gutter$} | {source}\n");
    for label in labels {
        let (before, marked): (&str, &str) = split(label);
        let mark: &str = match label.role {
            Role::Primary => "^",
            Role::Secondary => "-",
        };
        let indent: String = " ".repeat(printable(before).width());
        let marks: String = mark.repeat(printable(marked).width().max(1));
        let words: &str = label.message.as_deref().unwrap_or("");
        text += format!("{:gutter$} | {indent}{marks} {words}", "").trim_end();
        text.push('\n');
    }
    text
}

/// What comes before a label on its line, and what it marks there.
fn split(label: &Label) -> (&str, &str) {
    let line: &str = &label.source_line;
    let start: usize = boundary(line, label.start.column.saturating_sub(1));
    let end: usize = match label.start.line == label.end.line {
        true => boundary(line, label.end.column.saturating_sub(1)),
        false => line.len(),
    };
    (&line[..start], &line[start..end.max(start)])
}

/// Tabs and control characters would move the terminal's cursor away from the marks.
fn printable(text: &str) -> String {
    text.replace('\t', "    ").replace(char::is_control, " ")
}
