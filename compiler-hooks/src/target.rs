//! What the target being compiled for can do atomically.

use std::str::FromStr;
use std::{error, fmt};

use target_lexicon::{
    Architecture, ArmArchitecture, Environment, OperatingSystem, Riscv32Architecture, Triple,
    Vendor,
};

/// Rask's target names, and the triple that each stands for.
const RASK_TARGETS: [(&str, &str); 12] = [
    ("x86_64-linux", "x86_64-unknown-linux-gnu"),
    ("aarch64-linux", "aarch64-unknown-linux-gnu"),
    ("x86_64-macos", "x86_64-apple-darwin"),
    ("aarch64-macos", "aarch64-apple-darwin"),
    ("x86_64-windows-msvc", "x86_64-pc-windows-msvc"),
    ("aarch64-windows-msvc", "aarch64-pc-windows-msvc"),
    ("wasm32-none", "wasm32-unknown-unknown"),
    ("x86_64-linux-musl", "x86_64-unknown-linux-musl"),
    ("aarch64-linux-musl", "aarch64-unknown-linux-musl"),
    ("riscv64-linux", "riscv64gc-unknown-linux-gnu"),
    ("x86_64-freebsd", "x86_64-unknown-freebsd"),
    // The name gives no core. Code for a Cortex-M3 assumes the least that has atomics at all.
    ("arm-none", "thumbv7m-none-eabi"),
];

/// How a target provides atomics of one width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Support {
    /// By lock-free instructions.
    Native,
    /// By a slower substitute. Only 8 bytes on a 32-bit target is ever emulated.
    Emulated,
    /// Not at all: the type does not compile.
    Absent,
}

impl fmt::Display for Support {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Native => "native",
            Self::Emulated => "emulated",
            Self::Absent => "absent",
        })
    }
}

/// The atomics of a compilation target. Nothing in it depends on the host.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    name: String,
    triple: Triple,
    pointer_width: u32,
    /// The widest native compare-exchange in bytes; 0 if there is none.
    widest: u32,
}

impl Target {
    /// The widths that an atomic can have, in bytes.
    pub const WIDTHS: [u32; 5] = [1, 2, 4, 8, 16];

    /// Reads one of [Rask's names](Self::names), or a triple such as `i686-unknown-linux-gnu`.
    pub fn parse(name: &str) -> Result<Self, UnknownTarget> {
        let known = RASK_TARGETS.iter().find(|(short, _)| *short == name);
        let spelled: &str = known.map_or(name, |(_, triple)| triple);
        let triple: Option<Triple> = Triple::from_str(spelled).ok().filter(|triple| {
            // Any word passes for a vendor, so `x86_64-linxu` would parse.
            let misspelled: bool = matches!(triple.vendor, Vendor::Custom(_))
                && triple.operating_system == OperatingSystem::Unknown;
            spelled.contains('-') && !misspelled
        });
        let target: Option<Self> = triple.and_then(|triple| Self::from_triple(name, triple));
        target.ok_or_else(|| UnknownTarget(name.to_owned()))
    }

    /// The machine that this program runs on, for a compiler that was given no target.
    pub fn host() -> Result<Self, UnknownTarget> {
        let name: String = Triple::host().to_string();
        Self::from_triple(&name, Triple::host()).ok_or(UnknownTarget(name))
    }

    fn from_triple(name: &str, triple: Triple) -> Option<Self> {
        let pointer_width: u32 = triple.pointer_width().ok()?.bits().into();
        Some(Self {
            name: name.to_owned(),
            widest: widest(&triple, pointer_width)?,
            pointer_width,
            triple,
        })
    }

