//! Target constants, checks and lowering of atomics for a Rask compiler.
//!
//! | Stage | Hook |
//! |---|---|
//! | Configuration, `comptime if` | [`Target::parse`], [`Target::constant`] |
//! | Types and layout | [`AtomicType::resolve`], [`AtomicType::new`], [`StructLayout::packed`] |
//! | Method calls | [`AtomicType::method`], [`Call::check`] |
//! | Compile-time evaluation, moves | [`check::comptime`], [`check::copy`] |
//! | Reporting | [`Diagnostic`], [`report`] |
//! | Code generation | `lower::Lowering`, with the `cranelift` feature |
//!
//! ```
//! use rask_compiler_hooks::{Argument, AtomicType, Call, Ordering, Payload, Rule, Target};
//!
//! let target = Target::parse("aarch64-linux")?;
//! assert_eq!(target.constant("has_atomic128"), Some(true));
//!
//! let counter = AtomicType::new(Payload::U8, &target)?;
//! let load = counter.method("load")?;
//! assert_eq!(load.to_string(), "func load(self, order: Ordering) -> u8");
//!
//! let error = Call::check(load.operation, &[Argument::Ordering(Ordering::Release)]).unwrap_err();
//! assert_eq!(error.rule(), Rule::AT2);
//! assert_eq!(error.help(), "use `load(Acquire)`");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod atomic_type;
mod call;
pub mod check;
mod density;
mod diagnostic;
mod eligibility;
mod handle;
#[cfg(feature = "cranelift")]
pub mod lower;
mod operation;
mod ordering;
mod packing;
mod payload;
mod repair;
pub mod report;
mod signature;
mod target;

pub use atomic_type::AtomicType;
pub use call::{Argument, Call};
pub use diagnostic::{Diagnostic, Fix, Rule, Site};
pub use handle::{Handle, HandleError, HandleLayout};
pub use operation::{Operation, Parameter, ParameterKind};
pub use ordering::Ordering;
pub use packing::{Scalar, Step};
pub use payload::{Field, Payload, StructLayout};
pub use signature::{Receiver, Returns, Signature};
pub use target::{Support, Target, UnknownTarget};
