//! The user's files, lines and names in a built program.

use rask_test_support::{output, succeed, tools};

use crate::machine::{Machine, PROGRAM, fails};
use crate::real_rask::{on, service};

/// Debug information of Rask's shape for `work`, whose three bytes are on the lines `FIRST`, 60,000
/// and `LAST` of the translation. And a program that prints the origin of those.
const LIKE_RASKS: &str = r#"
#define TEXT(x) #x
#define ROW(line) ".byte 3\n.sleb128 " TEXT(line) "\n.byte 1, 2, 1\n"
__asm__(".text\n.globl work\n.type work, @function\nwork: .byte 0, 0, 0\n.size work, 3\n"
    ".section .debug_abbrev\n.byte 0\n.section .debug_str\n.byte 0\n.section .debug_info\n.quad work\n"
    ".section .debug_line\n.long 2f - 0f\n0: .short 4\n.long 1f - 3f\n"
    "3: .byte 1, 1, 1, 0, 1, 13, 0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1, 0, 97, 0, 0, 0, 0, 0\n"
    "1: .byte 0, 9, 2\n.quad work\n" ROW(FIRST - 1) ROW(60000 - FIRST) ROW(LAST - 60000)
    ".byte 0, 1, 1\n2: .text");
extern char work[], __executable_start[];
void rask_result_origin(void *out, const int64_t *result);
void rask_string_from(void *out, const char *text) { puts(text); }
int main(void) {
    int lines[] = {FIRST, 60000, LAST};
    for (int i = 0; i < 3; i++) rask_result_origin(0, (int64_t[]){0, 0, lines[i]});
    printf("%lx", (long)(work - __executable_start));
}"#;

