//! What the lowering knows of the processor that it emits code for.

use cranelift_codegen::ir::Value;
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_codegen::settings::OptLevel;

use super::Error;
use crate::Target;

/// The back ends whose atomic instructions have been read and tested.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Backend {
    X64 { cmpxchg16b: bool },
    Aarch64 { lse: bool },
    Riscv64,
}

/// Emits atomic operations for one Cranelift target.
#[derive(Clone, Copy, Debug)]
pub struct Lowering {
    pub(super) backend: Backend,
    pub(super) call_conv: CallConv,
    pub(super) optimised: bool,
}

/// What an operation gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    /// The payload that was read, of its [`value_type`](crate::lower::value_type); for `get_mut`, the address.
    pub value: Option<Value>,
    /// An `i8` of 0 or 1: whether a compare-exchange stored, or `wait_timeout` saw a change.
    pub flag: Option<Value>,
}

impl Lowering {
    /// Reads the processor, its features and the optimisation level from `isa`.
    pub fn new(isa: &dyn TargetIsa) -> Result<Self, Error> {
        let has = |name: &str| {
            let mut flags = isa.isa_flags().into_iter();
            flags.any(|flag| flag.name == name && flag.as_bool() == Some(true))
        };
        let backend: Backend = match (isa.name(), isa.pointer_bits()) {
            ("x64", 64) => Backend::X64 {
                cmpxchg16b: has("has_cmpxchg16b"),
            },
            ("aarch64", 64) => Backend::Aarch64 {
                lse: has("has_lse"),
            },
            ("riscv64", 64) => Backend::Riscv64,
            _ => return Err(Error::Backend(isa.triple().to_string())),
        };
        Ok(Self {
            backend,
            call_conv: isa.default_call_conv(),
            optimised: isa.flags().opt_level() != OptLevel::None,
        })
    }

    /// The target of the code, for a back end that has only type names and must resolve them again.
    ///
    /// It has the processor of the `isa`. No atomic depends on the operating system, so this one
    /// is named for Linux whatever the `isa` is for.
    pub fn target(&self) -> Target {
        let name: &str = match self.backend {
            Backend::X64 { .. } => "x86_64-linux",
            Backend::Aarch64 { .. } => "aarch64-linux",
            Backend::Riscv64 => "riscv64-linux",
        };
        Target::parse(name).expect("these are among Rask's names")
    }
}
