//! Checks the arguments of a call. None of this needs the receiver's type.

use crate::diagnostic::Parts;
use crate::{Diagnostic, Fix, Operation, Ordering, Rule, Site};

/// What the compiler knows about one argument.
///
/// It borrows nothing, so a checker can keep it until inference has found the receiver's type.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Argument {
    /// A memory ordering that is known at compile time.
    Ordering(Ordering),
    /// A variant of Rask's `Ordering` enum that is not a memory ordering, such as `Less`.
    OtherVariant(String),
    /// Any other expression. Its type is the compiler's to check.
    Value,
}

impl Argument {
    /// The argument `Ordering.<name>`.
    pub fn variant(name: &str) -> Self {
        Ordering::from_name(name)
            .map_or_else(|| Self::OtherVariant(name.to_owned()), Self::Ordering)
    }
}

/// An operation with orderings that are valid for it. Only a `Call` can be lowered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    operation: Operation,
    /// Places that the operation does not use hold `SeqCst`.
    orderings: [Ordering; 2],
}

impl Call {
    /// Checks a call from all of its arguments, without the receiver.
    pub fn check(operation: Operation, arguments: &[Argument]) -> Result<Self, Diagnostic> {
        let first: usize = operation.operand_count();
        let count: usize = operation.parameters().len();
        let (operands, rest) = arguments.split_at(first.min(arguments.len()));

        // An ordering among the operands is out of place, unless the call is whole without it: the
        // payload may be the `Ordering` enum itself.
        let is_ordering = |argument: &Argument| matches!(argument, Argument::Ordering(_));
        let whole: bool =
            first == count || (arguments.len() == count && !rest.contains(&Argument::Value));
        if let Some(early) = operands.iter().position(is_ordering).filter(|_| !whole) {
            let orderings: Vec<Argument> = arguments
                .iter()
                .filter(|a| is_ordering(a))
                .cloned()
                .collect();
            let nearest: Self = Self::nearest(operation, &orderings);
            return match arguments.len() == count {
                true => nearest.misplaced(early),
                false => nearest.wrong_count(arguments.len()),
            };
        }
        let nearest: Self = Self::nearest(operation, rest);
        if arguments.len() < first || arguments.len() > count {
            return nearest.wrong_count(arguments.len());
        }
        for (place, &valid) in nearest.orderings().iter().enumerate() {
            match arguments.get(first + place) {
                Some(&Argument::Ordering(given)) if given == valid => {}
                Some(&Argument::Ordering(given)) if place == 1 => {
                    return nearest.bad_failure(given);
                }
                // A success ordering may be any; it differs when it was raised to the failure's.
                Some(&Argument::Ordering(_)) if nearest.orderings().len() == 2 => {}
                Some(&Argument::Ordering(given)) => return nearest.bad_ordering(given),
                Some(Argument::OtherVariant(name)) => return nearest.not_memory(place, name),
                Some(Argument::Value) => return nearest.not_constant(place),
                None => return nearest.missing(place),
            }
        }
        match arguments.get(first) {
            Some(&Argument::Ordering(success)) if success != nearest.orderings[0] => {
                nearest.failure_too_strong(success)
            }
            _ => Ok(nearest),
        }
    }

    /// Checks a call from its orderings alone, for a stage that no longer has the source.
    pub fn new(operation: Operation, orderings: &[Ordering]) -> Result<Self, Diagnostic> {
        let mut arguments: Vec<Argument> = vec![Argument::Value; operation.operand_count()];
        arguments.extend(orderings.iter().copied().map(Argument::Ordering));
        Self::check(operation, &arguments)
    }

    /// The call with `SeqCst` throughout, which is valid for every operation and as strong as any.
    pub fn seq_cst(operation: Operation) -> Self {
        let orderings: [Ordering; 2] = [Ordering::SeqCst; 2];
        Self {
            operation,
            orderings,
        }
    }

    /// The operation.
    pub fn operation(&self) -> Operation {
        self.operation
    }

    /// Its orderings: none, one, or success and failure.
    pub fn orderings(&self) -> &[Ordering] {
        &self.orderings[..self.operation.parameters().len() - self.operation.operand_count()]
    }

    /// The valid call that is closest to these ordering `arguments`, and equal to them if they are valid.
    ///
    /// It keeps every guarantee that was asked for and can be had, so a fix never makes a race.
    fn nearest(operation: Operation, arguments: &[Argument]) -> Self {
        use Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
        let given = |place: usize| match arguments.get(place) {
            Some(&Argument::Ordering(order)) => Some(order),
            _ => None,
        };
        let valid: &[Ordering] = operation.orderings();
        let order: Ordering = match given(0) {
            Some(order) if valid.contains(&order) => order,
            Some(Release | AcqRel) if valid.contains(&Acquire) => Acquire,
            Some(Acquire | AcqRel) => Release,
            _ => SeqCst,
        };
        let mut call: Self = Self::seq_cst(operation);
        match call.orderings().len() {
            0 => {}
            1 => call.orderings[0] = order,
            // The two may have been swapped. These hold what either reading asks for.
            _ if (order, given(1)) == (Relaxed, Some(Release)) => {
                call.orderings = [Release, Relaxed]
            }
            _ if matches!(
                (order, given(1)),
                (Acquire, Some(Release)) | (Relaxed | Acquire | Release, Some(AcqRel))
            ) =>
            {
                call.orderings = [AcqRel, Acquire];
            }
            _ => {
                let failure: Ordering = match (given(1), order) {
                    (Some(Release), _) | (None, Relaxed | Release) => Relaxed,
                    (Some(AcqRel), _) | (None, Acquire | AcqRel) => Acquire,
                    (Some(failure), _) => failure,
                    (None, SeqCst) => SeqCst,
                };
                let too_weak: bool = order.strength() < failure.strength();
                call.orderings = [if too_weak { failure } else { order }, failure];
            }
        }
        call
    }

