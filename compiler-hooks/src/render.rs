//! A diagnostic as text, with its source line.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::Diagnostic;

impl Diagnostic {
    /// Lays the diagnostic out as Rask's spec shows its errors.
    ///
    /// `span` is the byte range of the [site](Self::site) in `source`, the text of the file `path`.
    /// A span of several lines is marked on its first. One that leaves the text or splits a
    /// character is moved back to the nearest place that does not.
    pub fn render(&self, path: &str, source: &str, span: Range<usize>) -> String {
        let start: usize = boundary(source, span.start);
        let line_start: usize = source[..start].rfind('\n').map_or(0, |at| at + 1);
        let rest: &str = source[start..].lines().next().unwrap_or("");
        let marked: &str = &rest[..boundary(rest, span.end.saturating_sub(start))];
        let before: &str = source[line_start..start].trim_start_matches('\u{feff}');

        let line: usize = source[..start].matches('\n').count() + 1;
        let column: usize = before.chars().count() + 1;
        let gutter: String = " ".repeat(line.to_string().len());
        let indent: String = " ".repeat(printable(before).width());
        let carets: String = "^".repeat(printable(marked).width().max(1));
        format!(
            "ERROR {self}\n\
             {gutter}--> {path}:{line}:{column}\n\
             {gutter} |\n\
             {line} | {}{}\n\
             {gutter} | {indent}{carets} {}\n\n\
             WHY: {}\n\n\
             FIX: {}\n",
            printable(before),
            printable(rest),
            self.label(),
            self.why(),
            self.help(),
        )
    }
}

/// The last character boundary at or before `at`.
fn boundary(text: &str, at: usize) -> usize {
    let mut candidates = (0..=at.min(text.len())).rev();
    candidates.find(|&i| text.is_char_boundary(i)).unwrap_or(0)
}

/// Tabs and control characters would move the terminal's cursor away from the carets.
fn printable(text: &str) -> String {
    text.replace('\t', "    ").replace(char::is_control, " ")
}
