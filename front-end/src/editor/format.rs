//! Takes a file through Rask's formatter, which knows only Rask's own syntax.
//!
//! It is shown a `const` for each `static`. Each brace of a `comptime if` that has declarations
//! becomes a `const` too, a *landmark*, so that the declarations between them are at the top level.

use std::collections::HashMap;
use std::ops::Range;

use rask_compiler_hooks::report::{Lines, Message};

use super::compare::{Difference, difference};
use super::mask::{awkward_types, choices, globals, keyword, mask, statics, tree_of};
use crate::explain::Sources;
use crate::syntax::lexer::{self, Kind as Class, Token};
use crate::syntax::{Id, Kind, Mark, Tree, on_large_stack, parse};

const LANDMARK: &str = "rask_atomics_landmark";
const INDENT: &str = "    ";

/// Why a file was not formatted.
#[derive(Debug)]
pub enum Unformatted {
    /// Rask can't parse it. [`mask`](super::mask) gives the text that shows where.
    Unparsed,
    /// It has a syntax error, or the result would be another program or would lack a comment.
    Refused(Box<Message>),
}

/// Formats `text`, the file at `path`. `run` gives a text to `rask fmt`, and returns its output if it
/// succeeds. It is called at most twice.
///
/// # Errors
///
/// If Rask's formatter fails, or can't be trusted with this file.
pub fn format(
    text: &str,
    path: &str,
    run: &mut dyn FnMut(&str) -> Option<String>,
) -> Result<String, Unformatted> {
    let mut attempt = |formatting: Formatting<'_>| {
        let output: String = run(&formatting.input).ok_or_else(|| unparsed(text, path))?;
        formatting
            .finish(&output, path)
            .map_err(Unformatted::Refused)
    };
    attempt(Formatting::new(text, false)).or_else(|failure| {
        // Rask can't parse some types, and misprints others, such as `Vec<Handle<Node>?>`.
        let careful: Formatting<'_> = Formatting::new(text, true);
        if careful.stand_ins.is_empty() {
            Err(failure)
        } else {
            attempt(careful)
        }
    })
}

/// Rask's own words about a file that it was shown in another form could mislead.
fn unparsed(text: &str, path: &str) -> Unformatted {
    let faults = on_large_stack(|| parse(&mut Tree::default(), text), || ());
    let sources = Sources(vec![(path.into(), text.to_owned())]);
    let first: Option<Message> = sources.index().messages(faults.errors).into_iter().next();
    let own: Option<Message> = first.filter(|_| mask(text) != text);
    own.map_or(Unformatted::Unparsed, |message| {
        Unformatted::Refused(message.into())
    })
}

/// One file on its way through the formatter.
struct Formatting<'a> {
    text: &'a str,
    tree: Tree,
    /// What stands before the condition of each landmark, in order.
    landmarks: Vec<&'static str>,
    /// The types that Rask is not shown, by the names that stand for them.
    stand_ins: HashMap<String, &'a str>,
    /// What to give `rask fmt`.
    input: String,
}

impl<'a> Formatting<'a> {
    fn new(text: &'a str, hides_types: bool) -> Self {
        let text: &str = text.strip_prefix('\u{feff}').unwrap_or(text);
        let tree: Tree = tree_of(text);
        let mut marks: Vec<(Range<usize>, &'static str, &str)> = Vec::new();
        for choice in choices(&tree) {
            let mut start: usize = tree[choice.node].span.start;
            for (number, &(condition, block)) in choice.branches.iter().enumerate() {
                let is_comptime = |condition: Id| {
                    matches!(
                        tree[tree[tree[condition].parent].parent].kind,
                        Kind::Comptime(_)
                    )
                };
                let words: &'static str = match condition.map(is_comptime) {
                    _ if number == 0 => "comptime if ",
                    Some(true) => "} else comptime if ",
                    Some(false) => "} else if ",
                    None => "} else",
                };
                let value: &str = condition.map_or("0", |condition| tree.text(condition));
                marks.push((start..tree[block].span.start + 1, words, value));
                start = tree[block].span.end - 1;
            }
            marks.push((start..start + 1, "}", "0"));
        }
        marks.sort_by_key(|(range, ..)| range.start);
        let landmark = |(range, _, value): &(Range<usize>, &str, &str)| {
            let starts_line: bool = text[..range.start]
                .trim_end_matches([' ', '\t'])
                .ends_with('\n');
            let before: &str = if starts_line { "" } else { "\n" };
            let ends_line: bool = text[range.end..]
                .lines()
                .next()
                .is_none_or(|rest| rest.trim().is_empty());
            let after: &str = if ends_line { "" } else { "\n" };
            (
                range.clone(),
                format!("{before}const {LANDMARK} = {value}{after}"),
            )
        };
        let constants = statics(&tree)
            .into_iter()
            .map(|range| (range, "const".to_owned()));
        let mut edits: Vec<(Range<usize>, String)> =
            marks.iter().map(landmark).chain(constants).collect();
        let mut stand_ins: HashMap<String, &str> = HashMap::new();
        let mut names = (0..)
            .map(|number: usize| format!("T{number}_"))
            .filter(|name| !text.contains(name));
        for range in awkward_types(&tree)
            .filter(|_| hides_types)
            .map(|ty| tree[ty].span.range())
        {
            if marks.iter().all(|(mark, ..)| !mark.contains(&range.start)) {
                // It is as wide as the type, so that lines are broken where they would be.
                let name: String =
                    format!("{:_<1$}", names.next().unwrap_or_default(), range.len());
                stand_ins.insert(name.clone(), &text[range.clone()]);
                edits.push((range, name));
            }
        }
        let input: String = edited(text, edits);
        let landmarks: Vec<&'static str> = marks.iter().map(|(_, words, _)| *words).collect();
        Self {
            text,
            tree,
            landmarks,
            stand_ins,
            input,
        }
    }