#[test]
fn a_package_keeps_the_users_lines_and_generated_code_has_none_of_its_own() {
    let machine = Machine::new();
    let program = |first: usize, last: usize| {
        let c = format!("\n#define FIRST {first}\n#define LAST {last}{LIKE_RASKS}");
        machine.write(
            "app/a.rk",
            "static N: Atomic<u8> = Atomic.new(0)\n\nfunc first() {}\n",
        );
        machine.write(
            "app/main.rk",
            format!(
                "\nfunc last() {{}}\n{}\nfunc main() {{}}",
                c.replace('\n', "\n//|")
            ),
        );
    };
    program(0, 0);
    let text = succeed(&mut machine.command(&["expand", "app"]));
    let merged = text
        .split("// ==> ")
        .find(|file| file.contains("func last"))
        .unwrap();
    let line = |name: &str| merged.lines().position(|line| line.contains(name)).unwrap();
    program(line("func first"), line("func last"));

    succeed(&mut machine.command(&["build", "app", "-o", "a"]));
    let printed = succeed(&mut machine.program(machine.file("a")));
    let (origins, start) = printed.rsplit_once('\n').unwrap();
    assert_eq!(origins, "app/a.rk:3\n<no origin>\napp/main.rk:2");
    let start = usize::from_str_radix(start, 16).unwrap();
    let addresses = (start..start + 3).map(|address| format!("{address:x}"));
    let found = succeed(
        machine
            .program("addr2line")
            .args(["-fe", "a"])
            .args(addresses),
    );
    let place = |file: &str| format!("work\n{}\n", machine.file(file).display());
    assert_eq!(
        found,
        ["app/a.rk:3", "app/a.rk:3", "app/main.rk:2"]
            .map(place)
            .concat()
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_panic_in_a_copy_of_generic_code_names_the_users_line() {
    let machine = service();
    let panic = format!(
        "{}:16: no such slot",
        machine.file("ring/ring.rk").display()
    );
    for path in ["app", "app/main.rk"] {
        fails(
            &mut on(&machine, &["run", path]),
            &[&format!("panic at {panic}")],
        );
    }
    let report = String::from_utf8(output(&mut on(&machine, &["test", "app"])).stdout).unwrap();
    assert!(
        report.starts_with("=== Testing app ===") && report.contains(&panic),
        "{report}"
    );

    // This one gets its place in another way: Rask's runtime is told it ahead of the call.
    machine.write(
        "app/stats.rk",
        machine
            .read("app/stats.rk")
            .replace("return x * 2", "let v: Vec<i64> = Vec.new(); return v[x]"),
    );
    fails(
        &mut on(&machine, &["run", "app"]),
        &["panic at app/stats.rk:9: index out of bounds"],
    );
    fails(
        on(&machine, &["run", "."]).current_dir(machine.file("app")),
        &["panic at stats.rk:9: "],
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_deadlock_in_a_package_is_reported_with_its_lines() {
    let machine = Machine::new();
    machine.write(
        "app/a.rk",
        "static N: Atomic<u8> = Atomic.new(0)\nfunc main() { twice() }\n",
    );
    let twice = "import sync.Mutex
func again(m: Mutex<i64>) { with m.lock() as v { v += 1 } }
func twice() {
    let m = Mutex.new(0)
    with m.lock() as v { again(m) }
}";
    machine.write("app/locks.rk", twice);
    succeed(&mut on(&machine, &["build", "app", "-o", "a"]));
    fails(
        &mut machine.program(machine.file("a")),
        &["in twice (locks.rk:5)", "in again (locks.rk:2)"],
    );
}

#[test]
fn a_package_that_reads_cfg_is_built_as_a_package_for_a_named_target() {
    let machine = Machine::new();
    let target = format!("{}-linux", std::env::consts::ARCH);
    for (body, expected) in [
        ("", "compile\n"),
        ("comptime if cfg.os == \"linux\" {}", "build\n"),
    ] {
        let main =
            format!("static N: Atomic<u8> = Atomic.new(0)\nfunc main() {{ {body} }}{PROGRAM}");
        machine.write("app/main.rk", main);
        let build = machine.command(&["build", "app", "--target", &target]);
        let (output, calls) = machine.calls(&machine.path("my rask/rask"), build);
        assert_eq!((output.status.code(), &*calls), (Some(0), expected));
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn keeping_frames_changes_no_result() {
    let machine = Machine::new();
    let program = r#"static N: Atomic<u8> = Atomic.new(0)
struct Small { x: i64 }
struct Outer { small: Small }
func same(small: Small) -> Small { return small }
func any<T>(value: T) -> T { return value }
extend Outer {
    func new(x: i64) -> Outer { return Outer { small: Small { x } } }
    func inner(self) -> Small { return self.small }
    func maybe(self) -> i64? { return self.small.x }
    func half(self) -> f64 { return 0.5 }
    func is_one(self) -> bool { return self.small.x == 1 }
}
func main() {
    let outer = Outer.new(1)
    println("{same(Small { x: 2 }).x} {any(Small { x: 3 }).x} {outer.inner().x}")
    println("{outer.maybe()!} {outer.half()} {outer.is_one()} {N.load(Relaxed)}")
}"#;
    machine.write("a.rk", program);
    let build = on(&machine, &["build", "a.rk", "-o", "a"]);
    assert_eq!(machine.calls(&tools::rask().unwrap(), build).1, "compile\n");
    let printed = succeed(&mut machine.program(machine.file("a")));
    assert_eq!(printed, "2 3 1\n1 0.5 true 0\n");
}

#[test]
#[cfg_attr(not(has_rask_and_gdb), ignore = "needs Rask and gdb")]
fn a_backtrace_through_with_lock_has_the_users_functions_at_their_lines() {
    let machine = service();
    succeed(&mut on(&machine, &["build", "app", "-o", "a"]));
    let commands = ["break rask_panic_at", "run", "backtrace"].map(|command| ["-ex", command]);
    let said = succeed(
        machine
            .program("gdb")
            .args(["-nx", "-batch", "./a"])
            .args(commands.concat()),
    );
    let folder = format!("{}/", machine.path("my work").display());
    let frames = said
        .lines()
        .filter(|line| line.starts_with('#') && line.contains(".rk:"));
    let frames: Vec<String> = frames
        .map(|line| line.split_once(" in ").unwrap().1.replace(&folder, ""))
        .collect();
    let expected = [
        "Ring<i64>.put () at ring/ring.rk:16",
        "record () at app/main.rk:7",
        "serve__closure_0 () at app/main.rk:13",
        "serve () at app/main.rk:11",
        "main () at app/main.rk:22",
    ];
    assert_eq!(frames, expected, "{said}");
}
