//! The compiler hooks and `rask-atomics` must not differ on what is valid or what a target has.
#![cfg(not(loom))]

use std::process::Command;

use rask_atomics::{
    AcqRel, Acquire, Arithmetic, Atomic, Bitwise, FailureOrdering, FenceOrdering, LoadOrdering,
    Relaxed, Release, SeqCst, StoreOrdering,
};
use rask_compiler_hooks::{AtomicType, Call, Operation, Ordering, Payload, Support, Target};
use rask_test_support::output;

/// Whether a type has a trait. An inherent constant wins over a trait's, if its bound holds.
macro_rules! implements {
    ($ty:ty: $bound:path) => {{
        struct Probe<T>(T);
        #[allow(dead_code)]
        trait Otherwise {
            const HOLDS: bool = false;
        }
        impl<T> Otherwise for Probe<T> {}
        #[allow(dead_code)]
        impl<T: $bound> Probe<T> {
            const HOLDS: bool = true;
        }
        Probe::<$ty>::HOLDS
    }};
}

/// The answers for all five orderings, in the order of `Ordering::ALL`.
macro_rules! orderings_with {
    ($bound:path) => {
        [
            implements!(Relaxed: $bound),
            implements!(Acquire: $bound),
            implements!(Release: $bound),
            implements!(AcqRel: $bound),
            implements!(SeqCst: $bound),
        ]
    };
}

#[test]
fn single_orderings_match_the_traits() {
    use Operation::*;
    for operation in Operation::all().filter(|o| o.parameters().len() == o.operand_count() + 1) {
        let traits = match operation {
            Load | Wait | WaitTimeout => orderings_with!(LoadOrdering),
            Store => orderings_with!(StoreOrdering),
            Fence | CompilerFence => orderings_with!(FenceOrdering),
            _ => orderings_with!(rask_atomics::Ordering),
        };
        let hooks = Ordering::ALL.map(|order| Call::new(operation, &[order]).is_ok());
        assert_eq!(hooks, traits, "{operation}");
    }
}

#[test]
fn compare_exchange_pairs_match_the_traits() {
    let traits = [
        orderings_with!(FailureOrdering<Relaxed>),
        orderings_with!(FailureOrdering<Acquire>),
        orderings_with!(FailureOrdering<Release>),
        orderings_with!(FailureOrdering<AcqRel>),
        orderings_with!(FailureOrdering<SeqCst>),
    ];
    assert_eq!(
        traits.as_flattened().iter().filter(|&&valid| valid).count(),
        10
    );
    for operation in [Operation::CompareExchange, Operation::CompareExchangeWeak] {
        let row = |success| {
            Ordering::ALL.map(|failure| Call::new(operation, &[success, failure]).is_ok())
        };
        assert_eq!(Ordering::ALL.map(row), traits);
    }
}

#[test]
fn layouts_and_operations_match_the_rust_types() {
    macro_rules! compare {
        ($($ty:ty),*) => {$({
            let name = concat!("Atomic<", stringify!($ty), ">");
            let host = Target::host().unwrap();
            let hooks = AtomicType::resolve(name, &host, |n| Payload::Other(n.into())).unwrap().unwrap();
            assert_eq!(hooks.size() as usize, size_of::<Atomic<$ty>>(), "{name}");
            assert_eq!(hooks.align() as usize, align_of::<Atomic<$ty>>(), "{name}");
            assert_eq!(hooks.has(Operation::FetchAdd), implements!($ty: Arithmetic), "{name}");
            assert_eq!(hooks.has(Operation::FetchAnd), implements!($ty: Bitwise), "{name}");
            let native = host.support(hooks.size()) == Support::Native;
            assert!(native == Atomic::<$ty>::is_always_lock_free() || hooks.size() == 16, "{name}");
        })*};
    }
    compare!(
        bool,
        i8,
        u8,
        i16,
        u16,
        i32,
        u32,
        i64,
        u64,
        isize,
        usize,
        *mut u8
    );
    rask_atomics::if_atomic_float! { { compare!(f32, f64); } }
    rask_atomics::if_atomic128! { { compare!(i128, u128); } }
}

#[test]
fn the_hosts_constants_match_the_library() {
    let host = Target::host().unwrap();
    assert_eq!(host.has_atomic128(), rask_atomics::target::HAS_ATOMIC128);
    assert_eq!(
        host.has_atomic_float(),
        rask_atomics::target::HAS_ATOMIC_FLOAT
    );
    assert_eq!(host.pointer_width(), usize::BITS);
}

/// `rask-atomics` derives its constants from these `cfg` values, which rustc prints for any target.
#[test]
fn every_target_matches_the_conditions_that_the_library_uses() {
    let triples = "i686-unknown-linux-gnu i586-unknown-linux-gnu x86_64-unknown-linux-gnux32 \
        x86_64-pc-windows-gnu aarch64-unknown-linux-gnu_ilp32 aarch64-apple-ios aarch64-unknown-none \
        arm-unknown-linux-gnueabi arm-linux-androideabi armv5te-unknown-linux-gnueabi \
        armv7-unknown-linux-gnueabihf armv7r-none-eabi thumbv6m-none-eabi thumbv7em-none-eabihf \
        thumbv8m.main-none-eabi riscv32imac-unknown-none-elf riscv32imc-unknown-none-elf \
        powerpc-unknown-linux-gnu powerpc64le-unknown-linux-gnu s390x-unknown-linux-gnu \
        loongarch64-unknown-linux-gnu wasm32-wasip1 armv6k-nintendo-3ds riscv32imc-esp-espidf";
    for name in Target::names().chain(triples.split_whitespace()) {
        let target = Target::parse(name).unwrap();
        let printed =
            output(Command::new("rustc").args(["--print=cfg", "--target", &target.triple()]));
        assert!(
            printed.status.success(),
            "rustc does not know {}",
            target.triple()
        );
        let text = String::from_utf8(printed.stdout).unwrap();
        let cfg = |key: &str, value: &str| text.contains(&format!("target_{key}=\"{value}\""));

        let wide = (cfg("arch", "x86_64") || cfg("arch", "aarch64")) && cfg("pointer_width", "64");
        assert_eq!(target.has_atomic128(), wide, "{name}");
        assert_eq!(target.has_atomic_float(), cfg("has_atomic", "64"), "{name}");
        assert!(
            cfg("pointer_width", &target.pointer_width().to_string()),
            "{name}"
        );
        for bytes in [1, 2, 4, 8] {
            let native = target.support(bytes) == Support::Native;
            assert_eq!(
                native,
                cfg("has_atomic", &(bytes * 8).to_string()),
                "{name}"
            );
        }
    }
}
