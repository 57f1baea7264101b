//! The one printer. All output goes through it, so it knows where each byte came from.

use std::ops::Range;

use rask_compiler_hooks::AtomicType;
use rask_compiler_hooks::report::Lines;

use crate::problem::Span;
use crate::syntax::Tree;

/// Some output, and the source that it stands for.
#[derive(Clone, Debug)]
struct Segment {
    bytes: Range<usize>,
    span: Span,
    /// Whether it is that source, byte for byte.
    is_exact: bool,
}

/// A file for Rask, and the way back from it. What no segment covers is generated.
#[derive(Clone, Debug, Default)]
pub struct Output {
    pub text: String,
    /// Each call that has a number for the explorer, and its atomic unless it is a fence.
    pub calls: Vec<(Span, Option<AtomicType>)>,
    segments: Vec<Segment>,
    /// Each copy of generic code, with the use that needs it and what to say there.
    causes: Vec<(Range<usize>, (Span, String))>,
}

impl Output {
    /// The source of some bytes.
    pub fn origin(&self, bytes: Range<usize>) -> Option<Span> {
        let at = |offset: usize| {
            let segment: &Segment = self.segments.get(
                self.segments
                    .partition_point(|segment| segment.bytes.end <= offset),
            )?;
            let inside: usize = offset.checked_sub(segment.bytes.start)?;
            let start: usize = segment.span.start + inside;
            Some(if segment.is_exact {
                Span {
                    start,
                    end: start + 1,
                    ..segment.span
                }
            } else {
                segment.span
            })
        };
        let first: Span = at(bytes.start)?;
        let last: Option<Span> = at(bytes.end.saturating_sub(1))
            .filter(|last| last.file == first.file && last.end > first.start);
        Some(Span {
            end: last.unwrap_or(first).end,
            ..first
        })
    }

    /// The source of the first part of a line that has one.
    pub fn origin_in(&self, line: Range<usize>) -> Option<Span> {
        let start: usize = line.end - self.text[line.clone()].trim_start().len();
        let segment: &Segment = self.segments.get(
            self.segments
                .partition_point(|segment| segment.bytes.end <= start),
        )?;
        let start: usize = start.max(segment.bytes.start);
        (start <= line.end).then(|| self.origin(start..start + 1))?
    }

    pub fn cause(&self, offset: usize) -> Option<&(Span, String)> {
        self.causes
            .iter()
            .find(|(bytes, _)| bytes.contains(&offset))
            .map(|(_, cause)| cause)
    }
}

pub struct Printer<'t> {
    tree: &'t Tree,
    lines: Vec<Lines<'t>>,
    pub output: Output,
    /// The number of the line that is being written.
    line: usize,
    /// While lines keep their distance from each other: a source line, and the output line for it.
    anchor: Option<(usize, usize)>,
}

impl<'t> Printer<'t> {
    pub fn new(tree: &'t Tree) -> Self {
        let lines: Vec<Lines<'t>> = tree.texts.iter().map(|text| Lines::new(text)).collect();
        Self {
            tree,
            lines,
            output: Output::default(),
            line: 1,
            anchor: None,
        }
    }

    pub fn generated(&mut self, text: &str) {
        self.line += text.matches('\n').count();
        self.output.text += text;
    }

    fn segment(&mut self, text: &str, span: Span, is_exact: bool) {
        let start: usize = self.output.text.len();
        self.generated(text);
        let bytes: Range<usize> = start..self.output.text.len();
        match self.output.segments.last_mut() {
            _ if text.is_empty() => {}
            Some(last)
                if is_exact
                    && last.is_exact
                    && (last.bytes.end, last.span.file, last.span.end)
                        == (start, span.file, span.start) =>
            {
                (last.bytes.end, last.span.end) = (bytes.end, span.end);
            }
            _ => self.output.segments.push(Segment {
                bytes,
                span,
                is_exact,
            }),
        }
    }

    /// Prints some source as it is.
    pub fn copy(&mut self, span: Span) {
        assert!(span.start <= span.end, "two changes overlap at {span:?}");
        self.segment(&self.tree.texts[span.file][span.range()], span, true);
    }

    /// Prints `text` for some source.
    pub fn put(&mut self, text: &str, span: Span) {
        self.segment(text, span, false);
    }

    /// From here on, the lines after that of `span` keep their distance from it. With none, they don't.
    pub fn anchor(&mut self, span: Option<Span>) -> Option<(usize, usize)> {
        let anchor: Option<(usize, usize)> =
            span.map(|span| (self.lines[span.file].position(span.start).line, self.line));
        std::mem::replace(&mut self.anchor, anchor)
    }

    pub fn restore(&mut self, anchor: Option<(usize, usize)>) {
        self.anchor = anchor;
    }

    /// Makes up for the line ends that were left out before `span`.
    pub fn catch_up(&mut self, span: Span) {
        if let Some((source, output)) = self.anchor {
            let line: usize = self.lines[span.file].position(span.start).line + output;
            self.generated(&"\n".repeat(line.saturating_sub(source + self.line)));
        }
    }

    /// Notes that all from `start` on is a copy of generic code.
    pub fn caused(&mut self, start: usize, cause: Option<(Span, String)>) {
        self.output
            .causes
            .extend(cause.map(|cause| (start..self.output.text.len(), cause)));
    }
}
