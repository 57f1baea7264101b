//! The processors that the lowering tells apart.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable, Flags};

/// Cranelift's optimisation levels, off and on.
pub const OPT_LEVELS: [&str; 2] = ["none", "speed"];

/// A processor and the one Cranelift feature that matters to its atomics.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Machine {
    /// The first word of its triple.
    pub arch: &'static str,
    /// The feature to turn on.
    pub feature: Option<&'static str>,
}

impl Machine {
    /// x86-64 as `cranelift-native` finds it.
    pub const X64: Self = Self::new("x86_64", Some("has_cmpxchg16b"));
    /// x86-64 as a cross compiler gets it.
    pub const X64_BASELINE: Self = Self::new("x86_64", None);
    /// ARMv8.0.
    pub const AARCH64: Self = Self::new("aarch64", None);
    /// ARMv8.1.
    pub const AARCH64_LSE: Self = Self::new("aarch64", Some("has_lse"));
    /// RV64GC.
    pub const RISCV64: Self = Self::new("riscv64", None);
    /// All of them.
    pub const ALL: [Self; 5] = [
        Self::X64,
        Self::X64_BASELINE,
        Self::AARCH64,
        Self::AARCH64_LSE,
        Self::RISCV64,
    ];

    const fn new(arch: &'static str, feature: Option<&'static str>) -> Self {
        Self { arch, feature }
    }

    /// Its code generator for Linux, with Cranelift's verifier on.
    pub fn isa(self, opt_level: &str) -> OwnedTargetIsa {
        let mut flags: settings::Builder = settings::builder();
        flags.set("opt_level", opt_level).unwrap();
        // The others become objects for a position-independent executable.
        if self.arch != "x86_64" {
            flags.enable("is_pic").unwrap();
        }
        let mut isa = isa::lookup_by_name(&format!("{}-unknown-linux-gnu", self.arch)).unwrap();
        if let Some(feature) = self.feature {
            isa.enable(feature).unwrap();
        }
        isa.finish(Flags::new(flags)).unwrap()
    }
}
