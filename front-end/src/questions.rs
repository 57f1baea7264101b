//! Asks Rask's checker for the types that the text does not give.
//!
//! In place of each such site goes a *probe*: code that can't be right, with a name of its own, so
//! that the error about it names the type that was wanted. Nothing here depends on the wording of a
//! message, only on the types that it puts in backquotes.

use std::collections::HashMap;

use serde_json::Value;

use crate::catalog::{Catalog, Family, Instance};
use crate::lexer::is_word_part;
use crate::types::Type;

/// A file's number, and a token of it.
pub type Site = (usize, usize);

/// For a receiver or a value, its type. For the others, the payload.
pub type Answers = HashMap<Site, Type>;

#[derive(Clone, Copy, PartialEq)]
pub enum Question {
    /// What does this call of `new`, `default` or `none` make?
    Constructor(Family),
    /// Which atomic's compare-exchange is this pattern or type about?
    Outcome,
    /// What is the type of the expression before this method? Rask hides a collection's elements.
    Receiver,
    /// What is the whole type of this expression? It is asked about as the first part of a tuple.
    Value,
}

impl Question {
    fn is_asked_by_method(self) -> bool {
        matches!(self, Self::Receiver | Self::Value)
    }
}

const TYPE: &str = "RaskAtomicsProbe";
const METHOD: &str = "rask_atomics_probe";

#[derive(Default)]
pub struct Questions(Vec<(Site, Question)>);

impl Questions {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns the name of its probe: a method or a type.
    pub fn ask(&mut self, site: Site, question: Question) -> String {
        self.0.push((site, question));
        let start: &str = if question.is_asked_by_method() {
            METHOD
        } else {
            TYPE
        };
        format!("{start}{}", self.0.len() - 1)
    }

    /// What the probes refer to.
    pub fn declarations(&self) -> String {
        let tags = self
            .0
            .iter()
            .enumerate()
            .filter(|(_, asked)| !asked.1.is_asked_by_method());
        let tags = tags.map(|(number, _)| {
            format!(
                "struct {TYPE}{number} {{ n: i64 }}\n\
                 extend {TYPE}{number} {{\n\
                 func new() -> {TYPE}{number} {{ todo() }}\n\
                 func message(self) -> string {{ todo() }}\n}}\n"
            )
        });
        include_str!("probe.rk").to_owned() + &tags.collect::<String>()
    }

    /// Adds what `report` tells to `answers`, and returns whether that was anything.
    pub fn read(&self, report: &str, catalog: &Catalog<'_>, answers: &mut Answers) -> bool {
        let known: usize = answers.len();
        let mut guesses: Answers = Answers::new();
        for message in messages(report) {
            let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
            if let [method, receiver, ..] = quoted[..]
                && let Some((site, question)) = self.numbered(method, METHOD)
            {
                let ty: Type = match (Type::of_text(receiver), question) {
                    (Some(pair), Question::Value) if pair.is_tuple() => pair.parts()[0].clone(),
                    (Some(ty), _) => ty,
                    (None, _) => Type::named("unknown"),
                };
                if !receiver.contains(TYPE) && ty.name() != "_" {
                    answers.insert(site, catalog.normal(&ty));
                }
                continue;
            }
            let types: Vec<Type> = quoted
                .iter()
                .filter_map(|text| Type::of_text(&format!("({text})")))
                .collect();
            for (found, wanted) in types.iter().flat_map(|a| types.iter().map(move |b| (a, b))) {
                self.compare(found, wanted, catalog, answers, &mut guesses);
            }
            // A pattern, or a `try`, is compared with a whole result.
            let outcomes = words(&message).filter_map(|word| self.numbered(word, TYPE));
            let failure = |word: &str| {
                catalog
                    .named(word)
                    .filter(|instance| instance.failure == word)
            };
            if let Some(instance) = words(&message).find_map(failure) {
                for (site, _) in outcomes.filter(|asked| asked.1 == Question::Outcome) {
                    let handle: Option<&Type> = types
                        .iter()
                        .find_map(|ty| ty.find(&|ty| ty.name() == "Handle"));
                    let payload: Type = match handle.filter(|_| instance.is_generic) {
                        Some(handle) => Type::Optional(catalog.normal(handle).into()),
                        None => instance.payload.clone(),
                    };
                    answers.entry(site).or_insert(payload);
                }
            }
        }
        // An answer about one atomic can bring an expected type to another, as in `Arc.new(Atomic.new(0))`.
        let has_expected: bool = answers.len() > known
            && self.0.iter().any(|(site, asked)| {
                matches!(asked, Question::Constructor(_)) && answers.contains_key(site)
            });
        let (partial, whole): (Answers, Answers) =
            guesses.into_iter().partition(|(_, ty)| is_partial(ty));
        if !has_expected {
            answers.extend(whole);
        }
        let has_learnt: bool = answers.len() > known;
        // Until nothing more can be learnt, a later round may fill these in.
        if !has_learnt {
            answers.extend(partial);
        }
        has_learnt
    }

