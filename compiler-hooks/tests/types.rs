//! Which payloads are eligible, their layout, and their methods.
#![cfg(not(loom))]

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rask_compiler_hooks::Payload::{self, F32, U8, U16, U32, U64, U128};
use rask_compiler_hooks::{
    AtomicType, Diagnostic, Fix, HandleLayout, Operation, Rule, Site, StructLayout, Target, check,
};

fn target(name: &str) -> Target {
    Target::parse(name).unwrap()
}

fn judge(payload: impl Into<Payload>, name: &str) -> Result<AtomicType, Diagnostic> {
    AtomicType::new(payload.into(), &target(name))
}

fn slot() -> StructLayout {
    StructLayout::new("Slot", 8)
        .field("gen", 4, U32)
        .field("index", 0, U32)
}

fn resolve(name: &str, on: &str) -> Option<Result<AtomicType, Diagnostic>> {
    AtomicType::resolve(name, &target(on), |name| match name {
        "Slot" => slot().into(),
        "char" => Payload::Plain("char".into(), 4),
        "Handle<Node>" => Payload::Handle("Node".into(), HandleLayout::DEFAULT),
        "Handle<Small>" => Payload::Handle("Small".into(), HandleLayout::COMPACT),
        other => Payload::Other(other.into()),
    })
}

fn atomic(name: &str) -> AtomicType {
    resolve(name, "x86_64-linux").unwrap().unwrap()
}

fn refused(name: &str, on: &str) -> Diagnostic {
    resolve(name, on).unwrap().unwrap_err()
}

#[test]
fn both_spellings_resolve_to_one_type() {
    for (named, generic, size) in [
        ("AtomicBool", "Atomic<bool>", 1),
        ("AtomicI8", "Atomic<i8>", 1),
        ("AtomicU8", "Atomic<u8>", 1),
        ("AtomicI16", "Atomic<i16>", 2),
        ("AtomicU16", "Atomic<u16>", 2),
        ("AtomicI32", "Atomic<i32>", 4),
        ("AtomicU32", "Atomic<u32>", 4),
        ("AtomicI64", "Atomic<i64>", 8),
        ("AtomicU64", "Atomic<u64>", 8),
        ("AtomicI128", "Atomic<i128>", 16),
        ("AtomicU128", "Atomic<u128>", 16),
        ("AtomicIsize", "Atomic<isize>", 8),
        ("AtomicUsize", "Atomic<usize>", 8),
        ("AtomicF32", "Atomic<f32>", 4),
        ("AtomicF64", "Atomic<f64>", 8),
        ("AtomicPtr<Vec<u8>>", "Atomic<*Vec<u8>>", 8),
    ] {
        let ty = atomic(named);
        assert_eq!(ty, atomic(generic));
        assert_eq!(
            (ty.to_string().as_str(), ty.size(), ty.align()),
            (generic, size, size)
        );

        let error = check::spelling(named).unwrap_err();
        assert_eq!(
            (error.rule(), error.fix()),
            (Rule::GA1, &Fix::Payload(ty.payload().clone()))
        );
        assert_eq!(check::spelling(generic), Ok(()));
    }
    assert_eq!(atomic(" Atomic < u8 > "), atomic("AtomicU8"));
    for other in [
        "",
        "Atomic",
        "Atomic<>",
        "Atomic<u8",
        "AtomicU7",
        "AtomicPtr",
        "AtomicLog<u8>",
        "Vec<u8>",
    ] {
        assert_eq!(resolve(other, "x86_64-linux"), None, "{other}");
    }
}

#[test]
fn layout_follows_the_target() {
    let layout = |name| {
        resolve(name, "i686-linux")
            .unwrap()
            .map(|t| (t.size(), t.align()))
    };
    assert_eq!(layout("AtomicUsize"), Ok((4, 4)));
    assert_eq!(layout("Atomic<*u8>"), Ok((4, 4)));
    assert_eq!(layout("AtomicU64"), Ok((8, 8)));
    assert_eq!(layout("Atomic<Slot>"), Ok((8, 8)));
    assert_eq!(layout("Atomic<char>"), Ok((4, 4)));
}

