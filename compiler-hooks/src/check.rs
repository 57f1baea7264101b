//! Errors that depend on where an atomic appears. The compiler finds the place; these give the words.

use crate::diagnostic::Parts;
use crate::{AtomicType, Diagnostic, Fix, Operation, Payload, Rule, Site};

/// Checks an operation that the compile-time evaluator is asked to run.
///
/// Every one is refused, but for a constructor that initialises a `static` or top-level `const`
/// (`initialises_static`): that only chooses the bytes that the program starts with.
pub fn comptime(operation: Operation, initialises_static: bool) -> Result<(), Diagnostic> {
    if initialises_static
        && matches!(
            operation,
            Operation::New | Operation::Default | Operation::None
        )
    {
        return Ok(());
    }
    Parts {
        rule: Rule::CH1,
        site: Site::Expression,
        message: format!("the atomic operation `{operation}` is not available at compile time"),
        label: "evaluated at compile time".to_owned(),
        why: "Compile-time code has no threads to synchronise with, and its memory does not outlive it.",
        help: "move this call into code that runs with the program".to_owned(),
        fix: Fix::RunTime,
    }
    .fail()
}

/// The error for copying or cloning an atomic, or a value that contains one. Moving it is fine.
pub fn copy(atomic: &AtomicType) -> Diagnostic {
    atomic.copied()
}

/// Refuses the named types, such as `AtomicU64`, for a compiler that allows only `Atomic<u64>`.
///
/// [`AtomicType::resolve`] accepts both spellings, so this check is the compiler's choice.
pub fn spelling(name: &str) -> Result<(), Diagnostic> {
    let Some(payload) = Payload::of_named_type(name) else {
        return Ok(());
    };
    Parts {
        rule: Rule::GA1,
        site: Site::Type,
        message: format!("there is no type `{name}`"),
        label: "an older spelling".to_owned(),
        why: "There is one atomic type, and one way to write it.",
        help: format!("use `Atomic<{payload}>`"),
        fix: Fix::Payload(payload),
    }
    .fail()
}
