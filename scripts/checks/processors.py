"""Runs the tests on other processors, under qemu."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .cargo import PROBES, Cargo, user_crate
from .host import test
from .platforms import AARCH64, I686, RISCV64, X86_64, Platform
from .shell import Add, choose, expect_failure, run
from .suite import ARCHIVE, FOLDERS, NO_INLINE, Setting, Suite, build_runtime


@dataclass(frozen=True)
class Processor:
    """`cpus` has each of qemu's models, and the packages whose Rust tests are run on it."""

    platform: Platform
    qemu: str
    cpus: dict[str, tuple[str, ...]]
    has_atomic128: bool

    def settings(self) -> Iterator[Setting]:
        name: str = self.platform.name
        prefix: str = "/usr/" + self.platform.cc[0].removesuffix("-gcc")
        # If a test forks while another thread is in glib's own allocator, qemu 7.2's child hangs.
        env: dict[str, str] = {"RASK_ATOMICS_RUNNER": self.qemu, "G_SLICE": "always-malloc"}
        if self.platform is not X86_64:
            # The path comes first, or the target's loader may find the host's C library.
            env |= {"QEMU_LD_PREFIX": prefix, "QEMU_SET_ENV": f"LD_LIBRARY_PATH={prefix}/lib"}
        filters: tuple[str, ...] = ()
        if self.platform is I686:
            # After a signal, qemu-i386 7.2 gives a thread another thread's thread-locals. The tests
            # that send signals run on the host's own 32-bit mode instead.
            filters = ("--skip", "signal")
            loader = (f"{prefix}/lib/ld-linux.so.2", "--library-path", f"{prefix}/lib")
            yield Setting(f"{name} (this processor)", {}, loader, ("signal",))
        for cpu, folders in self.cpus.items():
            chosen: dict[str, str] = env | {"QEMU_CPU": cpu}
            yield Setting(f"{name} ({cpu})", chosen, (self.qemu,), filters, folders)


# For a second model of an architecture. Only the atomic types choose their instructions by the
# model; rask-std-sync is the same code on each, and has no 128-bit atomic.
ATOMICS: tuple[str, ...] = ("rask-atomics", "runtime")

PROCESSORS: dict[str, Processor] = {
    "x86-64": Processor(X86_64, "qemu-x86_64", {"Nehalem": ATOMICS}, True),
    # Emulating pointer authentication with the architected cipher takes most of the time.
    "aarch64": Processor(
        AARCH64, "qemu-aarch64", {"cortex-a53": FOLDERS, "max,pauth-impdef=on": ATOMICS}, True
    ),
    "i686": Processor(I686, "qemu-i386", {"qemu32": FOLDERS}, False),
    "riscv64": Processor(RISCV64, "qemu-riscv64", {"rv64": FOLDERS}, False),
}


def register(add: Add) -> None:
    add(processors).add_argument("names", nargs="*", help=", ".join(PROCESSORS))
    add(lowering)


def processors(names: list[str]) -> None:
    """the Rust and C tests under qemu, and the refusal of 128 bits where they are not native"""
    for name in choose(names, list(PROCESSORS)):
        processor: Processor = PROCESSORS[name]
        if processor.platform is X86_64:
            suite: Suite = Suite.host()
            without_cmpxchg16b(suite)
        else:
            suite = Suite.build(processor.platform)
            beside_a_fallback(processor)
        suite.run(list(processor.settings()))


def lowering() -> None:
    """Cranelift's output for AArch64 and riscv64, linked to the static library, under qemu"""
    env: dict[str, str] = {}
    for platform in (AARCH64, RISCV64):
        archive: Path = build_runtime(platform).generated(ARCHIVE)
        env[f"RASK_ATOMICS_{platform.name.upper()}_ARCHIVE"] = str(archive)
    test(["--workspace", "--test=lowering", "--", "--ignored", "with_the_runtime"], env)


def without_cmpxchg16b(suite: Suite) -> None:
    program: Path = suite.compile_c("old_cpu", PROBES / "old_cpu.c", NO_INLINE)
    old: list[str | Path] = ["qemu-x86_64", "-cpu", "qemu64,-cx16", program]
    run(old)
    for operation in ("load", "store", "fetch_add", "compare_exchange"):
        run([program, operation])
        expect_failure([*old, operation], "need the cmpxchg16b instruction, which this CPU lacks")
    print("x86-64 (no cmpxchg16b): 64 bits run, and 128 bits stop with a message")


def beside_a_fallback(processor: Processor) -> None:
    """Another crate in the build turns on portable-atomic's lock-based 128-bit type."""
    crate: str = user_crate(
        f"fallback-{processor.platform.name}",
        (PROBES / "fallback.rs").read_text(),
        [
            'portable-atomic = { version = "1", features = ["fallback"] }',
            'bytemuck = { version = "1", features = ["derive"] }',
            "[features]\nu128 = []\nstruct = []",
        ],
    )
    cargo: Cargo = processor.platform.cargo()
    cargo.build("check", crate)
    for feature, words in (
        ("u128", "this target has no native 128-bit atomics"),
        ("struct", "this target has no atomic of the size"),
    ):
        command: list[str] = [cargo.program, "check", crate, f"--features={feature}"]
        if processor.has_atomic128:
            run(command, cargo.env)
        else:
            expect_failure(command, words, cargo.env)
    verdict: str = "lock-free" if processor.has_atomic128 else "refused"
    print(f"{processor.platform.name}: beside portable-atomic's fallback, 128 bits are {verdict}")
