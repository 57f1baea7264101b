use std::sync::atomic::AtomicU64;

use bytemuck::NoUninit;
use rask_std_sync::SeqLock;
use rask_std_sync::raw::{RawSeqLock, Stamp};
use rask_test_support::with_deadline;

use crate::support::{THREAD_COUNTS, fail, on_threads, panics, scaled};

#[test]
fn holds_a_value_of_any_size_and_alignment() {
    fn bytes<const N: usize>() {
        let first: [u8; N] = std::array::from_fn(|i| i as u8);
        let second = first.map(|byte| !byte);
        let mut lock = SeqLock::new(first);
        assert_eq!(lock.read(), first);
        lock.write(second);
        assert_eq!(lock.try_read(), Some(second));
        lock.get_mut().fill(7);
        assert_eq!(lock.into_inner(), [7; N]);
    }
    bytes::<0>();
    bytes::<1>();
    bytes::<6>();
    bytes::<8>();
    bytes::<15>();
    bytes::<4099>();

    #[derive(Clone, Copy, Debug, PartialEq, NoUninit)]
    #[repr(C, align(32))]
    struct Wide([char; 7], [bool; 4]);
    static WIDE: SeqLock<Wide> = SeqLock::new(Wide(['a'; 7], [false; 4]));
    WIDE.update(|wide| wide.1[3] = true);
    assert_eq!(WIDE.read(), Wide(['a'; 7], [false, false, false, true]));
    assert_eq!(format!("{:?}", SeqLock::<u8>::default()), "SeqLock(0)");
}

#[test]
fn readers_go_on_during_an_update() {
    let lock = SeqLock::new(1_u32);
    let seen = lock.update(|value| {
        *value = 2;
        lock.try_read()
    });
    assert_eq!((seen, lock.read()), (Some(1), 2));
}

#[test]
fn a_panicking_update_changes_nothing() {
    with_deadline(|| {
        let lock = SeqLock::new([1_u64; 4]);
        assert!(panics(|| lock.update(|value| {
            value[0] = 2;
            fail()
        })));
        assert_eq!(lock.try_read(), Some([1; 4]));
        lock.write([3; 4]);
        assert_eq!(lock.read(), [3; 4]);
    });
}

#[test]
fn many_writers_and_readers_lose_and_tear_nothing() {
    with_deadline(|| {
        for threads in THREAD_COUNTS {
            let rounds = scaled(32_000_usize) / threads;
            // 94 bytes: whole words, and a tail of two pieces.
            let lock = SeqLock::new([0_u16; 47]);
            on_threads(threads, |_| {
                let mut last = 0;
                for round in 0..rounds {
                    lock.update(|value| *value = [value[46] + 1; 47]);
                    if round % 64 == 0 {
                        assert!(panics(|| lock.update(|value| {
                            value[0] = 0;
                            fail()
                        })));
                    }
                    for seen in [Some(lock.read()), lock.try_read()].into_iter().flatten() {
                        assert_eq!(seen, [seen[0]; 47]);
                        assert!(seen[0] >= last);
                        last = seen[0];
                    }
                }
            });
            assert_eq!(lock.read(), [scaled(32_000); 47]);
        }
    });
}

#[test]
fn a_stale_stamp_does_not_validate_when_32_bits_wrap() {
    fn write(lock: &RawSeqLock) {
        lock.write_lock();
        // SAFETY: locked just above.
        unsafe { RawSeqLock::write_unlock(lock) };
    }
    let fresh = RawSeqLock::new();
    let stale = fresh.read_begin();
    write(&fresh);
    let step = fresh.read_begin().into_raw();

    let word = AtomicU64::new((1 << 32) - step);
    // SAFETY: a `RawSeqLock` is one 64-bit atomic, and this is a state that writes reach.
    let lock = unsafe { &*(&raw const word).cast::<RawSeqLock>() };
    write(lock);
    assert_eq!(lock.read_begin(), Stamp::from_raw(1 << 32));
    assert!(!lock.read_validate(stale));
}

#[test]
fn a_raw_lock_is_valid_when_zeroed_and_shuts_out_others() {
    assert_eq!((size_of::<RawSeqLock>(), align_of::<RawSeqLock>()), (8, 8));
    // SAFETY: that is the promise under test.
    let lock: RawSeqLock = unsafe { std::mem::zeroed() };
    let stamp = lock.try_read_begin().unwrap();
    assert!(lock.read_validate(stamp));
    assert!(lock.try_write_lock());
    assert!(!lock.try_write_lock());
    assert_eq!(lock.try_read_begin(), None);
    assert!(!lock.read_validate(stamp));
    // SAFETY: locked above; any thread may unlock.
    on_threads(1, |_| unsafe { RawSeqLock::write_unlock(&lock) });
    assert!(!lock.read_validate(stamp));
    assert!(lock.read_validate(lock.read_begin()));
}

#[test]
fn raw_copies_touch_exactly_their_bytes() {
    let lock = RawSeqLock::new();
    let value: [u8; 48] = std::array::from_fn(|i| i as u8 + 1);
    for len in 0..=40 {
        for skew in 0..8 {
            let mut words = [0_u64; 6];
            let (mut out, mut tried) = ([0_u8; 48], [0_u8; 48]);
            let shared = words.as_mut_ptr().cast::<u8>();
            // SAFETY: `shared` is aligned, and every buffer has room for `skew + len` bytes.
            unsafe {
                lock.write_bytes(shared, value.as_ptr().add(skew), len);
                lock.read_bytes(shared, out.as_mut_ptr().add(skew), len);
                assert!(lock.try_read_bytes(shared, tried.as_mut_ptr().add(skew), len));
            }
            let mut expected = [0; 48];
            expected[skew..][..len].copy_from_slice(&value[skew..][..len]);
            assert_eq!((out, tried), (expected, expected));
            expected.rotate_left(skew);
            assert_eq!(bytemuck::bytes_of(&words), expected);
        }
    }
}