    /// A diagnostic whose fix is this call.
    fn refuse(
        self,
        rule: Rule,
        site: Site,
        message: String,
        label: String,
        why: &'static str,
    ) -> Result<Self, Diagnostic> {
        let operands = &self.operation.parameters()[..self.operation.operand_count()];
        let mut words: Vec<&str> = operands.iter().map(|operand| operand.name).collect();
        words.extend(self.orderings().iter().map(|order| order.name()));
        Parts {
            rule,
            site,
            message,
            label,
            why,
            help: format!("use `{}({})`", self.operation, words.join(", ")),
            fix: Fix::Orderings(self.orderings().to_vec()),
        }
        .fail()
    }

    fn site(self, place: usize) -> Site {
        Site::Argument(self.operation.operand_count() + place)
    }

    fn wrong_count(self, given: usize) -> Result<Self, Diagnostic> {
        let count: usize = self.operation.parameters().len();
        let plural: &str = if count == 1 { "" } else { "s" };
        let (site, label): (Site, &str) = if given > count {
            (Site::Argument(count), "unexpected argument")
        } else {
            (Site::Expression, "an operand is missing")
        };
        self.refuse(
            Rule::CH2,
            site,
            format!(
                "`{}` takes {count} argument{plural}, not {given}",
                self.operation
            ),
            label.to_owned(),
            "An operation takes its operands and then its orderings, and none has a default.",
        )
    }

    fn misplaced(self, early: usize) -> Result<Self, Diagnostic> {
        let operand: &str = self.operation.parameters()[early].name;
        self.refuse(
            Rule::CH2,
            Site::Argument(early),
            format!(
                "the arguments of `{}` are in the wrong order",
                self.operation
            ),
            format!("`{operand}` goes here, and an ordering comes last"),
            "An operation takes its operands first, and then its orderings.",
        )
    }

    fn missing(self, place: usize) -> Result<Self, Diagnostic> {
        let which: &str = if place == 1 { "failure" } else { "memory" };
        self.refuse(
            Rule::AT2,
            Site::Expression,
            format!("missing {which} ordering for `{}`", self.operation),
            "this call must name its ordering".to_owned(),
            "The ordering decides what a call costs and what it guarantees, so it has no default.",
        )
    }

    fn not_memory(self, place: usize, name: &str) -> Result<Self, Diagnostic> {
        self.refuse(
            Rule::AT2,
            self.site(place),
            format!("`{name}` is not a memory ordering"),
            format!("`{}` needs a memory ordering here", self.operation),
            "The `Ordering` enum also holds comparison results, which say nothing about memory.",
        )
    }

    fn not_constant(self, place: usize) -> Result<Self, Diagnostic> {
        self.refuse(
            Rule::AT2,
            self.site(place),
            format!("the ordering of `{}` must be known at compile time", self.operation),
            "not a constant memory ordering".to_owned(),
            "An ordering that arrives at run time can't be checked, and can't choose the instruction.",
        )
    }

    fn bad_ordering(self, given: Ordering) -> Result<Self, Diagnostic> {
        let valid: Vec<&str> = self
            .operation
            .orderings()
            .iter()
            .map(|o| o.name())
            .collect();
        self.refuse(
            Rule::AT2,
            self.site(0),
            format!("`{given}` is not a valid ordering for `{}`", self.operation),
            format!("expected one of {}", valid.join(", ")),
            match self.operation {
                Operation::Store => "Acquiring applies to a read, and this operation only writes.",
                Operation::Fence | Operation::CompilerFence => {
                    "A relaxed fence would order nothing."
                }
                _ => "Releasing applies to a write, and this operation only reads.",
            },
        )
    }

    fn failure_too_strong(self, success: Ordering) -> Result<Self, Diagnostic> {
        let failure: Ordering = self.orderings[1];
        self.refuse(
            Rule::AT6,
            self.site(1),
            format!("failure ordering `{failure}` is stronger than success ordering `{success}`"),
            format!("stronger than `{success}`"),
            "One read serves both outcomes, so failure can't promise more than success does.",
        )
    }

    fn bad_failure(self, given: Ordering) -> Result<Self, Diagnostic> {
        self.refuse(
            Rule::AT6,
            self.site(1),
            format!(
                "`{given}` is not a valid failure ordering for `{}`",
                self.operation
            ),
            "expected one of Relaxed, Acquire, SeqCst".to_owned(),
            "A compare-exchange that fails writes nothing, so it has nothing to release.",
        )
    }
}
