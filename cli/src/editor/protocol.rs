//! The protocol's names for files and for places in them. Its columns count UTF-16 units.

use std::ffi::OsString;
use std::ops::Range;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use rask_compiler_hooks::report::Lines;
use serde_json::{Value, json};

pub fn uri_of(path: &Path) -> String {
    let escaped = |&byte: &u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let path: String = path
        .as_os_str()
        .as_encoded_bytes()
        .iter()
        .map(escaped)
        .collect();
    format!("file://{path}")
}

pub fn path_of(uri: &str) -> Option<PathBuf> {
    let rest: &str = uri.strip_prefix("file:")?;
    let rest: &str = rest
        .strip_prefix("//")
        .map_or(rest, |rest| rest.trim_start_matches("localhost"));
    let mut parts = rest.starts_with('/').then_some(rest)?.split('%');
    let mut bytes: Vec<u8> = parts.next()?.into();
    for part in parts {
        bytes.push(u8::from_str_radix(part.get(..2)?, 16).ok()?);
        bytes.extend(part[2..].bytes());
    }
    Some(OsString::from_vec(bytes).into())
}

/// The offset of a `Position`. One past the end of its line is at that end.
pub fn offset(lines: &Lines<'_>, position: &Value) -> Option<usize> {
    let line: usize = position["line"].as_u64()?.saturating_add(1) as usize;
    let (wanted, mut units): (usize, usize) = (position["character"].as_u64()? as usize, 0);
    let is_past = |&(_, character): &(usize, char)| {
        units += character.len_utf16();
        units > wanted
    };
    let found: Option<(usize, char)> = lines.line(line).char_indices().find(is_past);
    Some(found.map_or(lines.span(line).end, |(at, _)| lines.span(line).start + at))
}

pub fn position(lines: &Lines<'_>, offset: usize) -> Value {
    let at = lines.position(offset);
    let line: &str = lines.line(at.line);
    let before: &str = line.get(..at.column - 1).unwrap_or(line);
    json!({ "line": at.line - 1, "character": before.encode_utf16().count() })
}

pub fn range(lines: &Lines<'_>, span: Range<usize>) -> Value {
    json!({ "start": position(lines, span.start), "end": position(lines, span.end) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_counts_utf16_units() {
        let text = "\u{feff}a\r\né😀x\n";
        let lines = Lines::new(text);
        for (at, line, character) in [
            (3, 0, 0),
            (4, 0, 1),
            (6, 1, 0),
            (8, 1, 1),
            (12, 1, 3),
            (14, 2, 0),
        ] {
            let expected = json!({ "line": line, "character": character });
            assert_eq!(
                (position(&lines, at), offset(&lines, &expected)),
                (expected, Some(at))
            );
        }
        for (line, character, at) in [(1, 2, 8), (1, 99, 13), (u64::MAX, 0, 14)] {
            assert_eq!(
                offset(&lines, &json!({ "line": line, "character": character })),
                Some(at)
            );
        }
    }

    #[test]
    fn a_path_survives_being_a_uri() {
        let path = Path::new("/my work/é 100%#.rk");
        assert_eq!(path_of(&uri_of(path)).as_deref(), Some(path));
        assert_eq!(path_of("file://localhost/a%3ab"), Some("/a:b".into()));
        for other in ["untitled:1", "file://host/a", "file:///a%", "file:///%é"] {
            assert_eq!(path_of(other), None, "{other}");
        }
    }
}
