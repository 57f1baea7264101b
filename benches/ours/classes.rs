//! The C++ classes against the C calls, on one thread, with the installed library.

use std::cell::LazyCell;
use std::process::Command;
use std::rc::Rc;

use rask_atomics_benches::harness::{Must, Row, Sample, Subject};
use rask_test_support::{Scratch, root, tools};

/// The standard output of `command`, which must succeed.
fn printed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {said}");
    String::from_utf8(output.stdout).unwrap()
}

/// A folder with `classes.cpp` built in it. The library is optimised whatever the command's profile.
fn build() -> Scratch {
    let folder = Scratch::new();
    let mut install = Command::new(env!("CARGO"));
    install.args([
        "run",
        "-qp",
        "rask-atomics-cli",
        "--",
        "install",
        "--prefix",
    ]);
    printed(install.arg(&*folder).current_dir(root()));
    let mut compile = Command::new("g++");
    compile.arg(root().join("benches/ours/classes.cpp"));
    compile.args([
        "-std=c++17",
        "-O2",
        "-Iinclude",
        "-Llib",
        "-lrask_atomics",
        "-pthread",
    ]);
    printed(compile.current_dir(&*folder));
    folder
}

pub fn rows() -> Vec<Row> {
    if tools::find(&["g++"]).is_none() {
        eprintln!("note: there is no g++, so the C++ rows are skipped");
        return Vec::new();
    }
    let built: Rc<LazyCell<Scratch>> = Rc::new(LazyCell::new(build));
    let subject = |name: &'static str, work: &'static str, form: &'static str| {
        let folder: Rc<LazyCell<Scratch>> = built.clone();
        Subject::new(name, move |time| {
            let mut program = Command::new(folder.join("a.out"));
            let rate: String = printed(program.args([work, form, &time.as_nanos().to_string()]));
            Sample {
                rate: rate.trim().parse().unwrap(),
                share: f64::NAN,
                cores: f64::NAN,
            }
        })
    };
    let row = |work: &'static str| {
        let subjects: Vec<Subject> = vec![
            subject("ours", work, "class"),
            subject("our C calls", work, "calls"),
        ];
        // A class may cost a tenth more than the calls.
        Row::new(format!("C++ class, {work}"), Must::Times(0.91), subjects)
    };
    [
        "mutex",
        "timed mutex",
        "read",
        "read, against tickets",
        "write",
        "spin lock",
    ]
    .map(row)
    .into()
}
