//! Atomics that cross packages.

use std::fs;
use std::process::Output;

use rask_test_support::Scratch;

use crate::{complaint, printed, run};

const METER: &str = "import util.step

static HITS: Atomic<u32> = Atomic.new(0)

public struct Gauge {
    public level: Atomic<i16>
}

func helper() -> u32 { let step: u32 = step(); return step }

public func hit() -> u32 { return HITS.fetch_add(helper(), Relaxed) }
public func gauge() -> Gauge { return Gauge { level: Atomic.new(-2) } }
public func peek(cell: Atomic<i16>) -> i16 { return cell.load(Acquire) }
";

fn run_package(meter: &str, main: &str) -> Output {
    let folder = Scratch::new();
    for (path, text) in [
        ("build.rk", "package \"app\" \"0.1.0\" {}"),
        ("main.rk", main),
        ("meter/meter.rk", meter),
        (
            "util/util.rk",
            "func helper() -> u32 { return 3 }\npublic func step() -> u32 { return helper() }",
        ),
    ] {
        fs::create_dir_all(folder.join(path).parent().unwrap()).unwrap();
        fs::write(folder.join(path), text).unwrap();
    }
    run(&folder)
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn packages_share_types_and_keep_their_own_names() {
    let main = "import meter\nimport meter.peek as look
        static HITS: Atomic<u32> = Atomic.new(100)
        func helper() -> string { return \"root\" }
        func main() {
            let hit = meter.hit()
            let gauge: meter.Gauge = meter.gauge()
            println(\"{meter.hit() + hit} {HITS.load(Relaxed)} {look(gauge.level)} {helper()}\")
        }";
    assert_eq!(printed(run_package(METER, main)), "3 100 -2 root\n");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_value_from_a_package_without_atomics_keeps_its_type() {
    let meter = "public struct Log { public lines: Vec<i64> }
        public func log() -> Log { return Log { lines: Vec.new() } }
        public func ratio() -> f64 { return 1.5 }
        public func limit() -> u8 { return 255 }";
    let main = "import meter
        func main() {
            let ratio = Atomic.new(meter.ratio())
            let limit = Atomic.new(meter.limit())
            limit.fetch_add(1, Relaxed)
            let log: Arc<meter.Log> = Arc.new(meter.log())
            mut copy = log.get()
            copy.lines.push(1)
            println(\"{ratio.load(Relaxed)} {limit.load(Relaxed)} {log.get().lines.len()}\")
        }";
    assert_eq!(printed(run_package(meter, main)), "1.5 0 0\n");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn an_error_in_another_package_is_at_its_own_file() {
    let main = "import meter\nfunc helper() {}\nfunc main() { meter.hit() }";
    let errors = complaint(run_package(
        &METER.replace("helper(), Relaxed", "helper() > 0, Relaxed"),
        main,
    ));
    assert!(
        errors.contains("meter/meter.rk:11:35\n") && errors.contains("(helper() > 0, Relaxed)"),
        "{errors}"
    );
    let errors = complaint(run_package(
        METER,
        "import meter\nfunc main() { meter.HITS.load(Relaxed) }",
    ));
    assert!(errors.contains("`HITS` is private to `meter`"), "{errors}");
}
