//! The lock-free stack and queue.

use std::collections::{HashSet, VecDeque};
use std::ptr::NonNull;
use std::sync::Barrier;
use std::thread;

use rask_atomics::{AtomicU64, AtomicUsize, Relaxed, SeqCst};
use rask_std_sync::lock_free::{Container, Heap, Memory, Queue, Stack};
use rask_test_support::with_deadline;

/// Each item has its number and the complement, so a torn one shows.
fn push(container: &impl Container, number: u64) {
    container.push(&[number, !number]);
}

fn pop(container: &impl Container) -> Option<u64> {
    let mut out = [0; 2];
    container.pop(&mut out).then(|| {
        assert_eq!(out[0], !out[1], "torn");
        out[0]
    })
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Action {
    Push(u64),
    Pop(Option<u64>),
    IsEmpty(bool),
}

/// An action, between two readings of a shared clock.
type Event = (u64, Action, u64);

type Remove = fn(&mut VecDeque<u64>) -> Option<u64>;

/// Whether one thread could have done all this to a container, in an order that keeps each action
/// ahead of those that began after it ended. `done` has a bit for each that is in `state` already.
fn is_linearizable(
    history: &[Event],
    remove: Remove,
    (done, state): (u32, VecDeque<u64>),
    tried: &mut HashSet<(u32, VecDeque<u64>)>,
) -> bool {
    let left = || (0..history.len()).filter(|at| done & 1 << at == 0);
    let Some(first_end) = left().map(|at| history[at].2).min() else {
        return true;
    };
    tried.insert((done, state.clone()))
        && left().filter(|&at| history[at].0 < first_end).any(|at| {
            let mut state = state.clone();
            let fits = match history[at].1 {
                Action::Push(number) => {
                    state.push_back(number);
                    true
                }
                Action::Pop(result) => remove(&mut state) == result,
                Action::IsEmpty(result) => state.is_empty() == result,
            };
            fits && is_linearizable(history, remove, (done | 1 << at, state), tried)
        })
}

fn check(history: &[Event], remove: Remove) -> bool {
    is_linearizable(history, remove, (0, VecDeque::new()), &mut HashSet::new())
}

#[test]
fn the_checker_refuses_wrong_histories() {
    use Action::*;
    let (fifo, lifo): (Remove, Remove) = (VecDeque::pop_front, VecDeque::pop_back);
    let in_turn = [(0, Push(1), 1), (2, Push(2), 3), (4, Pop(Some(2)), 5)];
    assert!(!check(&in_turn, fifo) && check(&in_turn, lifo));
    assert!(check(
        &[(0, Push(1), 3), (1, Push(2), 2), (4, Pop(Some(2)), 5)],
        fifo
    ));
    assert!(!check(&[(0, Push(1), 1), (2, Pop(None), 3)], fifo));
    assert!(!check(
        &[(0, Push(1), 5), (1, Pop(Some(1)), 6), (2, Pop(Some(1)), 7)],
        lifo
    ));
}

/// Three threads act at random on one container, whose nodes are thus used again and again.
fn histories_are_linearizable<C: Container + Sync>(remove: Remove) {
    const ROUNDS: u64 = 300;
    let (container, clock, barrier) = (C::new(2), AtomicU64::new(0), Barrier::new(3));
    let timed = |act: &dyn Fn() -> Action| {
        let began = clock.fetch_add(1, SeqCst);
        (began, act(), clock.fetch_add(1, SeqCst))
    };
    let arrived = AtomicU64::new(0);
    let round = |thread: u64, round: u64| {
        // A barrier wakes threads too far apart for their actions to overlap.
        arrived.fetch_add(1, Relaxed);
        let _ = (0..5000).find(|_| arrived.load(Relaxed) >= 3 * round + 2);
        let act = |number: u64| match number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 61 {
            0..3 => {
                push(&container, number);
                Action::Push(number)
            }
            3..7 => Action::Pop(pop(&container)),
            _ => Action::IsEmpty(container.is_empty()),
        };
        let numbers = (0..5).map(|step| (round * 3 + thread) * 5 + step);
        let mut events: Vec<Event> = numbers.map(|n| timed(&|| act(n * n))).collect();
        if barrier.wait().is_leader() {
            while events.len() == 5 || events.last().unwrap().1 != Action::Pop(None) {
                events.push(timed(&|| Action::Pop(pop(&container))));
            }
        }
        barrier.wait();
        events
    };
    let records: [Vec<Vec<Event>>; 3] = thread::scope(|scope| {
        let run = |thread| scope.spawn(move || (0..ROUNDS).map(|r| round(thread, r)).collect());
        [0, 1, 2].map(run).map(|thread| thread.join().unwrap())
    });
    for round in 0..ROUNDS as usize {
        let history: Vec<Event> = records.iter().flat_map(|all| all[round].clone()).collect();
        assert!(check(&history, remove), "{history:?}");
    }
}

#[test]
fn recorded_histories_are_linearizable() {
    with_deadline(|| {
        histories_are_linearizable::<Queue<Heap>>(VecDeque::pop_front);
        histories_are_linearizable::<Stack<Heap>>(VecDeque::pop_back);
    });
}

/// Each thread pushes a few and pops as many. Returns what each of them popped.
fn churn(container: &(impl Container + Sync), threads: u64, each: u64) -> Vec<Vec<u64>> {
    let work = |thread: u64| {
        let burst = move |first: u64| {
            (first..first + 4).for_each(|step| push(container, thread * each + step));
            [(); 4].map(|()| pop(container).expect("this thread has pushed more than it popped"))
        };
        (0..each).step_by(4).flat_map(burst).collect()
    };
    thread::scope(|scope| {
        let all: Vec<_> = (0..threads).map(|t| scope.spawn(move || work(t))).collect();
        all.into_iter()
            .map(|thread| thread.join().unwrap())
            .collect()
    })
}

#[test]
fn each_item_is_popped_once_and_memory_follows_the_most_held() {
    static WORDS: AtomicUsize = AtomicUsize::new(0);
    struct Counted;
    // SAFETY: it is `Heap`.
    unsafe impl Memory for Counted {
        fn allocate(words: usize, is_first: bool) -> NonNull<AtomicU64> {
            WORDS.fetch_add(words, Relaxed);
            Heap::allocate(words, is_first)
        }
        unsafe fn free(start: NonNull<AtomicU64>, words: usize, is_first: bool) {
            WORDS.fetch_sub(words, Relaxed);
            // SAFETY: the same contract.
            unsafe { Heap::free(start, words, is_first) }
        }
    }
    fn run<C: Container + Sync>(is_in_order: bool) {
        const EACH: u64 = 10_000;
        let container = C::new(2);
        let popped = churn(&container, 4, EACH);
        for (seen, thread) in popped
            .iter()
            .flat_map(|seen| (0..4).map(move |t| (seen, t)))
        {
            let theirs = seen.iter().filter(|&number| number / EACH == thread);
            assert!(!is_in_order || theirs.is_sorted());
        }
        let mut all = popped.concat();
        all.sort_unstable();
        assert!(all.into_iter().eq(0..4 * EACH) && container.is_empty());
        // At most 16 items were held, so the first 32 nodes of 3 words were enough.
        assert_eq!(WORDS.load(Relaxed), 32 * 3);
        for _ in 0..3 {
            (0..1000).for_each(|number| push(&container, number));
            container.clear();
        }
        assert!(WORDS.load(Relaxed) < 3 * 1000 * 3 && container.is_empty());
        drop(container);
        assert_eq!(WORDS.load(Relaxed), 0);
    }
    with_deadline(|| {
        run::<Queue<Counted>>(true);
        run::<Stack<Counted>>(false);
    });
}

/// A signal's handler holds a thread wherever it happens to be, which is nearly always inside an
/// operation. With a lock in the container, the other thread would soon wait for ever.
#[test]
#[cfg(target_os = "linux")]
fn native_only_others_go_on_while_a_signal_stops_one_thread() {
    use std::os::unix::thread::JoinHandleExt;
    use std::sync::Arc;
    use std::time::Duration;

    use rask_atomics::{AtomicBool, AtomicU32};

    static STOPPED: AtomicU32 = AtomicU32::new(0);
    static BUSY: AtomicBool = AtomicBool::new(false);
    extern "C" fn stop(_: libc::c_int) {
        STOPPED.store(1, SeqCst);
        STOPPED.wake_all();
        STOPPED.wait(1, SeqCst);
    }
    fn run<C: Container + Send + Sync + 'static>() {
        let shared = Arc::new((C::new(2), AtomicBool::new(false)));
        let theirs = shared.clone();
        let victim = thread::spawn(move || {
            while !theirs.1.load(Relaxed) {
                push(&theirs.0, 1);
                assert!(pop(&theirs.0).is_some());
                BUSY.store(true, Relaxed);
            }
        });
        for _ in 0..100 {
            while !BUSY.load(Relaxed) {
                thread::sleep(Duration::from_micros(50));
            }
            // SAFETY: the thread has not been joined.
            let error = unsafe { libc::pthread_kill(victim.as_pthread_t() as _, libc::SIGUSR2) };
            assert_eq!(error, 0);
            STOPPED.wait(0, SeqCst);
            // Enough to use every node again, the one that the victim is looking at included.
            for _ in 0..50 {
                push(&shared.0, 2);
                assert!(pop(&shared.0).is_some());
            }
            BUSY.store(false, Relaxed);
            STOPPED.store(0, SeqCst);
            STOPPED.wake_all();
        }
        shared.1.store(true, Relaxed);
        victim.join().unwrap();
        assert!(shared.0.is_empty());
    }
    // SAFETY: the handler makes only atomic operations and futex calls.
    unsafe { libc::signal(libc::SIGUSR2, stop as *const () as libc::sighandler_t) };
    with_deadline(|| {
        run::<Queue<Heap>>();
        run::<Stack<Heap>>();
    });
}