    /// The formatted file, from the `output` of `rask fmt`.
    fn finish(&self, output: &str, path: &str) -> Result<String, Box<Message>> {
        let formatted: String = self.with_braces(&self.with_statics(&self.with_types(output)));
        let Some(Difference {
            here,
            there,
            is_comment,
        }) = difference(self.text, &formatted)
        else {
            return Ok(formatted);
        };
        let (before, after): (Lines<'_>, Lines<'_>) =
            (Lines::new(self.text), Lines::new(&formatted));
        let is_loose = |&node: &Id| {
            !self.tree.is_item(node) && !matches!(self.tree[node].kind, Kind::Comptime(_))
        };
        let statement: Option<Id> = self.tree[self.tree.files[0]]
            .children
            .iter()
            .copied()
            .find(is_loose);
        let here: Range<usize> =
            statement.map_or(here, |statement| self.tree[statement].span.range());
        let message: Message = match is_comment {
            _ if statement.is_some() => {
                Message::error("Rask's formatter would move this statement into a new `main`")
                    .fix("put the file's statements in `func main()`")
            }
            true => Message::error("Rask's formatter would lose this comment")
                .fix("put it on a line of its own, above the statement or declaration"),
            false => Message::error("Rask's formatter would change the meaning of this code")
                .note(format!(
                    "it would write `{}`",
                    after.line(after.position(there).line).trim()
                ))
                .fix("write this part in another way, or format the file by hand"),
        };
        let why: &str =
            "A file is formatted only if its syntax tree and its comments stay the same.";
        Err(message.why(why).at(path, before.label(here, "")).into())
    }

    fn with_types(&self, output: &str) -> String {
        let edit = |token: Token<'_>| {
            Some((
                token.start..token.end(),
                (*self.stand_ins.get(token.text)?).to_owned(),
            ))
        };
        edited(
            output,
            lexer::tokens(output).into_iter().filter_map(edit).collect(),
        )
    }

    fn with_statics(&self, output: &str) -> String {
        let tree: Tree = tree_of(output);
        let after = globals(&tree).filter(|&global| landmark(&tree, global).is_none());
        let pairs = globals(&self.tree).zip(after);
        let statics = pairs.filter(|&(before, _)| self.tree.has(before, Mark::Static));
        let edits =
            statics.filter_map(|(_, global)| Some((keyword(&tree, global)?, "static".to_owned())));
        edited(output, edits.collect())
    }

    fn with_braces(&self, output: &str) -> String {
        let tree: Tree = tree_of(output);
        let found =
            globals(&tree).filter_map(|global| Some((tree[global].span, landmark(&tree, global)?)));
        let (mut text, mut at, mut depth): (String, usize, usize) = (String::new(), 0, 0);
        for ((span, value), &words) in found.zip(&self.landmarks) {
            let closes: bool = words.starts_with('}');
            let mut between: &str = &output[at..span.start];
            if closes {
                between = &between[..between.trim_end().len()];
            }
            push(&mut text, between, depth);
            text.extend(closes.then_some('\n'));
            depth = depth.saturating_sub(closes.into());
            text += &INDENT.repeat(depth);
            text += &match words {
                "}" => words.to_owned(),
                "} else" => format!("{words} {{"),
                _ => format!("{words}{value} {{"),
            };
            depth += usize::from(words != "}");
            at = span.end;
            // A branch starts with no empty line.
            while words != "}" && output[at..].starts_with("\n\n") {
                at += 1;
            }
        }
        text + &output[at..]
    }
}

/// The value of a declaration, if that is a landmark.
fn landmark(tree: &Tree, global: Id) -> Option<&str> {
    match tree[global].kind {
        Kind::Global { name, value, .. } if tree.text(name) == LANDMARK => Some(tree.text(value)),
        _ => None,
    }
}

/// Adds `code` with its lines indented, but not those inside a string or a comment.
fn push(text: &mut String, code: &str, depth: usize) {
    let ends = lexer::tokens(code)
        .into_iter()
        .filter(|token| token.kind == Class::Newline);
    let starts = ends
        .map(|end| end.end())
        .filter(|&at| !matches!(code.as_bytes().get(at), None | Some(b'\n')));
    *text += &edited(
        code,
        starts.map(|at| (at..at, INDENT.repeat(depth))).collect(),
    );
}

/// No two of `edits` overlap.
pub(crate) fn edited(text: &str, mut edits: Vec<(Range<usize>, String)>) -> String {
    edits.sort_by_key(|(range, _)| range.start);
    let (mut result, mut at): (String, usize) = (String::with_capacity(text.len()), 0);
    for (range, new) in edits {
        result += &text[at..range.start];
        result += &new;
        at = range.end;
    }
    result + &text[at..]
}