#[test]
fn a_type_that_the_target_lacks_is_refused() {
    for (name, on, advice) in [
        ("AtomicU128", "riscv64-linux", "target.has_atomic128"),
        ("Atomic<i128>", "wasm32-none", "target.has_atomic128"),
        ("AtomicF32", "arm-none", "target.has_atomic_float"),
        ("AtomicF64", "arm-none", "target.has_atomic_float"),
        ("AtomicBool", "thumbv6m-none-eabi", "Mutex"),
    ] {
        let error = refused(name, on);
        assert_eq!((error.rule(), error.site()), (Rule::AT7, Site::Type));
        assert!(
            error.message().contains(on) && error.help().contains(advice),
            "{error:?}"
        );
    }
    let wide = StructLayout::new("Wide", 16)
        .field("a", 0, U64)
        .field("b", 8, U64);
    assert_eq!(judge(wide.clone(), "aarch64-macos").unwrap().size(), 16);
    assert_eq!(judge(wide, "riscv64-linux").unwrap_err().rule(), Rule::AT7);
    assert!(judge(U64, "arm-none").is_ok());
    assert!(judge(StructLayout::new("Bits", 4).field("x", 0, F32), "arm-none").is_ok());
}

#[test]
fn an_ineligible_struct_is_refused_with_the_reason() {
    let s = |size| StructLayout::new("S", size);
    let padded = StructLayout::new("Inner", 4)
        .field("a", 0, U16)
        .field("b", 2, U8);
    let huge = Payload::Array(Payload::Array(U128.into(), u32::MAX).into(), u32::MAX);
    for (layout, reason) in [
        (
            s(4).field("a", 0, U8).field("b", 2, U16),
            "1 byte of padding after `S.a`",
        ),
        (
            s(8).field("a", 0, U32).field("b", 4, U8),
            "3 bytes of padding after `S.b`",
        ),
        (
            s(8).field("a", 4, U32),
            "4 bytes of padding at the start of `S`",
        ),
        (
            s(4).field("inner", 0, padded.into()),
            "1 byte of padding after `Inner.b`",
        ),
        (slot().copy(false), "`Slot` is not `Copy`"),
        (
            s(8).field("a", 0, Payload::Other("Vec<u8>".into())),
            "`Vec<u8>` is not plain `Copy` data",
        ),
        (
            s(2).field("a", 0, Payload::Optional(U8.into())),
            "`none` leaves bytes of `u8?` unset",
        ),
        (
            s(3).field("a", 0, Payload::Array(U8.into(), 3)),
            "needs 1, 2, 4, 8 or 16 bytes",
        ),
        (
            s(32).field("a", 0, U128).field("b", 16, U128),
            "needs 1, 2, 4, 8 or 16 bytes",
        ),
        (s(0), "needs 1, 2, 4, 8 or 16 bytes"),
        (
            s(4).field("a", 0, U32).field("b", 2, U16),
            "the bytes overlap or run out after `S.a`",
        ),
        (
            s(8).field("a", 0, huge),
            "the bytes overlap or run out after `S.a`",
        ),
    ] {
        let error = judge(layout, "x86_64-linux").unwrap_err();
        assert_eq!((error.rule(), error.label()), (Rule::GA2, reason));
    }
    assert_eq!(refused("Atomic<string>", "x86_64-linux").fix(), &Fix::Mutex);
}

#[test]
fn padding_is_mended_by_reordering_and_filling() {
    let tagged = StructLayout::new("Tagged", 8)
        .field("kind", 0, U8)
        .field("value", 4, U32);
    assert_eq!(
        judge(tagged, "x86_64-linux").unwrap_err().help(),
        "give every byte a field: `struct Tagged { value: u32, kind: u8, _pad: [u8; 3] }`"
    );
}

