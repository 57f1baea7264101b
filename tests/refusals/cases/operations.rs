use rask_atomics::*;

#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
struct Pair(u32, u32);
payload!(Pair);

fn floats(single: &AtomicF32, double: &AtomicF64) {
    single.fetch_and(1.0, Relaxed); // refused
    single.fetch_or(1.0, Relaxed); // refused
    double.fetch_xor(1.0, Relaxed); // refused
    double.fetch_nand(1.0, Relaxed); // refused
}

fn booleans(flag: &AtomicBool) {
    flag.fetch_add(true, Relaxed); // refused
    flag.fetch_sub(true, Relaxed); // refused
    flag.fetch_max(true, Relaxed); // refused
    flag.fetch_min(true, Relaxed); // refused
}

fn pointers(pointer: &AtomicPtr<u8>, other: *mut u8) {
    pointer.fetch_add(other, Relaxed); // refused
    pointer.fetch_or(other, Relaxed); // refused
}

fn structs(pair: &Atomic<Pair>) {
    pair.fetch_add(Pair(1, 1), Relaxed); // refused
    pair.fetch_xor(Pair(1, 1), Relaxed); // refused
    Atomic::<Pair>::default(); // refused
}

fn copies(number: AtomicU64) {
    fn copy(_: impl Copy) {}
    number.clone(); // refused
    copy(number); // refused
}

fn main() {}
