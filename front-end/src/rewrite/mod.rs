//! One pass over a program: its edits, its refusals, and the questions that are still open.

mod calls;
mod clones;
mod comparisons;
mod comptime;
mod generic;
mod locked;
mod names;
mod order;
mod statics;

use std::collections::HashSet;
use std::ops::Range;

pub use clones::Cloners;

use crate::catalog::Catalog;
use crate::code::Code;
use crate::generate::Parts;
use crate::lexer::Kind;
use crate::outline::{self, Item};
use crate::questions::{Answers, Question, Questions, Site};
use crate::refusal::Problem;
use crate::templates::{Templates, Wanted};
use crate::types::Type;
use crate::unit::Edits;
use crate::usage::{Name, Parsed, Scope, Usage};

/// What to do at a site whose question has no answer.
#[derive(Clone, Copy, PartialEq)]
pub enum Unanswered {
    Probe,
    /// The checker stopped before it came to types. Anything will do, since it will stop again.
    Guess,
    /// The checker has told all that it can.
    Refuse,
}

pub struct Pass<'p> {
    pub catalog: Catalog<'p>,
    pub usage: Usage,
    /// Whether the program has the `Atom…` module as a file of its own.
    pub has_module_file: bool,
    pub answers: &'p Answers,
    pub unanswered: Unanswered,
    pub questions: Questions,
    pub parts: Parts,
    pub templates: &'p Templates,
    pub wanted: Vec<Wanted>,
    pub cloners: Cloners,
    /// The assignments to a closure's parameter that have been dealt with.
    pub assigned: HashSet<Site>,
    /// Each with its file's number and its bytes.
    pub problems: Vec<(usize, Range<usize>, Problem)>,
    /// The constructors whose payload was guessed. They are refused unless Rask finds an error itself.
    pub guessed: Vec<(usize, Range<usize>, Problem)>,
    pub has_refused_type: bool,
}

impl<'p> Pass<'p> {
    /// The edits to each file.
    pub fn run(&mut self, files: &'p [Parsed<'p>]) -> Vec<Edits> {
        let mut edits: Vec<Edits> = files.iter().map(|_| Edits::default()).collect();
        self.each_item(files, &mut edits, |rewriter, item| rewriter.item(item));
        // These depend on which types are payloads anywhere.
        let mut repaired = statics::Repaired::new(files);
        self.each_item(files, &mut edits, |rewriter, item| {
            rewriter.declare(item, &mut repaired)
        });
        let arrays: calls::Arrays<'_> = calls::array_fields(&self.catalog);
        self.each_item(files, &mut edits, |rewriter, item| {
            rewriter.use_repaired(item, &repaired);
            rewriter.index_arrays(item, &arrays);
            rewriter.closures_for_locks(item);
        });
        // Last, because a probe hides the type of its call from the other questions.
        if self.usage.unknown_to_rask && self.questions.is_empty() && !self.cloners.is_empty() {
            self.each_item(files, &mut edits, |rewriter, item| {
                rewriter.check_cloners(item)
            });
        }
        if self.usage.unknown_to_rask && self.questions.is_empty() {
            self.each_item(files, &mut edits, |rewriter, item| {
                rewriter.check_comparisons(item)
            });
        }
        let early = order::early_uses(files, false)
            .into_iter()
            .filter(|_| !repaired.is_script);
        self.problems
            .extend(early.map(|found| (found.file, found.bytes.clone(), found.problem())));
        edits
    }

    fn each_item(
        &mut self,
        files: &'p [Parsed<'p>],
        edits: &mut [Edits],
        mut visit: impl FnMut(&mut Rewriter<'_, 'p>, &Item<'p>),
    ) {
        for (file, (Parsed { code, items }, edits)) in files.iter().zip(edits).enumerate() {
            for item in items {
                let scope = Scope::new(code, self.catalog.outline, item);
                let (settled, annotation) = (HashSet::new(), None);
                let outline = self.catalog.outline;
                let is_generic: bool = item
                    .range
                    .clone()
                    .any(|at| outline.is_parameter(code.text(at)));
                visit(
                    &mut Rewriter {
                        pass: self,
                        file,
                        code,
                        scope,
                        edits,
                        is_generic,
                        is_comptime: matches!(item.keyword, "func" | "test")
                            && item.is_marked(code, "comptime"),
                        settled,
                        annotation,
                    },
                    item,
                );
            }
        }
    }
}

