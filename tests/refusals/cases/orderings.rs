use rask_atomics::*;

fn main() {
    let a = AtomicU32::new(0);
    a.load(Relaxed);
    a.load(Acquire);
    a.load(Release); // refused
    a.load(AcqRel); // refused
    a.load(SeqCst);

    a.store(1, Relaxed);
    a.store(1, Acquire); // refused
    a.store(1, Release);
    a.store(1, AcqRel); // refused
    a.store(1, SeqCst);

    fence(Relaxed); // refused
    fence(Acquire);
    fence(Release);
    fence(AcqRel);
    fence(SeqCst);
    compiler_fence(Relaxed); // refused
    compiler_fence(Acquire);
    compiler_fence(Release);
    compiler_fence(AcqRel);
    compiler_fence(SeqCst);

    a.wait(0, Release); // refused
    a.swap(1, std::sync::atomic::Ordering::SeqCst); // refused
    let through_a_variable = Release;
    a.load(through_a_variable); // refused
}

fn through_a_generic<O: Ordering>(a: &AtomicU32, order: O) {
    a.swap(1, order);
    a.load(order); // refused
}

fn without_an_ordering(a: &AtomicU32) {
    a.load(); // refused
    a.fetch_add(1); // refused
    a.compare_exchange(0, 1, SeqCst); // refused
}

#[derive(Clone, Copy, Debug, Default)]
struct Consume;
impl Ordering for Consume {} // refused
