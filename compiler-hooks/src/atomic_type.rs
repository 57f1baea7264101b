//! An atomic type that a target has: its layout and its methods.

use std::fmt;

use crate::diagnostic::Parts;
use crate::payload::type_argument;
use crate::{
    Diagnostic, Fix, Operation, Payload, Receiver, Rule, Scalar, Signature, Site, Target,
    eligibility, packing,
};

/// `Atomic<T>` for an eligible `T`, on one target. `Display` gives that spelling.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AtomicType {
    payload: Payload,
    size: u32,
    pointer_width: u32,
    scalars: Vec<Scalar>,
}

impl AtomicType {
    /// Judges `Atomic<payload>` for `target`.
    pub fn new(payload: Payload, target: &Target) -> Result<Self, Diagnostic> {
        let size: u32 = eligibility::word_size(&payload, target)?;
        Ok(Self {
            size,
            scalars: packing::scalars(&payload, size, target),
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

    /// The scalars that make up the word, depth first, in the order in which the fields were given.
    ///
    /// A compiler whose own layout of the payload differs moves these in and out one by one.
    pub fn scalars(&self) -> &[Scalar] {
        &self.scalars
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
        let named: Option<Operation> = Operation::from_name(name);
        if let Some(operation) = named.filter(|&operation| self.has(operation)) {
            return Ok(Signature::new(operation, &self.payload));
        }
        const FIXED: &str = "An atomic has a fixed set of methods, which follows from its payload.";
        let instead = |other: Operation| (format!("use `{other}`"), Fix::Operation(other));
        let in_a_loop = || {
            let help: &str = "in a loop, `load(Relaxed)`, compute the next value, and leave once \
                              `compare_exchange_weak(old, next, AcqRel, Relaxed)` succeeds";
            (help.to_owned(), Fix::CompareExchangeLoop)
        };
        let (why, (help, fix)): (&'static str, (String, Fix)) = match named.or_else(|| meant(name))
        {
            _ if name == "clone" => return Err(self.copied()),
            _ if UPDATES.contains(&name) => (FIXED, in_a_loop()),
            Some(operation) if self.has(operation) => (FIXED, instead(operation)),
            Some(function) if !function.is_method() => (
                "A fence or a hint applies to the thread, and not to one atomic.",
                (
                    format!("call `{function}` as a function, with no receiver"),
                    Fix::Function(function),
                ),
            ),
            None => {
                let on_a_value = self.methods().filter(|m| m.receiver != Receiver::None);
                let methods: Vec<Operation> = on_a_value.map(|m| m.operation).collect();
                let names: Vec<String> = methods.iter().map(|m| format!("`{m}`")).collect();
                (
                    FIXED,
                    (
                        format!("use one of {}", names.join(", ")),
                        Fix::OneOf(methods),
                    ),
                )
            }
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
                in_a_loop(),
            ),
        };
        Parts {
            rule: Rule::GA3,
            site: Site::Method,
            message: format!("no `{name}` on `{self}`"),
            label: match named.filter(|operation| operation.is_method()) {
                Some(_) => format!("a `{}` payload does not have this operation", self.payload),
                None => "no atomic has a method of this name".to_owned(),
            },
            why,
            help,
            fix,
        }
        .fail()
    }

    /// The error for copying it.
    pub(crate) fn copied(&self) -> Diagnostic {
        Parts {
            rule: Rule::AT3,
            site: Site::Expression,
            message: format!("`{self}` can't be copied"),
            label: "this would copy the atomic".to_owned(),
            why: "A copy would read the word non-atomically, and then be a second cell that no other thread sees.",
            help: "read the value with `load(SeqCst)`, or pass the atomic itself as a parameter".to_owned(),
            fix: Fix::Operation(Operation::Load),
        }
        .into_diagnostic()
    }
}

/// Other libraries' names for an update that only a compare-exchange loop gives.
const UPDATES: [&str; 5] = [
    "fetch_update",
    "try_update",
    "update",
    "fetch_mul",
    "fetch_div",
];

/// The operation that `name` misspells, or that goes by that name in another language.
fn meant(name: &str) -> Option<Operation> {
    let name: &str = match name {
        "get" | "read" | "value" => "load",
        "set" | "write" => "store",
        "exchange" | "replace" | "test_and_set" => "swap",
        "compare_and_swap" | "compare_and_set" | "compare_exchange_strong" | "cas" => {
            "compare_exchange"
        }
        "increment" | "inc" => "fetch_add",
        "decrement" | "dec" => "fetch_sub",
        "notify_one" | "notify" | "wake" => "wake_one",
        "notify_all" => "wake_all",
        other => other,
    };
    let fetch: String = format!("fetch_{}", name.trim_end_matches("_fetch"));
    let distances = Operation::all().map(|o| (edit_distance(name, o.name()), o));
    let near = distances.filter(|(distance, _)| *distance <= (name.len() / 3).min(2));
    let nearest: Option<(usize, Operation)> = near.min_by_key(|(distance, _)| *distance);
    Operation::from_name(&fetch).or(nearest.map(|(_, operation)| operation))
}

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn `from` into `to`.
fn edit_distance(from: &str, to: &str) -> usize {
    let (from, to): (&[u8], &[u8]) = (from.as_bytes(), to.as_bytes());
    let mut before: Vec<usize> = Vec::new();
    let mut last: Vec<usize> = (0..=to.len()).collect();
    for (i, &a) in from.iter().enumerate() {
        let mut row: Vec<usize> = vec![i + 1];
        for (j, &b) in to.iter().enumerate() {
            let mut best: usize = (last[j] + usize::from(a != b)).min(row[j].min(last[j + 1]) + 1);
            if i > 0 && j > 0 && (a, b) == (to[j - 1], from[i - 1]) {
                best = best.min(before[j - 1] + 1);
            }
            row.push(best);
        }
        before = std::mem::replace(&mut last, row);
    }
    last[to.len()]
}

impl fmt::Display for AtomicType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Atomic<{}>", self.payload)
    }
}