#[test]
fn only_a_handle_may_be_optional() {
    for (name, fix) in [
        ("Atomic<u32?>", Fix::Payload(U32)),
        ("Atomic<Slot?>", Fix::Payload(slot().into())),
        ("Atomic<string?>", Fix::Mutex),
        (
            "Atomic<Handle<Node>??>",
            Fix::Payload(atomic("Atomic<Handle<Node>?>").payload().clone()),
        ),
    ] {
        let error = refused(name, "x86_64-linux");
        assert_eq!((error.rule(), error.fix()), (Rule::GA5, &fix));
    }
    assert_eq!(
        refused("Atomic<Handle<Node>>", "x86_64-linux").help(),
        "use `Atomic<Handle<Node>?>`"
    );
}

#[test]
fn a_handle_must_fit_a_word_of_the_target() {
    assert_eq!(atomic("Atomic<Handle<Node>?>").size(), 16);
    assert_eq!(
        resolve("Atomic<Handle<Small>?>", "arm-none")
            .unwrap()
            .unwrap()
            .size(),
        8
    );

    let error = refused("Atomic<Handle<Node>?>", "riscv64-linux");
    assert_eq!(error.rule(), Rule::AH1);
    assert!(error.message().contains("12 bytes"));
    let Fix::Payload(compact) = error.fix() else {
        panic!("{error:?}")
    };
    assert_eq!(judge(compact.clone(), "riscv64-linux").unwrap().size(), 8);

    let huge = Payload::Handle("Node".into(), HandleLayout::new(8, 8, 8).unwrap());
    assert_eq!(
        judge(Payload::Optional(huge.into()), "x86_64-linux")
            .unwrap_err()
            .rule(),
        Rule::AH1
    );
}

#[test]
fn operations_follow_the_payload() {
    let common = "new load store swap compare_exchange compare_exchange_weak wait wait_timeout \
                  wake_one wake_all get_mut into_value";
    let integer =
        "default fetch_add fetch_sub fetch_and fetch_or fetch_xor fetch_nand fetch_max fetch_min";
    for (name, more) in [
        ("AtomicI8", integer),
        ("AtomicU128", integer),
        (
            "AtomicBool",
            "default fetch_and fetch_or fetch_xor fetch_nand",
        ),
        (
            "AtomicF32",
            "default fetch_add fetch_sub fetch_max fetch_min",
        ),
        ("Atomic<*u8>", "default"),
        ("Atomic<Slot>", ""),
        ("Atomic<Handle<Node>?>", "none"),
    ] {
        let ty = atomic(name);
        for operation in Operation::all() {
            let listed = common
                .split(' ')
                .chain(more.split(' '))
                .any(|m| m == operation.name());
            match ty.method(operation.name()) {
                Ok(signature) => assert!(listed && signature.operation == operation),
                Err(error) => {
                    assert!(!listed, "{error}");
                    assert_eq!((error.rule(), error.site()), (Rule::GA3, Site::Method));
                    match error.fix() {
                        Fix::Operation(other) => assert!(ty.has(*other)),
                        Fix::Function(function) => assert!(!function.is_method()),
                        fix => assert_eq!(fix, &Fix::CompareExchangeLoop),
                    }
                }
            }
        }
    }
}

#[test]
fn a_misspelled_method_gets_the_nearest() {
    for (given, meant) in [
        ("fetch_ad", "fetch_add"),
        ("laod", "load"),
        ("add", "fetch_add"),
        ("or", "fetch_or"),
        ("increment", "fetch_add"),
        ("get", "load"),
        ("compare_and_swap", "compare_exchange"),
    ] {
        assert_eq!(
            atomic("AtomicU8").method(given).unwrap_err().help(),
            format!("use `{meant}`")
        );
    }
}

