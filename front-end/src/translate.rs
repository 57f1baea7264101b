//! The way through the stages, from a program to the files that Rask is given.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use rask_compiler_hooks::Target;
use rask_compiler_hooks::report::{Message, Severity};

use crate::analysis::{Analysis, analyse};
use crate::check::check;
use crate::explain::{Glossary, Sources, Translation, read_json};
use crate::infer::{Answers, Types, infer};
use crate::instantiate::{Plan, instantiate};
use crate::lower::{self, lower};
use crate::problem::Finding;
use crate::program::{Ask, File, Options, Program};
use crate::questions;
use crate::refusal::{Error, Refusals};
use crate::syntax::{Id, on_large_stack};

/// The one file that packages become. Rask reads files in order of name.
const MERGED: &str = "!!atomics.rk";

/// Checks the atomics of `program` for `target`, and rewrites them as plain Rask.
pub fn translate(
    program: &Program,
    target: &Target,
    ask: &mut Ask<'_>,
) -> Result<Translation, Error> {
    translate_with(program, target, &Options::default(), ask)
}

/// [`translate`], for a build with `options`.
pub fn translate_with(
    program: &Program,
    target: &Target,
    options: &Options,
    ask: &mut Ask<'_>,
) -> Result<Translation, Error> {
    let ((to_caller, questions), (to_worker, replies)) = (
        mpsc::channel::<Vec<File>>(),
        mpsc::channel::<io::Result<String>>(),
    );
    let work = move || {
        let mut ask = move |files: &[File]| {
            to_caller.send(files.to_vec()).map_err(io::Error::other)?;
            replies.recv().map_err(io::Error::other)?
        };
        Job {
            program,
            target,
            options,
            analysis: analyse(program, target),
        }
        .run(&mut ask)
    };
    on_large_stack(work, move || {
        questions
            .iter()
            .for_each(|files| _ = to_worker.send(ask(&files)))
    })
}

struct Job<'j> {
    program: &'j Program,
    target: &'j Target,
    options: &'j Options,
    analysis: Analysis,
}

impl Job<'_> {
    fn run(mut self, ask: &mut Ask<'_>) -> Result<Translation, Error> {
        let Analysis {
            names,
            unreadable,
            syntax_errors,
            ..
        } = &self.analysis;
        self.refuse(unreadable.clone())?;
        let usage = names.usage;
        if !usage.any() && names.choices.is_empty() && names.constants.is_empty() {
            return Ok(self.untouched());
        }
        self.refuse(syntax_errors.clone())?;
        let translation: Translation = self.translated(None, ask)?;
        // Rask's own atomics take arguments of any type, and its `AtomicUsize` holds an `i64`.
        if usage.built_ins && !usage.more && !usage.module {
            let mut passes = |files: &[File]| {
                ask(files).map(|report| {
                    read_json(&report)
                        .iter()
                        .all(|message| message.severity != Severity::Error)
                })
            };
            if !passes(translation.files())? && passes(self.untouched().files())? {
                return Ok(self.untouched());
            }
        }
        Ok(translation)
    }

    /// With a `reply`, Rask has been asked already: those are its answers, and its other errors.
    fn translated(
        &mut self,
        reply: Option<(Answers, Vec<Message>)>,
        ask: &mut Ask<'_>,
    ) -> Result<Translation, Error> {
        let Analysis { tree, names, .. } = &self.analysis;
        let types: Types<'_> = infer(tree, names, reply.as_ref().map(|(answers, _)| answers));
        let plan: Plan<'_> = instantiate(&types, self.target, self.options);
        let mut findings: Vec<Finding> =
            [&names.findings[..], &plan.findings, &check(&plan)].concat();
        if findings
            .iter()
            .any(|finding| finding.is_error() && !finding.is_open)
        {
            findings.retain(|finding| !finding.is_open);
        }
        let asked: HashSet<Id> = questions::about(&plan, &findings);
        let errors: &[Message] = match &reply {
            Some((_, errors)) => errors,
            // With literals alone to go by, the second round may know more even without a question.
            None if findings.iter().any(|finding| finding.is_open) => {
                let probe: Translation = self.lowered(&plan, &asked, Vec::new());
                let messages: Vec<Message> = if asked.is_empty() {
                    Vec::new()
                } else {
                    read_json(&ask(probe.files())?)
                };
                let vocabulary = questions::vocabulary(&plan);
                let answers: Answers =
                    questions::answers(&messages, &asked, &vocabulary, &mut self.analysis.names);
                let has_answered: bool = messages
                    .iter()
                    .any(|message| questions::answer(message).is_some());
                let errors = probe
                    .messages(messages)
                    .into_iter()
                    .flatten()
                    .filter(|message| !has_answered && message.severity == Severity::Error);
                return self.translated(Some((answers, errors.collect())), ask);
            }
            None => &[],
        };
        // If Rask stopped before it came to types, what stopped it is the cause.
        if !errors.is_empty() && findings.iter().any(Finding::is_error) {
            return Err(Error::Refused(Refusals(errors.to_vec())));
        }
        self.refuse(findings.clone())?;
        Ok(self.lowered(
            &plan,
            &HashSet::new(),
            self.sources().index().messages(findings),
        ))
    }

    fn sources(&self) -> Sources {
        Sources(
            self.analysis
                .paths
                .iter()
                .cloned()
                .zip(self.analysis.tree.texts.iter().cloned())
                .collect(),
        )
    }

    fn refuse(&self, mut findings: Vec<Finding>) -> Result<(), Error> {
        findings.retain(Finding::is_error);
        if findings.is_empty() {
            Ok(())
        } else {
            Err(Error::Refused(Refusals(
                self.sources().index().messages(findings),
            )))
        }
    }

    /// The program as it is, but for what Rask can't read: a byte-order mark.
    fn untouched(&self) -> Translation {
        let Analysis { tree, paths, .. } = &self.analysis;
        let marked = paths
            .iter()
            .enumerate()
            .filter(|(file, _)| tree.texts[*file].starts_with('\u{feff}'));
        let printed = marked.map(|(file, path)| (&**path, lower::unchanged(tree, file)));
        Translation::new(
            self.sources(),
            printed.collect(),
            &[],
            Glossary::default(),
            Vec::new(),
        )
    }

    fn lowered(
        &self,
        plan: &Plan<'_>,
        questions: &HashSet<Id>,
        warnings: Vec<Message>,
    ) -> Translation {
        let Analysis {
            names,
            paths,
            module,
            ..
        } = &self.analysis;
        // A single file comes first, to keep its line numbers.
        let (path, files, emptied): (PathBuf, [&[usize]; 2], Vec<&Path>) = match self.program {
            Program::File(source) => (
                source.path.clone(),
                [&names.files, module.as_slice()],
                Vec::new(),
            ),
            Program::Packages(all) => (
                all[0].folder.join(MERGED),
                [module.as_slice(), &names.files],
                paths.iter().map(|path| &**path).collect(),
            ),
        };
        let printed = vec![(&*path, lower(plan, &files.concat(), questions))];
        Translation::new(
            self.sources(),
            printed,
            &emptied,
            Glossary::new(plan),
            warnings,
        )
    }
}
