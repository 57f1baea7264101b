//! What the formatter, the language server and the debugger get from the front end.

use rask_atomics_front_end::editor::{self, Unformatted};
use rask_atomics_front_end::{Program, Source, translate};
use rask_compiler_hooks::Target;

/// What comes of `before` if Rask's formatter prints `after`.
fn formatted(before: &str, after: &str) -> Result<String, Unformatted> {
    editor::format(before, "a.rk", &mut |_| Some(after.to_owned()))
}

fn in_body(code: &str) -> String {
    format!("func f() {{\n{code}\n}}")
}

#[test]
fn another_layout_of_the_same_program_is_accepted() {
    let items = [
        ("import a.{B, C}", "import a.B\nimport a.C"),
        ("enum E { A(x: i64), B }", "enum E {\n A { x: i64 }\n B\n}"),
        (
            "func f(g: |i64| -> i64) {}",
            "func f(g: func(i64) -> i64) {}",
        ),
        (
            "func f<T: A>(x: T) where T: B {}",
            "func f<T: A + B>(x: T) {}",
        ),
        (
            "func f() using Pool<P> -> i64 {}",
            "func f() -> i64 using Pool<P> {}",
        ),
        ("const A = 1 // a\n/* b */", "/* b */\nconst A = 1\n// a"),
    ];
    let code = [
        (
            "let x = (a * b) + c; g(1, 2,)",
            "let x = a * b + c\ng(1, 2)",
        ),
        ("let p = Point { x: x }", "let p = Point { x }"),
        ("if a: b else: c", "if a { b } else { c }"),
        ("match a { A => { b() } }", "match a { A => b() }"),
    ];
    let items = items.map(|(before, after)| (before.to_owned(), after.to_owned()));
    for (before, after) in items
        .into_iter()
        .chain(code.map(|(a, b)| (in_body(a), in_body(b))))
    {
        assert_eq!(formatted(&before, &after).unwrap(), after, "{before}");
    }
}

#[test]
fn another_program_is_refused() {
    let items = [
        ("enum E { A = 1 }", "enum E { A }"),
        ("import a.{B, C}", "import a.B"),
        ("public extern \"C\" func f() {}", "public func f() {}"),
        ("func f(x: T) where T: A {}", "func f<T>(x: T) {}"),
        (
            "func f(x: T, y: U) where T: A {}",
            "func f<U: A>(x: T, y: U) {}",
        ),
        ("func f(x: A<B<C> >?) {}", "func f(x: A<B<C>>?) {}"),
        ("const A = 1\nconst B = 2", "const A = 1"),
        ("const A = 1 // a\n// a", "const A = 1 // a"),
    ];
    let code = [
        ("let x = a * (b + c)", "let x = a * b + c"),
        ("let x = a - b", "let x = a\n-b"),
        ("let p = Point { x: y }", "let p = Point { x }"),
        ("if a { b(); c() }", "if a { b() }\nc()"),
        (
            "if a { if b { c() } } else { d() }",
            "if a { if b { c() } else { d() } }",
        ),
        ("g(\"a  b\")", "g(\"a b\")"),
        ("g((a, b))", "g(a, b)"),
    ];
    let items = items.map(|(before, after)| (before.to_owned(), after.to_owned()));
    for (before, after) in items
        .into_iter()
        .chain(code.map(|(a, b)| (in_body(a), in_body(b))))
    {
        assert!(
            matches!(formatted(&before, &after), Err(Unformatted::Refused(_))),
            "{before}"
        );
    }
}

const PROGRAM: &str = r#"comptime if target.has_atomic128 { static A: AtomicU8 = AtomicU8.new(0) } else { /* 😀 */ const B = 1 }
static ALL: Atomic<[u8; 2]> = Atomic<[u8; 2]>.new([0, 0])
struct Cell<T> { slot: Atomic<T> }
extend Cell<T> { func get(self) -> T { return self.slot.load(Acquire) } }
func main() { let c = Cell { slot: Atomic.new(1) }; println("é {c.get()}") }
"#;

fn file(text: &str) -> Program {
    Program::File(Source {
        path: "a.rk".into(),
        bytes: text.into(),
    })
}

#[test]
fn every_place_of_a_half_written_program_has_an_answer() {
    let (target, path) = (Target::parse("x86_64-linux").unwrap(), "a.rk".as_ref());
    let widths = |text: &str| {
        text.lines()
            .map(|line| line.encode_utf16().count())
            .collect::<Vec<_>>()
    };
    let mut answers = 0;
    for (end, _) in PROGRAM.char_indices().step_by(13) {
        let text = &PROGRAM[..end];
        assert_eq!(widths(&editor::mask(text)), widths(text));
        let _ = editor::format(text, "a.rk", &mut |given| Some(given.to_owned()));
        answers += editor::completions(&file(text), &target, path, end)
            .items
            .len();
        answers += usize::from(editor::hover(&file(PROGRAM), &target, path, end).is_some());
    }
    assert!(answers > 100);
}

#[test]
fn a_function_that_rask_would_inline_calls_itself_on_its_own_line() {
    let text = "static N: Atomic<u8> = Atomic.new(0)
struct Bag { n: i64 }
func fill(mutate bag: Bag, take name: string) { N.store(1, Relaxed) }
extend Bag { func size(self) -> i64 { return self.n } }
extend Bag { func map<R>(self, f: func(i64) -> R) -> R { return f(self.n) } }
func same(bag: Bag) -> Bag { return bag }
func main() {}";
    let target = Target::parse("x86_64-linux").unwrap();
    let translation = translate(&file(text), &target, &mut |_| unreachable!()).unwrap();
    let (plain, framed) = (
        &translation.files()[0],
        translation.with_frames(&translation.files()[0]),
    );
    assert_eq!(framed.lines().count(), plain.text.lines().count());
    let lines: Vec<&str> = framed.lines().collect();
    assert!(lines[2].contains("{ if false { fill(mutate bag, own name); return };"));
    assert!(lines[3].contains("{ if false { return match self.size() {"));
    assert!(lines[4..7].iter().all(|line| !line.contains("if false")));
}