/// Rewrites one item.
struct Rewriter<'r, 'p> {
    pass: &'r mut Pass<'p>,
    file: usize,
    code: &'p Code<'p>,
    scope: Scope<'p, 'p>,
    edits: &'r mut Edits,
    /// Whether the item has a type parameter, or mentions one.
    is_generic: bool,
    /// Whether the whole item runs at compile time.
    is_comptime: bool,
    /// Orderings that a call has dealt with.
    settled: HashSet<usize>,
    /// The last of our types that stood between `:` and `=`, and the token where the value starts.
    annotation: Option<(Type, usize)>,
}

impl Rewriter<'_, '_> {
    fn item(&mut self, item: &Item<'_>) {
        if item.keyword == "import" {
            return self.import(item);
        }
        if item.keyword == "func" && self.pass.templates.0.contains_key(item.name) {
            return self.unused_template(item);
        }
        let mut at: usize = item.range.start;
        while at < item.range.end {
            let mut next: usize = at + 1;
            match self.scope.name(at) {
                Some(Name::Type) if item.keyword == "struct" && self.is_array_field(at, item) => {
                    self.refuse_array_field(at)
                }
                Some(Name::Type) => next = self.written_type(at),
                Some(Name::Constructor(family)) => self.constructor(at, family),
                Some(Name::Failure) => self.failure(at),
                Some(Name::Function(operation)) => self.function(at, operation),
                Some(Name::Ordering(order)) => self.ordering(at, order),
                Some(Name::Module) => self.module_constant(at),
                None if outline::is_static(self.code, at) => self.static_keyword(at, item),
                None if self.is_lending(at) => self.lending_call(at, item),
                None if !self.pass.usage.types => {}
                None if self.is_template(at) => next = self.template_call(at),
                None if self.is_alias(at) => next = self.written_type(at),
                None if self.code.text(at) == ";" => self.repetition(at),
                None if self.code.before(at, 1) == "." => self.method(at, item),
                None => self.success_pattern(at),
            }
            at = next;
        }
    }

    fn replace(&mut self, tokens: Range<usize>, text: impl Into<String>) {
        self.edits.replace(self.code, tokens, text);
    }

    fn refuse(&mut self, tokens: Range<usize>, problem: impl Into<Problem>) {
        self.pass
            .problems
            .push((self.file, self.code.bytes(tokens), problem.into()));
    }

    /// The type of the expression that is these tokens. `site` is a token with no other question.
    fn type_of(&mut self, site: usize, tokens: Range<usize>) -> Option<Type> {
        let probe: String = match self.answer(site, Question::Value) {
            Ok(ty) => return Some(ty),
            Err(probe) => probe?,
        };
        let last: usize = tokens
            .clone()
            .rfind(|&at| !self.code.is(at, Kind::Newline))?;
        self.edits.append(self.code, tokens.start - 1, "(");
        self.edits
            .prepend(self.code, last + 1, format!(", 0).{probe}()"));
        None
    }

    /// The answer about the token `at`. Without one, the name of a probe if one is to be used.
    fn answer(&mut self, at: usize, question: Question) -> Result<Type, Option<String>> {
        let site: Site = (self.file, at);
        let is_probing: bool = self.pass.unanswered == Unanswered::Probe;
        let known: Option<Type> = self.pass.answers.get(&site).cloned();
        known.ok_or_else(|| is_probing.then(|| self.pass.questions.ask(site, question)))
    }
}
