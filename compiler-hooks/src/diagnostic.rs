//! What a failed check reports.

use std::ops::Range;
use std::{error, fmt};

use crate::report::{self, Lines, Message};
use crate::{Operation, Ordering, Payload};

/// The rule that a program broke. `AT`, `GA` and `AH` numbers are those of Rask's atomics spec.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// Every operation names a valid ordering.
    AT2,
    /// An atomic is not copied or cloned.
    AT3,
    /// A compare-exchange's failure ordering only reads, and is no stronger than its success ordering.
    AT6,
    /// The target has the type.
    AT7,
    /// The type is spelled `Atomic<T>`.
    GA1,
    /// The payload is `Copy`, has no padding and fills an atomic word.
    GA2,
    /// The payload has the operation.
    GA3,
    /// Only a handle may be optional.
    GA5,
    /// A handle fits an atomic word of the target.
    AH1,
    /// No atomic is used at compile time.
    CH1,
    /// A call has as many arguments as its operation has parameters, and its orderings come last.
    CH2,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

/// The part of the source that a diagnostic is about. The compiler knows its span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Site {
    /// The atomic's type.
    Type,
    /// The name of the method.
    Method,
    /// The whole call or expression.
    Expression,
    /// One argument, counted from 0 without the receiver.
    Argument(usize),
}

/// A change that mends the error. Applying it never breaks the same check again.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fix {
    /// Pass the operands, and then exactly these orderings.
    Orderings(Vec<Ordering>),
    /// Call this operation instead, which the payload has.
    Operation(Operation),
    /// Call one of these operations instead. None is more likely than another to be the one meant.
    OneOf(Vec<Operation>),
    /// Call this free function, which is no method, without the receiver.
    Function(Operation),
    /// Use `Atomic` of this payload instead, which the target has.
    Payload(Payload),
    /// Load, compute, and `compare_exchange_weak` in a loop.
    CompareExchangeLoop,
    /// Keep the value in a `Mutex`.
    Mutex,
    /// Move the expression out of compile-time code.
    RunTime,
}

/// A broken rule: which, where, why, and how to mend it.
///
/// `Display` gives one line; [`render`](Self::render) gives all of it, with the source line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Parts>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Parts {
    pub rule: Rule,
    pub site: Site,
    pub message: String,
    pub label: String,
    pub why: &'static str,
    pub help: String,
    pub fix: Fix,
}

impl Parts {
    pub fn fail<T>(self) -> Result<T, Diagnostic> {
        Err(self.into_diagnostic())
    }

    pub fn into_diagnostic(self) -> Diagnostic {
        Diagnostic(Box::new(self))
    }
}

impl Diagnostic {
    /// The rule that was broken.
    pub fn rule(&self) -> Rule {
        self.0.rule
    }

    /// What to point at.
    pub fn site(&self) -> Site {
        self.0.site
    }

    /// The headline.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// A few words to put beside the [site](Self::site).
    pub fn label(&self) -> &str {
        &self.0.label
    }

    /// The reason for the rule.
    pub fn why(&self) -> &str {
        self.0.why
    }

    /// The [fix](Self::fix) in words.
    pub fn help(&self) -> &str {
        &self.0.help
    }

    /// The fix as data.
    pub fn fix(&self) -> &Fix {
        &self.0.fix
    }

    /// The diagnostic in its place: `span` is the byte range of the [site](Self::site) in `file`.
    pub fn to_message(&self, file: &str, lines: &Lines<'_>, span: Range<usize>) -> Message {
        Message::error(self.message())
            .code(format!("mem.atomics/{}", self.rule()))
            .at(file, lines.label(span, self.label()))
            .fix(self.help())
            .why(self.why())
    }

    /// Lays the diagnostic out as Rask's spec shows its errors.
    ///
    /// `span` is the byte range of the [site](Self::site) in `source`, the text of the file `path`.
    /// A span of several lines is marked on its first. One that leaves the text or splits a
    /// character is moved back to the nearest place that does not.
    pub fn render(&self, path: &str, source: &str, span: Range<usize>) -> String {
        report::in_spec_layout(&self.to_message(path, &Lines::new(source), span))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[mem.atomics/{}]: {}", self.rule(), self.message())
    }
}

impl error::Error for Diagnostic {}
