"""The tool's own tests: python3 -m unittest discover -s scripts"""

import unittest

from ..shell import Failure
from . import allowed
from .bench import Verdict
from .sites import apply, mutants


def mutated(source):
    found = mutants("rask-atomics/src/a.rs", source)
    return {m.name: apply(source, m.edits).replace("crate::", "") for m in found}


class Sites(unittest.TestCase):
    def test_each_ordering_comes_down_one_step(self):
        self.assertEqual(
            list(mutated("fn f() { a.load(SeqCst); a.store(g(1), SeqCst); a.swap(1, AcqRel); }")),
            [
                "f: load SeqCst -> Acquire",
                "f: store SeqCst -> Release",
                "f: swap AcqRel -> Acquire",
                "f: swap AcqRel -> Release",
            ],
        )

    def test_a_pair_stays_valid(self):
        self.assertEqual(
            list(mutated("a.compare_exchange(0, 1, Acquire, Acquire)").values()),
            [
                "a.compare_exchange(0, 1, Relaxed, Relaxed)",
                "a.compare_exchange(0, 1, Acquire, Relaxed)",
            ],
        )
        self.assertEqual(
            list(mutated("a.fetch_update(SeqCst, SeqCst, f)").values()),
            ["a.fetch_update(AcqRel, Acquire, f)", "a.fetch_update(SeqCst, Acquire, f)"],
        )

    def test_a_fence_is_weakened_and_removed(self):
        self.assertEqual(
            list(mutated("x::fence(Ordering::SeqCst); fence(Acquire);").values()),
            [
                "x::fence(Ordering::AcqRel); fence(Acquire);",
                "(); fence(Acquire);",
                "x::fence(Ordering::SeqCst); ();",
            ],
        )

    def test_only_shipped_code_counts(self):
        source = """use x::{Acquire, Release}; // load(Acquire)
            #[cfg(test)] mod tests { fn t() { a.load(Acquire); } }
            fn f<'a>(_: &'a u8) { g("Release", '('); let order = Release; }"""
        self.assertEqual(list(mutated(source)), ["f: expression Release -> Relaxed"])

    def test_names_are_unique_and_ignore_lines(self):
        source = "fn f() { a.load(Acquire); a.load(Acquire); }"
        expected = ["f: load Acquire -> Relaxed", "f: load Acquire -> Relaxed #2"]
        self.assertEqual(list(mutated(source)), expected)
        self.assertEqual(list(mutated("fn e() {}\n\n" + source)), expected)


class Allowed(unittest.TestCase):
    def test_only_a_catch_passes_unless_listed(self):
        key = ("a.rs", "m")
        for listed, passing in (
            (set(), [Verdict.CAUGHT]),
            ({key}, [Verdict.SURVIVED, Verdict.UNREACHED]),
        ):
            self.assertEqual([v for v in Verdict if not allowed.faults(listed, {key: v})], passing)

    def test_an_entry_needs_a_mutant_and_a_reason(self):
        entry = '[[allowed]]\nfile = "a.rs"\nmutants = ["m"]\nwhy = "%s"'
        self.assertRaises(Failure, allowed.parse, entry % "")
        listed = allowed.parse(entry % "because")
        self.assertEqual(allowed.unknown(listed, {("a.rs", "m")}), [])
        self.assertEqual(allowed.unknown(listed, set()), ["a.rs: m: allowed, but is gone"])
