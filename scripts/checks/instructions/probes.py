"""Generates one exported function for each operation, payload and ordering."""

from collections.abc import Iterator
from dataclasses import dataclass

ALL: tuple[str, ...] = ("Relaxed", "Acquire", "Release", "AcqRel", "SeqCst")
PAIRS: tuple[str, ...] = (
    *(f"{success}, Relaxed" for success in ALL),
    *(f"{success}, Acquire" for success in ALL[1:]),
    "SeqCst, SeqCst",
)
ARITHMETIC: tuple[str, ...] = ("fetch_add", "fetch_sub", "fetch_max", "fetch_min")
BITWISE: tuple[str, ...] = ("fetch_and", "fetch_or", "fetch_xor", "fetch_nand")

INTEGERS: tuple[str, ...] = ("i8", "u8", "i16", "u16", "i32", "u32", "i64", "u64", "isize", "usize")
FETCHES: dict[str, tuple[str, ...]] = {
    **{integer: ARITHMETIC + BITWISE for integer in (*INTEGERS, "u128")},
    "bool": BITWISE,
    "f64": ARITHMETIC,
    "ptr": ("fetch_byte_add", "fetch_byte_sub", "fetch_ptr_add", "fetch_ptr_sub", *BITWISE[:3]),
}
# What std calls the payloads that it has too.
IN_STD: dict[str, str] = {
    **{name: f"Atomic{name.capitalize()}" for name in (*INTEGERS, "bool")},
    "ptr": "AtomicPtr<u8>",
}

# The uncontended path of each lock: its type, and what is done with it.
LOCKS: dict[str, tuple[str, str]] = {
    "mutex lock": ("raw::RawMutex", "l.lock()"),
    "mutex try_lock": ("raw::RawMutex", "l.try_lock()"),
    "mutex unlock": ("raw::RawMutex", "unsafe { raw::RawMutex::unlock(l) }"),
    "spin lock": ("raw::RawSpinLock", "l.lock()"),
    "spin unlock": ("raw::RawSpinLock", "unsafe { raw::RawSpinLock::unlock(l) }"),
    "shared read": ("raw::RawShared", "l.read()"),
    "shared unlock_read": (
        "(raw::RawShared, raw::ReadTicket)",
        "unsafe { raw::RawShared::unlock_read(&l.0, core::ptr::read(&l.1)) }",
    ),
    "shared write": ("raw::RawShared", "l.write()"),
    "shared unlock_write": ("raw::RawShared", "unsafe { raw::RawShared::unlock_write(l) }"),
}

PRELUDE: str = """#![no_std]
#![allow(non_snake_case, improper_ctypes_definitions)]
#[panic_handler] fn panic(_: &core::panic::PanicInfo) -> ! { loop {} }
use rask_std_sync::raw;
"""


@dataclass(frozen=True)
class Probe:
    """`subject` is a payload, "fence" or "lock"."""

    subject: str
    operation: str
    orderings: str
    signature: str
    body: str

    def symbol(self, library: str = "ours") -> str:
        words: str = f"{library} {self.subject} {self.operation} {self.orderings}"
        return "_".join(words.replace(",", "").split())

    @property
    def in_std(self) -> bool:
        return self.subject in IN_STD or self.subject == "fence"


def probes() -> Iterator[Probe]:
    for payload, fetches in FETCHES.items():
        for operation, operands, result, orderings in (
            ("load", "", "T", ("Relaxed", "Acquire", "SeqCst")),
            ("store", "x, ", "()", ("Relaxed", "Release", "SeqCst")),
            ("compare_exchange", "x, y, ", "Result<T, T>", PAIRS),
            ("compare_exchange_weak", "x, y, ", "Result<T, T>", PAIRS),
            *((name, "x, ", "T", ALL) for name in ("swap", *fetches)),
        ):
            operand: str = "usize" if payload == "ptr" and operation in fetches else "T"
            arguments: str = operands.replace(",", f": {operand},")
            for order in orderings:
                signature: str = f"(a: &A, {arguments}) -> {result}"
                body: str = f"a.{operation}({operands}{order})"
                if payload == "u128" and "Result" in result:
                    # So large a result goes through memory, which would look like a shared access.
                    signature, body = signature.replace(result, "bool"), f"{body}.is_ok()"
                yield Probe(payload, operation, order, signature, body)
    for fence in ("fence", "compiler_fence"):
        for order in ALL[1:]:
            yield Probe("fence", fence, order, "()", f"{fence}({order})")
    for name, (lock, body) in LOCKS.items():
        order = "Release" if "unlock" in name else "Acquire"
        yield Probe("lock", name, order, f"(l: &{lock}) -> impl Sized", body)


def source() -> str:
    """A crate with each probe, and its twin on std's atomics where there is one."""
    modules: dict[tuple[str, str], list[str]] = {}
    for probe in probes():
        for library in ["ours"] + ["std"] * probe.in_std:
            head: str = f"#[unsafe(no_mangle)] fn {probe.symbol(library)}{probe.signature}"
            modules.setdefault((library, probe.subject), []).append(f"{head} {{ {probe.body} }}")
    lines: list[str] = [PRELUDE]
    for (library, subject), functions in modules.items():
        ours: bool = library == "ours"
        lines.append(f"#[allow(unused_imports)] mod {library}_{subject} {{ use super::*;")
        lines.append(
            "use rask_atomics::*;" if ours else "use core::sync::atomic::{*, Ordering::*};"
        )
        if subject in FETCHES:
            lines.append(f"type T = {subject.replace('ptr', '*mut u8')};")
            lines.append(f"type A = {'Atomic<T>' if ours else IN_STD[subject]};")
        lines += [*functions, "}"]
    return "\n".join(lines)
