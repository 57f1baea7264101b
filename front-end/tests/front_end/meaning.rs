//! What names and types come to, seen in the output. None of these needs a question to Rask.

use rask_atomics_front_end::{Error, Package, Program, Translation, translate};

use crate::{rewritten, source, target, words};

fn unasked(program: &Program) -> Result<Translation, Error> {
    translate(program, &target(), &mut |files| {
        panic!("it asked:\n{}", rewritten(&files[0]))
    })
}

fn file(text: &str) -> Result<Translation, Error> {
    unasked(&Program::File(source("main.rk", text)))
}

/// The output, and then any warnings; or the errors.
fn shown(outcome: Result<Translation, Error>) -> String {
    let all = |translation: Translation| {
        let warnings = translation.warnings().iter().map(ToString::to_string);
        rewritten(&translation.files()[0]).to_owned() + &warnings.collect::<String>()
    };
    words(&outcome.map_or_else(|error| error.to_string(), all))
}

/// Each body, in a function with these parameters and after these items, gives its text.
#[track_caller]
fn gives(items: &str, parameters: &str, cases: &[(&str, &str)]) {
    for (body, expected) in cases {
        let found = shown(file(&format!(
            "{items}\nfunc f({parameters}) {{\n{body}\n}}"
        )));
        assert!(
            found.contains(expected),
            "no {expected:?} for {body:?} in:\n{found}"
        );
    }
}

#[test]
fn a_payload_is_the_one_that_is_expected_or_else_its_first_values() {
    gives(
        "struct Has { n: Atomic<u16> }\nfunc g(a: AtomicU8?) {}",
        "small: u8, large: u64, h: Handle<Has>, v: Vec<f32>",
        &[
            ("g(Atomic.new(0))", "AtomicOfU8.new"),
            ("Has { n: Atomic.default() }", "AtomicOfU16.default"),
            ("let a = Atomic.new(0); g(a)", "AtomicOfU8.new"),
            ("Atomic.new(0)", "AtomicOfI32.new"),
            ("Atomic.new(5000000000)", "AtomicOfI64.new"),
            ("Atomic.new(-9223372036854775808)", "AtomicOfI64.new"),
            ("Atomic.new(1.5)", "AtomicOfF64.new"),
            ("Atomic.new(h)", "AtomicOfHandleHas.new"),
            (
                "for (_, x) in v.iter().enumerate() { Atomic.new(x) }",
                "AtomicOfF32.new",
            ),
            (
                "let a = Atomic.new(0); a.store(large, Relaxed)",
                "AtomicOfU64.new",
            ),
            // Rask widens these, so they decide nothing.
            (
                "let a = Atomic.new(0); a.store(small, Relaxed)",
                "AtomicOfI32.new",
            ),
            (
                "let a = Atomic.new(0); let n: i64 = a.load(Relaxed)",
                "AtomicOfI32.new",
            ),
            (
                "let a = Atomic.new(0); a.load(Relaxed) + small",
                "AtomicOfI32.new",
            ),
        ],
    );
}

#[test]
fn a_bare_failure_gets_the_type_of_its_compare_exchange() {
    let outcome = "let r = b.compare_exchange(1.0, 2.0, AcqRel, Relaxed)\n";
    gives(
        "func pass(r: f32 or CasFailed) {}",
        "a: AtomicU8, b: AtomicF32",
        &[
            (
                &format!("{outcome}r is CasFailed"),
                "r is CasFailedOfF32 as _",
            ),
            (&format!("{outcome}pass(r)"), "r: f32 or CasFailedOfF32"),
        ],
    );
}

#[test]
fn a_method_of_the_programs_own_is_left_alone() {
    gives(
        "struct Disk { n: i64 }\nextend Disk { func load(self, o: Ordering) {} }",
        "disk: Disk, a: AtomicU8, b: Atomic<f32>",
        &[
            ("disk.load(Release)", "disk.load(Ordering.Release)"),
            ("a.load(Release)", "mem.atomics/AT2"),
            ("let disk = a; disk.load(Release)", "mem.atomics/AT2"),
            ("b.fetch_or(1.0, Relaxed)", "mem.atomics/GA3"),
        ],
    );
}

#[test]
fn a_clone_is_refused_counted_or_left_by_its_type() {
    gives(
        "struct Has { n: Atomic<u8> }
struct Owns { a: Arc<i64> }
extend Owns { func clone(self) -> Owns { return Owns { a: self.a.clone() } } }
func copy<T>(x: T) -> T { return x.clone() }
func outer<U>(y: U) { copy(y) }",
        "has: Has, arc: Arc<Has>, owns: Owns, lock: Mutex<Has>, all: Vec<Has?>, arcs: Vec<Arc<Has>>",
        &[
            ("has.clone()", "mem.atomics/AT3"),
            ("has.n.clone()", "mem.atomics/AT3"),
            ("all.clone()", "mem.atomics/AT3"),
            ("arcs.clone()", "would not be counted"),
            ("arcs.get_clone(0)", "would not be counted"),
            ("arc.clone()", "arc.rask_atomics_shared()"),
            ("owns.clone()", "owns.rask_atomics_shared()"),
            ("owns.clone()", "func rask_atomics_shared(self)"),
            ("lock.clone()", "lock.clone()"),
            (
                "outer(arc)",
                "(x: ArcOfHas) -> ArcOfHas { return x.rask_atomics_shared() }",
            ),
            ("outer(has)", "--> main.rk:4:36"),
            (
                "outer(has)",
                "outer(has) | ----- `copy<Has>` is needed for this",
            ),
            ("outer(1)", "outer(1)"),
        ],
    );
}

