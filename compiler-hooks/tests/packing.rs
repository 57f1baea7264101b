//! Structs packed by their declared field types.
#![cfg(not(loom))]

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rask_compiler_hooks::Payload::{self, Bool, F32, I16, I32, U8, U16, U32, U64};
use rask_compiler_hooks::{AtomicType, Diagnostic, Fix, Rule, StructLayout, Target};

fn target() -> Target {
    Target::parse("x86_64-linux").unwrap()
}

fn packed<const N: usize>(name: &str, fields: [(&str, Payload); N]) -> Payload {
    StructLayout::packed(name, fields, &target()).into()
}

fn judge(payload: Payload) -> Result<AtomicType, Diagnostic> {
    AtomicType::new(payload, &target())
}

fn places(payload: Payload) -> String {
    let atomic = judge(payload).unwrap();
    let places = atomic.scalars().iter();
    let places = places.map(|s| format!("{}:{}@{}", s.access(), s.payload, s.offset));
    places.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_struct_that_rask_spreads_out_is_packed_into_one_word() {
    let slot = packed("Slot", [("index", I32), ("gen", I32)]);
    assert_eq!(judge(slot.clone()).unwrap().size(), 8);
    assert_eq!(places(slot.clone()), ".index:i32@0 .gen:i32@4");

    let spread = StructLayout::new("Slot", 16)
        .field("index", 0, I32)
        .field("gen", 8, I32);
    let error = judge(spread.into()).unwrap_err();
    assert!(
        error.help().ends_with("`StructLayout::packed`"),
        "{error:?}"
    );
    assert_eq!(error.fix(), &Fix::Payload(slot));
}

#[test]
fn scalars_come_in_declaration_order_and_move_only_to_be_aligned() {
    assert_eq!(places(U16), ":u16@0");
    assert_eq!(
        places(packed("S", [("a", U8), ("b", Bool), ("c", I16)])),
        ".a:u8@0 .b:bool@1 .c:i16@2"
    );
    assert_eq!(
        places(packed("S", [("a", U32), ("b", U64), ("c", F32)])),
        ".a:u32@8 .b:u64@0 .c:f32@12"
    );
    let inner = packed("Inner", [("bytes", Payload::Array(U8.into(), 2))]);
    let empty = Payload::Array(Payload::Array(U8.into(), 0).into(), u32::MAX);
    assert_eq!(
        places(packed(
            "S",
            [
                ("n", U32),
                ("pair", Payload::Array(inner.into(), 2)),
                ("empty", empty)
            ]
        )),
        ".n:u32@0 .pair[0].bytes[0]:u8@4 .pair[0].bytes[1]:u8@5 \
         .pair[1].bytes[0]:u8@6 .pair[1].bytes[1]:u8@7"
    );
}

#[test]
fn the_advice_names_each_struct_that_must_change() {
    let tagged = packed("Tagged", [("kind", U8), ("value", U32)]);
    let mended = "give every byte a field: `struct Tagged { value: u32, kind: u8, _pad: [u8; 3] }`";
    for payload in [tagged.clone(), packed("Outer", [("t", tagged), ("n", U64)])] {
        let error = judge(payload).unwrap_err();
        assert_eq!(
            (error.rule(), error.label()),
            (Rule::GA2, "3 bytes of padding after `Tagged.kind`")
        );
        assert!(error.help().starts_with(mended), "{error:?}");
    }
    for field in [
        Payload::Other("string".into()),
        Payload::Array(U64.into(), u32::MAX),
    ] {
        let error = judge(packed("S", [("a", U8), ("b", field)])).unwrap_err();
        assert_eq!((error.rule(), error.fix()), (Rule::GA2, &Fix::Mutex));
    }
}

fn any_struct() -> impl Strategy<Value = Payload> {
    let of = |field: BoxedStrategy<Payload>| {
        prop::collection::vec(field, 1..4).prop_map(|fields| {
            let named = fields
                .into_iter()
                .enumerate()
                .map(|(i, f)| (format!("f{i}"), f));
            Payload::from(StructLayout::packed("S", named, &target()))
        })
    };
    let scalar = prop::sample::select(vec![U8, Bool, I16, U16, F32, U64]);
    let field = scalar.prop_recursive(2, 6, 2, move |inner| {
        let array = (inner.clone(), 1..4_u32).prop_map(|(e, n)| Payload::Array(e.into(), n));
        prop_oneof![array, of(inner)]
    });
    of(field.boxed())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(11), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn aligned_scalars_cover_each_byte_once_and_a_fix_is_a_change_that_passes(payload in any_struct()) {
        let atomic = match judge(payload) {
            Ok(atomic) => atomic,
            Err(error) => {
                let Fix::Payload(fixed) = error.fix() else { return Ok(()) };
                prop_assert!(error.help().contains("_pad"), "{error:?}");
                judge(fixed.clone()).unwrap()
            }
        };
        let mut covered = vec![0; atomic.size() as usize];
        for scalar in atomic.scalars() {
            prop_assert_eq!(scalar.offset % scalar.size, 0);
            for byte in scalar.offset..scalar.offset + scalar.size {
                covered[byte as usize] += 1;
            }
        }
        prop_assert!(covered.iter().all(|&times| times == 1));
    }
}
