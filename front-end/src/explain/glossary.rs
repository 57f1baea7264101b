//! What the names in the output stand for.

use std::collections::HashMap;

use rask_compiler_hooks::report::Message;
use rask_compiler_hooks::{AtomicType, Operation, check};

use crate::check::CLONE;
use crate::generate::NUMBERED;
use crate::instantiate::{Plan, is_word_array};
use crate::problem::Problem;
use crate::resolve::{Class, Home};
use crate::syntax::lexer::is_word_part;

#[derive(Default)]
pub struct Glossary {
    /// Each name, and the program's spelling of it.
    names: HashMap<String, String>,
    /// An atomic inside each type that is or has one.
    holders: HashMap<String, AtomicType>,
    /// Whether a payload has an array.
    has_arrays: bool,
}

impl Glossary {
    pub fn new(plan: &Plan<'_>) -> Self {
        let (types, names) = (plan.types, plan.types.names);
        let changed = plan.naming.changed.iter().map(|(&def, new)| {
            let shown: String = match names[def].home {
                Home::Package(at @ 1..)
                    if !matches!(
                        names[def].class,
                        Class::Local | Class::Parameter | Class::Static
                    ) =>
                {
                    format!("{}.{}", names.packages[at], names[def].name)
                }
                _ => names[def].name.clone(),
            };
            (new.clone(), shown)
        });
        let copies = plan
            .copies()
            .filter(|(used, name)| **name != names[used.def].name);
        let copies = copies.map(|(used, name)| {
            (
                name.clone(),
                if names.is_type(used.def) {
                    plan.show(used)
                } else {
                    names[used.def].name.clone()
                },
            )
        });
        let ours = plan.replaced().map(|ty| (plan.plain(ty), types.show(ty)));
        let mut atomics = plan
            .instances
            .iter()
            .filter_map(|instance| instance.atomic.as_ref());
        Self {
            names: changed
                .chain(copies)
                .chain(ours)
                .chain([(CLONE.to_owned(), "clone".to_owned())])
                .collect(),
            holders: plan
                .holders()
                .into_iter()
                .map(|(ty, atomic)| (plan.plain(&ty), atomic.clone()))
                .collect(),
            has_arrays: atomics.any(|atomic| {
                atomic
                    .scalars()
                    .iter()
                    .any(|scalar| scalar.access().contains('['))
            }),
        }
    }

    /// `text` with the program's names in place of ours.
    pub fn restore(&self, text: &str) -> String {
        let mut restored = String::with_capacity(text.len());
        for part in text.split_inclusive(|c| !is_word_part(c)) {
            let (word, rest): (&str, &str) =
                part.split_at(part.find(|c| !is_word_part(c)).unwrap_or(part.len()));
            restored.extend([
                self.names
                    .get(word)
                    .map_or_else(|| plain_name(word), String::as_str),
                rest,
            ]);
        }
        restored
    }

    /// Puts a message of Rask's in the program's words.
    pub fn reword(&self, message: &mut Message) {
        const UNIQUE: &str = "` is @unique — implicit copy is disabled";
        let holder = |note: &String| {
            self.holders
                .get(note.split_once(UNIQUE)?.0.rsplit('`').next()?)
        };
        // The program never said `@unique`.
        if let Some(atomic) = message.notes.iter().find_map(holder) {
            let rule: Box<Message> = Problem::from(check::copy(atomic)).message;
            (
                message.code,
                message.help,
                message.fix,
                message.why,
                message.suggestion,
            ) = (rule.code, rule.help, rule.fix, rule.why, None);
            message
                .notes
                .iter_mut()
                .for_each(|note| *note = note.replace(UNIQUE, "` moves, and is never copied"));
        }
        let Message {
            message,
            labels,
            notes,
            help,
            fix,
            why,
            ..
        } = message;
        let labels = labels.iter_mut().map(|label| &mut label.message);
        for text in labels
            .chain([help, fix, why])
            .flatten()
            .chain(notes)
            .chain([message])
        {
            *text = self.restore(text);
        }
    }

    /// Whether a line is a warning about a layout that Rask guesses, and that is right for our types.
    pub fn is_noise(&self, line: &str) -> bool {
        let array: Option<(&str, &str)> = line
            .strip_prefix("warning: unknown type '[")
            .and_then(|rest| rest.split_once(']')?.0.split_once("; "));
        self.has_arrays
            && array.is_some_and(|(element, length)| {
                length
                    .parse()
                    .is_ok_and(|length| is_word_array(element, length))
            })
    }
}

/// The name that a generated function or method stands for.
fn plain_name(word: &str) -> &str {
    let word: &str = word
        .strip_suffix(NUMBERED)
        .filter(|name| Operation::from_name(name).is_some())
        .unwrap_or(word);
    match word.split_once('_') {
        Some((name @ ("load" | "store"), "relaxed" | "acquire" | "release" | "seq_cst")) => name,
        _ => word.strip_prefix("rask_atomics_").unwrap_or(word),
    }
}