    /// Looks for constructors' probes in `found`. The same place of `wanted` is an answer, and the
    /// type of the argument is a guess.
    fn compare(
        &self,
        found: &Type,
        wanted: &Type,
        catalog: &Catalog<'_>,
        answers: &mut Answers,
        guesses: &mut Answers,
    ) {
        if let (TYPE, [tag, value]) = (found.name(), &found.parts()[..])
            && let Some((site, Question::Constructor(family))) = self.numbered(tag.name(), TYPE)
        {
            let is_open = |ty: &Type| ty.name() == "_" || ty.name().starts_with(TYPE);
            if !is_open(value) && value.find(&|ty| ty.name().starts_with(TYPE)).is_none() {
                guesses.insert(site, catalog.normal(value));
            }
            let is_family = |ty: &Type| {
                catalog
                    .named(ty.name())
                    .is_some_and(|i: &Instance| i.family == family)
            };
            // A probe is also compared with itself, and what it holds is not what is wanted of it.
            let wanted: Option<&Type> = wanted.find(&is_family).filter(|_| wanted != found);
            let wanted: Option<Type> = wanted.map(|ty| catalog.normal(ty));
            answers.extend(wanted.map(|ty| (site, ty.parts()[0].clone())));
        } else {
            for (found, wanted) in found.parts().into_iter().zip(wanted.parts()) {
                self.compare(found, wanted, catalog, answers, guesses);
            }
        }
    }

    fn numbered(&self, name: &str, start: &str) -> Option<(Site, Question)> {
        self.0
            .get(name.strip_prefix(start)?.parse::<usize>().ok()?)
            .copied()
    }
}

/// Whether the checker left a part of the type open, as in `Vec<_>`.
pub fn is_partial(ty: &Type) -> bool {
    ty.find(&|part| part.name() == "_").is_some()
}

/// Whether the checker got as far as the types of the probes.
pub fn reached_probes(report: &str) -> bool {
    messages(report)
        .iter()
        .any(|message| message.contains("RaskAtomicsNothing"))
}

/// Whether a report has a syntax error.
pub fn is_unparsed(report: &str) -> bool {
    let all: Vec<Value> = reports(report);
    let lists = all
        .iter()
        .filter_map(|report| report["diagnostics"].as_array());
    lists
        .flatten()
        .any(|diagnostic| diagnostic["category"] == "Syntax")
}

/// Whether a report says that the program is right. Then Rask may print nothing at all.
pub fn is_success(report: &str) -> bool {
    reports(report)
        .iter()
        .all(|report| report["success"] == true)
}

/// Rask prints one report for a file, and one for each error of a package.
pub fn reports(text: &str) -> Vec<Value> {
    let start: usize = text.find('{').unwrap_or(text.len());
    let values = serde_json::Deserializer::from_str(&text[start..]).into_iter();
    values.map_while(Result::ok).collect()
}

/// Each diagnostic's message, with those of its labels.
fn messages(report: &str) -> Vec<String> {
    let all: Vec<Value> = reports(report);
    let diagnostics = all
        .iter()
        .filter_map(|report| report["diagnostics"].as_array())
        .flatten();
    let whole = |diagnostic: &Value| {
        let labels = diagnostic["labels"].as_array().into_iter().flatten();
        let texts = [diagnostic]
            .into_iter()
            .chain(labels)
            .filter_map(|part| part["message"].as_str());
        texts.collect::<Vec<&str>>().join(" ")
    };
    diagnostics.map(whole).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character| !is_word_part(character))
}
