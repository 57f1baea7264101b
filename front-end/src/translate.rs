//! The steps from a program to the files that Rask is given.

use std::collections::HashSet;
use std::io;
use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};

use rask_compiler_hooks::Target;

use crate::catalog::{Catalog, Generics};
use crate::conditions::Conditions;
use crate::explain::Glossary;
use crate::outline::{Item, Outline};
use crate::prepare::prepare;
use crate::questions::{self, Answers};
use crate::refusal::{Problem, Refusal, Refusals};
use crate::rewrite::{Cloners, Pass, Unanswered};
use crate::templates::Templates;
use crate::unit::{Edits, Lines, Unit};
use crate::usage::{Parsed, Usage};
use crate::{Ask, Error, File, Package, Program, Source, Translation, dialect, generate, merge};

/// How often Rask is asked at most. Each round answers what the one before it made known.
const ROUNDS: usize = 24;

const BAD_PROBE: &str = "it could not parse our question, which is a fault of rask-atomics; \
                         it may help to give a long expression before `.clone()` a name first";

/// The file of a package that has the generated declarations. Rask reads files in order of name.
pub const GENERATED: &str = "!!atomics.rk";

pub fn translate(
    program: &Program,
    target: &Target,
    ask: &mut Ask<'_>,
) -> Result<Translation, Error> {
    let (packages, sources): (&[Package], Vec<(usize, &Source)>) = match program {
        Program::File(source) => (&[], vec![(0, source)]),
        Program::Packages(packages) => {
            let numbered = packages.iter().enumerate();
            (
                packages,
                numbered
                    .flat_map(|(at, p)| p.sources.iter().map(move |s| (at, s)))
                    .collect(),
            )
        }
    };
    let is_module = |(at, source): &(usize, &Source)| {
        *at == 0 && !packages.is_empty() && source.bytes.starts_with(dialect::HEADING.as_bytes())
    };
    let has_module_file: bool = sources.iter().any(is_module);
    let (owners, units): (Vec<usize>, Vec<_>) = sources
        .iter()
        .filter(|source| !is_module(source))
        .map(|&(at, source)| (at, Unit::new(source)))
        .unzip();
    let units: Vec<Unit> = units
        .into_iter()
        .collect::<Result<_, _>>()
        .map_err(|refusal| Error::Refused(Refusals(vec![*refusal])))?;

    let mut job = Job {
        target,
        units,
        folder: packages.first().map(|root| &*root.folder),
        has_module_file,
        emptied: Vec::new(),
        copyings: 0,
        glossary: Glossary::default(),
    };
    job.resolve_conditions();
    job.prepare();
    let own: usize = job.merge(packages, &owners)?;
    let files: Vec<Parsed<'_>> = parse(&job.units[..own]);
    let mut templates: Templates = Templates::of(&files, &Outline::of(&files));
    loop {
        match job.rewrite(own, &mut templates, ask)? {
            ControlFlow::Break(translation) => return Ok(translation),
            ControlFlow::Continue(edits) => apply(&mut job.units, edits),
        }
    }
}

struct Job<'j> {
    target: &'j Target,
    units: Vec<Unit>,
    /// The root package's, if the program is not one file.
    folder: Option<&'j Path>,
    has_module_file: bool,
    /// The files whose text has moved into the root package.
    emptied: Vec<PathBuf>,
    glossary: Glossary,
    /// How often templates have been copied. One can call itself with ever new payloads.
    copyings: usize,
}

fn parse(units: &[Unit]) -> Vec<Parsed<'_>> {
    units.iter().map(|unit| Parsed::new(&unit.text)).collect()
}

fn apply(units: &mut [Unit], edits: Vec<Edits>) {
    units
        .iter_mut()
        .zip(edits)
        .for_each(|(unit, edits)| unit.apply(edits));
}

/// Fails with `problems`, if there are any, in the order of the text.
fn refuse(units: &[Unit], mut problems: Vec<(usize, Range<usize>, Problem)>) -> Result<(), Error> {
    problems.sort_by_key(|(file, range, _)| (*file, range.start));
    problems.dedup_by_key(|(file, range, _)| (*file, range.start));
    let mut refusals: Vec<Refusal> = Vec::new();
    for same in problems.chunk_by(|a, b| a.0 == b.0) {
        let unit: &Unit = &units[same[0].0];
        let lines = Lines::new(&unit.original);
        let placed = same.iter().take(100).map(|(_, range, problem)| {
            Refusal::new(
                &unit.path,
                &lines,
                unit.origin(range.clone()),
                problem.clone(),
            )
            .after(unit.skipped)
        });
        refusals.extend(placed);
    }
    if refusals.is_empty() {
        Ok(())
    } else {
        Err(Error::Refused(Refusals(refusals)))
    }
}