#[test]
fn an_assignment_to_a_locks_whole_value_is_kept_or_refused() {
    gives(
        "struct Pair { x: i64 }",
        "a: SpinLock<Pair>, b: SpinLock<Vec<u8>>, c: Shared<Arc<u8>>",
        &[
            (
                "a.with_lock(|mutate p: Pair| { p = q })",
                "rask_atomics_assign_Pair(mutate p, own",
            ),
            (
                "let g = |mutate p: Pair| { p = q }",
                "rask_atomics_assign_Pair(mutate p, own",
            ),
            (
                "a.with_lock(|mutate p: Pair| { mut p = 1; p = 2 })",
                "rask_atomics_local_p = 2",
            ),
            (
                "b.with_lock(|mutate v: Vec<u8>| { v = w })",
                "error: this assignment to `v` would be lost",
            ),
            (
                "let g = |mutate v: Vec<u8>| { v = w }\nb.with_lock(g)",
                "error: this assignment",
            ),
            (
                "let g = |mutate v: Vec<u8>| { v = w }",
                "warning: this assignment",
            ),
            (
                "with c.write() as arc { arc = Arc.new(2) }",
                "rask_atomics_assign_ArcOfU8(mutate arc, own",
            ),
        ],
    );
}

#[test]
fn generic_code_is_copied_only_where_it_needs_to_be() {
    gives(
        "struct Plain<T> { v: T }
struct Held<T> { v: Atomic<T> }
extend Held<T> {
    func get(self) -> T { return self.v.load(Acquire) }
    func add(self, by: T) { self.v.fetch_add(by, Relaxed) }
}
func same<T>(x: T) -> T { return x }",
        "flag: Held<bool>, plain: Plain<u8>",
        &[
            ("same(flag.get())", "func same<T>(x: T)"),
            ("flag.get()", "extend HeldOfBool { func get(self) -> bool {"),
            ("flag.get()", "struct Plain<T> { v: T }"),
            ("Arc.new(plain)", "struct PlainOfU8 { v: u8 }"),
            (
                "Arc.new(plain); Plain { v: (1, 2) }",
                "; Plain { v: (1, 2) }",
            ),
            ("flag.add(true)", "--> main.rk:5:36"),
            ("flag.add(true)", "`Held<bool>.add` is needed for this"),
        ],
    );
}

#[test]
fn a_line_of_a_copy_leads_back_to_the_users() {
    let text = "func peek<T>(a: Atomic<T>) -> T {\n    return a.load(\n        Acquire,\n    ) + 1\n}\n\
                func main() {\n    peek(Atomic<u8>.new(1))\n    peek(Atomic<u16>.new(1))\n}";
    let translation = file(text).unwrap();
    let lines_of = |part: &str| -> Vec<Option<usize>> {
        let numbered = translation.files()[0]
            .text
            .lines()
            .zip(1..)
            .filter(|(line, _)| line.contains(part));
        numbered
            .map(|(_, line)| Some(translation.origin("main.rk".as_ref(), line)?.1))
            .collect()
    };
    assert_eq!(lines_of("return a.load"), [Some(2), Some(2)]);
    assert_eq!(lines_of("U16.new(1)"), [Some(8)]);
    assert_eq!(lines_of("import std.reflect"), [None]);
}

#[test]
fn privacy_holds_after_packages_are_merged() {
    let meter = "static HITS: Atomic<u8> = Atomic.new(0)\nconst LIMIT = 3
public struct Gauge { public level: i64, secret: i64 }
extend Gauge { func reset(self) {} }
public func gauge() -> Gauge { return Gauge { level: 1, secret: LIMIT } }";
    for (body, expected) in [
        (
            "meter.HITS.load(Relaxed)",
            "error: `HITS` is private to `meter`",
        ),
        ("meter.absent()", "error: `meter` has no `absent`"),
        // Released versions ran these.
        ("LIMIT", "warning: `LIMIT` is private to `meter`"),
        ("gauge()", "warning: `gauge` is not imported"),
        (
            "meter.gauge().secret",
            "warning: `secret` is private to `meter`",
        ),
        (
            "meter.gauge().reset()",
            "warning: `reset` is private to `meter`",
        ),
        ("meter.gauge().level", "func main() { gauge().level }"),
    ] {
        let package = |name: &str, text: &str| Package {
            name: name.to_owned(),
            folder: name.into(),
            sources: vec![source(&format!("{name}/lib.rk"), text)],
        };
        let main = format!("import meter\nfunc main() {{ {body} }}");
        let found = shown(unasked(&Program::Packages(vec![
            package("app", &main),
            package("meter", meter),
        ])));
        assert!(
            found.contains(expected) && found.contains("warning") == expected.contains("warning"),
            "{found}"
        );
    }
}

#[test]
fn a_static_array_is_read_no_further_than_its_last_word() {
    for (element, words) in [("u8", 2), ("i16", 3), ("f32", 5), ("u64", 9)] {
        let translation = file(&format!("static ALL: [{element}; 9] = all()")).unwrap();
        let expected = format!("return size * {words}\n");
        assert!(translation.files()[0].text.contains(&expected), "{element}");
    }
}
