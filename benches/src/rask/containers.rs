//! One thread hands integers to another, through each kind of container.

use std::hint::spin_loop;
use std::thread;
use std::time::Instant;

use crossbeam_queue::SegQueue;

use super::programs::{Side, rated};
use crate::harness::{Must, Row, Subject};

const ITEMS: u64 = 2_000_000;
const SUM: u64 = ITEMS * (ITEMS - 1) / 2;

/// `setup` starts `main`. `send` sends `i`, and `receive` tries to give an `i64?`.
fn program(side: Side, name: &'static str, [items, setup, send, receive]: [&str; 4]) -> Subject {
    let source: String = format!(
        r#"import sync.Mutex
import thread.Thread
{items}
func main() {{
    {setup}
    let producer = Thread.spawn(own || {{
        for i in 0..{ITEMS} {{ {send} }}
        return
    }})
    mut sum: i64 = 0
    mut left: i64 = {ITEMS}
    while left > 0 {{
        let next: i64? = {receive}
        if next? as one {{
            sum += one
            left -= 1
        }}
    }}
    let _ = producer.join()
    println("{{sum}}")
}}
"#
    );
    side.timed(name, &source, &format!("{SUM}\n"), ITEMS as f64)
}

fn ours(container: &str) -> Subject {
    let items: String = format!("static ALL: {container}<i64> = {container}<i64>.new()");
    program(
        Side::Ours,
        "ours",
        [&items, "", "ALL.push(i as i64)", "ALL.pop()"],
    )
}

/// It has room for every item, so that like the others it never holds the sender back.
fn channel() -> Subject {
    let setup: String = format!("mut (sender, receiver) = Channel<i64>.buffered({ITEMS})");
    let (send, receive) = (
        "let _ = sender.send(i as i64)",
        "receiver.receive() catch _ => -1",
    );
    program(Side::Stock, "Rask's channel", ["", &setup, send, receive])
}

/// On our runtime, whose `Mutex` is the faster one.
fn locked_vec() -> Subject {
    let items: &str = "const ALL: Mutex<Vec<i64>> = Mutex.new(Vec<i64>.new())
func next() -> i64? { with ALL.lock() as all { return all.pop() } }";
    let send: &str = "with ALL.lock() as all { all.push(i as i64) }";
    program(Side::Ours, "Mutex<Vec>", [items, "", send, "next()"])
}

/// The same work in Rust, in this process.
fn seg_queue() -> Subject {
    rated("SegQueue, in Rust", || {
        let (queue, began): (SegQueue<u64>, Instant) = (SegQueue::new(), Instant::now());
        let next = |_| loop {
            match queue.pop() {
                Some(item) => break item,
                None => spin_loop(),
            }
        };
        let sum: u64 = thread::scope(|scope| {
            scope.spawn(|| (0..ITEMS).for_each(|item| queue.push(item)));
            (0..ITEMS).map(next).sum()
        });
        assert_eq!(sum, SUM);
        ITEMS as f64 / began.elapsed().as_secs_f64()
    })
}

pub fn rows() -> Vec<Row> {
    let row = |container: &str, must: Must, peer: Subject| {
        let name: String = format!("Rask containers, {container} against {}", peer.name);
        Row::new(name, must, vec![ours(container), peer])
    };
    let mut rows: Vec<Row> = vec![row("LockFreeQueue", Must::Times(2.0), channel())];
    for container in ["LockFreeQueue", "LockFreeStack"] {
        rows.extend([locked_vec(), seg_queue()].map(|peer| row(container, Must::Nothing, peer)));
    }
    rows
}