impl Job<'_> {
    fn resolve_conditions(&mut self) {
        if self
            .units
            .iter()
            .any(|unit| unit.text.contains("target.has_atomic"))
        {
            let files: Vec<Parsed<'_>> = parse(&self.units);
            let (outline, target): (&Outline<'_>, &Target) = (&Outline::of(&files), self.target);
            let edits = files.iter().map(|Parsed { code, .. }| {
                Conditions {
                    code,
                    outline,
                    target,
                }
                .resolve()
            });
            let edits: Vec<Edits> = edits.collect();
            apply(&mut self.units, edits);
        }
    }

    fn prepare(&mut self) {
        if self.units.iter().any(|unit| unit.text.contains("Atomic")) {
            let files: Vec<Parsed<'_>> = parse(&self.units);
            let outline: Outline<'_> = Outline::of(&files);
            let edits: Vec<Edits> = files.iter().map(|file| prepare(file, &outline)).collect();
            apply(&mut self.units, edits);
        }
    }

    /// Moves the other packages into the root if one of them uses atomics, or if the root needs the
    /// types of qualified names. Returns how many of the units are then the root's, and puts those
    /// first, in the order in which Rask reads them.
    fn merge(&mut self, packages: &[Package], owners: &[usize]) -> Result<usize, Error> {
        let in_root: usize = owners.partition_point(|&owner| owner == 0);
        if in_root == owners.len() {
            return Ok(in_root);
        }
        let files: Vec<Parsed<'_>> = parse(&self.units);
        let usage = |package: usize| {
            let its: &[Parsed<'_>] = &files[owners.partition_point(|&o| o < package)
                ..owners.partition_point(|&o| o <= package)];
            Usage::of(its, &Outline::of(its))
        };
        let names: Vec<&str> = packages.iter().map(|package| &*package.name).collect();
        let (root, qualifies) = (usage(0), merge::qualifies(&names, &files[..in_root]));
        let is_blind: bool = root.types && root.unknown_to_rask && qualifies;
        if !is_blind && !(1..packages.len()).any(|package| usage(package).any()) {
            return Ok(in_root);
        }
        let merged: merge::Merged = merge::merge(&names, owners, &files);
        refuse(&self.units, merged.problems)?;
        apply(&mut self.units, merged.edits);
        self.glossary.names.extend(merged.renamed);
        for (unit, owner) in self.units.iter_mut().zip(owners).skip(in_root) {
            let rank: usize = merged
                .order
                .iter()
                .position(|package| package == owner)
                .unwrap_or(0);
            let stem = unit.path.file_stem().unwrap_or_default().to_string_lossy();
            unit.output = packages[0].folder.join(format!("!{rank:04}-{stem}.rk"));
            self.emptied.push(unit.path.clone());
        }
        self.units
            .sort_by(|a, b| a.output.file_name().cmp(&b.output.file_name()));
        Ok(self.units.len())
    }

    /// Rewrites the first `own` units. The others only have declarations that those may use.
    /// If they need more copies of templates, gives the edits for those instead.
    fn rewrite(
        &mut self,
        own: usize,
        templates: &mut Templates,
        ask: &mut Ask<'_>,
    ) -> Result<ControlFlow<Translation, Vec<Edits>>, Error> {
        let all: Vec<Parsed<'_>> = parse(&self.units);
        let (files, others): (&[Parsed<'_>], &[Parsed<'_>]) = all.split_at(own);
        let mut outline: Outline<'_> = Outline::of(files);
        outline.borrow_from(Outline::of(others));
        let usage = Usage::of(files, &outline);
        let untouched = || Translation {
            files: self.files(&self.units, ""),
            units: self.units.clone(),
            glossary: Glossary::default(),
        };
        if !usage.any() {
            return Ok(ControlFlow::Break(untouched()));
        }
        // Rask will stop at the brackets, and must not take our text for the rest of the user's.
        let is_balanced: bool = files.iter().all(|file| file.code.is_balanced);
        let mut unanswered = if is_balanced {
            Unanswered::Probe
        } else {
            Unanswered::Guess
        };
        let (mut answers, mut generics, mut rounds): (Answers, Generics, usize) =
            Default::default();
        let mut cloners = Cloners::new();
        let mut was_unparsed: bool = false;
        loop {
            let mut pass = Pass {
                catalog: Catalog::new(&outline, self.target, generics),
                usage,
                has_module_file: self.has_module_file,
                answers: &answers,
                unanswered,
                questions: Default::default(),
                parts: Default::default(),
                templates,
                wanted: Vec::new(),
                cloners: cloners.clone(),
                assigned: HashSet::new(),
                problems: Vec::new(),
                guessed: Vec::new(),
                has_refused_type: false,
            };
            let mut edits: Vec<Edits> = pass.run(files);
            let Pass {
                catalog,
                questions,
                mut parts,
                problems,
                guessed,
                has_refused_type,
                wanted,
                cloners: found,
                ..
            } = pass;
            if catalog.generics != generics || found != cloners {
                (generics, cloners) = (catalog.generics, found);
                continue;
            }
            if !wanted.is_empty() && self.copyings < ROUNDS {
                self.copyings += 1;
                return Ok(ControlFlow::Continue(templates.copy(
                    files,
                    wanted,
                    &mut self.glossary.names,
                )));
            }
            // A refused type would leave the checker nothing to go on.
            if is_balanced && (questions.is_empty() || has_refused_type) {
                refuse(&self.units, problems)?;
            }
            let is_type =
                |item: &&Item<'_>| matches!(item.keyword, "struct" | "enum" | "union" | "type");
            // A package's generated file is read first as it is.
            let alone: Option<&Parsed<'_>> = files
                .first()
                .filter(|_| self.folder.is_none() && is_balanced);
            match alone.and_then(|file| Some((&file.code, file.items.iter().find(is_type)?))) {
                Some((code, first)) => {
                    edits[0].prepend(code, first.range.start, generate::handles(&catalog))
                }
                None => _ = parts.add(generate::handles(&catalog).replace("} ", "}\n")),
            }
            let mut units: Vec<Unit> = self.units.clone();
            apply(&mut units, edits);
            let mut generated = String::new();
            if is_balanced {
                generated =
                    generate::declarations(&catalog, parts, usage.module || self.has_module_file);
                if usage.module && !self.has_module_file {
                    generated += &dialect::fitted(&outline);
                }
            }
            if questions.is_empty() {
                let files: Vec<File> = self.files(&units, &generated);
                // Types were guessed for want of answers. That is safe only if Rask stops again.
                if was_unparsed && !questions::is_unparsed(&ask(&files)?) {
                    return Err(io::Error::other(BAD_PROBE).into());
                }
                let mut passes =
                    |files: &[File]| ask(files).map(|report| questions::is_success(&report));
                if !guessed.is_empty() && passes(&files)? {
                    refuse(&self.units, guessed)?;
                }
                // Rask's own atomics take arguments of any type, and its `AtomicUsize` holds an `i64`.
                if !usage.beyond_built_ins
                    && self.emptied.is_empty()
                    && !passes(&files)?
                    && passes(&untouched().files)?
                {
                    return Ok(ControlFlow::Break(untouched()));
                }
                let mut glossary: Glossary = std::mem::take(&mut self.glossary);
                glossary.add(&catalog);
                return Ok(ControlFlow::Break(Translation {
                    files,
                    units,
                    glossary,
                }));
            }
            let report: String =
                ask(&self.files(&units, &(generated + &questions.declarations())))?;
            was_unparsed |= questions::is_unparsed(&report);
            let mut known: Answers = answers.clone();
            rounds += 1;
            if !questions.read(&report, &catalog, &mut known) || rounds == ROUNDS {
                unanswered = if questions::reached_probes(&report) {
                    Unanswered::Refuse
                } else {
                    Unanswered::Guess
                };
            }
            answers = known;
        }
    }

    fn files(&self, units: &[Unit], generated: &str) -> Vec<File> {
        let file = |path: &Path, text: String| File {
            path: path.to_owned(),
            text,
        };
        let changed = units.iter().filter(|unit| unit.is_changed());
        let mut files: Vec<File> = changed
            .map(|unit| file(&unit.output, unit.text.clone()))
            .collect();
        files.extend(self.emptied.iter().map(|path| file(path, String::new())));
        match self.folder {
            _ if generated.is_empty() => {}
            Some(folder) => files.push(file(&folder.join(GENERATED), generated.to_owned())),
            None => files = vec![file(&units[0].output, appended(&units[0].text, generated))],
        }
        files
    }
}

/// One file with `generated` after its last line.
///
/// In Rask a method overwrites the parameters of an earlier function with its name. So the file ends
/// by declaring the program's functions of such names once more, as methods of a dummy type.
fn appended(source: &str, generated: &str) -> String {
    let methods = generated
        .split("func ")
        .filter_map(|rest| rest.split(['(', '<']).next());
    let methods: HashSet<&str> = methods.collect();
    let Parsed { code, items } = Parsed::new(source);
    let mut again = String::new();
    for item in items
        .iter()
        .filter(|item| item.keyword == "func" && methods.contains(item.name))
    {
        if let Some(open) = code
            .level(item.at..item.range.end)
            .find(|&at| code.text(at) == "(")
        {
            again += &format!(
                "    {} {{}}\n",
                &source[code.bytes(item.at..code.after(open))]
            );
        }
    }
    if !again.is_empty() {
        again = format!(
            "\nstruct RaskAtomicsSignatures {{}}\nextend RaskAtomicsSignatures {{\n{again}}}\n"
        );
    }
    format!("{source}\n\n{generated}{again}")
}
