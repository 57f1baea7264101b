//! An atomic type that a target has: its layout and its methods.

use std::fmt;

use crate::diagnostic::Parts;
use crate::payload::type_argument;
use crate::{Diagnostic, Fix, Operation, Payload, Rule, Signature, Site, Target, eligibility};

/// `Atomic<T>` for an eligible `T`, on one target. `Display` gives that spelling.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AtomicType {
    payload: Payload,
    size: u32,
    pointer_width: u32,
}

impl AtomicType {
    /// Judges `Atomic<payload>` for `target`.
    pub fn new(payload: Payload, target: &Target) -> Result<Self, Diagnostic> {
        Ok(Self {
            size: eligibility::word_size(&payload, target)?,
            pointer_width: target.pointer_width(),
            payload,
        })
    }

    /// Judges the type spelled `name`: `AtomicU8`, `AtomicPtr<Node>`, `Atomic<u8>`, `Atomic<Slot>`.
    /// Gives `None` if that is not an atomic type at all.
    ///
    /// `describe` is asked about a payload that is neither a primitive nor a pointer, without its
    /// `?`. It can answer [`Payload::Other`] for a name that it does not know.
    pub fn resolve(
        name: &str,
        target: &Target,
        describe: impl FnOnce(&str) -> Payload,
    ) -> Option<Result<Self, Diagnostic>> {
        let payload: Payload = match type_argument(name, "Atomic") {
            Some(argument) => Payload::parse(argument, describe),
            None => Payload::of_named_type(name)?,
        };
        Some(Self::new(payload, target))
    }

    /// The `T`.
    pub fn payload(&self) -> &Payload {
        &self.payload
    }

    /// The size in bytes. The word is all there is: no header, no lock, no pointer to a cell.
    pub fn size(&self) -> u32 {
        self.size
    }

    /// The alignment in bytes, which is the size on every target.
    pub fn align(&self) -> u32 {
        self.size
    }

    /// The width of a pointer, in bits, on the target that it was judged for.
    pub fn pointer_width(&self) -> u32 {
        self.pointer_width
    }

    /// Whether the payload has `operation`.
    pub fn has(&self, operation: Operation) -> bool {
        use Operation as O;
        let payload: &Payload = &self.payload;
        let number: bool = payload.is_integer() || payload.is_float();
        match operation {
            O::FetchAdd | O::FetchSub | O::FetchMax | O::FetchMin => number,
            O::FetchAnd | O::FetchOr | O::FetchXor | O::FetchNand => {
                payload.is_integer() || *payload == Payload::Bool
            }
            O::Default => number || matches!(payload, Payload::Bool | Payload::Pointer(_)),
            O::None => payload.optional_handle().is_some(),
            _ => operation.is_method(),
        }
    }

    /// The signature of each method.
    pub fn methods(&self) -> impl Iterator<Item = Signature> {
        let operations = Operation::all().filter(|&operation| self.has(operation));
        operations.map(|operation| Signature::new(operation, &self.payload))
    }

    /// The signature of the method `name`, or why the type lacks it.
    pub fn method(&self, name: &str) -> Result<Signature, Diagnostic> {
        let operation: Option<Operation> = Operation::from_name(name).filter(|o| o.is_method());
        let instead = |other: Operation| (format!("use `{other}`"), Fix::Operation(other));
        let (why, (help, fix)): (&'static str, (String, Fix)) = match operation {
            Some(operation) if self.has(operation) => {
                return Ok(Signature::new(operation, &self.payload));
            }
            None if name == "clone" => return Err(crate::check::copy(self)),
            None => (
                "An atomic has a fixed set of methods, which follows from its payload.",
                instead(self.closest(name)),
            ),
            Some(Operation::Default) if self.has(Operation::None) => (
                "Zero bits would be a handle, not the lack of one.",
                instead(Operation::None),
            ),
            Some(Operation::Default) => (
                "Only a primitive or a pointer has a default that the compiler knows.",
                instead(Operation::New),
            ),
            Some(Operation::None) => (
                "Only `Handle<T>?` has an empty state.",
                instead(Operation::New),
            ),
            Some(_) => (
                "Integers have every fetch operation, `bool` the logical ones, floats the \
                 arithmetic ones, and other payloads none.",
                (
                    "in a loop, `load(Relaxed)`, compute the next value, and leave once \
                     `compare_exchange_weak(old, next, AcqRel, Relaxed)` succeeds"
                        .to_owned(),
                    Fix::CompareExchangeLoop,
                ),
            ),
        };
        Parts {
            rule: Rule::GA3,
            site: Site::Method,
            message: format!("no `{name}` on `{self}`"),
            label: format!("a `{}` payload does not have this operation", self.payload),
            why,
            help,
            fix,
        }
        .fail()
    }

    /// The method that was most likely meant by `name`.
    fn closest(&self, name: &str) -> Operation {
        let meant: &str = match name {
            "get" | "read" => "load",
            "set" | "write" => "store",
            "exchange" | "replace" => "swap",
            "compare_and_swap" | "cas" => "compare_exchange",
            "notify_one" => "wake_one",
            "notify_all" => "wake_all",
            other => other,
        };
        let methods = self.methods().map(|signature| signature.operation);
        let closest = methods.min_by_key(|operation| edit_distance(meant, operation.name()));
        closest.unwrap_or(Operation::Load)
    }
}

/// The fewest insertions, deletions and replacements that turn `from` into `to`.
fn edit_distance(from: &str, to: &str) -> usize {
    let mut row: Vec<usize> = (0..=to.len()).collect();
    for a in from.bytes() {
        let mut diagonal: usize = row[0];
        row[0] += 1;
        for (i, b) in to.bytes().enumerate() {
            let best: usize = (diagonal + usize::from(a != b)).min(row[i].min(row[i + 1]) + 1);
            diagonal = std::mem::replace(&mut row[i + 1], best);
        }
    }
    row[to.len()]
}

impl fmt::Display for AtomicType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Atomic<{}>", self.payload)
    }
}
