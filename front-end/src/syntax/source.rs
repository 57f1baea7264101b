//! What a source file must be before it is parsed.

use std::{panic, thread};

use crate::problem::Problem;

/// The size of the largest source file.
pub const MAX_SOURCE_BYTES: usize = 16 << 20;

/// How many brackets may be open at once.
pub const MAX_NESTING: usize = 256;

/// How deep one type may be inside another.
pub const MAX_TYPE_DEPTH: usize = 64;

/// How deep one expression may be inside another. Each link of a chain is one level.
pub const MAX_HEIGHT: usize = 2048;

/// The text of a file. If it has none, the text ahead of the fault, and the fault.
pub fn decode(bytes: &[u8]) -> (&str, Option<Problem>) {
    if bytes.len() > MAX_SOURCE_BYTES {
        let problem: Problem = Problem::new(format!(
            "this file is larger than {} MiB",
            MAX_SOURCE_BYTES >> 20
        ))
        .why("No source file is near that size, so it is probably something else.")
        .fix("split it into several files");
        return ("", Some(problem));
    }
    let encoding = |message: &str| {
        Some(
            Problem::new(message)
                .why("Rask source is UTF-8.")
                .fix("save the file as UTF-8"),
        )
    };
    if let [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [1..=255, 0, _, 0, ..] | [0, 1..=255, 0, _, ..] =
        bytes
    {
        return ("", encoding("this file is UTF-16"));
    }
    let text: &str = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    if text.len() < bytes.len() {
        return (text, encoding("this file has a byte that is not UTF-8"));
    }
    if text.matches('\r').count() > 2 * text.matches('\n').count() {
        let problem: Problem = Problem::new("this file's lines end in CR alone")
            .why("Rask would read it as one line.")
            .fix("save the file with LF or CRLF line ends");
        return ("", Some(problem));
    }
    (text, None)
}

/// Runs `work` on a stack with room for the deepest tree, and `meanwhile` on this one.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send, meanwhile: impl FnOnce()) -> T {
    thread::scope(|scope| {
        let worker = thread::Builder::new()
            .stack_size(MAX_HEIGHT * (64 << 10))
            .spawn_scoped(scope, work);
        let worker = worker.expect("there is no room for the front end's thread");
        meanwhile();
        worker
            .join()
            .unwrap_or_else(|payload| panic::resume_unwind(payload))
    })
}
