//! Packing optional handles.
#![cfg(not(loom))]

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rask_compiler_hooks::{Handle, HandleError, HandleLayout};

fn handle(pool_id: u64, index: u64, generation: u64) -> Option<Handle> {
    Some(Handle {
        pool_id,
        index,
        generation,
    })
}

#[test]
fn fields_are_packed_from_the_low_end() {
    assert_eq!(
        HandleLayout::COMPACT.pack(handle(1, 2, 3)),
        Ok(0x0000_0003_0002_0001)
    );
    assert_eq!(
        HandleLayout::DEFAULT.pack(handle(1, 2, 3)),
        Ok(0x3_0000_0002_0000_0001)
    );
    let no_pool_id = HandleLayout::new(0, 4, 4).unwrap();
    assert_eq!(no_pool_id.pack(handle(0, 2, 3)), Ok(0x3_0000_0002));
}

#[test]
fn none_is_no_handle() {
    let max = u64::from(u32::MAX);
    assert_eq!(HandleLayout::COMPACT.pack(None), Ok(u64::MAX.into()));
    assert_eq!(HandleLayout::DEFAULT.pack(None), Ok(u128::MAX));
    assert_eq!(HandleLayout::DEFAULT.unpack(u128::MAX), Ok(None));
    assert_eq!(HandleLayout::DEFAULT.unpack(0), Ok(handle(0, 0, 0)));
    assert_eq!(
        HandleLayout::DEFAULT.pack(handle(max, max, max)),
        Ok(u128::MAX >> 32)
    );
    assert_eq!(
        HandleLayout::COMPACT.pack(handle(0xffff, 0xffff, max)),
        Err(HandleError::Reserved)
    );
}

#[test]
fn what_does_not_fit_is_an_error() {
    let compact = HandleLayout::COMPACT;
    assert_eq!(
        compact.pack(handle(0, 1 << 16, 0)),
        Err(HandleError::FieldValue("index", 1 << 16))
    );
    assert_eq!(
        compact.unpack(1 << 64),
        Err(HandleError::NotAHandle(1 << 64))
    );
    assert_eq!(
        HandleLayout::new(4, 3, 4),
        Err(HandleError::FieldSize("index", 3))
    );
    assert_eq!(
        HandleLayout::new(4, 4, 0),
        Err(HandleError::FieldSize("generation", 0))
    );
    assert_eq!(
        HandleLayout::new(8, 8, 1).unwrap().pack(None),
        Err(HandleError::TooLarge(17))
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_handle_round_trips_and_a_new_generation_is_a_new_word(
        sizes in prop::array::uniform3(prop::sample::select(vec![1_u32, 2, 4, 8])),
        values in any::<[u64; 3]>(),
    ) {
        prop_assume!(sizes.iter().sum::<u32>() <= 16);
        let layout = HandleLayout::new(sizes[0], sizes[1], sizes[2]).unwrap();
        let [pool_id, index, generation] = [0, 1, 2].map(|i| values[i] >> (64 - 8 * sizes[i]));
        let word = layout.pack(handle(pool_id, index, generation)).unwrap();
        prop_assert_eq!(layout.unpack(word), Ok(handle(pool_id, index, generation)));
        prop_assert_ne!(layout.pack(handle(pool_id, index, generation ^ 1)).unwrap(), word);
    }
}
