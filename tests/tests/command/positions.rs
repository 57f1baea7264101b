//! The user's files, lines and names in a built program.

use rask_test_support::{output, succeed};

use crate::machine::{Machine, fails};
use crate::real_rask::{manifest, on, service};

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
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_package_keeps_its_features_when_it_asks_for_them() {
    let machine = Machine::new();
    let feature = "feature \"mode\" exclusive {\n option \"fast\" {}\n default: \"fast\"\n }";
    machine.write("app/build.rk", manifest("app", feature));
    let main = "static N: Atomic<u8> = Atomic.new(0)
func main() { comptime if cfg.arch == \"none\" { println(\"no\") } }";
    machine.write("app/main.rk", main);
    let (_, calls) = machine.calls(
        &rask_test_support::tools::rask().unwrap(),
        on(&machine, &["build", "app"]),
    );
    assert_eq!(calls, "build\n");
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
