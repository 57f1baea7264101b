use rask_atomics::*;

fn main() {
    let a = AtomicU32::new(0);
    let _ = a.compare_exchange(0, 1, Relaxed, Relaxed);
    let _ = a.compare_exchange(0, 1, Relaxed, Acquire); // refused
    let _ = a.compare_exchange(0, 1, Relaxed, Release); // refused
    let _ = a.compare_exchange(0, 1, Relaxed, AcqRel); // refused
    let _ = a.compare_exchange(0, 1, Relaxed, SeqCst); // refused

    let _ = a.compare_exchange(0, 1, Acquire, Relaxed);
    let _ = a.compare_exchange(0, 1, Acquire, Acquire);
    let _ = a.compare_exchange(0, 1, Acquire, Release); // refused
    let _ = a.compare_exchange(0, 1, Acquire, AcqRel); // refused
    let _ = a.compare_exchange(0, 1, Acquire, SeqCst); // refused

    let _ = a.compare_exchange(0, 1, Release, Relaxed);
    let _ = a.compare_exchange(0, 1, Release, Acquire);
    let _ = a.compare_exchange(0, 1, Release, Release); // refused
    let _ = a.compare_exchange(0, 1, Release, AcqRel); // refused
    let _ = a.compare_exchange(0, 1, Release, SeqCst); // refused

    let _ = a.compare_exchange(0, 1, AcqRel, Relaxed);
    let _ = a.compare_exchange(0, 1, AcqRel, Acquire);
    let _ = a.compare_exchange(0, 1, AcqRel, Release); // refused
    let _ = a.compare_exchange(0, 1, AcqRel, AcqRel); // refused
    let _ = a.compare_exchange(0, 1, AcqRel, SeqCst); // refused

    let _ = a.compare_exchange(0, 1, SeqCst, Relaxed);
    let _ = a.compare_exchange(0, 1, SeqCst, Acquire);
    let _ = a.compare_exchange(0, 1, SeqCst, Release); // refused
    let _ = a.compare_exchange(0, 1, SeqCst, AcqRel); // refused
    let _ = a.compare_exchange(0, 1, SeqCst, SeqCst);

    let _ = a.compare_exchange_weak(0, 1, Relaxed, Acquire); // refused
    let _ = a.fetch_update(AcqRel, Release, Some); // refused
}
