"""Type-checks the two libraries for other systems, with each set of features."""

from .cargo import LIBRARIES, Cargo, user_crate
from .platforms import BARE_ARM, BARE_X86_64, FREEBSD, MACOS, RISCV32, WASM32, WINDOWS, Platform
from .shell import Add, Failure, choose, expect_failure, run

SYSTEMS: dict[str, Platform] = {
    p.name: p for p in (MACOS, WINDOWS, FREEBSD, WASM32, BARE_X86_64, BARE_ARM, RISCV32)
}


def register(add: Add) -> None:
    add(systems).add_argument("names", nargs="*", help=", ".join(SYSTEMS))


def systems(names: list[str]) -> None:
    """type-check for other systems, with each set of features and no warning"""
    for name in choose(names, list(SYSTEMS)):
        platform: Platform = SYSTEMS[name]
        cargo: Cargo = platform.cargo()
        has_std: bool = "std" in platform.crates.split(",")
        for features in ["", "rask-std-sync/alloc"] + [
            "rask-std-sync/std",
            "rask-std-sync/epoch,rask-std-sync/lock_api",
        ] * has_std:
            options: list[str] = ["--no-default-features", f"--features={features}"]
            said: str = run([cargo.program, "check", *LIBRARIES, *options], cargo.env).stderr
            if "warning" in said:
                raise Failure(f"{said}\n{name}: warnings with the features [{features}]")
        if platform is BARE_ARM:
            source: str = "#![no_std]\npub fn probe(_: &rask_atomics::AtomicF32) {}\n"
            command: list[str] = [cargo.program, "check", user_crate("float", source)]
            expect_failure(command, "floats need native 64-bit atomics", cargo.env)
        print(f"{name} ({platform.triple}): type-checks")
