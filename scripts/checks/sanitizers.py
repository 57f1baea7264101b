"""Runs the tests under ThreadSanitizer and AddressSanitizer, after showing that each is on."""

from pathlib import Path

from .cargo import PROBES, user_crate
from .platforms import ADDRESS, THREAD, Platform
from .shell import Add, choose, expect_failure
from .suite import NO_INLINE, Setting, Suite

# Each sanitizer, the faults that its controls commit, and what it must say to them.
SANITIZERS: dict[str, tuple[Platform, tuple[str, ...], str]] = {
    "thread": (THREAD, ("race", "race128"), "ThreadSanitizer: data race"),
    "address": (ADDRESS, ("freed",), "AddressSanitizer: heap-use-after-free"),
}
COMMON: str = "allocator_may_return_null=1:external_symbolizer_path=/usr/bin/addr2line"
# These replace the caller's options, so no suppression file can be in force.
OPTIONS: dict[str, str] = {
    "TSAN_OPTIONS": f"{COMMON}:halt_on_error=1",
    "ASAN_OPTIONS": f"{COMMON}:detect_leaks=1:detect_stack_use_after_return=1",
    "LSAN_OPTIONS": "",
}


def register(add: Add) -> None:
    add(sanitizers).add_argument("names", nargs="*", help=", ".join(SANITIZERS))


def sanitizers(names: list[str]) -> None:
    """the Rust and C tests under each sanitizer, and faulty controls that it must catch"""
    for name in choose(names, list(SANITIZERS)):
        platform, faults, report = SANITIZERS[name]
        suite: Suite = Suite.build(platform)
        crate: str = user_crate(f"faulty-{name}", (PROBES / "faulty.rs").read_text())
        controls: list[Path] = [
            platform.cargo().build("build", crate).program(),
            suite.compile_c("faulty", PROBES / "faulty.c", NO_INLINE),
        ]
        for control in controls:
            for fault in faults:
                expect_failure([control, fault], report, OPTIONS)
        print(f"{name}: catches the faulty Rust and C controls")
        suite.run([Setting(name, OPTIONS)])
