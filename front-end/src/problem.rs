//! What is wrong with a program, and where. Every stage reports in these terms.

use std::ops::Range;

use rask_compiler_hooks::Diagnostic;
use rask_compiler_hooks::report::{Message, Severity};

/// Some bytes of one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

/// A message that has no place yet, and the words that go under that place.
#[derive(Clone, Debug)]
pub struct Problem {
    pub message: Box<Message>,
    pub label: String,
}

impl Problem {
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: Message::error(message).into(),
            label: String::new(),
        }
    }

    pub fn label(self, label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            ..self
        }
    }

    pub fn why(mut self, why: &str) -> Self {
        *self.message = self.message.why(why);
        self
    }

    pub fn fix(mut self, fix: impl Into<String>) -> Self {
        *self.message = self.message.fix(fix);
        self
    }

    /// Makes it a warning, if a released version let such a program run.
    pub fn tolerated(mut self, is_tolerated: bool) -> Self {
        if is_tolerated {
            self.message.severity = Severity::Warning;
        }
        self
    }

    pub fn at(self, span: Span) -> Finding {
        Finding {
            problem: self,
            span,
            cause: None,
            is_open: false,
        }
    }
}

impl From<Diagnostic> for Problem {
    fn from(found: Diagnostic) -> Self {
        let mut problem: Self = Self::new(found.message())
            .label(found.label())
            .why(found.why())
            .fix(found.help());
        problem.message.code = Some(format!("mem.atomics/{}", found.rule()));
        problem
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub problem: Problem,
    pub span: Span,
    /// In a copy of generic code: the use that needs the copy, and what to say there.
    pub cause: Option<(Span, String)>,
    /// Whether it is about a type that is unknown, which Rask may be able to tell.
    pub is_open: bool,
}

impl Finding {
    pub fn open(self) -> Self {
        Self {
            is_open: true,
            ..self
        }
    }

    pub fn is_error(&self) -> bool {
        self.problem.message.severity == Severity::Error
    }
}
