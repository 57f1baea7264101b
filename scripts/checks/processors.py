"""Runs the tests on other processors, under qemu."""

from dataclasses import dataclass
from pathlib import Path

from .cargo import PROBES, Built, Cargo, user_crate
from .platforms import AARCH64, I686, RISCV64, X86_64, Platform
from .shell import Add, choose, expect_failure, run
from .suite import NO_INLINE, Suite


@dataclass(frozen=True)
class Processor:
    platform: Platform
    qemu: str
    cpus: tuple[str, ...]
    has_atomic128: bool

    def environment(self, cpu: str) -> dict[str, str]:
        env: dict[str, str] = {"QEMU_CPU": cpu, "RASK_ATOMICS_RUNNER": self.qemu}
        if self.platform is not X86_64:
            prefix: str = "/usr/" + self.platform.cc[0].removesuffix("-gcc")
            # The path comes first, or the target's loader may find the host's C library.
            env |= {"QEMU_LD_PREFIX": prefix, "QEMU_SET_ENV": f"LD_LIBRARY_PATH={prefix}/lib"}
        return env


PROCESSORS: dict[str, Processor] = {
    "x86-64": Processor(X86_64, "qemu-x86_64", ("Nehalem",), True),
    # Emulating pointer authentication with the architected cipher takes most of the time.
    "aarch64": Processor(AARCH64, "qemu-aarch64", ("cortex-a53", "max,pauth-impdef=on"), True),
    "i686": Processor(I686, "qemu-i386", ("qemu32",), False),
    "riscv64": Processor(RISCV64, "qemu-riscv64", ("rv64",), False),
}


def register(add: Add) -> None:
    add(processors).add_argument("names", nargs="*", help=", ".join(PROCESSORS))


def processors(names: list[str]) -> None:
    """the Rust and C tests under qemu, and the refusal of 128 bits where they are not native"""
    for name in choose(names, list(PROCESSORS)):
        processor: Processor = PROCESSORS[name]
        if processor.platform is X86_64:
            # The very binaries of `cargo test --workspace`.
            built: Built = Cargo().build("test", "--no-run", "--workspace")
            suite: Suite = Suite(X86_64, built, built)
            without_cmpxchg16b(suite)
        else:
            suite = Suite.build(processor.platform)
            beside_a_fallback(processor)
        settings = {f"{name} ({cpu})": processor.environment(cpu) for cpu in processor.cpus}
        suite.run([processor.qemu], settings)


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
        "fallback",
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
