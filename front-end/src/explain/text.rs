//! Reads Rask's messages as it prints them for people.

use rask_compiler_hooks::report::{Label, Lines, Message, Severity};

/// The lines of each message, and of each other thing that was printed.
pub fn split<'a, 't>(lines: &'a [&'t str]) -> impl Iterator<Item = &'a [&'t str]> {
    // A message goes on while its lines are indented, or numbered.
    let continues =
        |line: &str| line.starts_with(' ') || numbered(line).is_some() || line.trim().is_empty();
    lines.chunk_by(move |before, line| !before.trim().is_empty() && continues(line))
}

/// The number and the text of a quoted source line.
fn numbered(line: &str) -> Option<(usize, &str)> {
    let (gutter, text): (&str, &str) = line.split_once('|')?;
    Some((
        gutter.trim().parse().ok()?,
        text.strip_prefix(' ').unwrap_or(text),
    ))
}

/// The path, line and column of a message.
pub fn position<'t>(rows: &[&'t str]) -> Option<(&'t str, usize, usize)> {
    let (rest, column): (&str, &str) =
        rows.get(1)?.trim().strip_prefix("--> ")?.rsplit_once(':')?;
    let (path, line): (&str, &str) = rest.rsplit_once(':')?;
    Some((path, line.parse().ok()?, column.parse().ok()?))
}

/// The message in `rows`, which is about the text in `given`.
pub fn message(rows: &[&str], given: &Lines<'_>) -> Option<Message> {
    let ((path, line, column), (kind, heading)) =
        (position(rows)?, rows[0].trim_end().split_once(": ")?);
    let (mut message, (severity, code)): (Message, (&str, &str)) = (
        Message::error(heading),
        kind.split_once('[').unwrap_or((kind, "")),
    );
    message.code = code.strip_suffix(']').map(str::to_owned);
    message.file = path.to_owned();
    message.severity = match severity {
        "error" => Severity::Error,
        "warning" => Severity::Warning,
        _ => Severity::Note,
    };
    // The start of the line that the next row of marks is under, and the label that is next to get words.
    let (mut quoted, mut wordless): (Option<usize>, usize) = (None, 0);
    let mut advice: Vec<(&str, String)> = Vec::new();
    for row in rows[2..].iter().map(|row| row.trim_end()) {
        match (
            numbered(row),
            row.trim_start().split_at_checked(2),
            advice.last_mut(),
        ) {
            // A suggestion is quoted too, and is no line of the file.
            (Some((number, text)), ..) => {
                quoted = (text == given.line(number).trim_end()).then(|| given.span(number).start)
            }
            (_, Some(("= ", rest)), _) => advice.extend(
                rest.split_once(": ")
                    .map(|(key, text)| (key, text.to_owned())),
            ),
            (_, Some(("| ", rest)), _) => match quoted.take() {
                Some(start) => {
                    wordless = message.labels.len();
                    message.labels.extend(marks(rest, start, given));
                }
                None => {
                    if let (Some(words), Some(label)) = (
                        rest.trim_start().strip_prefix("| "),
                        message.labels.get_mut(wordless),
                    ) {
                        (label.message, wordless) = (Some(words.to_owned()), wordless + 1);
                    }
                }
            },
            (.., Some((_, text))) if row.len() > 1 && !row.ends_with('|') => {
                *text += &format!("\n{}", row.trim_start())
            }
            _ => {}
        }
    }
    for (key, text) in advice {
        match key {
            "help" => message.help = Some(text),
            "fix" => message.fix = Some(text),
            "why" => message.why = Some(text),
            _ => message.notes.push(text),
        }
    }
    let start: usize = given.span(line).start + column.saturating_sub(1);
    message.labels.extend(
        message
            .labels
            .is_empty()
            .then(|| given.label(start..start + 1, "")),
    );
    Some(message)
}

/// The labels in a row of marks under the line that begins at `start`.
fn marks(row: &str, mut start: usize, given: &Lines<'_>) -> Vec<Label> {
    let (marks, words): (&str, &str) = row.split_at(
        row.find(|c| !matches!(c, '^' | '-' | ' '))
            .unwrap_or(row.len()),
    );
    let mut labels: Vec<Label> = Vec::new();
    for run in marks.as_bytes().chunk_by(|a, b| a == b) {
        let label: Label = given.label(start..start + run.len(), "");
        labels.extend((run[0] != b' ').then(|| {
            if run[0] == b'^' {
                label
            } else {
                label.secondary()
            }
        }));
        start += run.len();
    }
    labels
        .last_mut()
        .into_iter()
        .for_each(|last| last.message = Some(words.to_owned()).filter(|words| !words.is_empty()));
    labels
}

/// `=== Check FAILED: 3 errors ===`, with `dropped` fewer.
pub fn recounted(text: &str, dropped: usize) -> Option<String> {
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