    /// The twelve names that `rask targets` prints.
    pub fn names() -> impl Iterator<Item = &'static str> {
        RASK_TARGETS.iter().map(|(name, _)| *name)
    }

    /// The name as it was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The full triple.
    pub fn triple(&self) -> String {
        self.triple.to_string()
    }

    /// The width of a pointer, in bits.
    pub fn pointer_width(&self) -> u32 {
        self.pointer_width
    }

    /// Whether 16-byte atomics exist. They are native or absent, never a lock.
    pub fn has_atomic128(&self) -> bool {
        self.support(16) == Support::Native
    }

    /// Whether `f32` and `f64` atomics exist, which takes native 8-byte atomics.
    pub fn has_atomic_float(&self) -> bool {
        self.support(8) == Support::Native
    }

    /// The fields of Rask's `target`, by name.
    pub fn constants(&self) -> impl Iterator<Item = (&'static str, bool)> + use<> {
        [
            ("has_atomic128", self.has_atomic128()),
            ("has_atomic_float", self.has_atomic_float()),
        ]
        .into_iter()
    }

    /// The value of `target.<field>`, or `None` if that is not one of the [constants](Self::constants).
    pub fn constant(&self, field: &str) -> Option<bool> {
        let found: Option<(&str, bool)> = self.constants().find(|(name, _)| *name == field);
        found.map(|(_, value)| value)
    }

    /// How atomics of `bytes` bytes are provided.
    pub fn support(&self, bytes: u32) -> Support {
        if bytes.is_power_of_two() && bytes <= self.widest {
            Support::Native
        } else if bytes == 8 && self.widest == 4 {
            Support::Emulated
        } else {
            Support::Absent
        }
    }

    /// The CPU features, by their LLVM names, that native atomics of `bytes` bytes need.
    ///
    /// AArch64 needs none: LSE only makes its atomics faster.
    pub fn cpu_features(&self, bytes: u32) -> &'static [&'static str] {
        if self.support(bytes) != Support::Native {
            return &[];
        }
        match self.triple.architecture {
            Architecture::X86_64 | Architecture::X86_64h if bytes == 16 => &["cx16"],
            Architecture::X86_32(_) if bytes == 8 => &["cx8"],
            Architecture::Riscv32(_) | Architecture::Riscv64(_) => &["a"],
            Architecture::Wasm32 | Architecture::Wasm64 => &["atomics"],
            _ => &[],
        }
    }
}

/// The widest native compare-exchange in bytes, or `None` for a processor that is not in the table.
fn widest(triple: &Triple, pointer_width: u32) -> Option<u32> {
    use Architecture as A;
    Some(match triple.architecture {
        A::X86_64 | A::X86_64h | A::Aarch64(_) if pointer_width == 64 => 16,
        A::X86_64 | A::X86_64h | A::Aarch64(_) | A::X86_32(_) | A::Wasm32 | A::Wasm64 => 8,
        A::Riscv64(_) | A::Powerpc64 | A::Powerpc64le | A::S390x => 8,
        A::LoongArch64 | A::Mips64(_) | A::Sparc64 | A::Sparcv9 => 8,
        A::Powerpc | A::Mips32(_) => 4,
        A::Riscv32(core) => widest_riscv32(core, triple)?,
        A::Arm(core) => widest_arm(core, triple)?,
        _ => return None,
    })
}

fn widest_riscv32(core: Riscv32Architecture, triple: &Triple) -> Option<u32> {
    use Riscv32Architecture as R;
    match core {
        R::Riscv32gc | R::Riscv32ima | R::Riscv32imac | R::Riscv32imafc => Some(4),
        R::Riscv32 if triple.operating_system == OperatingSystem::Linux => Some(4),
        // This system supplies the atomics that the core lacks.
        R::Riscv32imc if triple.operating_system == OperatingSystem::Espidf => Some(4),
        R::Riscv32i | R::Riscv32im | R::Riscv32imc => Some(0),
        _ => None,
    }
}

fn widest_arm(core: ArmArchitecture, triple: &Triple) -> Option<u32> {
    use ArmArchitecture as A;
    let linux: bool = triple.operating_system == OperatingSystem::Linux;
    let bare: bool = matches!(
        triple.operating_system,
        OperatingSystem::None_ | OperatingSystem::Unknown
    );
    Some(match core {
        A::Thumbv6m => 0,
        // Before ARMv6 only the Linux kernel's helper gives a compare-exchange.
        A::Armv4t | A::Armv5te | A::Thumbv4t | A::Thumbv5te if bare => 0,
        A::Armv4t | A::Armv5te if linux => 4,
        A::Arm if triple.environment == Environment::Androideabi => 4,
        A::Armv6k if triple.operating_system == OperatingSystem::Horizon => 4,
        // M-profile cores have no `ldrexd`.
        A::Thumbv7m | A::Thumbv7em | A::Thumbv8mBase | A::Thumbv8mMain => 4,
        A::Arm | A::Armeb if bare => 4,
        A::Armv6 if !bare => 8,
        A::Arm | A::Armeb | A::Armv6k | A::Armv7 | A::Armv7a | A::Armv7k | A::Armv7s => 8,
        A::Armv7r | A::Armebv7r | A::Armv8r | A::Thumbv7a | A::Thumbv7neon => 8,
        _ => return None,
    })
}

impl FromStr for Target {
    type Err = UnknownTarget;

    fn from_str(name: &str) -> Result<Self, UnknownTarget> {
        Self::parse(name)
    }
}

/// A name that is neither Rask's nor a triple of a known processor. Its message lists Rask's names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownTarget(String);

impl fmt::Display for UnknownTarget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<&str> = Target::names().collect();
        write!(
            f,
            "unknown target `{}`: give a triple such as i686-unknown-linux-gnu, or one of {}",
            self.0.escape_debug(),
            names.join(", ")
        )
    }
}

impl error::Error for UnknownTarget {}
