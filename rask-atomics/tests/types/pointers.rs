//! Arithmetic and bit operations on a pointer's address.

use std::ptr::without_provenance_mut as at;

use rask_atomics::{AcqRel, Acquire, Atomic, AtomicPtr, Ordering, Relaxed, Release, SeqCst};

#[test]
fn each_operation_returns_the_old_pointer_and_wraps() {
    fn case(order: impl Ordering) {
        let cell = AtomicPtr::<[u8; 12]>::new(at(0));
        assert_eq!(cell.fetch_byte_sub(1, order), at(0));
        assert_eq!(cell.fetch_byte_add(9, order), at(usize::MAX));
        assert_eq!(cell.fetch_ptr_add(3, order), at(8));
        assert_eq!(cell.fetch_ptr_sub(2, order), at(44));
        assert_eq!(cell.fetch_ptr_add(usize::MAX, order), at(20));
        assert_eq!(cell.fetch_or(0b1011, order), at(0b1000));
        assert_eq!(cell.fetch_xor(0b0110, order), at(0b1011));
        assert_eq!(cell.fetch_and(0b0111, order), at(0b1101));
        assert_eq!(cell.into_inner(), at(0b0101));
    }
    case(Relaxed);
    case(Acquire);
    case(Release);
    case(AcqRel);
    case(SeqCst);
}

/// The bit operations take another type for a pointer, and the rest must not need annotations.
#[test]
fn the_payload_gives_the_operand_its_type() {
    let cell = Atomic::<u8>::default();
    assert_eq!(cell.fetch_or(6, Relaxed), 0);
    assert_eq!(Atomic::fetch_and(&cell, true.into(), Relaxed), 6);
    assert_eq!(Atomic::new(3).fetch_xor(1_u64, Relaxed), 3);
    assert_eq!(Atomic::default().fetch_or(6_usize, Relaxed), 0);
}
