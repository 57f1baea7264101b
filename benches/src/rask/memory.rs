//! What a long run keeps, and what making, freeing and reaching through an `Arc` cost.

use std::process::Command;

use super::programs::{Side, printed, showing};
use crate::harness::{Must, Row, Subject};

const PRELUDE: &str = r#"import thread.Thread

extern "C" func malloc(size: u64) -> *u8
extern "C" func calloc(count: u64, size: u64) -> *u8
extern "C" func free(block: *u8)
extern "C" func system(command: *u8) -> i32

func print_status() {
    let command = "cat /proc/$PPID/status"
    unsafe system(command.as_c_str())
}
"#;

/// The line `key` of the process's status, after `body` has run.
fn size(name: &'static str, key: &'static str, items: &str, body: &str) -> Subject {
    let source: String = format!("{PRELUDE}{items}\nfunc main() {{\n{body}\nprint_status()\n}}\n");
    Side::Ours.subject(name, &source, move |folder| {
        let status: String = printed(&mut Command::new(folder.join("program")));
        let line: &str = status
            .lines()
            .find_map(|line| line.strip_prefix(key))
            .unwrap();
        showing(line.trim_end_matches("kB").trim().parse().unwrap())
    })
}

/// Each of `threads` threads runs `statement` in a loop.
fn time(name: &'static str, threads: usize, items: &str, statement: &str) -> Subject {
    const TIMES: usize = 5_000_000;
    let source: String = format!(
        "{PRELUDE}{items}
func work() {{ for i in 0..{TIMES} {{ {statement} }} }}
func main() {{
    let other = Thread.spawn(|| {{ if {threads} == 2 {{ work() }}; return }})
    work()
    let _ = other.join()
}}\n"
    );
    Side::Ours.timed(name, &source, "", (threads * TIMES) as f64)
}

fn row(name: &str, must: Must, subjects: [Subject; 2]) -> Row {
    Row::new(format!("Rask memory, {name}"), must, subjects.into())
}

fn churn((what, key): (&str, &'static str)) -> Row {
    let subject = |(name, times): (&'static str, u64)| {
        let body: String = format!("for i in 0..{times} {{ Arc<i64>.new(i).release() }}");
        size(name, key, "", &body)
    };
    let subjects = [("ours", 100_000_000), ("after 1,000", 1000)].map(subject);
    row(
        &format!("{what} after 10⁸ Arcs, in kB"),
        Must::Level,
        subjects,
    )
}

fn survivors() -> Row {
    let subject = |name: &'static str, ty: &str, make: &str, free: &str| {
        let body: String = format!(
            "mut kept: Vec<{ty}> = Vec.new()
             for i in 0..10000000 {{
                 let one = {make}
                 if i % 200 == 0 {{ kept.push(one) }} else {{ {free} }}
             }}"
        );
        size(name, "VmHWM:", "", &body)
    };
    let subjects = [
        subject(
            "ours",
            "Atomic<u64>",
            "Atomic<u64>.new(0)",
            "let _ = one.into_value()",
        ),
        subject("calloc", "*u8", "unsafe calloc(1, 8)", "unsafe free(one)"),
    ];
    row(
        "10⁷ requests, 1 in 200 kept, in kB",
        Must::Times(0.5),
        subjects,
    )
}

const SHARED: &str = "
struct Config { backends: Vec<i64>, hits: Atomic<u64> }

func config() -> Config {
    mut backends: Vec<i64> = Vec.new()
    for i in 0..100 { backends.push(i as i64) }
    return Config { backends: backends, hits: Atomic.new(0) }
}

struct Ring<T> { slots: Vec<Atomic<T>>, head: Atomic<usize>, tail: Atomic<usize> }

extend Ring<T> {
    func new(blank: T) -> Ring<T> {
        mut slots: Vec<Atomic<T>> = Vec.new()
        for _ in 0..1024 { slots.push(Atomic.new(blank)) }
        return Ring { slots: slots, head: Atomic.new(0), tail: Atomic.new(0) }
    }

    // When it is full, it gives up the oldest value.
    func push(self, value: T) {
        let tail = self.tail.load(Relaxed)
        if tail - self.head.load(Acquire) == self.slots.len() { self.head.fetch_add(1, Release) }
        self.slots[tail % self.slots.len()].store(value, Relaxed)
        self.tail.store(tail + 1, Release)
    }
}

static CONFIG: Config = config()
static CONFIG_ARC: Arc<Config> = Arc.new(config())
static RING: Ring<i64> = Ring<i64>.new(0)
static RING_ARC: Arc<Ring<i64>> = Arc.new(Ring<i64>.new(0))
";

/// `subject` for a value in an `Arc`, and for the same in a static.
fn both_ways(name: &str, subject: impl Fn(&'static str, &str) -> Subject) -> [Subject; 2] {
    [
        subject("ours", &format!("{name}_ARC.get()")),
        subject("a static", name),
    ]
}

fn making(what: &str, statement: &str, threads: usize) -> Row {
    let peer: &str = "unsafe { let block = malloc(8); *(block as *i64) = i; free(block) }";
    let subjects = [
        time("ours", threads, "", statement),
        time("malloc", threads, "", peer),
    ];
    let on: &str = ["one thread", "two threads"][threads - 1];
    row(
        &format!("making and freeing {what}, {on}"),
        Must::Level,
        subjects,
    )
}

pub fn rows() -> Vec<Row> {
    let sizes = [
        ("size", "VmHWM:"),
        ("address space", "VmPeak:"),
        ("page tables", "VmPTE:"),
    ];
    let count = |config: &str| format!("{config}.hits.fetch_add(1, Relaxed)");
    let counted = both_ways("CONFIG", |name, config| {
        let body: String = format!("for _ in 0..1000000 {{ {} }}", count(config));
        size(name, "VmHWM:", SHARED, &body)
    });
    let counting = both_ways("CONFIG", |name, config| {
        time(name, 1, SHARED, &count(config))
    });
    let pushing = both_ways("RING", |name, ring| {
        time(name, 1, SHARED, &format!("{ring}.push(i)"))
    });
    let mut rows: Vec<Row> = sizes.map(churn).into();
    rows.extend([
        survivors(),
        row(
            "size after 10⁶ of get().hits.fetch_add, in kB",
            Must::Level,
            counted,
        ),
        row("get().hits.fetch_add", Must::Nothing, counting),
        row("get().push on a ring of 1,024", Must::Times(0.5), pushing),
    ]);
    for threads in [1, 2] {
        rows.push(making(
            "an atomic",
            "let _ = Atomic<i64>.new(i).into_value()",
            threads,
        ));
        rows.push(making(
            "an Arc",
            "let _ = Arc<i64>.new(i).release()",
            threads,
        ));
    }
    rows
}
