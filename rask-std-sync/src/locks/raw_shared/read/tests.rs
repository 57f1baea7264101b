use std::panic::catch_unwind;

use super::*;

fn message(panic: std::boxed::Box<dyn core::any::Any + Send>) -> &'static str {
    panic.downcast_ref::<&str>().unwrap()
}

fn make_read_mostly(lock: &RawShared) {
    for _ in 0..=READ_MOSTLY {
        // SAFETY: the ticket is this lock's.
        unsafe { RawShared::unlock_read(lock, lock.read()) };
    }
}

#[test]
fn leaked_reads_fill_the_count_and_never_wrap_it() {
    rask_test_support::with_deadline(|| {
        let lock = RawShared::new();
        lock.state.store((MAX_READERS - 1) * READER, Relaxed);
        let last = lock.read();

        assert!(lock.try_read().is_none());
        assert!(lock.try_read_recursive().is_none());
        assert!(lock.try_read_for(Duration::MAX).is_none());
        let panic = catch_unwind(|| lock.read()).unwrap_err();
        assert!(message(panic).contains("too many readers"));
        assert!(!lock.try_write());
        assert!(!lock.try_write_for(Duration::from_millis(2)));
        assert_eq!(lock.state.load(Relaxed), MAX_READERS * READER);

        // The count has room for one upgradable reader to join it, and never for a second.
        assert!(lock.try_lock_upgradable());
        // SAFETY: each read is held, and each ticket is this lock's.
        unsafe {
            let extra = lock.downgrade_upgradable();
            assert!(!lock.try_lock_upgradable());
            RawShared::unlock_read(&lock, extra);
            RawShared::unlock_read(&lock, last);
        }
        assert!(lock.try_read().is_some());
    });
}

#[test]
fn a_second_unlock_read_is_reported_as_that() {
    let lock = RawShared::new();
    for _ in ["counted", "in a slot"] {
        let raw = lock.read().into_raw().expose_provenance();
        let ticket = || core::ptr::with_exposed_provenance(raw);
        // SAFETY: the second call is caught, as no other thread uses the lock.
        let unlock = || unsafe { RawShared::unlock_read(&lock, ReadTicket::from_raw(ticket())) };
        unlock();
        assert!(message(catch_unwind(unlock).unwrap_err()).contains("unlocked twice"));
        assert!(!lock.is_locked());
        make_read_mostly(&lock);
    }
}

#[test]
fn reads_without_tickets_end_in_any_order_beside_reads_with_them() {
    let locks = [(); 20].map(|()| RawShared::new());
    for lock in &locks {
        lock.lock_read_unticketed();
        make_read_mostly(lock);
        assert!(lock.try_lock_read_unticketed());
    }
    let tickets = locks.each_ref().map(RawShared::read);
    assert!(locks[0].reader_slot().is_some() && tickets.iter().any(|t| t.0.is_none()));
    for (lock, ticket) in locks.iter().zip(tickets) {
        // SAFETY: this thread has these three reads.
        unsafe {
            RawShared::unlock_read_unticketed(lock);
            RawShared::unlock_read(lock, ticket);
            assert!(!lock.try_write());
            RawShared::unlock_read_unticketed(lock);
        }
        assert!(lock.try_write());
    }
}

#[test]
fn readers_of_a_read_mostly_lock_do_not_write_it() {
    let lock = RawShared::new();
    make_read_mostly(&lock);
    assert!(lock.try_lock_upgradable());
    let ticket = lock.read();
    assert!(ticket.0.is_some());
    // SAFETY: it is held.
    unsafe { RawShared::unlock_upgradable(&lock) };
    assert_eq!(lock.state.load(Relaxed), BIASED);
    assert!(lock.is_locked() && !lock.try_write());
    // SAFETY: the ticket is this lock's.
    unsafe { RawShared::unlock_read(&lock, ticket) };
    assert!(lock.try_write());
    // SAFETY: each write is held.
    unsafe {
        for _ in 0..u8::MAX {
            RawShared::unlock_write(&lock);
            lock.write();
        }
        RawShared::unlock_write(&lock);
    }
    assert_eq!((lock.state.load(Relaxed), lock.bias.load(Relaxed)), (0, 0));
}

#[test]
fn a_slot_that_was_filled_during_a_write_and_never_emptied_blocks_no_writer() {
    let lock = RawShared::new();
    make_read_mostly(&lock);
    lock.write();
    // As by a thread that had yet to see the writer when the process forked.
    let id = lock.id.load(Relaxed);
    let (pair, _) = Table::known().unwrap().own_pair(id);
    let slot = pair.iter().find(|slot| slot.fill(id)).unwrap();
    // SAFETY: it is held.
    unsafe { RawShared::unlock_write(&lock) };
    make_read_mostly(&lock);
    assert!(lock.try_write());
    slot.empty();
}

/// Or one thread's reads, one after another, would keep a writer out while that wakes.
#[test]
fn a_recursive_read_passes_a_pending_writer_only_beside_another_read() {
    let lock = RawShared::new();
    lock.was_refused_in_vain(PENDING);
    for _ in ["counted", "in a slot"] {
        let outer = lock.read();
        lock.state.fetch_or(PENDING, Relaxed);
        // SAFETY: each ticket is this lock's.
        unsafe {
            RawShared::unlock_read(&lock, lock.try_read_recursive().unwrap());
            RawShared::unlock_read(&lock, outer);
        }
        assert!(lock.try_read_recursive().is_none());
        lock.state.fetch_and(!PENDING, Relaxed);
        make_read_mostly(&lock);
    }
}