#[test]
fn a_method_that_resembles_none_gets_no_guess() {
    for name in ["frobnicate", "len", "lock", "x", ""] {
        assert_eq!(
            atomic("Atomic<Slot>").method(name).unwrap_err().help(),
            "use one of `load`, `store`, `swap`, `compare_exchange`, `compare_exchange_weak`, \
             `wait`, `wait_timeout`, `wake_one`, `wake_all`, `get_mut`, `into_value`",
            "{name}"
        );
    }
    for (ty, name) in [
        ("AtomicU8", "fetch_update"),
        ("Atomic<Slot>", "fetch_ad"),
        ("AtomicBool", "add"),
    ] {
        let error = atomic(ty).method(name).unwrap_err();
        assert_eq!(error.fix(), &Fix::CompareExchangeLoop, "{name}");
    }
}

#[test]
fn signatures_are_those_of_the_spec() {
    let signature = |ty, method| atomic(ty).method(method).unwrap().to_string();
    for (ty, method, expected) in [
        ("AtomicU8", "new", "func new(value: u8) -> Atomic<u8>"),
        (
            "AtomicF64",
            "store",
            "func store(self, value: f64, order: Ordering)",
        ),
        (
            "AtomicI16",
            "fetch_max",
            "func fetch_max(self, value: i16, order: Ordering) -> i16",
        ),
        (
            "AtomicBool",
            "into_inner",
            "func into_value(take self) -> bool",
        ),
        ("AtomicU32", "get_mut", "func get_mut(self) -> *u32"),
        (
            "Atomic<Handle<Node>?>",
            "none",
            "func none() -> Atomic<Handle<Node>?>",
        ),
        (
            "AtomicU8",
            "wait_timeout",
            "func wait_timeout(self, expected: u8, timeout: Duration, order: Ordering) -> bool",
        ),
        (
            "Atomic<Slot>",
            "compare_exchange",
            "func compare_exchange(self, current: Slot, new: Slot, success: Ordering, failure: Ordering) -> Slot or CasFailed<Slot>",
        ),
    ] {
        assert_eq!(signature(ty, method), expected);
    }
}

#[test]
fn an_atomic_is_not_copied_or_cloned() {
    let ty = atomic("AtomicU64");
    let error = check::copy(&ty);
    assert_eq!(
        (error.rule(), error.fix()),
        (Rule::AT3, &Fix::Operation(Operation::Load))
    );
    assert_eq!(ty.method("clone"), Err(error));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    /// The model marks each byte that a field covers.
    #[test]
    fn a_struct_is_eligible_exactly_if_its_fields_fill_a_word_and_fixes_are_valid(
        kinds in prop::collection::vec(0..4_usize, 1..5),
        on in prop::sample::select(vec!["x86_64-linux", "riscv64-linux"]),
    ) {
        let mut layout = StructLayout::new("S", 0);
        let mut covered = Vec::new();
        for (i, &kind) in kinds.iter().enumerate() {
            let offset = covered.len().next_multiple_of(1 << kind);
            covered.resize(offset, false);
            covered.resize(offset + (1 << kind), true);
            layout = layout.field(format!("f{i}"), offset as u32, [U8, U16, U32, U64][kind].clone());
        }
        covered.resize(covered.len().next_multiple_of(1 << kinds.iter().max().unwrap()), false);
        layout.size = covered.len() as u32;

        let widest = if on == "x86_64-linux" { 16 } else { 8 };
        let used = covered.iter().filter(|&&byte| byte).count();
        let result = judge(layout.clone(), on);
        prop_assert_eq!(result.is_ok(), used == covered.len() && used.is_power_of_two() && used <= widest);
        match result.as_ref().map_err(Diagnostic::fix) {
            Ok(ty) => prop_assert_eq!(ty.size(), layout.size),
            Err(Fix::Payload(Payload::Struct(fixed))) => {
                prop_assert!(judge(fixed.clone(), on).is_ok());
                for old in &layout.fields {
                    prop_assert!(fixed.fields.iter().any(|f| f.name == old.name && f.payload == old.payload));
                }
            }
            Err(fix) => prop_assert!(*fix == Fix::Mutex && used > widest),
        }
    }
}
